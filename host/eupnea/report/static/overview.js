// The whole night on one time axis, and the strip under the viewer that shows where it is.

const CLOSE_ZOOM_S = 600;
const ROW_REM = 0.95;
const SNORE_COLUMN_S = 60;

/** Paths by class, in seconds across and from 0 to 1 down. */
function drawing(paths) {
  const make = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const svg = make("svg", { viewBox: `0 0 ${night.duration_s} 1`, preserveAspectRatio: "none", "aria-hidden": true });
  svg.append(...paths.map(([className, d]) => make("path", { class: className, d })));
  return svg;
}

const box = (span, top, bottom) => `M${span.onset_s} ${top}h${span.duration_s}V${bottom}H${span.onset_s}z`;
const boxes = (spans, top = 0.12, bottom = 0.88) => spans.map((span) => box(span, top, bottom)).join("");

/** `levels` are [text, place from the top] beside the drawing. */
function lane(name, height_rem, paths, levels = [], className = "") {
  const labels = levels.map(([text, place]) => element("span", "level", { top: percent(place) }, text));
  const field = element("div", "field", { height: `${height_rem}rem` }, drawing(paths));
  return element("div", `lane ${className}`, {}, element("span", "name", {}, name, labels), field);
}

function absentLane(name) {
  const field = element("div", "field", {}, element("p", "absent", {}, "Not measured"));
  return element("div", "lane", {}, element("span", "name", {}, name), field);
}

/** A row for each state that occurs. */
function stateLane(name, values, stateNames, classOf) {
  const runs = epochRuns(values);
  const states = Object.keys(stateNames).filter((state) => state !== "?" && values.includes(state));
  if (!states.length) return absentLane(name);
  const place = (row) => row / states.length;
  const paths = states.map((state, row) => [
    classOf(state), boxes(runs.filter((run) => run.value === state), place(row + 0.15), place(row + 0.85)),
  ]);
  return lane(name, ROW_REM * states.length, paths, states.map((state, row) => [stateNames[state], place(row + 0.5)]));
}

/** A box in each column, from its lowest value to its highest. */
function columns({ step_s, low, high }, placeOf) {
  const column = (i) => ({ onset_s: i * step_s, duration_s: step_s });
  return high.map((value, i) => (value === null ? "" : box(column(i), placeOf(value), placeOf(low?.[i] ?? 0)))).join("");
}

/** On a square-root scale, so that a walk to the bathroom does not hide a turn in bed. */
function activityLane() {
  const signal = night.overview.activity;
  if (!signal) return absentLane("Activity");
  const top = Math.max(0.1, ...signal.high);
  return lane("Activity", 2, [["", columns({ ...signal, low: null }, (value) => 1 - Math.sqrt(Math.max(value, 0) / top))]]);
}

function rangeLane(role, name, height_rem, [lowest, highest], guide) {
  if (!night.overview[role]) return absentLane(name);
  const { step_s, low: lows, high: highs } = night.overview[role];
  const kept = (value, i) => (scoring.isSpo2Excluded({ onset_s: i * step_s, duration_s: step_s }) ? null : value);
  const signal = { step_s, low: lows.map(kept), high: highs.map(kept) };
  const low = Math.min(lowest, 10 * Math.floor(Math.min(...signal.low.filter((value) => value !== null)) / 10));
  const high = Math.max(highest, 10 * Math.ceil(Math.max(...signal.high) / 10));
  const placeOf = (value) => 0.1 + (0.8 * (high - value)) / (high - low);
  const guides = guide ? [["guide", `M0 ${placeOf(guide)}H${night.duration_s}`]] : [];
  const levels = [high, ...(guide ? [guide] : []), low].map((value) => [String(value), placeOf(value)]);
  return lane(name, height_rem, [...guides, [role, columns(signal, placeOf)]], levels);
}

const eventsOfType = (type) => ofType(scoring.now.events, type).filter(isShown);

function eventLane(type) {
  const events = eventsOfType(type);
  const paths = [
    [type, boxes(events.filter((event) => !scoring.whyUncounted(event)))],
    [`${type} uncounted`, boxes(events.filter((event) => scoring.whyUncounted(event)))],
  ];
  const name = [element("i", `swatch ${type}`), names.events[type]];
  return lane(name, 1.2, paths, [], type === "mark" ? "" : "event");
}

/** How much of each minute is snoring. */
function snoreLane() {
  const snores = eventsOfType("snore");
  if (!night.has_snore && !snores.length) return absentLane("Snoring");
  const high = new Array(Math.ceil(night.duration_s / SNORE_COLUMN_S)).fill(null);
  for (const snore of snores) {
    for (let time_s = Math.max(snore.onset_s, 0); time_s <= Math.min(endOf(snore), night.duration_s - 1); time_s++) {
      high[Math.floor(time_s / SNORE_COLUMN_S)] += 1;
    }
  }
  const top = Math.max(SNORE_COLUMN_S / 3, ...high);
  return lane("Snoring", 1.7, [["snore", columns({ step_s: SNORE_COLUMN_S, high }, (value) => 1 - value / top)]], [], "event");
}

const spanLanes = (name, kind, spans) => (spans.length ? [lane([element("i", `swatch ${kind}`), name], 1.2, [[kind, boxes(spans)]])] : []);

/** The table of evidence is Python's, so its lanes stay blank while an edit waits to be scored. */
function witnessLane({ name, spans_s }) {
  const paths = Object.entries(spans_s).map(([kind, each_s]) => [kind, kind === "differs" ? boxes(each_s.map(spanOf), 0.1, 0.45) : boxes(each_s.map(spanOf), 0.5, 0.9)]);
  return lane(name, 1.15, isJudged() ? paths : [], [], "witness");
}

function laneGroups() {
  const occurs = (type) => eventsOfType(type).length > 0;
  const stageClass = (stage) => ({ W: "wake", R: "rem" })[stage] ?? "asleep";
  const breathing = [...rules.counted.filter((type) => type === "hypopnea" || occurs(type)), ...["cheyne_stokes", "leak"].filter(occurs)];
  return [
    [stateLane("Sleep", scoring.now.stages, names.stages, stageClass), ...spanLanes("Lights on", "lit", litSpans)],
    [stateLane("Position", night.positions, names.positions, () => "")],
    [activityLane()],
    night.is_scored ? breathing.map(eventLane) : [absentLane("Breathing events")],
    [rangeLane("spo2", "SpO₂, %", 5.2, [80, 100], 90)],
    night.overview.pulse ? [rangeLane("pulse", "Pulse, bpm", 2.6, [60, 80])] : [],
    [snoreLane()],
    [...spanLanes("Scored without airflow", "backup", backupSpans), ...[...(night.is_scored ? ["excluded"] : []), ...["spo2_excluded", "mark"].filter(occurs)].map(eventLane)],
    judged.data.witnesses.map(witnessLane),
  ].filter((lanes) => lanes.length);
}

function drawOverview() {
  const ticks = ticksIn(WHOLE_NIGHT, innerWidth < 700 ? 5 : 12);
  const gridlines = ticks.map(({ place }) => element("i", "gridline", { left: percent(place) }));
  const cover = element("div", "cover", {}, gridlines, element("div", "window"));
  cover.onclick = (click) => {
    view.duration_s = Math.min(view.duration_s, CLOSE_ZOOM_S);
    view.moveTo(placeIn(cover, click) * night.duration_s);
    revealViewer();
  };
  const groups = laneGroups().map((lanes) => element("div", "group", {}, lanes));
  byId("overview").replaceChildren(...groups, element("div", "axis", {}, tickLabels(ticks)), cover);
  const paths = ["excluded", ...rules.counted].map((type) => [type, boxes(eventsOfType(type), 0.2, 0.8)]);
  byId("locator").replaceChildren(drawing(paths), element("div", "window"));
  placeWindows();
}

function placeWindows() {
  const style = { left: percent(view.onset_s / night.duration_s), width: percent(view.duration_s / night.duration_s) };
  for (const marker of document.querySelectorAll(".window")) {
    Object.assign(marker.style, style);
    marker.hidden = view.duration_s === night.duration_s;
  }
}

function startOverview() {
  const locator = byId("locator");
  const follow = (pointer) => view.moveTo(placeIn(locator, pointer) * night.duration_s);
  locator.onpointerdown = (pointer) => {
    locator.setPointerCapture(pointer.pointerId);
    follow(pointer);
  };
  locator.onpointermove = (pointer) => locator.hasPointerCapture(pointer.pointerId) && follow(pointer);
  listen(["scoring", "judged"], drawOverview);
  listen(["view"], placeWindows);
  drawOverview();
}
