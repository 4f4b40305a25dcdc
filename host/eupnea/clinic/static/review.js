// In place of the offline report's saving.js: each edit goes to the clinic, which scores the night again.

const PAUSE_MS = 400;
const RETRY_MS = 4000;
const typed = () => byId("interpretation").value;
const writtenBy = (answer) => answer.written_by && `Written by ${answer.written_by}`;

let saved = { state: original, text: typed() };
let isBehind = false;
let saving = Promise.resolve();
let timer = null;
let isSending = false;
let isFoundRight = false; // until the clinic has been told
let offered = null; // the digest of the report in the dialog

const isUnsaved = () => isFoundRight || !isSame(scoring.now, saved.state) || typed() !== saved.text;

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
  const now = { state: scoring.now, text: typed(), isFoundRight };
  const body = { revision: study.revision, visit: study.visit, interpretation: now.text, review: reviewOf(now.state), found_right: isFoundRight };
  isSending = true;
  const answer = await ask(study.save, body).finally(() => (isSending = false));
  saved = now;
  if (now.isFoundRight) isFoundRight = false;
  isBehind = answer.revision === null;
  byId("keep-mine").hidden = !isBehind;
  byId("keep-mine").elements.draft.value = answer.draft;
  showTrouble(isBehind ? "Someone else changed this study while you had it open. Your version is kept in its history, but theirs counts." : "");
  if (!isBehind) study.revision = answer.revision;
  byId("mark-reviewed").hidden = answer.status !== "new";
  byId("written-by").textContent = writtenBy(answer);
  byId("filled").hidden = answer.filled === now.text;
  byId("filled").lastElementChild.textContent = answer.filled;
  byId("signed")?.classList.toggle("success", answer.status === "signed");
  if (byId("standing")) byId("standing").textContent = answer.standing;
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

/** The dialog shows the clinic's own report, so it waits until the last edit has been saved. */
async function offerToSign() {
  byId("sign").disabled = true;
  try {
    await save();
    if (isUnsaved() || isBehind) return;
    const offer = await ask(study.offer, { revision: study.revision, details: study.details });
    offered = offer.report;
    byId("signing-summary").textContent = offer.summary;
    byId("signing-words").textContent = offer.interpretation || "There is no interpretation.";
    byId("signing-author").textContent = writtenBy(offer);
    byId("signing-link").href = offer.pdf;
    // Setting its `src` would add a step to the browser's history.
    byId("signing-report").replaceWith(Object.assign(byId("signing-report").cloneNode(), { src: `${offer.pdf}#navpanes=0&view=FitH` }));
    byId("signing").showModal();
  } catch (error) {
    showTrouble(error.message);
  } finally {
    byId("sign").disabled = false;
  }
}

async function sign(submit) {
  submit.preventDefault();
  byId("sign-now").disabled = true;
  try {
    await save();
    if (isUnsaved()) throw new Error("Your last edits are not saved, so nothing was signed.");
    await ask(study.sign, { revision: study.revision, details: study.details, report: offered, amends: byId("amends")?.value ?? "" });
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
  byId("mark-reviewed").onclick = () => {
    isFoundRight = true;
    save();
  };
  byId("sign")?.addEventListener("click", offerToSign);
  byId("not-now").onclick = () => byId("signing").close();
  byId("signing").onsubmit = sign;
  addEventListener("beforeprint", () => (byId("printed-interpretation").textContent = byId("filled").hidden ? typed() : byId("filled").lastElementChild.textContent));
  // An edit that is undone while it is being sent looks saved, and is not.
  for (const leaving of ["beforeunload", "loggedout"]) addEventListener(leaving, (event) => (isSending || isUnsaved()) && event.preventDefault());
}
