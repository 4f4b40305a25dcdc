"""How well a sensor could have seen an event, minute by minute."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from eupnea.core.signals import Bools, Floats, Ints

MINUTE_S = 60


@dataclass(frozen=True, eq=False)
class Sight:
    """Each array has a value for every minute: the share of events that could be seen, from 0 to 1."""

    working: Floats
    """The share of the minute in which the sensor gave a usable signal."""
    flaws: Mapping[str, Floats] = field(default_factory=dict)
    """The share of events that each flaw of the signal leaves to be seen."""

    @cached_property
    def quality(self) -> Floats:
        """The share that the worst flaw leaves."""
        return np.min([np.ones(len(self.working)), *self.flaws.values()], axis=0)

    @cached_property
    def share(self) -> Floats:
        return self.working * self.quality


def minute_count(duration_s: float) -> int:
    return math.ceil(duration_s / MINUTE_S)


def sums_by_minute(values: Floats | Bools, rate_hz: float, minutes: int) -> Floats:
    """The sum of each minute's samples. Those that are missing at the end count as 0."""
    width = round(MINUTE_S * rate_hz)
    padded = np.zeros(minutes * width, values.dtype)
    padded[: len(values)] = values[: len(padded)]
    return padded.reshape(minutes, width).sum(axis=1, dtype=float)


def share_by_minute(mask: Bools, duration_s: float) -> Floats:
    """The share of each minute's seconds that are True."""
    minutes = minute_count(duration_s)
    seconds = sums_by_minute(np.ones(int(duration_s), bool), 1, minutes)
    return sums_by_minute(mask[: int(duration_s)], 1, minutes) / np.maximum(seconds, 1)


def minutes_of(times_s: Iterable[float], minutes: int) -> Ints:
    return np.clip(np.fromiter(times_s, float) // MINUTE_S, 0, minutes - 1).astype(int)
