"""Where breathing falls below its baseline: apneas, and the candidates for hypopneas."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow, condition
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.oximetry.alignment import Shortfall
from eupnea.core.filters import (
    moving_min,
    moving_percentile,
    moving_range,
)
from eupnea.core.recording import Channel
from eupnea.core.result import Event, EventType
from eupnea.core.signals import Bools, Floats, fill_holes, runs

SWING_HZ = 2
_STEP = RATE_HZ // SWING_HZ


@dataclass(frozen=True, kw_only=True)
class ReductionRules:
    window_s: int = 5
    """The swing is taken over this long, which holds both peaks of a slow breath."""
    edge_s: float = 2.0
    """A window sees a pause only once the last breath has left it, so each end of a run is moved out."""
    baseline_percentile: float = 75.0
    """The ordinary breath when breathing is stable, and the larger ones when it is not."""
    largest_percentile: float = 93.0
    largest_share: float = 0.65
    """Where events fill most of the time, the baseline is held up by the few breaths between them."""
    gasp_fraction: float = 0.5
    """A smaller puff of air does not end an apnea."""
    longest_gasp_s: int = 3
    shoulder_s: int = 15
    shoulder_ratio: float = 1.2
    longest_event_s: float = 120.0


RULES = ReductionRules()


@dataclass(frozen=True, eq=False)
class Ventilation:
    """The size of breathing, at SWING_HZ."""

    swing: Floats
    relative: Floats
    """The swing as a share of its baseline; 1 where the airflow is unusable."""
    usable: Bools


@dataclass(frozen=True, order=True)
class Reduction:
    onset_s: float
    end_s: float
    is_apnea: bool
    lost_s: float
    """The air that was not breathed, in seconds of baseline breathing."""

    def as_event(self, event_type: EventType) -> Event:
        return Event(self.onset_s, self.end_s - self.onset_s, event_type)


def measure_ventilation(airflow: Airflow, baseline_s: float) -> Ventilation:
    width = RULES.window_s * RATE_HZ
    swing = moving_range(airflow.samples, width)[::_STEP]
    # The swing sees across a shorter gap, which must not cost the event around it.
    usable = moving_min(fill_holes(airflow.usable, width), width)[::_STEP]
    relative = np.ones(len(swing))
    if usable.any():
        relative[usable] = swing[usable] / np.maximum(baseline_of(swing[usable], baseline_s), 1e-300)
    return Ventilation(swing, relative, usable)


def baseline_of(swing: Floats, baseline_s: float) -> Floats:
    """The usual swing at each moment. It looks both ways, so that a lasting change of level is no event."""
    by_second, width = swing[::SWING_HZ], int(baseline_s)
    usual = moving_percentile(by_second, RULES.baseline_percentile, width)
    shifted = np.pad(usual, width // 2, mode="edge")
    either_side = (shifted[: len(usual)] + shifted[-len(usual) :]) / 2
    largest = moving_percentile(by_second, RULES.largest_percentile, 2 * width)
    return np.maximum(either_side, RULES.largest_share * largest).repeat(SWING_HZ)[: len(swing)]


def find_reductions(ventilation: Ventilation, settings: BreathingSettings) -> list[Reduction]:
    """Every pause and every stretch of shallow breathing, in order and without overlap."""
    relative = ventilation.relative
    shortest = (settings.min_event_s - 2 * RULES.edge_s) * SWING_HZ
    absent = runs(relative < 1 - settings.apnea_drop_fraction)
    absent = absent[absent[:, 1] - absent[:, 0] >= shortest]
    lost_s = np.concatenate([[0.0], np.cumsum(1 - relative)]) / SWING_HZ
    seen = np.pad(ventilation.usable, 1)

    found: list[Reduction] = []
    for start, stop in runs(relative < 1 - settings.hypopnea_drop_fraction).tolist():
        if stop - start < shortest:
            continue
        first, last = np.searchsorted(absent[:, 0], [start, stop])
        apneas = _joined(absent[first:last].tolist(), relative)
        spans = apneas or [[start, stop]]
        brief = stop - start <= RULES.longest_event_s * SWING_HZ
        is_mostly_shallow = len(apneas) == 1 and apneas[0][1] - apneas[0][0] < (stop - start - shortest) / 2
        if brief and is_mostly_shallow:
            spans = [[start, stop]]  # a hypopnea that deepens into an apnea is one apnea
        for a, b in spans:
            # An event needs breathing on both sides, or it may be the sensor coming off.
            if not (seen[a] and seen[b + 1]):
                continue
            onset_s = max(a / SWING_HZ - RULES.edge_s, found[-1].end_s if found else 0.0)
            end_s = min(b / SWING_HZ + RULES.edge_s, (len(relative) - 1) / SWING_HZ)
            passing = brief and _is_passing(ventilation.swing, a, b)
            if end_s - onset_s >= settings.min_event_s and (apneas or passing):
                found.append(Reduction(onset_s, end_s, bool(apneas), float(lost_s[b] - lost_s[a])))
    return found


def _is_passing(swing: Floats, start: int, stop: int) -> bool:
    """Whether breathing was larger both before and after, unlike the step that follows a turn in bed."""
    reach = RULES.shoulder_s * SWING_HZ
    shoulder = min(swing[max(0, start - reach) : start].max(), swing[stop : stop + reach].max())
    return bool(shoulder >= RULES.shoulder_ratio * swing[start:stop].mean())


def _joined(apneas: list[list[int]], relative: Floats) -> list[list[int]]:
    """The apneas, with any two that only a small gasp divides made into one."""
    joined = apneas[:1]
    for start, stop in apneas[1:]:
        between = relative[joined[-1][1] : start]
        if (
            len(between) <= (RULES.window_s + RULES.longest_gasp_s) * SWING_HZ
            and between.max() < RULES.gasp_fraction
        ):
            joined[-1][1] = stop
        else:
            joined.append([start, stop])
    return joined


def shortfall_of(flow: Channel) -> Shortfall:
    """The air that is lost in each second, to which a separate oximeter's dips are fitted."""
    settings = BreathingSettings()
    reductions = find_reductions(measure_ventilation(condition(flow), settings.baseline_s), settings)
    share = np.zeros(max(int(len(flow.samples) / flow.rate_hz), 1))
    for x in reductions:
        share[int(x.onset_s) : int(x.end_s)] = x.lost_s / (x.end_s - x.onset_s)
    return Shortfall(share, np.array([x.lost_s for x in reductions]))
