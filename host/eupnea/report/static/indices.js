// A provisional AHI and REI, while a person edits. Every other figure, and every judgement, comes from Python.

const both = (one, other) => one.map((value, second) => value & other[second]);
const secondsIn = (mask) => mask.reduce((sum, value) => sum + value, 0);
const startsIn = (event, mask) => mask[Math.trunc(event.onset_s)] === 1;

/** 1 for each whole second of the night whose epoch has a chosen stage. */
function secondsOf(stages, isChosen) {
  const mask = new Uint8Array(Math.trunc(night.duration_s));
  stages.forEach((stage, epoch) => mask.fill(isChosen(stage), epoch * rules.epoch_s, (epoch + 1) * rules.epoch_s));
  return mask;
}

/** 1 for each second whose middle lies in no excluded span, while the lights are off. */
function usableSeconds(events) {
  const mask = new Uint8Array(Math.trunc(night.duration_s)).fill(1);
  const second = (edge_s) => Math.max(0, Math.ceil(edge_s - 0.5));
  for (const excluded of [...ofType(events, "excluded"), ...litSpans]) mask.fill(0, second(excluded.onset_s), second(endOf(excluded)));
  return mask;
}

const perHour = (count, time_s) => (time_s >= rules.min_index_time_s ? round((3600 * count) / time_s, 1) : null);

function provisionalIndices({ events, stages }) {
  const [usable, asleep] = [usableSeconds(events), secondsOf(stages, isAsleep)];
  const counted = events.filter((event) => isCounted(event) && startsIn(event, usable));
  const isScored = night.is_scored || events.some(isCounted);
  const staged = secondsOf(stages, (stage) => stage !== "?");
  const isMostlyStaged = 2 * secondsIn(both(staged, usable)) >= secondsIn(usable);
  const isInSleep = (event) => startsIn(event, asleep) || asleep[Math.trunc(endOf(event))] === 1;
  return {
    rei: isScored ? perHour(counted.length, secondsIn(usable)) : null,
    ahi: isScored && isMostlyStaged ? perHour(counted.filter(isInSleep).length, secondsIn(both(usable, asleep))) : null,
    hasStages: staged.includes(1),
    isUsable: (event) => startsIn(event, usable),
    isInSleep,
  };
}
