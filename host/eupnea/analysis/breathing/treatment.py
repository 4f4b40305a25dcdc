"""A split night, which begins as a diagnosis on a cannula and goes on with CPAP."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import condition
from eupnea.core.recording import Recording
from eupnea.core.result.timeline import Span
from eupnea.core.signals import Bools, long_runs, resample


@dataclass(frozen=True, kw_only=True)
class TreatmentRules:
    least_cmh2o: float = 3.0
    """No CPAP treats with less."""
    shortest_s: int = 20 * 60
    """Each part of a split night lasts at least this long. A mask is tried on for less."""


RULES = TreatmentRules()


def treated_span_s(recording: Recording, breathes: Bools) -> Span | None:
    """The part of a split night from the start of CPAP. None for any other night, even one wholly on CPAP.

    `breathes` has the seconds in which the scored airflow shows breathing.
    """
    on_cpap = long_runs(_on_cpap(recording), RULES.shortest_s)
    if not on_cpap.any():
        return None
    start_s = int(on_cpap.argmax())
    return (float(start_s), recording.duration_s) if breathes[:start_s].sum() >= RULES.shortest_s else None


def _on_cpap(recording: Recording) -> Bools:
    """The seconds with pressure in the mask, or else those in which a mask's flow has come to life."""
    if pressure := recording.channels.get("mask_pressure"):
        cmh2o = resample(pressure.samples, pressure.rate_hz, 1) / (
            100 if pressure.unit.lower() == "pa" else 1
        )
        # A reading that is missing is no sign that the machine was off.
        if np.any(cmh2o < RULES.least_cmh2o) and np.any(cmh2o >= RULES.least_cmh2o):
            return ~(cmh2o < RULES.least_cmh2o)
    if mask_flow := recording.channels.get("mask_flow"):
        in_mask = condition(mask_flow).usable_seconds
        is_dead_at_first = not in_mask[: RULES.shortest_s].any()
        return in_mask & is_dead_at_first
    return np.zeros(0, bool)
