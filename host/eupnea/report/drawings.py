"""The charts of a printed report: the whole night, and a strip of typical events."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from eupnea.core.indices import Timeline
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS, Event, Result
from eupnea.core.result.timeline import Span, spans_of
from eupnea.core.signals import Floats, runs, span_mask
from eupnea.report import wording
from eupnea.report.lanes import polyline
from eupnea.report.overview import overview_signals
from eupnea.report.pages import static
from eupnea.report.traces import shown_channels
from eupnea.report.witness_lanes import LEGEND, WitnessLane, witness_lanes
from eupnea.scoring.judging import Scored
from eupnea.scoring.lights import lit_spans_s

WIDTH = 1000
_STRIP_S = 300
_ROW = 20
_WITNESS_ROW = 16
_INK = "#3c5668"
_MOST_TICKS = 12
_LAST_TICK_PLACE = 0.985
_STAGE_COLOURS = {"W": "#e69f00", "R": "#56b4e9"}
_TICK_STEPS_S = (10, 30, 60, 300, 600, 1800, 3600, 7200, 14400, 43200)


@dataclass(frozen=True)
class Band:
    """One lane. Its text stays outside the drawing, so that it is real text on paper."""

    name: str
    height: int
    shapes: str
    """SVG, in a box of WIDTH by `height`."""
    levels: Sequence[tuple[str, float]] = ()
    """Labels, each with its place from the top, from 0 to 1."""
    colour: str = ""


@dataclass(frozen=True)
class Drawing:
    bands: list[Band]
    ticks: list[tuple[str, float]]
    caption: str
    legend: Sequence[tuple[str, str]] = ()


@cache
def colours() -> dict[str, str]:
    """The colour of each type of event and each class of severity, read from the page's style sheet."""
    css = str(static("page.css"))
    rules = re.findall(r"^(\.[^{]+){ --colour: (#\w+); }", css, re.MULTILINE)
    by_class = {name: colour for names, colour in rules for name in re.findall(r"\.([\w-]+)", names)}
    return dict(re.findall(r"--([a-z-]+): (#\w+);", css)) | by_class


@dataclass(frozen=True)
class _Axis:
    start_s: float
    end_s: float

    def x(self, time_s: Any) -> Any:
        return WIDTH * (time_s - self.start_s) / (self.end_s - self.start_s)

    def boxes(
        self, spans_s: Iterable[Span], top: float, bottom: float, colour: str, opacity: float = 1
    ) -> str:
        edges = ((max(self.x(a), 0), min(self.x(b), WIDTH)) for a, b in spans_s)
        path = "".join(
            f"M{a:.1f} {top:.1f}H{max(b, a + 0.7):.1f}V{bottom:.1f}H{a:.1f}z" for a, b in edges if b >= a
        )
        return f'<path d="{path}" fill="{colour}" opacity="{opacity}"/>' if path else ""

    def ticks(self, start: datetime | None) -> list[tuple[str, float]]:
        clock_s = 3600 * start.hour + 60 * start.minute + start.second if start else 0
        step_s = next(x for x in _TICK_STEPS_S if (self.end_s - self.start_s) / x <= _MOST_TICKS)
        first = int(np.ceil((self.start_s + clock_s) / step_s)) * step_s
        ticks = []
        for at_s in range(first, int(self.end_s + clock_s), step_s):
            hours = f"{at_s // 3600 % 24:02}" if start else f"+{at_s // 3600}"
            seconds = f":{at_s % 60:02}" if step_s < 60 else ""
            ticks.append((f"{hours}:{at_s // 60 % 60:02}{seconds}", self.x(at_s - clock_s) / WIDTH))
        return [tick for tick in ticks if tick[1] < _LAST_TICK_PLACE]


def whole_night(scored: Scored) -> Drawing:
    """The chart of the whole night: sleep, position, events and oximetry on one time axis."""
    result, recording = scored.result, scored.night.recording
    axis = _Axis(0, max(result.recording_s, 1))
    bands = _sleep_and_events(axis, result, scored.timeline, lit_spans_s(recording))
    signals = overview_signals(scored.night)
    if "spo2" in signals:
        bands.append(
            _range(
                axis, scored, f"{wording.CHANNELS['spo2']}, %", signals["spo2"], 90, (80, 90, 100), "#0072b2"
            )
        )
    if "pulse" in signals:
        bands.append(_range(axis, scored, "Pulse, bpm", signals["pulse"], 46, (60, 80), "#8a5578"))
    bands += _remarks(axis, result, scored.timeline)
    witnesses = [_witness(axis, lane) for lane in witness_lanes(scored)]
    if not witnesses:
        return Drawing(bands, axis.ticks(recording.start), wording.PALE_EVENTS)
    legend = [(words, colours()[kind]) for kind, words in LEGEND.items()]
    return Drawing(
        [*bands, *witnesses],
        axis.ticks(recording.start),
        f"{wording.PALE_EVENTS} {wording.WITNESSES}",
        legend,
    )


def stored_night(result: Result) -> Drawing:
    """The same chart from a result alone, which has no signals and no witnesses."""
    axis, timeline = (
        _Axis(0, max(result.recording_s, 1)),
        Timeline(result.recording_s, result.events, result.epochs),
    )
    bands = [*_sleep_and_events(axis, result, timeline, ()), *_remarks(axis, result, timeline)]
    start = datetime.fromisoformat(result.start) if result.start and "T" in result.start else None
    return Drawing(bands, axis.ticks(start), wording.PALE_EVENTS)


def _sleep_and_events(axis: _Axis, result: Result, timeline: Timeline, lit_s: Sequence[Span]) -> list[Band]:
    stages, positions = [x.stage for x in result.epochs], [x.position for x in result.epochs]
    return [
        *_states(axis, "Sleep", stages, wording.stage_names(result), _STAGE_COLOURS),
        *_spans(axis, "Lights on", "lit", lit_s),
        *_states(axis, "Position", positions, wording.POSITIONS, {}),
        *_lanes_of_events(axis, timeline, wording.COUNTED),
    ]


def _remarks(axis: _Axis, result: Result, timeline: Timeline) -> list[Band]:
    return [
        *_lanes_of_events(axis, timeline, ("snore", "excluded", "spo2_excluded", "mark")),
        *_spans(axis, "Scored without airflow", "backup", result.backup_spans_s),
    ]


def _lanes_of_events(axis: _Axis, timeline: Timeline, kinds: Sequence[str]) -> list[Band]:
    occurring = {event.type for event in timeline.events if event.duration_s}
    return [_events(axis, timeline, kind) for kind in kinds if kind in occurring]


def _witness(axis: _Axis, lane: WitnessLane) -> Band:
    shapes = ""
    for kind, spans_s in lane.spans_s.items():
        top, bottom = (1, 7) if kind == "differs" else (8, 14)
        shapes += axis.boxes(spans_s, top, bottom, colours()[kind])
    return Band(lane.name, _WITNESS_ROW, shapes)


def _states(
    axis: _Axis, name: str, values: Sequence[str], names: Mapping[str, str], colour_of: Mapping[str, str]
) -> Iterator[Band]:
    states = [state for state in names if state != "?" and state in values]
    shapes = ""
    for row, state in enumerate(states):
        spans_s = (EPOCH_S * runs(np.array(values) == state)).tolist()
        shapes += axis.boxes(spans_s, 17 * row + 3, 17 * row + 14, colour_of.get(state, _INK))
    if states:
        levels = [(names[state], (row + 0.5) / len(states)) for row, state in enumerate(states)]
        yield Band(name, 17 * len(states), shapes, levels)


def _counted_events(timeline: Timeline) -> list[Event]:
    """The apneas and hypopneas that the AHI counts, or that the REI counts if there are no stages."""
    if timeline.staged.any():
        return list(timeline.in_sleep)
    return [
        x for x in timeline.events if x.type in BREATHING_EVENTS and timeline.starts_in(x, timeline.usable)
    ]


def _spans(axis: _Axis, name: str, kind: str, spans_s: Sequence[Span]) -> list[Band]:
    colour = colours()[kind]
    return [Band(name, _ROW, axis.boxes(spans_s, 3, _ROW - 3, colour), colour=colour)] if spans_s else []


def _events(axis: _Axis, timeline: Timeline, kind: str) -> Band:
    colour = colours()[kind]
    counted, shapes = set(_counted_events(timeline)), ""
    for counts, events in groupby(
        (x for x in timeline.events if x.type == kind),
        lambda x: kind not in BREATHING_EVENTS or x in counted,
    ):
        shapes += axis.boxes(spans_of(events, {kind}), 3, _ROW - 3, colour, 1 if counts else 0.3)
    return Band(wording.EVENTS[kind], _ROW, shapes, colour=colour)


def _range(
    axis: _Axis,
    scored: Scored,
    name: str,
    signal: Mapping[str, Any],
    height: int,
    levels: Sequence[int],
    colour: str,
) -> Band:
    """A stroke from the lowest to the highest value of each column that no reviewer has excluded."""
    lows, highs = (np.array(signal[end], float) for end in ("low", "high"))
    step_s, excluded = signal["step_s"], scored.oximetry.excluded
    lows[[excluded[i * step_s :][:step_s].any() for i in range(len(lows))]] = np.nan
    known = np.flatnonzero(~np.isnan(lows))
    low = min(levels[0], 10 * int(lows[known].min(initial=999) // 10))
    high = max(levels[-1], 10 * int(np.ceil(highs[known].max(initial=0) / 10)))

    def y(value: float) -> float:
        return height * (0.1 + 0.8 * (high - value) / (high - low))

    path = "".join(
        f"M{axis.x((i + 0.5) * step_s):.1f} {y(highs[i]) - 0.5:.1f}V{y(lows[i]) + 0.5:.1f}" for i in known
    )
    guides = "".join(f"M0 {y(level):.1f}H{WIDTH}" for level in levels[1:-1])
    shapes = (
        f'<path d="{guides}" stroke="#aab5be" stroke-dasharray="4 4"/><path d="{path}" stroke="{colour}" '
        'stroke-width=".9"/>'
    )
    return Band(name, height, shapes, [(str(x), y(x) / height) for x in (high, *levels[1:-1], low)])


def typical_events(scored: Scored) -> Drawing | None:
    """Five minutes around the event that is of the commonest type and of its median length."""
    timeline = scored.timeline
    counted = _counted_events(timeline)
    channels = shown_channels(scored.night, ("flow", "effort", "accel", "spo2", "pulse"))
    if not counted or not channels:
        return None
    kinds = [event.type for event in counted]
    commonest = max(wording.COUNTED, key=kinds.count)
    alike = sorted((x for x in counted if x.type == commonest), key=lambda x: x.duration_s)
    typical = alike[len(alike) // 2]
    start_s = max(min(typical.onset_s - _STRIP_S / 2, timeline.duration_s - _STRIP_S), 0)
    axis = _Axis(start_s, min(start_s + _STRIP_S, timeline.duration_s))
    shown = [x for x in timeline.events if x.onset_s < axis.end_s and x.end_s > axis.start_s]
    shown = list(scored.oximetry.without_false_dips(shown))
    bands = [
        _trace(axis, role, title, channel.samples, channel.rate_hz, shown)
        for role, title, channel in channels
        if channel.samples.ndim == 1
    ]
    types = {x.type for x in shown} & {*BREATHING_EVENTS, "desaturation"}
    legend = [(name, colours()[kind]) for kind, name in wording.EVENTS.items() if kind in types]
    caption = f"Around the {wording.EVENTS[commonest].lower()} of median length, the commonest type of event."
    return Drawing(
        [band for band in bands if band], axis.ticks(scored.night.recording.start), caption, legend
    )


def _trace(
    axis: _Axis, role: str, title: str, samples: Floats, rate_hz: float, events: Sequence[Event]
) -> Band | None:
    first = int(axis.start_s * rate_hz)
    values = samples[first : int(axis.end_s * rate_hz)]
    is_reading, height = role in ("spo2", "pulse"), 170 if role == "flow" else 95
    if is_reading:
        excluded = span_mask(spans_of(events, {"spo2_excluded"}), first + len(values), rate_hz)
        values = np.where(excluded[first:], np.nan, values)
    if np.isnan(values).all():
        return None
    low, high = np.nanpercentile(values, (0, 100) if is_reading else (0.5, 99.5))
    if is_reading:
        low, high = min(np.floor(low), np.ceil(high) - 8), np.ceil(high)
    x = axis.x((first + 0.5 + np.arange(len(values))) / rate_hz)
    y = np.clip(height * (0.1 + 0.8 * (high - values) / ((high - low) or 1)), 0, height)
    shaded = {"spo2": ("desaturation",), "pulse": ()}.get(role, wording.COUNTED)
    shapes = "".join(
        axis.boxes(spans_of(events, {kind}), 0, height, colours()[kind], 0.22) for kind in shaded
    )
    line = "".join(polyline(x[a:b], y[a:b]) for a, b in runs(~np.isnan(values)))
    shapes += f'<path d="{line}" fill="none" stroke="{colours()["ink"]}" stroke-linejoin="round"/>'
    return Band(title, height, shapes, [(f"{high:g}", 0.1), (f"{low:g}", 0.9)] if is_reading else ())
