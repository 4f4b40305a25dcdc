// The labelled strips above the signals: sleep, position and events.

const SHORT_NAMES = {
  obstructive_apnea: "OA", central_apnea: "CA", mixed_apnea: "MA", apnea: "A", hypopnea: "H",
  desaturation: "Desat", flow_limitation: "FL", cheyne_stokes: "CSR", limb_movement: "LM",
};
const EVENT_STRIPS = [
  { name: "Apneas, hypopneas", types: ["excluded", ...rules.counted], always: night.is_scored },
  { name: "Desaturations", types: ["spo2_excluded", "desaturation"] },
  { name: "Snores", types: ["snore"] },
  { name: "Other events", types: ["cheyne_stokes", "leak", "flow_limitation", "rera", "arousal", "limb_movement", "mark"] },
];
const LETTER_PX = 6.5;

const eventsInView = (types) =>
  types.flatMap((type) => scoring.now.events.filter((event) => event.type === type && isShown(event) && view.shows(event)));

/** With the longest of `texts` that fits. */
function chip(span, className, texts, pixels) {
  const style = view.cover(span);
  const room_px = (parseFloat(style.width) / 100) * pixels;
  const text = texts.find((each) => each && LETTER_PX * each.length + 6 < room_px) ?? "";
  return element("span", `chip ${className} ${room_px < 6 ? "narrow" : ""}`, style, text);
}

function strip(name, chips, types = []) {
  const field = element("div", "field", {}, chips);
  field.dataset.types = types.join(" ");
  return element("div", "lane", {}, element("span", "name", {}, name), field);
}

function stateStrip(name, values, stateNames, pixels) {
  const runs = epochRuns(values).filter((run) => run.value !== "?");
  const chipOf = (run) => chip(run, run.value === "W" ? "state wake" : "state", [stateNames[run.value]], pixels);
  return runs.length ? [strip(name, runs.filter((run) => view.shows(run)).map(chipOf))] : [];
}

/** How far the SpO2 trace falls within a desaturation. */
function depthText(event) {
  const trace = event.type === "desaturation" && plots.find(({ trace }) => trace.role === "spo2")?.trace;
  if (!trace) return "";
  const [first, last] = [event.onset_s, endOf(event)].map((time_s) => Math.max(Math.round(time_s * trace.rate_hz), 0));
  let [peak, depth, nadir] = [0, 0, null];
  for (const level of trace.lines[0].subarray(first, last + 1).filter(Number.isFinite)) {
    peak = Math.max(peak, level);
    if (peak - level >= depth) [depth, nadir] = [peak - level, level];
  }
  return nadir === null ? "" : `−${figure(depth, 0)} % to ${figure(nadir, 0, "%")}`;
}

function eventChip(event, pixels) {
  const [name, short] = [names.events[event.type], SHORT_NAMES[event.type]];
  const length = event.duration_s < 180 ? figure(event.duration_s, 0, "s") : spanText(event.duration_s);
  const depth = depthText(event);
  const texts = depth ? [`${name} ${depth}`, depth, depth.split(" to ")[0], depth.split(" ")[0]] : [`${name} ${length}`, short && `${short} ${length}`, short ?? name];
  return chip(event, `${event.type} ${scoring.whyUncounted(event) ? "uncounted" : ""}`, texts, pixels);
}

function backupStrip(pixels) {
  const chips = backupSpans.filter((span) => view.shows(span)).map((span) => chip(span, "state", ["Scored from SpO₂ and the chest"], pixels));
  return backupSpans.length ? [strip("No airflow", chips)] : [];
}

function drawStrips(pixels) {
  const used = ({ types, always }) => always || scoring.now.events.some((event) => types.includes(event.type));
  byId("strips").replaceChildren(
    ...stateStrip("Sleep", scoring.now.stages, names.stages, pixels),
    ...stateStrip("Position", night.positions, names.positions, pixels),
    ...backupStrip(pixels),
    ...EVENT_STRIPS.filter(used).map(({ name, types }) =>
      strip(name, eventsInView(types).map((event) => eventChip(event, pixels)), types)),
  );
}
