"""Fit the few numbers of the rule-based methods."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeVar

import numpy as np

from eupnea.analysis.movement.counts import COUNT_EPOCH_S, COUNT_STEP_S
from eupnea.analysis.sleep import ratio, ratio_breathing, weighted_counts
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.ratio_breathing import BreathingEpochs
from eupnea.analysis.sleep.settings import RatioSettings
from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import Stage
from eupnea.core.signals import Bools, Floats
from eupnea.studies.training.examples import Example, Trainer, TrainingSettings, folds_by_person

# The folds and the ranges of US2018-0116588, [0059].
_FOLDS = 6
_RISE_RATIOS = (1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0)
_LEVEL_PERCENTILES = (65.0, 70.0, 75.0, 80.0, 85.0, 88.0, 90.0, 92.0, 94.0, 96.0, 98.0)
_STABILITY_FACTORS = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8)
_COUNTS_PER_G_S = tuple(round(5 * 2 ** (step / 2), 1) for step in range(19))

M = TypeVar("M")
P = TypeVar("P")


def fit_ratio(examples: Sequence[Example[Floats]], settings: TrainingSettings) -> RatioSettings:
    """The pair whose wake correlates best with the reference's, on average over six folds of people.

    The level is a percentile of the other folds' counts, and in the end of all of them.
    """
    given = settings.sleep.ratio
    rises = _RISE_RATIOS if given.form != "level" else (given.rise_ratio,)
    percentiles = _LEVEL_PERCENTILES if given.form != "rise" else (given.level_percentile,)
    scores = np.zeros((len(rises), len(percentiles)))
    for fold in folds_by_person(examples, _FOLDS):
        others = [x for i, x in enumerate(examples) if i not in fold] or examples
        # NaN keeps the nights apart, so that no night's first count is compared with another's last.
        counts = np.concatenate([np.append(examples[i].measures, np.nan) for i in fold])
        reference = np.concatenate([_stages_at_counts(examples[i]) for i in fold])
        scored = (reference != "?") & ~np.isnan(counts)
        for (i, rise), (j, level) in product(enumerate(rises), enumerate(_levels(others, percentiles))):
            moving = ratio.is_moving(counts, replace(given, rise_ratio=rise, level=level))
            scores[i, j] += _correlation(moving[scored], reference[scored] == "W")
    i, j = np.unravel_index(scores.argmax(), scores.shape)
    level = round(_levels(examples, percentiles)[j], 6)
    return replace(given, rise_ratio=rises[i], level_percentile=percentiles[j], level=level)


def _levels(examples: Sequence[Example[Floats]], percentiles: Sequence[float]) -> list[float]:
    counts = np.concatenate([example.measures for example in examples])
    if np.isnan(counts).all():
        raise InputError("the nights have no activity counts; check their accelerometers")
    return np.nanpercentile(counts, percentiles).tolist()


def _stages_at_counts(example: Example[Floats]) -> np.ndarray:
    middles_s = np.arange(len(example.measures)) * COUNT_STEP_S + COUNT_EPOCH_S // 2
    return np.append(np.array(example.stages).take(middles_s // EPOCH_S, mode="clip"), "?")


def _correlation(first: Bools, second: Bools) -> float:
    varied = 0 < first.sum() < len(first) and 0 < second.sum() < len(second)
    return float(np.corrcoef(first, second)[0, 1]) if varied else 0.0


def _best(
    choices: Iterable[P],
    predict: Callable[[P, M, int, TrainingSettings], Sequence[Stage]],
    examples: Sequence[Example[M]],
    settings: TrainingSettings,
) -> P:
    reference = np.concatenate([example.stages for example in examples])

    def agreement(choice: P) -> float:
        found = np.concatenate([predict(choice, x.measures, len(x.stages), settings) for x in examples])
        return _correlation((found != "S")[reference != "?"], (reference == "W")[reference != "?"])

    return max(choices, key=agreement)


def _measure_breathing(night: Night, settings: TrainingSettings) -> tuple[Floats, BreathingEpochs]:
    given = ratio_breathing.Parameters(ratio=settings.sleep.ratio, stability=settings.sleep.stability)
    return ratio_breathing.measure(night, given)


def _fit_breathing(
    examples: Sequence[Example[tuple[Floats, BreathingEpochs]]], settings: TrainingSettings
) -> ratio_breathing.Parameters:
    """The thresholds of `ratio`, and then one factor on all six limits of stability."""
    thresholds = fit_ratio([Example(x.person, x.stages, x.measures[0]) for x in examples], settings)
    given = settings.sleep.stability
    choices = (
        ratio_breathing.Parameters(
            ratio=thresholds,
            stability=replace(
                given, **{name: round(getattr(given, name) * factor, 3) for name in ratio_breathing.VARIABLES}
            ),
        )
        for factor in _STABILITY_FACTORS
    )
    return _best(choices, RATIO_BREATHING.predict, examples, settings)


def _fit_scale(examples: Sequence[Example[Floats]], settings: TrainingSettings) -> weighted_counts.Parameters:
    choices = (weighted_counts.Parameters(counts_per_g_s=scale) for scale in _COUNTS_PER_G_S)
    return _best(choices, WEIGHTED_COUNTS.predict, examples, settings)


RATIO: Trainer[Floats] = Trainer(
    lambda night, settings: ratio.night_counts(night, normalise=settings.sleep.ratio.normalise),
    fit_ratio,
    lambda fitted, counts, epochs, _: ratio.classify(counts, fitted, epochs).stages,
)
RATIO_BREATHING: Trainer[tuple[Floats, BreathingEpochs]] = Trainer(
    _measure_breathing,
    _fit_breathing,
    lambda fitted, measures, epochs, _: ratio_breathing.classify(*measures, fitted, epochs).stages,
)
WEIGHTED_COUNTS: Trainer[Floats] = Trainer(
    lambda night, settings: weighted_counts.movement_g_s(
        night.measures.movement, settings.sleep.counts.epoch_s
    ),
    _fit_scale,
    lambda fitted, movement, epochs, settings: (
        weighted_counts.classify(movement, fitted, settings.sleep.counts, epochs).stages
    ),
)
