// What every script uses: the night, a way to hear of changes, and times in words.

const night = JSON.parse(document.getElementById("night-data").textContent);
const { rules, names } = night;
const UNKNOWN = "–";

const changes = new EventTarget();
const announce = (topic) => changes.dispatchEvent(new Event(topic));
const listen = (topics, listener) => topics.forEach((topic) => changes.addEventListener(topic, listener));

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const percent = (fraction) => `${100 * fraction}%`;
const twoDigits = (number) => String(number).padStart(2, "0");

const endOf = (span) => span.onset_s + span.duration_s;
const rowOf = (event) => `${event.onset_s},${event.duration_s},${event.type}`;
const spanOf = ([start_s, end_s]) => ({ onset_s: start_s, duration_s: end_s - start_s });
const [backupSpans, litSpans] = [night.backup_spans_s, night.lit_spans_s].map((spans_s) => spans_s.map(spanOf));
const ofType = (events, type) => events.filter((event) => event.type === type);
const overlap = (one, other) => one.onset_s < endOf(other) && other.onset_s < endOf(one);
const isCounted = (event) => rules.counted.includes(event.type);
const isAsleep = (stage) => stage !== "W" && stage !== "?";

/** Strings among the children become text, never markup. */
function element(tag, className = "", style = {}, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  Object.assign(made.style, style);
  for (const child of children.flat()) made.append(child);
  return made;
}

/** Python's round. toFixed agrees, except on an exact tie, which Python gives to the even digit. */
function round(value, digits) {
  const isTie = (value * 2 ** (digits + 1)) % 2 === 1;
  return isTie ? (2 * Math.round((value * 10 ** digits) / 2)) / 10 ** digits : Number(value.toFixed(digits));
}

function figure(value, digits = 1, unit = "") {
  return value === null ? UNKNOWN : `${round(value, digits).toFixed(digits)} ${unit}`.trimEnd();
}

function spanText(time_s) {
  if (time_s === null) return UNKNOWN;
  if (time_s > 0 && time_s < 60) return `${Math.trunc(time_s)} s`;
  const [hours, minutes] = [Math.floor(time_s / 3600), Math.floor(time_s / 60) % 60];
  return hours ? `${hours} h ${twoDigits(minutes)} min` : `${minutes} min`;
}

/** The time of day, or the time since the start when the clock is unknown. */
function clockText(time_s, withSeconds = true) {
  const total_s = Math.floor(Math.max(time_s, 0) + (night.clock_s ?? 0));
  const hours = Math.floor(total_s / 3600);
  const rest = [Math.floor(total_s / 60) % 60, ...(withSeconds ? [total_s % 60] : [])].map(twoDigits);
  return [night.clock_s === null ? `+${hours}` : twoDigits(hours % 24), ...rest].join(":");
}

/** What `clockText` wrote, or a person typed in its place, as seconds from the start. NaN if it is no time. */
function timeFromClock(text) {
  const parts = text.trim().match(/^\+?(\d{1,2})[:.]([0-5]\d)(?:[:.]([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s*m\.?)?$/i);
  if (!parts) return NaN;
  const hours = parts[4] ? (parts[1] % 12) + (parts[4].toLowerCase() === "p" ? 12 : 0) : Number(parts[1]);
  const total_s = 3600 * hours + 60 * parts[2] + Number((parts[3] ?? "0").replace(",", "."));
  const time_s = night.clock_s === null ? total_s : (total_s - night.clock_s + 86400) % 86400;
  return Number(time_s.toFixed(3));
}

/** Round times within a span, each with its place from 0 to 1. */
function ticksIn(span, most) {
  const steps_s = [5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400];
  const step_s = steps_s.find((step) => span.duration_s / step <= most) ?? 43200;
  const clock_s = night.clock_s ?? 0;
  const ticks = [];
  for (let at = Math.ceil((span.onset_s + clock_s) / step_s) * step_s - clock_s; at < endOf(span); at += step_s) {
    ticks.push({ place: (at - span.onset_s) / span.duration_s, text: clockText(at, step_s < 60) });
  }
  return ticks;
}

const tickLabels = (ticks) =>
  ticks.filter(({ place }) => place < 0.985).map(({ place, text }) => element("span", "", { left: percent(place) }, text));

/** Runs of equal values in a list with one for each epoch. */
function epochRuns(values) {
  const runs = [];
  values.forEach((value, epoch) => {
    if (runs.at(-1)?.value === value) runs.at(-1).duration_s += rules.epoch_s;
    else runs.push({ value, onset_s: epoch * rules.epoch_s, duration_s: rules.epoch_s });
  });
  return runs;
}
