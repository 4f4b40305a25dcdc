// Which part of the night the viewer shows, and what is selected in it.

const WHOLE_NIGHT = { onset_s: 0, duration_s: night.duration_s };
const ZOOMS_S = [...[30, 60, 120, 300, 600, 1800, 3600].filter((zoom_s) => zoom_s < night.duration_s), night.duration_s];

const view = {
  onset_s: 0,
  duration_s: Math.min(300, night.duration_s),
  gain: 1,
  /** One of the events, a span without a type, or null. */
  selected: null,

  get middle_s() { return this.onset_s + this.duration_s / 2; },
  placeOf(time_s) { return (time_s - this.onset_s) / this.duration_s; },
  timeAt(place) { return this.onset_s + place * this.duration_s; },
  shows(span) { return span.onset_s <= endOf(this) && endOf(span) >= this.onset_s; },

  /** Put a time at a place on the screen, from 0 to 1. */
  moveTo(time_s, place = 0.5) {
    this.onset_s = clamp(time_s - place * this.duration_s, 0, night.duration_s - this.duration_s);
    announce("view");
  },

  scroll(screens) { this.moveTo(this.middle_s + screens * this.duration_s); },

  /** Around a place on the screen if one is given, or else around the selection if that is in view. */
  zoomTo(duration_s, place) {
    const onSelection = place === undefined && this.selected && this.shows(this.selected);
    const time_s = onSelection ? this.selected.onset_s + this.selected.duration_s / 2 : this.timeAt(place ?? 0.5);
    this.duration_s = duration_s;
    this.moveTo(time_s, place);
  },

  zoom(steps, place) {
    this.zoomTo(ZOOMS_S[clamp(ZOOMS_S.indexOf(this.duration_s) + steps, 0, ZOOMS_S.length - 1)], place);
  },

  amplify(factor) {
    this.gain = clamp(this.gain * factor, 1 / 16, 16);
    announce("view");
  },

  select(selected) {
    this.selected = selected;
    announce("selection");
  },

  /** The CSS that lays a span over the view. */
  cover(span) {
    const [left, right] = [span.onset_s, endOf(span)].map((time_s) => clamp(this.placeOf(time_s), -0.001, 1.001));
    return { left: percent(left), width: percent(right - left) };
  },
};

/** Where the pointer is across an element, from 0 to 1. */
function placeIn(target, pointer) {
  const box = target.getBoundingClientRect();
  return clamp((pointer.clientX - box.left) / box.width, 0, 1);
}
