"""The best estimate that the night's sensors allow.

It starts from the models that have beaten "asleep throughout" in people they never saw, or else from those
of the breathing. It weighs them against the verdicts of `ratio-breathing`'s flow chart and the posture.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eupnea.analysis.movement.seconds import SLIGHTEST_SHAKE
from eupnea.analysis.sleep import cardiorespiratory, ratio, ratio_breathing
from eupnea.analysis.sleep.discriminant import WAKE, stages_from
from eupnea.analysis.sleep.features.respiration import Respiration
from eupnea.analysis.sleep.features.sources import JERK_WINDOW_S, Sources
from eupnea.analysis.sleep.model import Model, shipped
from eupnea.analysis.sleep.night import NOT_CHECKED, Night
from eupnea.analysis.sleep.settings import EvidenceSettings, SleepSettings
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, Floats, long_runs, span_mask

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
_LEAST_FILLED_SHARE = 0.1


def estimate(night: Night, settings: SleepSettings, model_of: Callable[[str], Model] = shipped) -> Hypnogram:
    """`model_of` gives each sensor's model, which a test of accuracy fits without this person."""
    sources, channels = Sources(night), night.recording.channels
    respiration = ratio_breathing.stability_signal(sources, settings.stability)
    proven = _readable_sensors(sources, lambda name: shipped(name).held_out.beats_asleep_throughout)
    if not proven and "activity" in channels and "accel" not in channels:
        hypnogram = (ratio_breathing if respiration else ratio).estimate(night, settings)
        return replace(
            hypnogram, warnings=(*hypnogram.warnings, NOT_CHECKED.format("the logged activity counts"))
        )
    sensors = proven
    if not proven and night.recording.epoch_count >= cardiorespiratory.SHORTEST_NIGHT_EPOCHS:
        sensors = _readable_sensors(sources, lambda name: name in _BREATHING_SENSORS)
    if not sensors:
        return Hypnogram(("?",) * night.recording.epoch_count, None, warnings=_unreadable(night))

    sensors = cardiorespiratory.with_stand_in(sources, sensors)
    models = [model_of(sensor) for sensor in sensors]
    log_odds = cardiorespiratory.combined_log_odds(sources, models, sensors)
    told_apart = cardiorespiratory.stages_told_apart(sources, models, sensors)
    stage_count, warnings = cardiorespiratory.stage_count_for(told_apart, settings)
    stage_count = min(stage_count, told_apart)
    margins_s = cardiorespiratory.margins_s(models, night)
    by_breathing = np.zeros(len(log_odds), bool)
    if proven and (filling := _fill_from_breathing(sources, log_odds, margins_s, model_of)):
        by_breathing, log_odds, margins_s = filling
        warnings.append(_PARTLY_ROUGH.format(share=by_breathing.mean()))
    warnings += cardiorespiratory.doubts(log_odds)
    used = _evidence_in_words(night, sensors, respiration)
    weighed = len(used) > 1 or respiration is not None
    if weighed:
        heartbeat = [
            getattr(sources, sensor).known for sensor in sensors if sensor in cardiorespiratory.HEART
        ]
        log_odds[:, WAKE] = _weigh(sources, log_odds[:, WAKE], respiration, heartbeat, settings)
    if not proven:
        warnings += [*_unreadable(night), _ROUGH]
    elif weighed:
        warnings.append(NOT_CHECKED.format(f"{', '.join(used[:-1])} and {used[-1]}"))
    elif sensors == ["pulse"]:
        warnings.append(
            "Sleep time is estimated from an oximeter's pulse rate, checked against EEG in two people only."
        )
    log_odds[by_breathing, WAKE + 1 :] = np.nan  # the breathing tells wake from sleep, and no more
    return Hypnogram(
        stages_from(log_odds, stage_count),
        "combined" if weighed else "cardiorespiratory",
        warnings=tuple(warnings),
        margins_s=margins_s,
        from_breathing_alone=not proven,
    )


def _fill_from_breathing(
    sources: Sources, log_odds: Floats, margins_s: tuple[float, float], model_of: Callable[[str], Model]
) -> tuple[Bools, Floats, tuple[float, float]] | None:
    """Where the better sensors fell silent: those epochs, and the log-odds and the margins with them."""
    unknown = np.isnan(log_odds[:, WAKE])
    if unknown.mean() <= _LEAST_FILLED_SHARE or len(unknown) < cardiorespiratory.SHORTEST_NIGHT_EPOCHS:
        return None
    if not (sensors := _readable_sensors(sources, lambda name: name in _BREATHING_SENSORS)):
        return None
    models = [model_of(sensor) for sensor in sensors]
    rough = cardiorespiratory.combined_log_odds(sources, models, sensors)
    filled = unknown & ~np.isnan(rough[:, WAKE])
    if filled.mean() <= _LEAST_FILLED_SHARE:
        return None
    both_s = [margins_s, cardiorespiratory.margins_s(models, sources.night)]
    less_s, more_s = np.average(both_s, axis=0, weights=[np.sum(~unknown), filled.sum()]).tolist()
    return filled, np.where(filled[:, None], rough, log_odds), (less_s, more_s)


def _readable_sensors(sources: Sources, allowed: Callable[[str], bool]) -> list[str]:
    return [x for x in cardiorespiratory.best_sensors(sources, allowed) if getattr(sources, x).known.any()]


def _unreadable(night: Night) -> tuple[str, ...]:
    if (
        night.recording.channels.keys() & {"accel", "pulse", "ppg", "ecg"}
        or night.recording.beats_s is not None
    ):
        return ("Neither movement nor a heartbeat could be read from the sensors.",)
    return ()


def _evidence_in_words(night: Night, sensors: list[str], respiration: Respiration | None) -> list[str]:
    used = [_SENSOR_WORDS[sensor] for sensor in sensors if sensor not in _BREATHING_SENSORS]
    if respiration:
        used.append("breathing")
    if any(position != "?" for position in night.measures.positions):
        used.append("position")
    return used


def _weigh(
    sources: Sources,
    modelled: Floats,
    respiration: Respiration | None,
    heartbeat: list[Bools],
    settings: SleepSettings,
) -> Floats:
    """Plus or minus 1 for wake or sleep, and NaN for unknown."""
    weights, night = settings.evidence, sources.night
    evidence = np.clip(np.nan_to_num(modelled), -weights.model_limit, weights.model_limit)
    judged, signs_of_life = ~np.isnan(modelled), [*heartbeat]
    if respiration:
        breathing_odds, breathes = _breathing(night, respiration, settings)
        evidence += breathing_odds
        signs_of_life.append(breathes)
    else:
        evidence[_runs_of_events(night, weights)] += weights.run_of_events
    if stirring := sources.stirring:
        evidence[stirring.seconds_over(SLIGHTEST_SHAKE) > 0] += weights.moved
        evidence[stirring.seconds_over(weights.restless_g) >= weights.restless_s] += weights.restless
        # Longer stillness with no other sign of life may be a recorder on the bedside table.
        still_s = np.add(*stirring.stillness(SLIGHTEST_SHAKE)) * EPOCH_S
        signs_of_life.append(still_s < weights.longest_stillness_s)

    # A short time upright is a trip out of bed. A long one may be sleep in a chair, if the breathing agrees.
    upright = np.array([position == "upright" for position in night.measures.positions])
    seated = long_runs(upright, weights.longest_trip_s / EPOCH_S)
    evidence[seated] += weights.seated
    evidence[upright & ~seated] = np.inf
    awake = _likeliest_wake(evidence, weights)
    judged &= awake | np.any(signs_of_life, axis=0)
    return np.where(judged | (upright & ~seated), np.where(awake, 1.0, -1.0), np.nan)


def _breathing(night: Night, respiration: Respiration, settings: SleepSettings) -> tuple[Floats, Bools]:
    """The log-odds of wake, and where the breathing can be judged."""
    weights, count = settings.evidence, night.recording.epoch_count
    epochs = ratio_breathing.breathing_epochs(night, respiration, count, EPOCH_S)
    usable, in_run = epochs.usable(settings.stability), _runs_of_events(night, weights)
    log_odds = np.select(
        [in_run, ~usable, epochs.stable(settings.stability), epochs.has_event],
        [weights.run_of_events, 0.0, weights.stable_breathing, weights.lone_event],
        weights.unstable_breathing,
    )
    return log_odds, usable | in_run


def _runs_of_events(night: Night, weights: EvidenceSettings) -> Bools:
    """The epochs from one apnea or hypopnea through the next but one, where they come close together."""
    events = sorted(spans_of(night.breathing.events, BREATHING_EVENTS))
    spans_s = [
        (first[0], third[1] + JERK_WINDOW_S[1])
        for first, second, third in zip(events, events[1:], events[2:], strict=False)
        if max(second[0] - first[1], third[0] - second[1]) <= weights.longest_gap_in_run_s
    ]
    return span_mask(spans_s, night.recording.epoch_count, 1 / EPOCH_S)


def _likeliest_wake(evidence: Floats, weights: EvidenceSettings) -> Bools:
    """The path that collects the most evidence, paying for each change of state (Viterbi's algorithm)."""
    cost = weights.change_of_state
    lead, leads = cost, []  # how far wake is ahead; whoever starts a recording is awake
    for log_odds in evidence.tolist():
        lead = min(max(lead, -cost), cost) + log_odds
        leads.append(lead)
    awake = np.array(leads) > 0
    for i in reversed(range(len(leads) - 1)):
        awake[i] = leads[i] > (-cost if awake[i + 1] else cost)
    return awake
