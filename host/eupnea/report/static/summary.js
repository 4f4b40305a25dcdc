// The figures on the page are Python's. Once the scoring differs from theirs, they give way to a provisional AHI and REI.

const liveCells = (key) => document.querySelectorAll(`[data-live="${key}"]`);
const PROVISIONAL_KEYS = ["ahi", "rei", "ahi_note", "rei_note", "scoring"];

/** What Python last worked out, and the state of the scoring that it was given. */
let judged = {
  state: original,
  texts: Object.fromEntries(PROVISIONAL_KEYS.map((key) => [key, liveCells(key)[0].textContent])),
  data: night.judged,
};

const isJudged = () => isSame(scoring.now, judged.state);

function provisionalTexts() {
  const { ahi, rei } = scoring.indices;
  return {
    ahi: figure(ahi),
    ahi_note: "provisional, an hour of sleep",
    rei: figure(rei),
    rei_note: "provisional, an hour of monitoring",
    scoring: "Edited, not yet re-scored",
  };
}

function showSummary() {
  const isStale = !isJudged();
  const texts = isStale ? provisionalTexts() : judged.texts;
  for (const key of PROVISIONAL_KEYS) for (const cell of liveCells(key)) cell.textContent = texts[key];
  // The card keeps its height, so that the signals below do not move under the pointer.
  const verdict = byId("verdict");
  verdict.style.setProperty("--held-height", isStale ? `${verdict.getBoundingClientRect().height}px` : "0");
  document.body.classList.toggle("stale", isStale);
  document.body.classList.toggle("edited", !isSame(scoring.now, original));
}

const startSummary = () => listen(["scoring", "judged"], showSummary);
