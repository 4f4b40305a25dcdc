// The review: the record of a person's edits, as core/result/review.py describes it.

/** Each event remembers by `origin` which of the page's first events it began as. An added one has none. */
const original = {
  events: night.review.events.map((event, origin) => ({ ...event, origin })),
  stages: night.review.stages,
  restaged: night.review.restaged,
};

/** The first event that this one still stands for. A snore that became an apnea stands for none. */
function originOf(event) {
  const first = original.events[event.origin];
  return first && (first.type === event.type || (isCounted(first) && isCounted(event))) ? first : undefined;
}

/** The event as the review holds it, with what the person did to it. */
function recorded(event) {
  const { onset_s, duration_s, type } = event;
  const first = originOf(event);
  if (!first) return { onset_s, duration_s, type, edit: "added" };
  const { mechanism, edit, basis } = first;
  if (rowOf(first) === rowOf(event)) return { onset_s, duration_s, type, mechanism, edit, basis };
  const isMoved = first.onset_s !== onset_s || first.duration_s !== duration_s;
  return { onset_s, duration_s, type, basis, edit: edit === "added" ? edit : isMoved ? "moved" : (edit ?? "retyped") };
}

function reviewOf({ events, stages, restaged }) {
  const kept = new Set(events.map(originOf));
  const gone = original.events.filter((first) => !kept.has(first) && first.edit !== "added");
  const removed = [...night.review.removed, ...gone.map(({ onset_s, duration_s, type }) => ({ onset_s, duration_s, type }))];
  return { ...night.review, events: events.map(recorded), removed, stages, restaged };
}

/** The estimated stages, with sleep where the person has put an apnea or hypopnea in wake. */
function asleepAtAddedEvents(events) {
  const placed = events.filter((event) => isCounted(event) && ["added", "moved"].includes(recorded(event).edit));
  const { stages } = night.review.estimate;
  const epochOf = (time_s) => Math.floor(time_s / rules.epoch_s);
  const inWake = placed.filter((event) => !isAsleep(stages[epochOf(endOf(event))] ?? "?"));
  const epochs = new Set(inWake.map((event) => epochOf(event.onset_s)));
  return stages.map((stage, epoch) => (stage === "W" && epochs.has(epoch) ? "S" : stage));
}
