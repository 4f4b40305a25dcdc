"""The best estimate that the night's sensors allow.

It starts from the models that have beaten "asleep throughout" in people they never saw, or else from those
of the breathing. They say how much wake there is, and weighing.py places it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from eupnea.analysis.movement.seconds import SLIGHTEST_SHAKE
from eupnea.analysis.sleep import cardiorespiratory, ratio, ratio_breathing
from eupnea.analysis.sleep.discriminant import WAKE, stages_from
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.model import Model, shipped
from eupnea.analysis.sleep.night import NOT_CHECKED, Night
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.analysis.sleep.weighing import epochs_with, find_wake
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, Floats

_SENSOR_WORDS = {
    "beats": "the heartbeat",
    "pulse": "the pulse rate",
    "movement": "movement",
    "stirring": "movement",
}
_BREATHING_SENSORS = ("flow", "effort", "belt")
_ROUGH = "Sleep time is estimated from breathing alone, which is rough: go by the ranges."
_PARTLY_ROUGH = (
    "For {share:.0%} of the night the other sensors were silent, and sleep rests on breathing alone."
)
_BY_PULSE = "Sleep time is estimated from an oximeter's pulse rate, checked against EEG in two people only."
_LEAST_FILLED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class _Modelled:
    """What a set of models make of a night."""

    log_odds: Floats
    wake_share: float
    margins_s: tuple[float, float]

    @classmethod
    def by(cls, sources: Sources, sensors: list[str], model_of: Callable[[str], Model]) -> "_Modelled":
        models = [model_of(sensor) for sensor in sensors]
        by_model = cardiorespiratory.log_odds_by_model(sources, models, sensors)
        return cls(
            cardiorespiratory.mean_log_odds(by_model, models),
            cardiorespiratory.mean_wake_share(by_model, models),
            cardiorespiratory.margins_s(models, sources),
        )

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.log_odds[:, WAKE])


def estimate(night: Night, settings: SleepSettings, model_of: Callable[[str], Model] = shipped) -> Hypnogram:
    """`model_of` gives each sensor's model, which a test of accuracy fits without this person."""
    sources, channels = Sources(night), night.recording.channels
    proven = _readable_sensors(sources, lambda name: shipped(name).held_out.beats_asleep_throughout)
    if not proven and "activity" in channels and "accel" not in channels:
        return _from_logged_counts(sources, settings)
    sensors = cardiorespiratory.with_stand_in(sources, proven or _breathing_sensors(sources))
    if not sensors:
        return Hypnogram(("?",) * night.recording.epoch_count, None, warnings=_unreadable(night))

    worn = worn_epochs(sources, settings)
    sources = sources.within(worn)
    modelled = _Modelled.by(sources, sensors, model_of)
    told_apart = cardiorespiratory.stages_told_apart(sources, list(map(model_of, sensors)), sensors)
    stage_count, warnings = cardiorespiratory.stage_count_for(told_apart, settings)
    if proven and (filled := _filled_from_breathing(sources, modelled, model_of)):
        warnings.append(_PARTLY_ROUGH.format(share=np.mean(filled.known & ~modelled.known)))
        modelled = filled
    warnings += cardiorespiratory.doubts(modelled.log_odds)

    log_odds = modelled.log_odds.copy()
    log_odds[~worn] = np.nan
    awake = find_wake(sources, log_odds[:, WAKE], modelled.wake_share, settings.evidence)
    log_odds[:, WAKE] = np.select([awake, worn & modelled.known], [1.0, -1.0], np.nan)
    used = _evidence_in_words(night, sensors)
    return Hypnogram(
        stages_from(log_odds, min(stage_count, told_apart)),
        "combined" if len(used) > 1 or not proven else "cardiorespiratory",
        warnings=(*warnings, *_how_far_checked(night, proven, used)),
        margins_s=modelled.margins_s,
        from_breathing_alone=not proven,
    )


def _from_logged_counts(sources: Sources, settings: SleepSettings) -> Hypnogram:
    has_breathing = ratio_breathing.stability_signal(sources, settings.stability) is not None
    hypnogram = (ratio_breathing if has_breathing else ratio).estimate(sources.night, settings)
    return replace(
        hypnogram, warnings=(*hypnogram.warnings, NOT_CHECKED.format("the logged activity counts"))
    )


def worn_epochs(sources: Sources, settings: SleepSettings) -> Bools:
    """The epochs with a sign of life. A recorder that is still for an hour without one may lie on a table."""
    night, count = sources.night, sources.night.recording.epoch_count
    if sources.stirring is None or night.recording.worn != "chest":
        return np.ones(count, bool)
    still_s = np.add(*sources.stirring.stillness(SLIGHTEST_SHAKE)) * EPOCH_S
    signs = [still_s < settings.evidence.longest_stillness_s]
    signs.append(epochs_with(spans_of(night.breathing.events, BREATHING_EVENTS), count))
    breathing = ratio_breathing.stability_signal(sources, settings.stability)
    signs += [source.known for source in (breathing, sources.beats, sources.pulse) if source]
    return np.any(signs, axis=0)


def _filled_from_breathing(
    sources: Sources, modelled: _Modelled, model_of: Callable[[str], Model]
) -> _Modelled | None:
    """The models' answer, with the breathing's where the better sensors fell silent for long."""
    silent = ~modelled.known & sources.in_bed
    least = _LEAST_FILLED_SHARE * sources.in_bed.sum()
    if silent.sum() <= least or not (sensors := _breathing_sensors(sources)):
        return None
    rough = _Modelled.by(sources, sensors, model_of)
    filled = silent & rough.known
    if filled.sum() <= least:
        return None
    log_odds = modelled.log_odds.copy()
    log_odds[filled, WAKE] = rough.log_odds[filled, WAKE]  # the breathing tells wake from sleep, and no more
    sizes = [modelled.known.sum(), filled.sum()]
    wake_share = np.average([modelled.wake_share, float(np.mean(log_odds[filled, WAKE] > 0))], weights=sizes)
    less_s, more_s = np.average([modelled.margins_s, rough.margins_s], axis=0, weights=sizes).tolist()
    return _Modelled(log_odds, float(wake_share), (less_s, more_s))


def _breathing_sensors(sources: Sources) -> list[str]:
    if sources.in_bed.sum() < cardiorespiratory.SHORTEST_NIGHT_EPOCHS:
        return []
    return _readable_sensors(sources, lambda name: name in _BREATHING_SENSORS)


def _readable_sensors(sources: Sources, allowed: Callable[[str], bool]) -> list[str]:
    return [x for x in cardiorespiratory.best_sensors(sources, allowed) if getattr(sources, x).known.any()]


def _unreadable(night: Night) -> tuple[str, ...]:
    has_sensor = night.recording.channels.keys() & {"accel", "pulse", "ppg", "ecg"}
    if has_sensor or night.recording.beats_s is not None:
        return ("Neither movement nor a heartbeat could be read from the sensors.",)
    return ()


def _evidence_in_words(night: Night, sensors: list[str]) -> list[str]:
    used = [_SENSOR_WORDS[sensor] for sensor in sensors if sensor not in _BREATHING_SENSORS]
    if night.breathing.airflow or night.breathing.backup_spans_s:
        used.append("breathing")
    if any(position != "?" for position in night.measures.positions):
        used.append("position")
    return used


def _how_far_checked(night: Night, proven: list[str], used: list[str]) -> list[str]:
    """The warnings that say how far an estimate from this evidence has been checked against EEG."""
    if not proven:
        return [*_unreadable(night), _ROUGH]
    if len(used) > 1:
        return [NOT_CHECKED.format(f"{', '.join(used[:-1])} and {used[-1]}")]
    return [_BY_PULSE] if proven == ["pulse"] else []
