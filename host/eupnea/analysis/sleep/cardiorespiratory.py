"""Stages from the heartbeat, the breathing and movement (JP7104076, [35]-[41])."""

from collections.abc import Callable, Sequence

import numpy as np

from eupnea.analysis.sleep.discriminant import WAKE, Discriminant, stages_from
from eupnea.analysis.sleep.features.catalogue import FAMILIES, feature_matrix, known_epochs, sensors_of
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.model import Model, shipped
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.signals import Floats

HEART = ("beats", "pulse")
_DEFAULT_STAGES = 3
_ENOUGH_KNOWN = 0.5
_ENOUGH_FOR_REM = 0.8
_PEOPLE_FOR_HALF_TRUST = 10
SHORTEST_NIGHT_EPOCHS = 120


def estimate(night: Night, settings: SleepSettings) -> Hypnogram:
    sources = Sources(night)
    sensors = [] if settings.fitted else with_stand_in(sources, best_sensors(sources))
    models = [settings.fitted] if settings.fitted else [shipped(name) for name in sensors]
    if not models:
        raise InputError(
            "cardiorespiratory staging needs beats, a pulse, a PPG, an ECG, breathing or raw acceleration; "
            "check --use and --channel"
        )
    log_odds = mean_log_odds(log_odds_by_model(sources, models, sensors), models)
    stage_count, warnings = stage_count_for(stages_told_apart(sources, models, sensors), settings)
    if len(models) > 1:
        warnings.append(
            "The stages combine several sensors, and the combination has not been checked against EEG."
        )
    if not any(model.held_out.beats_asleep_throughout for model in models):
        warnings.append(
            "This estimate of sleep has not been shown to do better than assuming sleep throughout."
        )
    return Hypnogram(
        stages_from(log_odds, stage_count),
        "cardiorespiratory",
        warnings=(*warnings, *doubts(log_odds)),
        margins_s=margins_s(models, sources),
    )


def best_sensors(sources: Sources, allowed: Callable[[str], bool] = lambda _: True) -> list[str]:
    """For the heart, the breathing and movement: the first sensor that covers half the night, or else most.

    Each sensor has a shipped model of its name.
    """
    recording = sources.night.recording
    # Measured airflow is better than the effort that an ECG or a PPG hints at.
    breathing = ("effort", "flow") if "effort" in recording.channels else ("flow", "effort")
    movement = ("movement" if recording.worn == "wrist" else "stirring", "belt")
    chosen = []
    for kind in (HEART, breathing, movement):
        coverage = {}
        for sensor in filter(allowed, kind):
            if getattr(sources, sensor) is not None:
                coverage[sensor] = known_epochs(sources, [sensor]).sum() / max(sources.in_bed.sum(), 1)
                if coverage[sensor] >= _ENOUGH_KNOWN:
                    break
        if coverage:
            chosen.append(max(coverage, key=coverage.__getitem__))
    return chosen


def with_stand_in(sources: Sources, sensors: list[str]) -> list[str]:
    """Both of the heart's sensors, where an oximeter's pulse rate can fill the holes between good beats."""
    if "pulse" not in sources.night.recording.channels or not (sources.beats and sources.pulse):
        return sensors
    beats, pulse = sources.beats.known, sources.pulse.known
    if beats.sum() < SHORTEST_NIGHT_EPOCHS or not np.any(pulse & ~beats):
        return sensors
    return [*HEART, *(sensor for sensor in sensors if sensor not in HEART)]


def log_odds_by_model(sources: Sources, models: Sequence[Model], sensors: Sequence[str]) -> list[Floats]:
    """Each model's log-odds. The pulse rate's are NaN where the beats are good."""
    by_model = [_log_odds(sources, model) for model in models]
    if set(HEART) <= set(sensors) and sources.beats:
        by_model[sensors.index("pulse")][sources.beats.known] = np.nan
    return by_model


def stages_told_apart(sources: Sources, models: Sequence[Model], sensors: Sequence[str]) -> int:
    """Beats that leave much of the night to the pulse rate cannot speak for its REM."""
    if set(HEART) <= set(sensors) and sources.beats and sources.beats.known.mean() < _ENOUGH_FOR_REM:
        models = [model for model, sensor in zip(models, sensors, strict=True) if sensor != "beats"]
    return max(model.stages_told_apart for model in models)


def mean_log_odds(by_model: Sequence[Floats], models: Sequence[Model]) -> Floats:
    """Over the models that know each epoch, weighted by how well each answered each question."""
    odds = np.array(by_model)
    weights = np.array([_trust(model) for model in models])[:, None, :] * ~np.isnan(odds)
    totals = weights.sum(axis=0)
    return np.divide(
        np.nansum(odds * weights, axis=0), totals, out=np.full(totals.shape, np.nan), where=totals > 0
    )


def mean_wake_share(by_model: Sequence[Floats], models: Sequence[Model]) -> float:
    """The share of wake that the models find, each counted by itself and weighted by its trust.

    Two models seldom agree on where the wake is, so the mean of their log-odds finds less than either.
    """
    trusts = np.array([_trust(model)[WAKE] for model in models])
    wake = np.array([np.sum(log_odds[:, WAKE] > 0) for log_odds in by_model])
    known = np.array([np.sum(~np.isnan(log_odds[:, WAKE])) for log_odds in by_model])
    return float(trusts @ wake / (trusts @ known)) if known.any() else 0.0


def stage_count_for(told_apart: int, settings: SleepSettings) -> tuple[int, list[str]]:
    if settings.stages is None:
        return min(told_apart, _DEFAULT_STAGES), []
    if settings.stages <= told_apart:
        return settings.stages, []
    return settings.stages, [
        f"{settings.stages} stages were asked for, but these signals tell only {told_apart} apart."
    ]


def margins_s(models: Sequence[Model], sources: Sources) -> tuple[float, float]:
    """The models' own, weighted as their votes are. That a combination does no worse is judgement."""
    night_s = min(EPOCH_S * int(sources.in_bed.sum()), sources.night.recording.duration_s)
    each = [model.held_out.margins_s(night_s) for model in models]
    less_s, more_s = np.average(each, axis=0, weights=[_trust(model)[WAKE] for model in models]).tolist()
    return less_s, more_s


def doubts(log_odds: Floats) -> list[str]:
    if 0 < np.sum(~np.isnan(log_odds[:, WAKE])) < SHORTEST_NIGHT_EPOCHS:
        return ["Each epoch is staged against the rest of the night, and under an hour is too little."]
    return []


def _log_odds(sources: Sources, model: Model) -> Floats:
    discriminant = model.parameters_as(Discriminant)
    for sensor in sensors_of(discriminant.features):
        if getattr(sources, sensor) is None:
            raise InputError(f"the model needs {FAMILIES[sensor].needs}; choose another --model, or none")
    return discriminant.log_odds(feature_matrix(sources, discriminant.features))


def _trust(model: Model) -> list[float]:
    kappas = (model.held_out.wake_kappa, model.held_out.rem_kappa, model.held_out.deep_kappa)
    return [
        max(kappa or 0, 0.01) * model.people / (model.people + _PEOPLE_FOR_HALF_TRUST) for kappa in kappas
    ]
