"""Clock times as time elapsed, across a change to or from summer time."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eupnea.core.signals import Floats
from eupnea.files.tables.dates import UNDATED_YEAR, utc_offset_s

HOUR_S = 3600
DAY_S = 24 * HOUR_S
_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)
_LAST_HOUR_OF_CHANGE = 4
_REGULAR_SHARE = 0.95
_LONGEST_PAUSE_AT_CHANGE_S = 900
_UNIX = "A table has Unix times, which were read in this computer's time zone."
_UTC = "A table has times in UTC, which were moved to this computer's time zone."
_LONGEST_SEARCH_S = 400 * DAY_S
_UNIX_S = (5e8, 5e9)
"""From 1985 on. No recording lasts so long, so such a number is a date."""


class Times(NamedTuple):
    seconds: Floats
    """As the table gives them, or elapsed since `start` where it has clock times."""
    start: datetime | None
    changes: tuple[tuple[float, float], ...] = ()
    """When the clocks changed, and by how much, in seconds."""
    warnings: tuple[str, ...] = ()

    @property
    def date_known(self) -> bool:
        return self.start is not None and self.start.year > UNDATED_YEAR

    def since_midnight_s(self) -> Floats:
        """Clock times as a stopwatch's readings, which start from 0:00."""
        assert self.start
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        return self.seconds + (self.start - midnight).total_seconds()


def from_numbers(seconds: Floats) -> Times:
    """Unix times, in seconds or milliseconds, are read in this computer's time zone."""
    for scaled in (seconds, seconds / 1000):
        if _UNIX_S[0] < scaled[0] < _UNIX_S[1]:
            return _in_local_zone(scaled, _UNIX)
    return Times(seconds, None)


def from_utc(moments: Sequence[datetime]) -> Times:
    return _in_local_zone(np.array([moment.replace(tzinfo=UTC).timestamp() for moment in moments]), _UTC)


def _in_local_zone(unix_s: Floats, warning: str) -> Times:
    first_s = float(unix_s[0])
    last_s = min(float(unix_s[-1]), first_s + _LONGEST_SEARCH_S)
    # Zones change on a quarter of an hour.
    quarters_s = range(int(first_s) // 900 * 900, int(last_s) + 1, 900)
    offsets_s = [time.localtime(at_s).tm_gmtoff for at_s in quarters_s]
    changes = [
        (at_s - first_s, float(after - before))
        for at_s, (before, after) in zip(quarters_s[1:], pairwise(offsets_s), strict=True)
        if after != before
    ]
    return Times(np.round(unix_s - first_s, 6), datetime.fromtimestamp(first_s), tuple(changes), (warning,))


def from_moments(moments: Sequence[datetime], texts: Sequence[str]) -> Times:
    """A change shows in the UTC offsets of `texts`, or else as a leap of just an hour in regular rows."""
    wall_s = np.array([(moment - moments[0]).total_seconds() for moment in moments])
    if utc_offset_s(texts[0]) is not None and None not in (offsets_s := list(map(utc_offset_s, texts))):
        leaps_s = np.diff(np.array(offsets_s, float))
    else:
        leaps_s = _leaps_s(moments, np.diff(wall_s))
    seconds = wall_s - np.concatenate([[0], np.cumsum(leaps_s)])
    return Times(
        seconds,
        moments[0],
        tuple((float(seconds[i + 1]), float(leaps_s[i])) for i in np.flatnonzero(leaps_s)),
    )


def may_change_at(moment: datetime) -> bool:
    """Whether any country's clocks change in that month and at that hour."""
    return is_season_of_change(moment) and moment.hour <= _LAST_HOUR_OF_CHANGE


def is_season_of_change(moment: datetime) -> bool:
    return moment.year <= UNDATED_YEAR or moment.month in _MONTHS_OF_CHANGE


def _leaps_s(moments: Sequence[datetime], steps_s: Floats) -> Floats:
    leaps_s = np.zeros(len(steps_s))
    if not (steps_s > 0).any() or (usual_s := float(np.median(steps_s[steps_s > 0]))) > HOUR_S / 12:
        return leaps_s
    if np.mean(np.abs(steps_s - usual_s) <= usual_s / 10 + 1) < _REGULAR_SHARE:
        return leaps_s  # among events, a pause of an hour is only a pause
    for i in np.flatnonzero(np.abs(steps_s - HOUR_S - usual_s) <= usual_s / 2 + 1).tolist():
        unchanged = moments[i + 1] - timedelta(seconds=HOUR_S)
        if unchanged.hour != moments[i].hour and may_change_at(unchanged):
            leaps_s[i] = HOUR_S
    # Nothing else takes regular rows back by nearly an hour, so the clock may be off, or rows missing.
    for i in np.flatnonzero((steps_s >= -HOUR_S) & (steps_s <= _LONGEST_PAUSE_AT_CHANGE_S - HOUR_S)).tolist():
        if may_change_at(moments[i] + timedelta(seconds=_LONGEST_PAUSE_AT_CHANGE_S)):
            leaps_s[i] = -HOUR_S
    return leaps_s
