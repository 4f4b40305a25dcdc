"""Breathing events without airflow: a fall in SpO2, and before it a fall in the chest's movement."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from eupnea.analysis.breathing.effort import EFFORT_HZ, Effort
from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.reductions import RULES as REDUCTION
from eupnea.analysis.breathing.reductions import SWING_HZ, Reduction, baseline_of
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.oximetry.dips import Dip
from eupnea.core.filters import moving_max
from eupnea.core.signals import Bools, Floats, bridge, long_runs, resample, span_mask

BackupSensor = Literal["belt", "chest"]


@dataclass(frozen=True, kw_only=True)
class BackupRules:
    shortest_span_s: int = 60
    """A briefer loss of airflow is shorter than an event and its dip."""
    shortest_slack_s: int = 120
    """A sensor that shows no breathing for this long has come off."""
    lead_s: int = 30
    """How long before its dip an event may start."""
    least_delay_s: int = 8
    """From the end of an event to the nadir at the finger."""
    extent_level: float = 0.85
    """The event is the stretch that lies furthest below this share of the baseline."""


RULES = BackupRules()


@dataclass(frozen=True, eq=False)
class ChestBreathing:
    relative: Floats
    """At SWING_HZ: the size of the breathing movement, as a share of its baseline; 1 where it is unknown."""
    usable: Bools
    """The seconds in which a belt or the accelerometer shows breathing."""
    by_belt: Bools
    """The seconds in which a belt does."""

    def sensor(self, during: Bools) -> BackupSensor:
        """The sensor that shows the breathing in most of these seconds."""
        return "belt" if np.sum(self.by_belt & during) >= np.sum(self.usable & during) / 2 else "chest"


def chest_breathing(
    belts: Sequence[Effort], chest: Effort | None, seconds: int, baseline_s: float
) -> ChestBreathing:
    """The chest's breathing, each second from a belt that shows it, or else from the accelerometer."""
    found = ChestBreathing(np.ones(seconds * SWING_HZ), np.zeros(seconds, bool), np.zeros(seconds, bool))
    for effort in filter(None, (*belts, chest)):
        if found.usable.all():
            break
        relative, usable = _against_baseline(effort, seconds, baseline_s)
        fresh = usable & ~found.usable
        np.copyto(found.relative, relative, where=fresh.repeat(SWING_HZ))
        found.usable[fresh] = True
        found.by_belt[fresh] = effort is not chest
    return found


def _against_baseline(effort: Effort, seconds: int, baseline_s: float) -> tuple[Floats, Bools]:
    """One sensor's swing as a share of its baseline, and the seconds in which it shows breathing."""

    def on_the_clock(values: Floats, beyond: float) -> Floats:
        times_s = np.arange(seconds * SWING_HZ) / SWING_HZ
        return np.interp(times_s, np.arange(len(values)) / EFFORT_HZ, values, right=beyond)

    swing = on_the_clock(moving_max(bridge(effort.size), int(REDUCTION.window_s * EFFORT_HZ)), 0)
    missing = resample(on_the_clock(np.isnan(effort.size).astype(float), 1), SWING_HZ, 1) > 0
    usual = baseline_of(on_the_clock(bridge(effort.size), 0), baseline_s)[::SWING_HZ]
    slack = long_runs(usual <= effort.least_usual, min(RULES.shortest_slack_s, seconds))
    return swing / np.maximum(baseline_of(swing, baseline_s), 1e-300), ~missing & ~slack


def backup_seconds(lost: Bools, with_spo2: Bools, chest: ChestBreathing) -> Bools:
    """The seconds without airflow that can be scored, because both the oximeter and the chest work."""
    with_spo2 = np.pad(with_spo2, (0, max(len(lost) - len(with_spo2), 0)))[: len(lost)]
    return long_runs(lost & with_spo2 & chest.usable, RULES.shortest_span_s)


def events_before(
    dips: Sequence[Dip], chest: ChestBreathing, taken: Sequence[Reduction], settings: BreathingSettings
) -> dict[Dip, Reduction]:
    """The fall in the chest's movement that each dip follows, if there is one clear of the `taken` events."""
    edge_s = REDUCTION.edge_s
    free = chest.relative.copy()
    free[span_mask([(x.onset_s - edge_s, x.end_s + edge_s) for x in taken], len(free), SWING_HZ)] = np.inf
    shortest = round((settings.min_event_s - 2 * edge_s) * SWING_HZ)
    found, last_end_s = {}, 0.0
    for dip in dips:
        first = int(SWING_HZ * max(dip.onset_s - RULES.lead_s, last_end_s + edge_s))
        window = free[first : max(first, SWING_HZ * (dip.nadir_s - RULES.least_delay_s))]
        earliest_stop = max(SWING_HZ * (dip.nadir_s - HYPOPNEA.latest_nadir_s) - first, shortest)
        if len(window) < earliest_stop:
            continue
        start, stop = _lowest_stretch(window, shortest, earliest_stop)
        during = window[start:stop]
        deepest = np.convolve(during, np.ones(shortest) / shortest, "valid").min()
        # The chest may work on through an obstruction, which then shows only by the burst that ends it.
        burst = chest.relative[first + stop :][: HYPOPNEA.recovery_s * SWING_HZ].max(initial=1)
        if np.isfinite(during).all() and deepest <= (1 - settings.hypopnea_drop_fraction) * burst:
            onset_s, last_end_s = (first + start) / SWING_HZ - edge_s, (first + stop) / SWING_HZ + edge_s
            found[dip] = Reduction(onset_s, last_end_s, False, float(np.sum(1 - during)) / SWING_HZ)
    return found


def _lowest_stretch(window: Floats, shortest: int, earliest_stop: int) -> tuple[int, int]:
    """The start and the stop of the stretch that lies furthest below the usual breathing, all told."""
    # One infinite sample outweighs any stretch, so no event reaches across another.
    shortfalls = np.where(np.isinf(window), -len(window), RULES.extent_level - window)
    totals = np.append(0, np.cumsum(shortfalls))
    best_by_stop = (
        totals[earliest_stop:] - np.minimum.accumulate(totals)[earliest_stop - shortest : -shortest]
    )
    stop = earliest_stop + int(best_by_stop.argmax())
    return int(totals[: stop - shortest + 1].argmin()), stop
