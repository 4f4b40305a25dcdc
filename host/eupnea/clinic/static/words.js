// The test's page has other forms and links, and none of them may lose words that are not yet saved.
const words = document.getElementById("interpretation");
let isSavingWords = false;
words.form.addEventListener("submit", () => (isSavingWords = true));
for (const leaving of ["beforeunload", "loggedout"]) {
  addEventListener(leaving, (event) => !isSavingWords && words.value !== words.defaultValue && event.preventDefault());
}
