"""The patient's own account of when the lights went off and on."""

import re
from dataclasses import replace
from datetime import datetime, time

from eupnea.core.errors import InputError
from eupnea.core.recording import Recording
from eupnea.files.tables.clocks import DAY_S
from eupnea.files.tables.dates import parse_typed_clock, says_half_day

ClockTime = str | time | datetime | None

_FURTHEST_OUTSIDE_S = 4 * 3600
"""People switch the recorder on a while after the lights go off, and it may stop before they get up."""


def with_lights(night: Recording, lights_off: ClockTime, lights_on: ClockTime) -> Recording:
    """The night with these clock times placed in it. One that is None stays as it was."""
    if lights_off is None and lights_on is None:
        return night
    off_s, on_s = night.lights_s or (0.0, night.duration_s)
    if lights_off is not None:
        off_s = max(
            _placed("lights off", lights_off, night, (-_FURTHEST_OUTSIDE_S, night.duration_s), 0), 0.0
        )
    if lights_on is not None:
        between_s = (off_s, night.duration_s + _FURTHEST_OUTSIDE_S)
        on_s = min(_placed("lights on", lights_on, night, between_s, night.duration_s), night.duration_s)
    if on_s <= off_s:
        raise InputError("lights on is not after lights off; check both times")
    return replace(night, lights_s=(off_s, on_s))


def _placed(
    name: str, given: object, night: Recording, between_s: tuple[float, float], near_s: float
) -> float:
    """The time in seconds from the start. Of its readings within `between_s`, the nearest to `near_s`."""
    if night.start is None:
        raise InputError(f"the recording has no clock, so {name} cannot be placed; add --date with its time")
    clock = given.time() if isinstance(given, datetime) else given
    may_be_either_half = False
    if isinstance(given, str):
        clock = parse_typed_clock(given)
        may_be_either_half = bool(re.match(r"\s*(1[0-2]|[1-9])(\D|\d\d\s*$|$)", given)) and not says_half_day(
            given
        )
    if not isinstance(clock, time):
        raise InputError(
            f"{name} is {repr(given)[:40]}, which is no time of day; write it as 23:15 or 11:15 pm"
        )
    ahead_s = (datetime.combine(night.start.date(), clock.replace(tzinfo=None)) - night.start).total_seconds()
    step_s = DAY_S // 2 if may_be_either_half else DAY_S
    readings_s = [ahead_s + shift_s for shift_s in range(-DAY_S, int(night.duration_s) + 2 * DAY_S, step_s)]
    fitting_s = [time_s for time_s in readings_s if between_s[0] < time_s < between_s[1]]
    if not fitting_s:
        raise InputError(
            f"{name} at {clock:%H:%M} does not fit this night, which runs from {night.clock_at(0)} to "
            f"{night.clock_at(night.duration_s)}; check the times and the recorder's clock"
        )
    return min(fitting_s, key=lambda time_s: abs(time_s - near_s))
