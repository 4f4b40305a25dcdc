"""Whether a pause in the airflow was a pause in breathing. The oximeter and the chest decide."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow
from eupnea.analysis.breathing.apnea_type import RULES as TYPE
from eupnea.analysis.breathing.apnea_type import effort_in
from eupnea.analysis.breathing.effort import Effort
from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.reductions import SWING_HZ, Reduction, Ventilation
from eupnea.analysis.oximetry.cleaning import ROUNDING_PERCENT
from eupnea.core.recording import Channel
from eupnea.core.signals import Floats, runs


@dataclass(frozen=True, kw_only=True)
class PauseRules:
    least_fall_percent: float = 2.0
    steady_effort: float = 0.6
    """The chest breathes on if it keeps this share of its effort. Nine real apneas in ten keep less."""
    brief_s: float = 30.0
    """A shorter apnea may leave the SpO2 unmoved, so it is dismissed only if no recovery breath follows."""
    recovery_ratio: float = 1.3
    recovered_percent: float = 3.0
    answering_s: int = 55
    """For this long into a pause, SpO2 may still be recovering from the event before."""
    longest_apnea_s: float = 300.0
    long_fall_percent: float = 4.0
    dead_flat_reach_s: float = 3.0


RULES = PauseRules()


def is_bypassed(
    apnea: Reduction, spo2: Floats, ventilation: Ventilation, belts: Sequence[Effort], chest: Effort | None
) -> bool:
    """Whether the air went past the sensor: by the mouth, or under a lifted cannula."""
    levels = _spo2_from_onset_to_nadir(apnea, spo2)
    if levels is None:
        return False
    steady = _fall(levels) < RULES.least_fall_percent
    if not (steady or _recovers_within(apnea, levels)):
        return False
    effort = effort_in(apnea, belts) or effort_in(apnea, [chest] if chest else [])
    if effort is None:
        return False
    if not steady:  # SpO2 rose within the pause
        return True
    is_brief = apnea.end_s - apnea.onset_s < RULES.brief_s
    return effort[0] >= RULES.steady_effort and not (is_brief and has_recovery_breath(apnea, ventilation))


def has_recovery_breath(pause: Reduction, ventilation: Ventilation) -> bool:
    after = ventilation.relative[int(pause.end_s * SWING_HZ) :][: HYPOPNEA.recovery_s * SWING_HZ]
    return bool(after.max(initial=0) >= RULES.recovery_ratio)


def is_dead_flat(flow: Channel, pause: Reduction) -> bool:
    """Whether the middle of a pause is exactly constant, which a living sensor's signal never is."""
    middle = int((pause.onset_s + pause.end_s) / 2 * flow.rate_hz)
    reach = int(RULES.dead_flat_reach_s * flow.rate_hz)
    return bool(np.ptp(flow.samples[max(middle - reach, 0) : middle + reach]) == 0)


def long_apneas(airflow: Airflow, spo2: Floats, belts: Sequence[Effort]) -> list[Reduction]:
    """Silences too long to trust by themselves, which one unbroken fall in SpO2 shows to be apneas."""
    found, seen = [], np.pad(airflow.usable, 1)
    for start, stop in runs(airflow.faults.get("no breathing", np.zeros(0, bool))).tolist():
        pause = Reduction(start / RATE_HZ, stop / RATE_HZ, True, (stop - start) / RATE_HZ)
        levels = _spo2_from_onset_to_nadir(pause, spo2)
        if levels is None or pause.lost_s > RULES.longest_apnea_s or not (seen[start] and seen[stop + 1]):
            continue
        # One event just before a cannula is put back gives a fall too, but only a late one.
        fell_early = _fall(levels[: int(pause.lost_s - RULES.brief_s)]) >= RULES.least_fall_percent
        no_effort = (effort := effort_in(pause, belts)) is not None and effort[0] < TYPE.belt_absent
        fell_throughout = _fall(levels) >= RULES.long_fall_percent and not _recovers_within(pause, levels)
        if fell_throughout and (fell_early or no_effort):
            found.append(pause)
    return found


def _spo2_from_onset_to_nadir(pause: Reduction, spo2: Floats) -> Floats | None:
    """SpO2 from a pause's onset to its latest possible nadir, or None if any of it is missing."""
    first, stop = int(pause.onset_s), int(pause.end_s) + HYPOPNEA.latest_nadir_s
    return None if stop > len(spo2) or np.isnan(spo2[first:stop]).any() else spo2[first:stop]


def _fall(levels: Floats) -> float:
    """The largest fall from an earlier level."""
    return float(np.max(np.maximum.accumulate(levels) - levels, initial=0)) + ROUNDING_PERCENT


def _recovers_within(pause: Reduction, levels: Floats) -> bool:
    """Whether SpO2 rose during the pause, which it cannot do without air."""
    inside = levels[RULES.answering_s : int(pause.end_s - pause.onset_s)]
    return _fall(-inside) >= RULES.recovered_percent
