"""Obstructive, central or mixed: whether the chest worked, and whether the airway was open."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import Airflow
from eupnea.analysis.breathing.cardiogenic import cardiogenic_oscillation
from eupnea.analysis.breathing.effort import Effort
from eupnea.analysis.breathing.reductions import Reduction
from eupnea.core.result import EventType
from eupnea.core.result.review import EffortSource
from eupnea.core.signals import Bools


@dataclass(frozen=True, kw_only=True)
class TypeRules:
    """Efforts are shares of the breathing around the apnea."""

    lead_s: float = 2.0
    """The start of an apnea holds the last breath's movement, so this much is left out."""
    lag_s: float = 1.5
    """The end of an apnea holds the next breath's movement, so this much is left out."""
    belt_absent: float = 0.07
    """A belt that shows less than this shows no effort."""
    chest_absent: float = 0.25
    """An accelerometer that shows less than this shows no effort."""
    chest_floor: float = 0.1
    """A heartbeat alone shakes the chest about this much."""
    resumed_ratio: float = 3.0
    """A mixed apnea's effort starts absent and ends at this many times the threshold."""
    open_airway: float = 3.0
    """The cardiogenic oscillation at which an open airway is as likely as a closed one."""
    silent_airway: float = 2.0
    """The oscillation that noise alone gives. A smaller one is no surer sign of a closed airway."""
    surely_open_airway: float = 4.0
    airway_weight: float = 1.5
    undecided: float = 0.1
    """An apnea stays untyped if the log-odds that it is central lie within this of zero."""


RULES = TypeRules()


@dataclass(frozen=True)
class Evidence:
    """What each sensor showed in one apnea; None where there is no such sensor, or it told nothing."""

    belt: tuple[float, float, float] | None
    chest: tuple[float, float, float] | None
    oscillation: float | None
    snored: bool

    @property
    def source(self) -> EffortSource:
        return "belt" if self.belt else "accelerometer" if self.chest else "airflow"


def gather_evidence(
    apnea: Reduction, belts: Sequence[Effort], chest: Effort | None, fast: Airflow | None, snoring: Bools
) -> Evidence:
    """What the sensors showed in an apnea. `fast` is the airflow, if it can carry a heartbeat."""
    span_s = _inside_s(apnea)
    if belt := effort_in(apnea, belts):
        return Evidence(belt, None, None, False)
    return Evidence(
        None,
        chest.shares(*span_s) if chest else None,
        cardiogenic_oscillation(fast, *span_s) if fast else None,
        bool(snoring[int(span_s[0]) + 1 : int(span_s[1]) - 1].any()),
    )


def effort_in(pause: Reduction, sensors: Sequence[Effort]) -> tuple[float, float, float] | None:
    """The effort in a pause, in its first half and in its second, from the sensor that shows most."""
    return max(filter(None, (sensor.shares(*_inside_s(pause)) for sensor in sensors)), default=None)


def _inside_s(pause: Reduction) -> tuple[float, float]:
    return pause.onset_s + RULES.lead_s, pause.end_s - RULES.lag_s


def apnea_type(evidence: Evidence, rules: TypeRules = RULES) -> EventType:
    """The type that the best sensor gives: a belt, or else the accelerometer, or else the airflow."""
    if evidence.belt:
        whole, first, second = evidence.belt
        if first < rules.belt_absent and second > rules.resumed_ratio * rules.belt_absent:
            return "mixed_apnea"
        return "central_apnea" if whole < rules.belt_absent else "obstructive_apnea"
    if evidence.chest:
        return _by_chest(evidence.chest, evidence.oscillation, rules)
    if evidence.snored:
        return "obstructive_apnea"
    # An airway can be open and show no heartbeat, so silence alone proves no obstruction.
    return "central_apnea" if (evidence.oscillation or 0) >= rules.surely_open_airway else "apnea"


def _by_chest(shares: tuple[float, float, float], oscillation: float | None, rules: TypeRules) -> EventType:
    whole, first, second = (max(share, rules.chest_floor) for share in shares)
    if first < rules.chest_absent / 2 and second > rules.resumed_ratio * rules.chest_absent:
        return "mixed_apnea"
    central = np.log(rules.chest_absent / whole)
    if oscillation:
        central += rules.airway_weight * np.log(max(oscillation, rules.silent_airway) / rules.open_airway)
    if abs(central) < rules.undecided:
        return "apnea"
    return "central_apnea" if central > 0 else "obstructive_apnea"
