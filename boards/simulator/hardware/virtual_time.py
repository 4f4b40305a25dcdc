"""Stands in for `time`, with the ESP32's tick period of 2^30 and its epoch of 2000."""

import time as real_time

from world import TICKS_MASK, world

_UNIX_EPOCH_S = 946_684_800
_due_us = real_time.ticks_us()
_woke_at_us = -1


def sleep_us(duration_us: int) -> None:
    world.advance(duration_us)


def sleep_ms(duration_ms: int) -> None:
    world.advance(1000 * duration_ms)
    world.tidy()
    if world.radio:
        world.radio.listen(duration_ms)
    if world.is_in_real_time():
        _keep_pace(duration_ms)


def _keep_pace(duration_ms: int) -> None:
    """Sleeps in a row end on deadlines in real time, so that their errors do not add up."""
    global _due_us, _woke_at_us
    is_in_a_row = ticks_diff(world.ticks_us, _woke_at_us) == 1000 * duration_ms
    real_us = 1000 * duration_ms - duration_ms * world.state["crystal_ppm"] // 1000
    _due_us = real_time.ticks_add(_due_us if is_in_a_row else real_time.ticks_us(), real_us)
    _woke_at_us = world.ticks_us
    real_time.sleep_us(max(real_time.ticks_diff(_due_us, real_time.ticks_us()), 0))


def ticks_us() -> int:
    return world.ticks_us


def ticks_ms() -> int:
    """From the bootloader's end."""
    return ticks_add(world.first_ms, 1000 * world.seconds + world.micros // 1000)


def ticks_add(ticks: int, delta: int) -> int:
    return ((ticks - TICKS_MASK - 1 if delta > 0 else ticks) + delta) & TICKS_MASK


def ticks_diff(later: int, earlier: int) -> int:
    difference = (later - earlier) & TICKS_MASK
    return difference - TICKS_MASK - 1 if difference > TICKS_MASK >> 1 else difference


def time() -> int:
    return world.state["clock_s"] + world.seconds


def time_ns() -> int:
    return (time() * 1_000_000 + world.micros) * 1000


def localtime(clock_s: int | None = None) -> tuple[int, ...]:
    return real_time.gmtime(_UNIX_EPOCH_S + (time() if clock_s is None else clock_s))


def mktime(moment: tuple[int, ...]) -> int:
    return clock_s_of(*moment[:6])


def clock_s_of(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int:
    years = year - 2000 - (month < 3)  # counted from March, which puts the leap day last
    days = 365 * years + years // 4 + (153 * ((month + 9) % 12) + 2) // 5 + day + 59
    return ((days * 24 + hour) * 60 + minute) * 60 + second
