"""What the rules of US2018-0116588 make of a night, whichever method stages it."""

import numpy as np

from eupnea.analysis.movement.counts import COUNT_EPOCH_S, COUNT_STEP_S
from eupnea.analysis.sleep import ratio, ratio_breathing
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.core.recording import EPOCH_S

_LEAST_SENSED_SHARE = 0.8


def ratio_tst_s(night: Night, settings: SleepSettings) -> float | None:
    """The sleep time by the `ratio` rule, [0060]."""
    if not movement_covers(night):
        return None
    counts = ratio.night_counts(
        night, normalise=settings.ratio.normalise and night.measures.acceleration is not None
    )
    return ratio.classify(counts, settings.ratio, night.recording.epoch_count).ratio_tst_s


def movement_covers(night: Night) -> bool:
    """Whether the accelerometer was alive and worn for nearly all that was recorded."""
    if night.measures.activity_counts is None:
        return False
    if night.measures.movement:
        sensed_s = np.sum(~np.isnan(night.measures.movement.shake))
    else:
        sensed_s = (
            COUNT_STEP_S * np.sum(~np.isnan(night.measures.activity_counts)) + COUNT_EPOCH_S - COUNT_STEP_S
        )
    recorded_s = night.recording.duration_s - sum(gap.duration_s for gap in night.recording.gaps)
    return bool(sensed_s >= _LEAST_SENSED_SHARE * recorded_s)


def flow_chart_tst_s(night: Night, settings: SleepSettings) -> float | None:
    """By FIG. 7, which calls a still patient awake if the breathing is uneven. Its `?` counts as sleep."""
    respiration = ratio_breathing.stability_signal(Sources(night), settings.stability)
    if night.measures.activity_counts is None or respiration is None:
        return None
    counts, parameters = (
        night.measures.activity_counts,
        ratio_breathing.Parameters(ratio=settings.ratio, stability=settings.stability),
    )
    breathing = ratio_breathing.breathing_epochs(night, respiration, len(counts), COUNT_STEP_S)
    theirs = ratio_breathing.classify(counts, breathing, parameters, night.recording.epoch_count)
    return None if theirs.ratio_tst_s is None else theirs.ratio_tst_s + EPOCH_S * theirs.stages.count("?")
