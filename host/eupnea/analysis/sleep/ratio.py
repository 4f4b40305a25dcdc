"""Wake is an activity count that jumps, or that is high (US2018-0116588, [0054]-[0060])."""

import numpy as np

from eupnea.analysis.movement.counts import COUNT_EPOCH_S, COUNT_STEP_S, activity_counts
from eupnea.analysis.sleep.epochs import covered_seconds, stages_keeping_wake
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import RatioSettings, SleepSettings
from eupnea.core.errors import InputError
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.signals import Bools, Floats

_NORMALISING_PERCENTILE = 95


def estimate(night: Night, settings: SleepSettings) -> Hypnogram:
    thresholds = settings.fitted.parameters_as(RatioSettings) if settings.fitted else settings.ratio
    counts = night_counts(night, normalise=thresholds.normalise)
    return classify(counts, thresholds, night.recording.epoch_count)


def classify(counts: Floats, thresholds: RatioSettings, epoch_count: int) -> Hypnogram:
    moving = is_moving(counts, thresholds)
    return hypnogram_of(~np.isnan(counts) & ~moving, moving, epoch_count, "ratio")


def night_counts(night: Night, *, normalise: bool) -> Floats:
    if night.measures.activity_counts is None:
        raise InputError("the ratio methods need an accelerometer; choose another --sleep-method")
    if not normalise:
        return night.measures.activity_counts
    if night.measures.acceleration is None:
        raise InputError(
            "the normalisation needs the raw acceleration, and there are only counts; "
            "leave out --ratio-normalise"
        )
    axes = night.measures.acceleration.filtered
    return activity_counts(axes / [_usual_size(axis) for axis in axes.T])


def is_moving(counts: Floats, thresholds: RatioSettings) -> Bools:
    """False where the count is missing."""
    if not (counts > 0).any():
        return np.zeros(len(counts), bool)
    level = (
        np.nanpercentile(counts, thresholds.level_percentile)
        if thresholds.level is None
        else thresholds.level
    )
    # A coarse sensor at rest reads zero, and any flicker after that would be an infinite rise.
    before = np.concatenate([[np.nan], counts[:-1]])
    before[before == 0] = np.median(counts[counts > 0])
    risen, high = counts > thresholds.rise_ratio * before, counts > level
    return {"rise": risen, "level": high, "either": risen | high}[thresholds.form]


def hypnogram_of(asleep: Bools, awake: Bools, epoch_count: int, method: str) -> Hypnogram:
    """From the overlapping epochs: time that lies in at least one sleep epoch is sleep ([0060])."""
    asleep_s, awake_s = (
        covered_seconds(x, COUNT_STEP_S, COUNT_EPOCH_S, epoch_count) for x in (asleep, awake)
    )
    tst_s = float(asleep_s.sum()) if (asleep | awake).any() else None
    return Hypnogram(stages_keeping_wake(asleep_s, awake_s), method, tst_s)


def _usual_size(axis: Floats) -> float:
    """The axis's 95th percentile; of the samples that moved, if it rests for longer than that."""
    sizes = np.abs(axis[~np.isnan(axis)])
    if not sizes.any():
        return 1.0
    return float(
        np.percentile(sizes, _NORMALISING_PERCENTILE)
        or np.percentile(sizes[sizes > 0], _NORMALISING_PERCENTILE)
    )
