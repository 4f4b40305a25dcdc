"""A thermistor hardly shows shallow breathing, and wavers when the patient moves. A belt helps with both."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.reductions import RULES as REDUCTION
from eupnea.analysis.breathing.reductions import SWING_HZ, Reduction
from eupnea.analysis.breathing.signals import Signals
from eupnea.analysis.movement.seconds import CLEAR_ARTEFACT
from eupnea.analysis.oximetry.dips import Dip


@dataclass(frozen=True, kw_only=True)
class ThermistorRules:
    calm_before_s: int = 30
    deeper_percent: int = 1
    """The belt alone is weaker evidence than airflow, so its dip must be deeper by this."""
    least_breathing_share: float = 0.4
    """A thermistor that keeps this share of its swing still feels breaths."""


RULES = ThermistorRules()


def thermistor_share(pause: Reduction, signals: Signals) -> float:
    """The share of its swing that a thermistor beside the cannula keeps in a pause. 0 if none is live."""
    during = slice(int(pause.onset_s * SWING_HZ), int(pause.end_s * SWING_HZ))
    thermistor = signals.thermistor
    if thermistor is None or during.stop > len(thermistor.usable) or not thermistor.usable[during].all():
        return 0.0
    return float(np.percentile(thermistor.relative[during], 20))


def follows_movement(event: Reduction, signals: Signals) -> bool:
    """Whether the patient has just moved. The calm after those large breaths looks like a hypopnea."""
    if signals.belt_artefacts is None:
        return False
    span = slice(max(int(event.onset_s) - RULES.calm_before_s, 0), int(event.end_s - REDUCTION.edge_s))
    return bool(np.any(signals.belt_artefacts[span] >= CLEAR_ARTEFACT))


def is_hidden_hypopnea(event: Reduction, dip: Dip, signals: Signals) -> bool:
    """Whether the belt falls as airflow must in a hypopnea, from its baseline and the breaths beside it."""
    chest, settings = signals.chest_breathing, signals.settings
    start, stop = (
        int(SWING_HZ * x) for x in (event.onset_s + REDUCTION.edge_s, event.end_s - REDUCTION.edge_s)
    )
    reach = REDUCTION.shoulder_s * SWING_HZ
    shoulder = min(
        chest.relative[max(start - reach, 0) : start + 1].max(), chest.relative[stop - 1 : stop + reach].max()
    )
    return bool(
        chest.by_belt[int(event.onset_s)]
        and chest.relative[start:stop].mean() <= (1 - settings.hypopnea_drop_fraction) * min(shoulder, 1)
        and dip.reaches(settings.desaturation_percent + RULES.deeper_percent)
        and not follows_movement(event, signals)
    )
