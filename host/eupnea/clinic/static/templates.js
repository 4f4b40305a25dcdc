// A template's text joins the interpretation as if it had been typed.
for (const button of document.querySelectorAll("[data-template]")) {
  button.onclick = () => {
    const words = document.getElementById("interpretation");
    words.value = [words.value.trimEnd(), button.dataset.template].filter(Boolean).join("\n");
    words.dispatchEvent(new Event("input"));
    words.focus();
  };
}
