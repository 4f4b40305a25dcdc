// In place of the offline report's saving.js: each edit goes to the clinic, which scores the night again.

const PAUSE_MS = 400;
const RETRY_MS = 4000;
const typed = () => byId("interpretation").value;

let saved = { state: original, text: typed() };
let isBehind = false;
let saving = Promise.resolve();
let timer = null;
let isSending = false;

const isUnsaved = () => !isSame(scoring.now, saved.state) || typed() !== saved.text;

function showState(text, isCaution) {
  Object.assign(byId("save-state"), { hidden: false, textContent: text }).classList.toggle("caution", isCaution);
}

function showTrouble(text) {
  byId("trouble").hidden = !text;
  byId("trouble").firstElementChild.textContent = text;
}

/** Put the clinic's figures for that state of the scoring in place of the page's. */
function showAnswer(state, answer) {
  for (const [id, html] of Object.entries(answer.sections)) byId(id).outerHTML = html;
  judged = { state, texts: answer.texts, data: answer.judged };
  announce("judged");
}

async function send() {
  const now = { state: scoring.now, text: typed() };
  const body = { revision: study.revision, visit: study.visit, interpretation: now.text, review: reviewOf(now.state) };
  isSending = true;
  const answer = await ask(study.save, body).finally(() => (isSending = false));
  saved = now;
  isBehind = answer.revision === null;
  byId("keep-mine").hidden = !isBehind;
  byId("keep-mine").elements.draft.value = answer.draft;
  showTrouble(isBehind ? "Someone else changed this study while you had it open. Your version is kept in its history, but theirs counts." : "");
  if (!isBehind) study.revision = answer.revision;
  if (byId("mark-reviewed")) byId("mark-reviewed").hidden = true;
  if (byId("signed")) byId("signed").classList.remove("success");
  showAnswer(now.state, answer);
  if (!isUnsaved()) showState(isBehind ? "Kept aside" : "Saved", isBehind);
}

/** One at a time, so that each knows the revision of the one before. */
function save({ evenUnchanged = false } = {}) {
  clearTimeout(timer);
  saving = saving.then(() => (isUnsaved() || evenUnchanged) && send()).catch((error) => {
    showState("Not saved", true);
    showTrouble(`Your last edits are not saved. ${error.message} Keep this page open: it will try again.`);
    timer = setTimeout(save, RETRY_MS);
  });
  return saving;
}

function saveSoon() {
  clearTimeout(timer);
  if (byId("save-state").hidden && !isUnsaved()) return;
  showState("Saving…", true);
  timer = setTimeout(() => save({ evenUnchanged: true }), PAUSE_MS);
}

/** The dialog shows the clinic's own figures, so it waits until the last edit has been scored. */
async function offerToSign() {
  byId("sign").disabled = true;
  await save();
  byId("sign").disabled = false;
  if (isUnsaved() || !isJudged()) return;
  const [ahi, rei, severity] = ["ahi", "rei", "severity"].map((key) => liveCells(key)[0].textContent);
  const unexplained = typed().trim() ? "" : " There is no interpretation.";
  byId("signing-summary").textContent = `AHI ${ahi}, REI ${rei}: ${severity || "inconclusive"}.${unexplained}`;
  byId("signing").showModal();
}

async function sign(submit) {
  submit.preventDefault();
  byId("sign-now").disabled = true;
  try {
    await save();
    if (isUnsaved()) throw new Error("Your last edits are not saved, so nothing was signed.");
    await ask(study.sign, { revision: study.revision, details: study.details, amends: byId("amends")?.value ?? "" });
    scrollTo(0, 0);
    location.replace(location.pathname);
  } catch (error) {
    byId("signing-error").textContent = error.message;
    byId("sign-now").disabled = false;
  }
}

function startSaving() {
  byId("interpretation").autocomplete = "off"; // or Back would put old words over what is saved
  listen(["scoring"], saveSoon);
  byId("interpretation").addEventListener("input", saveSoon);
  byId("mark-reviewed")?.addEventListener("click", () => save({ evenUnchanged: true }));
  byId("sign")?.addEventListener("click", offerToSign);
  byId("not-now").onclick = () => byId("signing").close();
  byId("signing").onsubmit = sign;
  addEventListener("beforeprint", () => (byId("printed-interpretation").textContent = typed()));
  // An edit that is undone while it is being sent looks saved, and is not.
  for (const leaving of ["beforeunload", "loggedout"]) addEventListener(leaving, (event) => (isSending || isUnsaved()) && event.preventDefault());
}
