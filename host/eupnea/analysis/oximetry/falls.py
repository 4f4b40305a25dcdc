"""A night's SpO2 as its final events leave it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eupnea.analysis.oximetry.dips import SLIGHTEST_DIP_PERCENT
from eupnea.core.result import Event
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, Floats, span_mask


class Fall(NamedTuple):
    onset_s: int
    nadir_s: int
    end_s: int
    depth_tenths: float

    def reaches(self, percent: int) -> bool:
        """Whether it is this deep. Whatever a person calls a desaturation is one of 3 %."""
        return percent <= SLIGHTEST_DIP_PERCENT or is_fall_of(percent, self.depth_tenths)


def is_fall_of(percent: int, depth_tenths: float) -> bool:
    """Whether a fall is this deep. A tenth is allowed for a file's scaling."""
    return bool(depth_tenths >= 10 * percent - 1)


@dataclass(frozen=True, eq=False)
class Oximetry:
    tenths: Floats
    """SpO2 in whole tenths of a percent, one value a second; NaN where it is missing or excluded."""
    excluded: Bools
    falls: Sequence[Fall]
    """The desaturations that start with a reading, and touch no excluded time."""

    @classmethod
    def of(cls, spo2: Floats, events: Sequence[Event], seconds: int) -> "Oximetry":
        excluded = span_mask(spans_of(events, {"spo2_excluded"}), seconds, 1)
        tenths = np.where(excluded, np.nan, in_tenths(spo2, seconds))
        falls = (_fall(x, tenths) for x in events if x.type == "desaturation" and not _touches(x, excluded))
        return cls(tenths, excluded, [fall for fall in falls if fall])

    def without_false_dips(self, events: Iterable[Event]) -> list[Event]:
        return [x for x in events if x.type != "desaturation" or not _touches(x, self.excluded)]


def in_tenths(values: Floats, seconds: int) -> Floats:
    padded = np.pad(values[:seconds], (0, max(seconds - len(values), 0)), constant_values=np.nan)
    return np.round(10 * padded)


def _touches(event: Event, excluded: Bools) -> bool:
    return bool(excluded[max(int(event.onset_s), 0) : max(math.ceil(event.end_s), 0)].any())


def _fall(event: Event, tenths: Floats) -> Fall | None:
    onset, end = int(event.onset_s), math.ceil(event.end_s)
    if not 0 <= onset < len(tenths) or math.isnan(tenths[onset]):
        return None
    levels = tenths[onset : end + 1]
    lost = np.fmax(np.fmax.accumulate(levels) - levels, 0)
    return Fall(onset, onset + int(lost.argmax()), end, float(lost.max()))
