// The events and stages as they stand, and every earlier state of them. A state is replaced, never changed.

/** A table says that nothing is excluded with a row of no length. */
const isShown = (event) => event.type !== "excluded" || event.duration_s > 0;

const scoring = {
  now: original,
  indices: provisionalIndices(original),
  spo2Excluded: ofType(original.events, "spo2_excluded"),
  past: [],
  future: [],

  change(parts) {
    const next = { ...this.now, ...parts };
    next.events = tidied(next.events);
    if (night.events_add_sleep && !next.restaged) next.stages = asleepAtAddedEvents(next.events);
    if (isSame(next, this.now)) return;
    this.past.push(this.now);
    this.future = [];
    this.adopt(next);
  },

  /** Either may be null: then it is an addition or a deletion. */
  swapEvent(old, fresh) {
    this.change({ events: [...this.now.events.filter((event) => event !== old), ...(fresh ? [fresh] : [])] });
  },

  /** Restage each epoch whose middle lies in the span, or else the one that holds the span's middle. */
  restage(span, restaged) {
    let [first, stop] = [span.onset_s, endOf(span)].map((edge_s) => Math.ceil(edge_s / rules.epoch_s - 0.5));
    if (first === stop) {
      first = Math.floor((span.onset_s + span.duration_s / 2) / rules.epoch_s);
      stop = first + 1;
    }
    if (endOf(span) >= night.duration_s) stop = Infinity;
    const stages = this.now.stages.map((stage, epoch) => (epoch >= first && epoch < stop ? restaged(stage) : stage));
    this.change({ stages, restaged: true });
  },

  undo() { this.travel(this.past, this.future); },
  redo() { this.travel(this.future, this.past); },

  travel(from, to) {
    if (!from.length) return;
    to.push(this.now);
    this.adopt(from.pop());
  },

  adopt(state) {
    this.now = state;
    this.indices = provisionalIndices(state);
    this.spo2Excluded = ofType(state.events, "spo2_excluded");
    announce("scoring");
  },

  isSpo2Excluded(span) { return this.spo2Excluded.some((excluded) => overlap(span, excluded)); },

  /** Why the figures leave an event out, if they do. */
  whyUncounted(event) {
    const { isUsable, isInSleep, hasStages } = this.indices;
    if (event.type === "desaturation" && this.isSpo2Excluded(event)) return "not in the ODI: SpO₂ is excluded there";
    if (event.type === "cheyne_stokes" && judged.data.unreported_episodes_s.includes(event.onset_s)) {
      return "not reported: it has too few central apneas";
    }
    if (!isCounted(event)) return null;
    if (!isUsable(event)) return "in neither index: it starts in excluded time, or with the lights on";
    return hasStages && !isInSleep(event) ? "not in the AHI: it neither begins nor ends in sleep" : null;
  },
};

/** The events in order, and without twins. */
function tidied(events) {
  const unique = new Map(events.map((event) => [rowOf(event), event]));
  return [...unique.values()].sort(
    (a, b) => a.onset_s - b.onset_s || a.duration_s - b.duration_s || (a.type < b.type ? -1 : 1),
  );
}

const sameStages = (one, other) => one.stages.every((stage, epoch) => stage === other.stages[epoch]);
const sameEvents = (one, other) =>
  one.events.length === other.events.length && one.events.every((event, i) => rowOf(event) === rowOf(other.events[i]));
const isSame = (one, other) => sameStages(one, other) && sameEvents(one, other);
