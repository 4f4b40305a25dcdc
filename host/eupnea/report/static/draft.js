// Edits outlive a crash or a closed tab in the browser's storage. It holds times and types only, and no name.

const DRAFT_KEY = `eupnea-draft-2-${night.id}`;

/** Keep the edits. It gives false when the browser keeps nothing for this page. */
function storeDraft() {
  const { events, stages, restaged } = scoring.now;
  const present = new Set(events);
  const draft = {
    gone: original.events.filter((event) => !present.has(event)).map((event) => event.origin),
    made: events.filter((event) => event !== original.events[event.origin]),
    stages: Object.fromEntries([...stages.entries()].filter(([epoch, stage]) => stage !== original.stages[epoch])),
    restaged,
  };
  try {
    if (isSame(scoring.now, original)) localStorage.removeItem(DRAFT_KEY);
    else localStorage.setItem(DRAFT_KEY, JSON.stringify(draft));
    return true;
  } catch (error) {
    console.warn("Edits cannot be kept in this browser.", error);
    return false;
  }
}

function storedDraft() {
  try {
    const draft = JSON.parse(localStorage.getItem(DRAFT_KEY));
    const gone = new Set(draft?.gone);
    return draft && {
      events: [...original.events.filter((event) => !gone.has(event.origin)), ...draft.made],
      stages: original.stages.map((stage, epoch) => draft.stages[epoch] ?? stage),
      restaged: draft.restaged,
    };
  } catch (error) {
    console.warn("Earlier edits cannot be read in this browser.", error);
    return null;
  }
}

function restoreDraft() {
  const draft = storedDraft();
  if (!draft) return;
  scoring.change(draft);
  byId("restored").hidden = false;
  byId("discard").onclick = () => scoring.change(original);
  listen(["scoring"], () => (byId("restored").hidden = true));
}
