// Saving the review that --review reads, printing, and the warning before work is lost.

let saved = original;
let savedInterpretation = byId("interpretation").value;

function download(link, name, text) {
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([text], { type: name.endsWith(".json") ? "application/json" : "text/plain" }));
  link.download = link.textContent = name;
  link.click();
}

/** The names carry the time, or the browser would rename a second save and the command would read the first. */
function save({ withReview = true } = {}) {
  byId("viewer").focus({ preventScroll: true }); // applies a half-typed length
  const now = new Date();
  const moment = [now.getMonth() + 1, now.getDate(), "-", now.getHours(), now.getMinutes(), now.getSeconds()];
  const stem = `${night.file_stem}-${now.getFullYear()}${moment.map((part) => (part === "-" ? part : twoDigits(part))).join("")}`;
  for (const link of document.querySelectorAll(".files a")) link.textContent = "";
  const words = [night.command];
  if (withReview) {
    download(byId("review-file"), `${stem}.review.json`, JSON.stringify(reviewOf(scoring.now)) + "\n");
    words.push(`--review ${stem}.review.json`);
  } else {
    words.push("--reviewed");
  }
  savedInterpretation = byId("interpretation").value;
  if (savedInterpretation.trim()) {
    download(byId("interpretation-file"), `${stem}.interpretation.txt`, savedInterpretation);
    words.push(`--interpretation ${stem}.interpretation.txt`);
  }
  byId("sent").hidden = !withReview && !savedInterpretation.trim();
  byId("command").textContent = words.join(" ");
  byId("copy").textContent = "Copy the command";
  byId("saved").showModal();
  saved = scoring.now;
  showSaveState();
}

const isUnsaved = () => !isSame(scoring.now, saved);

function showSaveState() {
  const kept = storeDraft();
  const state = byId("save-state");
  state.hidden = !isUnsaved() && isSame(scoring.now, original);
  state.textContent = !isUnsaved() ? "Edits saved" : kept ? "Unsaved edits" : "Unsaved edits, in this tab only";
  state.classList.toggle("caution", isUnsaved());
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("command"));
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    byId("copy").textContent = "Press Ctrl+C to copy";
  }
}

function startSaving() {
  const interpretation = byId("interpretation");
  const mirror = () => (byId("printed-interpretation").textContent = interpretation.value);
  byId("save").onclick = () => save();
  byId("confirm").onclick = () => save({ withReview: false });
  byId("copy").onclick = copyCommand;
  byId("print").onclick = () => print();
  interpretation.oninput = mirror;
  addEventListener("beforeprint", mirror);
  addEventListener("beforeunload", (leaving) => {
    if (isUnsaved() || interpretation.value !== savedInterpretation) leaving.preventDefault();
  });
  listen(["scoring"], showSaveState);
  restoreDraft();
}
