// The arithmetic and the sentences of indices.py, for edited events and stages. A test holds the two together.

const both = (one, other) => one.map((value, second) => value & other[second]);
const secondsIn = (mask) => mask.reduce((sum, value) => sum + value, 0);

/** One for each whole second of the night whose epoch is chosen. */
function bySecond(values, isChosen) {
  const mask = new Uint8Array(Math.trunc(night.duration_s));
  values.forEach((value, epoch) => mask.fill(isChosen(value), epoch * rules.epoch_s, (epoch + 1) * rules.epoch_s));
  return mask;
}

/** A second is excluded when its middle is. */
function usableSeconds(events) {
  const mask = new Uint8Array(Math.trunc(night.duration_s)).fill(night.has_airflow);
  const second = (edge_s) => Math.max(0, Math.ceil(edge_s - 0.5));
  for (const event of events) {
    if (event.type === "excluded") mask.fill(0, second(event.onset_s), second(endOf(event)));
  }
  return mask;
}

const startsIn = (event, mask) => mask[Math.trunc(event.onset_s)] === 1;
const startingIn = (events, mask) => events.filter((event) => startsIn(event, mask));

function perHour(events, mask) {
  const time_s = secondsIn(mask);
  return time_s >= rules.min_index_time_s ? round((3600 * startingIn(events, mask).length) / time_s, 1) : null;
}

const severityOf = (per_h) => rules.severities[rules.cuts_per_h.filter((cut) => per_h >= cut).length];

function computeIndices({ events, stages }) {
  const usable = usableSeconds(events);
  const asleep = bySecond(stages, isAsleep);
  const usableSleep = both(usable, asleep);
  const staged = stages.some((stage) => stage !== "?");
  const counted = events.filter(isCounted);
  const known = bySecond(stages, (stage) => stage !== "?");
  const mostlyStaged = staged && 2 * secondsIn(both(known, usable)) >= secondsIn(usable);
  const [rei, ahi] = [perHour(counted, usable), mostlyStaged ? perHour(counted, usableSleep) : null];
  const reason = inadequateReason(secondsIn(usable));
  const [severity, ...warnings] = reason ? [null, `The study is inadequate: ${reason}.`] : grade(rei, ahi, mostlyStaged);
  return {
    analysed_s: night.has_airflow ? secondsIn(usable) : null,
    tst_s: staged ? secondsIn(asleep) : null,
    rei, ahi, severity, warnings, adequate: !reason,
    counted, staged, usable, asleep, usableSleep,
  };
}

function inadequateReason(usable_s) {
  if (!night.has_airflow) return "there is no airflow signal, so breathing was not scored";
  if (usable_s >= rules.min_usable_s) return null;
  const span = (time_s) => `${Math.floor(time_s / 3600)} h ${twoDigits(Math.floor((time_s % 3600) / 60))} min`;
  return `only ${span(usable_s)} of the ${span(night.duration_s)} recorded has usable airflow, ` +
    `and ${rules.min_usable_s / 3600} h are needed`;
}

/** The severity, then its warnings. */
function grade(rei, ahi, staged) {
  if (ahi === null && staged) {
    return [null, "Under 30 minutes of sleep had usable airflow, so there is no AHI and no severity."];
  }
  if (ahi === null) {
    return [
      severityOf(rei),
      "Sleep is unknown for all or most of the night, so the severity rests on the REI, which is too low in a poor sleeper.",
    ];
  }
  if (severityOf(rei) === severityOf(ahi)) return [severityOf(ahi)];
  return [
    severityOf(ahi),
    `The AHI (${figure(ahi)}, ${severityOf(ahi)}) and the REI (${figure(rei)}, ${severityOf(rei)}) fall in different ` +
      "classes: the severity depends on the estimate of sleep time.",
  ];
}
