"""Wake is an activity count that jumps, or that is high (US2018-0116588, [0054]-[0060])."""

import numpy as np

from eupnea.errors import InputError
from eupnea.movement.counts import COUNT_EPOCH_S, COUNT_STEP_S, activity_counts, filtered_axes
from eupnea.recording import EPOCH_S
from eupnea.result import Stage
from eupnea.signals import span_mask
from eupnea.sleep.night import Hypnogram, Night
from eupnea.sleep.settings import SleepSettings


def estimate(night: Night, settings: SleepSettings) -> Hypnogram:
    accel = night.recording.channels.get("accel")
    if accel is None:
        raise InputError("the ratio method needs an accelerometer; choose another --sleep-method")
    counts = activity_counts(filtered_axes(accel))
    known = ~np.isnan(counts)
    level = np.percentile(counts[known], settings.ratio.level_percentile) if known.any() else np.inf
    before = np.concatenate([counts[:1], counts[:-1]])
    wake = (counts > level) | ((counts > settings.ratio.rise_ratio * before) & (before > 0))

    seconds = night.recording.epoch_count * EPOCH_S
    asleep, awake = (
        span_mask(
            [(i * COUNT_STEP_S, i * COUNT_STEP_S + COUNT_EPOCH_S) for i in np.flatnonzero(x).tolist()],
            seconds,
            1,
        )
        for x in (known & ~wake, wake)
    )
    votes = np.stack([asleep, awake & ~asleep, ~awake & ~asleep]).reshape(3, -1, EPOCH_S).sum(axis=2)
    names: tuple[Stage, ...] = ("S", "W", "?")
    return Hypnogram(tuple(names[i] for i in votes.argmax(axis=0)), "ratio", float(asleep.sum()))
