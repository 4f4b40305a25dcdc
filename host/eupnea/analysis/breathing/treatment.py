"""A split night, which has a diagnosis on a cannula and some hours of CPAP."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import condition
from eupnea.core.recording import Recording
from eupnea.core.result.timeline import Span
from eupnea.core.signals import Bools, long_runs, resample, runs


@dataclass(frozen=True, kw_only=True)
class TreatmentRules:
    least_cmh2o: float = 3.0
    """No CPAP treats with less."""
    shortest_s: int = 20 * 60
    """Each part of a split night lasts at least this long. A mask is tried on for less."""


RULES = TreatmentRules()


def treated_spans_s(recording: Recording, breathes: Bools) -> list[Span]:
    """The parts of a split night that were on CPAP. There are none in any other night, even one on CPAP.

    `breathes` has the seconds in which the scored airflow shows breathing.
    """
    on_cpap = np.zeros(int(recording.duration_s), bool)
    sensed = long_runs(_on_cpap(recording), RULES.shortest_s)[: len(on_cpap)]
    on_cpap[: len(sensed)] = sensed
    if not on_cpap.any():
        return []
    treated = on_cpap.copy()
    for start, stop in runs(~on_cpap).tolist():
        # A pause in the treatment is no diagnosis, unless the airflow is worn for a good while in it.
        treated[start:stop] = breathes[start:stop].sum() < RULES.shortest_s
    if treated.all():
        return []
    return [
        (float(start), recording.duration_s if stop == len(treated) else float(stop))
        for start, stop in runs(treated).tolist()
    ]


def _on_cpap(recording: Recording) -> Bools:
    """The seconds with pressure in the mask, or else those in which a mask's flow shows breathing."""
    if pressure := recording.channels.get("mask_pressure"):
        per_cmh2o = 100 if pressure.unit.lower() == "pa" else 1
        cmh2o = resample(pressure.samples, pressure.rate_hz, 1) / per_cmh2o
        # A reading that is missing is no sign that the machine was off.
        if np.any(cmh2o < RULES.least_cmh2o) and np.any(cmh2o >= RULES.least_cmh2o):
            return ~(cmh2o < RULES.least_cmh2o)
    if mask_flow := recording.channels.get("mask_flow"):
        return condition(mask_flow).usable_seconds
    return np.zeros(0, bool)
