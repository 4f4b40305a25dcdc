"""From scored nights to a Model that carries its own held-out figures."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.sleep.model import HeldOut, Model
from eupnea.analysis.sleep.night import Night
from eupnea.core.errors import InputError
from eupnea.core.recording import Recording
from eupnea.core.result import Stage
from eupnea.core.result.timeline import fitted_to
from eupnea.studies.evaluation.stages import StagePairs, confusion, paired, pooled, sleep_minutes
from eupnea.studies.training import discriminant, flow_states, thresholds
from eupnea.studies.training.calibration import margins
from eupnea.studies.training.examples import Example, Trainer, TrainingSettings, folds_by_person

FEWEST_PEOPLE = 3
TRAINERS: dict[str, Trainer[Any]] = {
    "ratio": thresholds.RATIO,
    "ratio-breathing": thresholds.RATIO_BREATHING,
    "weighted-counts": thresholds.WEIGHTED_COUNTS,
    "flow-states": flow_states.TRAINER,
    "cardiorespiratory": discriminant.TRAINER,
}


def trainer_for(settings: TrainingSettings) -> Trainer[Any]:
    if settings.sleep.method not in TRAINERS:
        raise InputError(
            f"{settings.sleep.method!r} cannot be trained; give --sleep-method one of {', '.join(TRAINERS)}"
        )
    return TRAINERS[settings.sleep.method]


def example_of(
    recording: Recording, stages: Sequence[Stage], person: str, settings: TrainingSettings
) -> Example[Any]:
    reference = fitted_to(recording.epoch_count, stages)
    if set(reference) <= {"?"}:
        raise InputError("none of its epochs has a stage; leave this night out")
    night = Night.of(recording, BreathingSettings())
    return Example(person, reference, trainer_for(settings).measure(night, settings))


def train(
    examples: Sequence[Example[Any]], settings: TrainingSettings, *, folds: int | None = None, note: str = ""
) -> Model:
    """Fit to all the nights, after measuring the same procedure on each fold of people left out."""
    people = {example.person for example in examples}
    if len(people) < FEWEST_PEOPLE:
        raise InputError(
            f"the nights are of {len(people)} people, and it takes {FEWEST_PEOPLE} to test a model on "
            "someone "
            "that it has not seen; add nights"
        )
    if not any("W" in x.stages for x in examples) or all(set(x.stages) <= {"W", "?"} for x in examples):
        raise InputError("the reference must have both wake and sleep; add nights that do")
    nights = cross_validate(examples, settings, folds)
    return Model(
        method=settings.sleep.method,
        note=note,
        nights=len(examples),
        people=len(people),
        held_out=_held_out(nights, examples, len(folds_by_person(examples, folds))),
        parameters=asdict(trainer_for(settings).fit(examples, settings)),
    )


def cross_validate(
    examples: Sequence[Example[Any]], settings: TrainingSettings, folds: int | None = None
) -> list[StagePairs]:
    """Each night as staged by a fit, with all its choices, that saw no night of that person."""
    trainer = trainer_for(settings)
    nights: dict[int, StagePairs] = {}
    for fold in folds_by_person(examples, folds):
        fitted = trainer.fit([x for i, x in enumerate(examples) if i not in fold], settings)
        for i in fold:
            reference = examples[i].stages
            nights[i] = paired(
                reference, trainer.predict(fitted, examples[i].measures, len(reference), settings)
            )
    return [nights[i] for i in range(len(examples))]


def _held_out(nights: Sequence[StagePairs], examples: Sequence[Example[Any]], folds: int) -> HeldOut:
    pairs = pooled(nights)
    reference, found, throughout = np.array([sleep_minutes(night) for night in nights]).T
    errors, baseline = np.abs(found - reference), throughout - reference
    gains = [np.mean((baseline - errors)[person]) for person in folds_by_person(examples, None)]
    return HeldOut(
        folds=folds,
        wake_kappa=confusion(pairs, 2).kappa,
        three_stage_kappa=confusion(pairs, 3).kappa if any(stage == "R" for stage, _ in pairs) else None,
        rem_kappa=confusion(pairs, 3, among=("NREM", "REM")).kappa,
        deep_kappa=confusion(pairs, 4, among=("light", "deep")).kappa,
        tst_error_min=round(float(errors.mean()), 1),
        asleep_throughout_tst_error_min=round(float(baseline.mean()), 1),
        tst_gain_standard_error_min=round(float(np.std(gains, ddof=1) / np.sqrt(len(gains))), 1),
        tst_margins=margins((reference - found) / throughout, len(gains)),
    )
