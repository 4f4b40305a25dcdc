// What can be done to the selection, and the bar that shows it.

const SHORTEST_S = 0.5;
const tenths = (time_s) => Math.round(10 * time_s) / 10;
/** The patient's marks belong to the recording, so re-scoring would bring them back. */
const isEditable = (selected) => selected !== null && selected.type !== "mark";
/** After a deletion, stepping goes on from where the event was. */
let lastSelected = null;

function say(text, refused = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("refused", refused);
}

/** Put `fresh` in place of the selection, unless that would count one stretch of breathing twice. */
function replaceSelection(fresh) {
  const old = view.selected;
  const clashes = (event) => event !== old && isCounted(event) && overlap(event, fresh) && !(isCounted(old) && overlap(event, old));
  const clash = isCounted(fresh) && scoring.now.events.find(clashes);
  if (clash) {
    showSelection();
    say(`That overlaps the ${names.events[clash.type].toLowerCase()} at ${clockText(clash.onset_s)}. Resize or delete that one first.`, true);
    return;
  }
  if (fresh.type) scoring.swapEvent(old, fresh);
  view.select(fresh.type ? scoring.now.events.find((event) => rowOf(event) === rowOf(fresh)) : fresh);
}

/** Retype an event, or make one of a span. */
function giveType(type) {
  if (isEditable(view.selected)) replaceSelection({ ...view.selected, type });
}

function resizeSelection(onset_s, duration_s) {
  if (onset_s >= 0 && onset_s < night.duration_s && duration_s >= SHORTEST_S) {
    replaceSelection({ ...view.selected, onset_s, duration_s: Math.min(duration_s, night.duration_s - onset_s) });
    if (!view.shows(view.selected)) view.moveTo(view.selected.onset_s);
  } else {
    showSelection();
    say(`Give a start from ${clockText(0)} to ${clockText(night.duration_s)}, and a length of ${SHORTEST_S} s or more.`, true);
  }
}

function deleteSelection() {
  if (!isEditable(view.selected)) return;
  const old = view.selected;
  if (old.type) scoring.swapEvent(old, null);
  view.select(null);
  if (old.type) say(`Deleted: ${names.events[old.type].toLowerCase()} at ${clockText(old.onset_s)}`);
}

/** An event keeps its place: excluding its time is not the same as calling it something else. */
function excludeSelection(type = "excluded") {
  if (!isEditable(view.selected)) return;
  const { onset_s, duration_s } = view.selected;
  const [start_s, end_s] = [Math.floor(onset_s), Math.ceil(onset_s + duration_s)];
  view.select({ onset_s: start_s, duration_s: end_s - start_s });
  giveType(type);
}

function markWake() {
  if (!view.selected) return;
  if (scoring.indices.hasStages) scoring.restage(view.selected, () => "W");
  else say("This night has no sleep to take wake from. Exclude the span, or mark the sleep first.", true);
}

function markSleep() {
  if (view.selected) scoring.restage(view.selected, (stage) => (isAsleep(stage) ? stage : "S"));
}

function selectMiddle() {
  const duration_s = Math.min(10, night.duration_s);
  view.select({ onset_s: Math.floor(view.middle_s - duration_s / 2), duration_s });
}

function steppedEvents() {
  const type = byId("step-through").value;
  return type ? eventsOfType(type) : scoring.now.events.filter(isCounted);
}

/** From the selection if it is in view, or from the last one that was, or else from the view's edge. */
function step(direction) {
  const events = direction > 0 ? steppedEvents() : steppedEvents().reverse();
  const from = lastSelected && view.shows(lastSelected) ? lastSelected : null;
  const from_s = from?.onset_s ?? (direction > 0 ? view.onset_s - 1e-6 : endOf(view));
  const next = events.includes(from)
    ? events[events.indexOf(from) + 1]
    : events.find((event) => direction * (event.onset_s - from_s) > 0) ?? events.at(-1);
  revealViewer();
  if (!next) return say(events.length ? `There is no ${direction > 0 ? "later" : "earlier"} one.` : "This night has none.");
  view.select(next);
  view.moveTo(next.onset_s + Math.min(next.duration_s, view.duration_s * 0.8) / 2);
}

function describe(selected) {
  const events = steppedEvents();
  const place = events.includes(selected) && `${events.indexOf(selected) + 1} of ${events.length}`;
  const short = isCounted(selected) && selected.duration_s < 10 && "under 10 s";
  const fixed = !isEditable(selected) && "the patient pressed the button";
  return [place, clockText(selected.onset_s), depthText(selected), short, fixed, scoring.whyUncounted(selected)].filter(Boolean).join(" · ");
}

function frame(span) {
  const shown = span !== null && view.shows(span);
  byId("selection").hidden = !shown;
  if (!shown) return;
  byId("selection").className = !span.type ? "span" : isEditable(span) ? "" : "fixed";
  Object.assign(byId("selection").style, view.cover(span));
}

function showSelection() {
  const selected = view.selected;
  lastSelected = selected ?? lastSelected;
  frame(selected);
  say(selected ? describe(selected) : "");
  byId("editor").dataset.selected = !isEditable(selected) ? "" : selected.type ? "event" : "span";
  byId("event-type").value = selected?.type ?? "";
  byId("add-type").value = "";
  byId("onset").value = selected ? clockText(tenths(selected.onset_s)) + (tenths(selected.onset_s) % 1).toFixed(1).slice(1) : "";
  byId("duration").value = selected ? tenths(selected.duration_s) : "";
}

function followScoring() {
  if (view.selected?.type && !scoring.now.events.includes(view.selected)) view.selected = null;
  byId("undo").disabled = !scoring.past.length;
  byId("redo").disabled = !scoring.future.length;
  showSelection();
}

function startEditor() {
  const options = (types) => types.map((type) => new Option(names.events[type], type));
  const types = Object.keys(names.events);
  byId("step-through").append(...options(types.filter((type) => type === "excluded" || eventsOfType(type).length)));
  byId("event-type").append(...options(types.filter((type) => type !== "mark")));
  byId("add-type").append(...options(types.filter((type) => type !== "mark" && !type.endsWith("excluded"))));
  byId("exclude-spo2").hidden = !night.overview.spo2;
  const clicks = {
    previous: () => step(-1), next: () => step(1), undo: () => scoring.undo(), redo: () => scoring.redo(),
    delete: deleteSelection, exclude: () => excludeSelection(), "exclude-spo2": () => excludeSelection("spo2_excluded"),
    "mark-wake": markWake, "mark-sleep": markSleep,
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = action;
  byId("event-type").onchange = byId("add-type").onchange = ({ target }) => giveType(target.value);
  byId("onset").onchange = ({ target }) => view.selected && resizeSelection(timeFromClock(target.value), view.selected.duration_s);
  byId("duration").onchange = ({ target }) => view.selected && resizeSelection(view.selected.onset_s, target.valueAsNumber);
  listen(["selection"], showSelection);
  listen(["view"], () => frame(view.selected));
  listen(["scoring"], followScoring);
}
