"""How much each sign of wake or sleep is worth, measured against polysomnography."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from doc_tables import heading, row
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.movement.seconds import SLIGHTEST_SHAKE
from eupnea.analysis.sleep import weighing
from eupnea.analysis.sleep.cardiorespiratory import log_odds_by_model, mean_log_odds
from eupnea.analysis.sleep.discriminant import WAKE
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.ratio_breathing import breathing_epochs
from eupnea.analysis.sleep.settings import (
    EvidenceSettings,
    StabilitySettings,
)
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.timeline import fitted_to, spans_of
from eupnea.core.signals import Bools, Floats
from eupnea.files.scorings.events_and_stages import read_events
from sleep_data import DataSet


def print_weights(corpus: Path) -> None:
    """What each sign adds to the log-odds of wake, once a model that never saw the person has spoken."""
    heading("Sign", "Nights", "Log-odds of wake", "Standard error")
    for folder, signs_of in (
        ("wrist", _signs_of_movement),
        ("thermistor", _our_signs),
        ("thermistor", _scorers_signs),
    ):
        data = DataSet.read(corpus / folder, "wrist" if folder == "wrist" else "chest")
        models, by_person, names = data.held_out_models(), defaultdict(list), []
        sensors = ["stirring"] if folder == "wrist" else ["effort", "belt"]
        for recording, stages, person in data.nights:
            sources = Sources(Night.of(recording, BreathingSettings()))
            fitted = [models(person, sensor) for sensor in sensors]
            modelled = mean_log_odds(log_odds_by_model(sources, fitted, sensors), fitted)[:, WAKE]
            signs = signs_of(sources, corpus / folder / f"{recording.name}.events.csv")
            truth = np.array(fitted_to(recording.epoch_count, stages))
            rows = np.column_stack([truth == "W", np.ones(len(truth)), modelled, *signs.values()])
            by_person[person].append(rows[(truth != "?") & ~np.isnan(modelled)])
            names = list(signs)
        people = [np.vstack(nights) for nights in by_person.values()]
        # The jackknife: epochs of one person are not independent, so the error comes from leaving each out.
        without_each = np.array([_regressed(people[:i] + people[i + 1 :]) for i in range(len(people))])
        errors = np.sqrt((len(people) - 1) * without_each.var(axis=0))
        for name, weight, error in zip(names, _regressed(people), errors, strict=True):
            row(name, folder, f"{weight:+.1f}", f"{error:.1f}")


def _regressed(people: Sequence[Floats]) -> Floats:
    """The signs' weights in a logistic regression. A row is wake, 1, the model's log-odds, the signs."""
    rows = np.vstack(people)
    regression = LogisticRegression(C=np.inf, fit_intercept=False, max_iter=1000)
    return regression.fit(rows[:, 1:], rows[:, 0]).coef_[0, 2:]


def _signs_of_movement(sources: Sources, _: Path) -> dict[str, Bools]:
    assert sources.stirring
    return {
        "Any movement": sources.stirring.seconds_over(SLIGHTEST_SHAKE) > 0,
        "Restless": weighing.restless_epochs(sources, EvidenceSettings()),
    }


def _our_signs(sources: Sources, _: Path) -> dict[str, Bools]:
    assert sources.flow
    night, limits = sources.night, StabilitySettings()
    events_s, count = spans_of(night.breathing.events, BREATHING_EVENTS), night.recording.epoch_count
    in_run = weighing.epochs_in_runs(weighing.runs_of_events(events_s, EvidenceSettings()), count)
    epochs = breathing_epochs(night, sources.flow, count, EPOCH_S)
    return {
        "In a run of our events": in_run,
        "A lone event of ours": weighing.epochs_with(events_s, count) & ~in_run,
        "Stable breathing, against unstable": epochs.stable(limits) & epochs.usable(limits) & ~in_run,
    }


def _scorers_signs(sources: Sources, events: Path) -> dict[str, Bools]:
    events_s = spans_of(read_events(events), BREATHING_EVENTS)
    return {"A scorer's event": weighing.epochs_with(events_s, sources.night.recording.epoch_count)}
