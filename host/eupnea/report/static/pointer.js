// The mouse, pen or finger on the signals: click to select, drag to mark a span or move an edge.

const DRAG_PX = 4;
const WHEEL_STEP = 80;

/** The shortest event under the pointer, of the types that its strip or plot shows. */
function eventUnder(pointer) {
  const holds = (field) => {
    const { top, bottom } = field.getBoundingClientRect();
    return pointer.clientY >= top && pointer.clientY <= bottom;
  };
  const strip = [...document.querySelectorAll("#strips .field")].find(holds);
  const types = strip ? strip.dataset.types.split(" ") : shadedOn(plots.find(({ field }) => holds(field))?.trace.role);
  const time_s = view.timeAt(placeIn(byId("surface"), pointer));
  const slack_s = (DRAG_PX * view.duration_s) / byId("surface").clientWidth;
  const near = eventsInView(types).filter((event) => time_s >= event.onset_s - slack_s && time_s <= endOf(event) + slack_s);
  return near.sort((a, b) => a.duration_s - b.duration_s)[0] ?? null;
}

/** A drag runs from an anchor: where it began, or the far edge of the selection that it resizes. */
function beginDrag(down) {
  const surface = byId("surface");
  const timeOf = (pointer) => Math.min(tenths(view.timeAt(placeIn(surface, pointer))), night.duration_s);
  const edge = down.target.dataset.edge;
  const anchor_s = edge === "start" ? endOf(view.selected) : edge === "end" ? view.selected.onset_s : timeOf(down);
  let span = null;
  surface.setPointerCapture(down.pointerId);
  surface.onpointermove = (pointer) => {
    if (!span && Math.abs(pointer.clientX - down.clientX) < DRAG_PX) return;
    const length_s = Number(Math.abs(timeOf(pointer) - anchor_s).toFixed(3));
    span = { onset_s: Math.min(anchor_s, timeOf(pointer)), duration_s: Math.max(length_s, SHORTEST_S) };
    frame(span);
    say(`${clockText(span.onset_s)} · ${figure(span.duration_s, 1, "s")}`);
  };
  surface.onpointerup = surface.onpointercancel = (pointer) => {
    surface.onpointermove = surface.onpointerup = surface.onpointercancel = null;
    if (pointer.type === "pointercancel") showSelection();
    else if (span && edge) resizeSelection(span.onset_s, span.duration_s);
    else if (!edge) view.select(span ?? eventUnder(pointer));
  };
}

function showHairline(pointer) {
  const place = placeIn(byId("surface"), pointer);
  const time_s = view.timeAt(place);
  const readings = plots.filter(({ trace }) => trace.role === "spo2" || trace.role === "pulse").map(({ trace }) => {
    const value = trace.lines[0][Math.floor(time_s * trace.rate_hz)];
    return Number.isFinite(value) && figure(value, 0, trace.unit);
  });
  const hairline = byId("hairline");
  hairline.hidden = false;
  hairline.style.left = percent(place);
  hairline.classList.toggle("flipped", place > 0.8);
  hairline.firstChild.textContent = [clockText(time_s), ...readings].filter(Boolean).join(" · ");
}

/** A plain wheel is left to scroll the page. */
function startPointer() {
  const surface = byId("surface");
  let turned = 0;
  surface.addEventListener("pointerdown", (down) => {
    byId("viewer").focus({ preventScroll: true }); // first, so that a half-typed length is applied to its own event
    if (down.button === 0) beginDrag(down);
  });
  surface.addEventListener("pointermove", showHairline);
  surface.addEventListener("pointerleave", () => (byId("hairline").hidden = true));
  surface.addEventListener("wheel", (wheel) => {
    const sideways = wheel.shiftKey ? wheel.deltaX || wheel.deltaY : Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY) && wheel.deltaX;
    if (!wheel.ctrlKey && !sideways) return;
    wheel.preventDefault();
    if (!wheel.ctrlKey) return view.scroll(sideways / surface.clientWidth);
    turned += wheel.deltaY;
    if (Math.abs(turned) < WHEEL_STEP) return;
    view.zoom(Math.sign(turned), placeIn(surface, wheel));
    turned = 0;
  }, { passive: false });
}
