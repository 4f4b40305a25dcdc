"""An arousal's cause, [00173], its intensity, [00181], and the pulse's answer to it, [00182]."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ
from eupnea.analysis.condition.features import Features
from eupnea.analysis.condition.series import ratio
from eupnea.analysis.condition.tables import Steps
from eupnea.core.result import APNEAS, BREATHING_EVENTS, Event
from eupnea.core.result.condition import Arousal, Cause, LeakKind
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, Floats, Ints, runs

PULSE_RISE_BPM = Steps((1.5, 2.5, 4.0), (4.1, 5.6, 7.1, 8.6))
"""By intensity. tools/condition_accuracy.py fits it to six ApneaLink nights from Megawiz's data challenge."""

_INTENSITY_FEATURES = (
    "inspiratory_rise_s",
    "inspiratory_top_area",
    "inspiratory_top_area_variation",
    "rise_to_expiratory_peak_s",
)
_CAUSES: dict[Cause, Collection[str]] = {
    "apnea": APNEAS,
    "hypopnea": {"hypopnea"},
    "effort": {"rera", "flow_limitation"},
    "leak": {"leak"},
    "limb_movement": {"limb_movement"},
}
"""The first whose event comes just before the arousal is its cause."""


@dataclass(frozen=True, kw_only=True)
class ArousalRules:
    cause_before_s: float = 10.0
    cause_after_s: float = 1.0
    series_arousals: int = 4
    series_interval_s: tuple[float, float] = (5.0, 90.0)
    series_tolerance: float = 0.25
    """Periodic limb movements keep time: every interval is within this share of their median."""
    baseline_breaths: int = 15
    pulse_before_s: int = 10
    pulse_after_s: int = 20


RULES = ArousalRules()


def describe_arousals(
    arousals: Sequence[Event],
    features: Features,
    events: Sequence[Event],
    leaks: Mapping[Event, LeakKind],
    pulse: Floats,
    pulse_weight: float,
) -> tuple[Arousal, ...]:
    """`arousals` are in order, and `events` are what may have caused them."""
    if not arousals:
        return ()
    onsets_s, ends_s = np.array(spans_of(arousals, {"arousal"})).T
    intensity, measured = intensities(features, onsets_s, ends_s), pulse_rises(pulse, onsets_s)
    looked_up = np.where(np.isnan(intensity), np.nan, pulse_weight * PULSE_RISE_BPM(intensity))
    by_features = feature_intensities(features, onsets_s, ends_s)
    rises = np.where(np.isnan(measured), looked_up, measured)
    return tuple(
        Arousal(
            onset_s=event.onset_s,
            duration_s=event.duration_s,
            cause=cause,
            intensity=None if np.isnan(intensity[i]) else round(float(intensity[i]), 2),
            pulse_rise_bpm=None if np.isnan(rises[i]) else round(float(rises[i]), 1),
            pulse_measured=not np.isnan(measured[i]),
            feature_intensity=None if np.isnan(by_features[i]) else round(float(by_features[i]), 2),
            leak=_kind_of_nearest(leaks, event) if cause == "leak" else None,
        )
        for i, (event, cause) in enumerate(zip(arousals, causes(onsets_s, events), strict=True))
    )


def causes(onsets_s: Floats, events: Sequence[Event]) -> list[Cause]:
    found: list[Cause] = ["spontaneous"] * len(onsets_s)
    for cause, types in reversed(_CAUSES.items()):
        for i in np.flatnonzero(
            _near(spans_of(events, types), onsets_s, RULES.cause_before_s, RULES.cause_after_s)
        ):
            found[i] = cause
    if not any(event.type == "limb_movement" for event in events):
        unexplained = np.array([cause == "spontaneous" for cause in found])
        clear_s = RULES.series_interval_s[1]
        unexplained &= ~_near(spans_of(events, BREATHING_EVENTS), onsets_s, clear_s, clear_s)
        for i in np.flatnonzero(_in_series(onsets_s, unexplained)):
            found[i] = "limb_movement"
    return found


def _near(spans_s: Sequence[tuple[float, float]], times_s: Floats, before_s: float, after_s: float) -> Bools:
    """Whether any span reaches into the window around each time."""
    starts_s, ends_s = np.sort(np.reshape(spans_s, (-1, 2)), axis=0).T
    return np.searchsorted(starts_s, times_s + after_s, side="right") > np.searchsorted(
        ends_s, times_s - before_s
    )


def _in_series(onsets_s: Floats, unexplained: Bools) -> Bools:
    """With no leg sensor, [00175] takes a periodic series amid normal breathing for limb movements."""
    intervals_s, (shortest_s, longest_s) = np.diff(onsets_s), RULES.series_interval_s
    linked = unexplained[1:] & unexplained[:-1] & (intervals_s >= shortest_s) & (intervals_s <= longest_s)
    in_series, links = np.zeros(len(onsets_s), bool), RULES.series_arousals - 1
    for start, stop in runs(linked).tolist():
        for first in range(start, stop - links + 1):
            window_s = intervals_s[first : first + links]
            if np.all(np.abs(window_s / np.median(window_s) - 1) <= RULES.series_tolerance):
                in_series[first : first + links + 1] = True
    return in_series


def intensities(features: Features, onsets_s: Floats, ends_s: Floats) -> Floats:
    """The variance of the flow in each span over that in the 15 breaths before; NaN where either is empty."""
    airflow, breath_onsets_s = features.airflow, features.breaths.onset_s
    before_s = breath_onsets_s[
        np.maximum(np.searchsorted(breath_onsets_s, onsets_s) - RULES.baseline_breaths, 0)
    ]
    edges = np.maximum(np.rint(np.column_stack([before_s, onsets_s, ends_s]) * RATE_HZ), 0).astype(int)

    def variance(start: int, stop: int) -> float:
        flow = airflow.samples[start:stop][airflow.usable[start:stop]]
        return float(flow @ flow / len(flow) - (flow.sum() / len(flow)) ** 2) if len(flow) > 1 else np.nan

    return np.array([variance(b, c) / (variance(a, b) or np.nan) for a, b, c in edges.tolist()])


def feature_intensities(features: Features, onsets_s: Floats, ends_s: Floats) -> Floats:
    """Claims 66 to 68. One breath has no variance, so the breath on each side counts with the disturbance."""
    values = np.array([getattr(features, name) for name in _INTENSITY_FEATURES])
    sums, squares = (np.pad(np.cumsum(x, axis=1), ((0, 0), (1, 0))) for x in (values, values**2))
    first, stop = (features.breaths.onset_s.searchsorted(x - 0.05) for x in (onsets_s, ends_s))
    before, first, stop = (
        np.clip(x, 0, values.shape[1]) for x in (first - 1 - RULES.baseline_breaths, first - 1, stop + 1)
    )

    def variance(a: Ints, b: Ints) -> Floats:
        count = np.maximum(b - a, 1)
        return (squares[:, b] - squares[:, a]) / count - ((sums[:, b] - sums[:, a]) / count) ** 2

    usual = variance(before, first)
    varied = usual > 1e-9
    return ratio(
        np.sum(varied * variance(first, stop) / np.where(varied, usual, 1), axis=0),
        varied.sum(axis=0).astype(float),
        otherwise=np.nan,
    )


def _kind_of_nearest(leaks: Mapping[Event, LeakKind], arousal: Event) -> LeakKind:
    return leaks[min(leaks, key=lambda x: max(x.onset_s - arousal.onset_s, arousal.onset_s - x.end_s))]


def pulse_rises(pulse: Floats, onsets_s: Floats) -> Floats:
    """The highest pulse after each onset less the mean before it; NaN where any of that is missing."""
    seconds = onsets_s.astype(int)[:, None] + np.arange(-RULES.pulse_before_s, RULES.pulse_after_s)
    around = np.append(pulse, np.nan)[np.clip(seconds, -1, len(pulse))]
    return around[:, RULES.pulse_before_s :].max(axis=1) - around[:, : RULES.pulse_before_s].mean(axis=1)
