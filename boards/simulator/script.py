"""What happens to the recorder, and when. A cue sets one of the bench's conditions, or acts once."""

from typing import Any, NamedTuple

CONDITIONS: dict[str, Any] = {
    "button": False,
    "sitting": False,  # upright, whatever the patient's own signals say
    "adc_error_mv": 60,  # the most that the data sheet allows, either way
    "adc_calibrated": True,  # False for a chip with nothing in its eFuses
    "battery_mv": 4100,
    "usb": False,  # True when it is plugged in
    "usb_divider": True,  # without it the pin floats
    "crystal_ppm": 0,  # how much faster the recorder's clock runs than a computer's
    "slowness": 1,  # times as long as the chip should take over its Python, from the next `machine.freq`
    "collection_ms": 2,
    "system_free_kb": 143,  # ESP-IDF's own memory, from which the radio takes its share
    "card": True,  # False when it is out, or "exfat"
    "card_free_kb": 4_000_000,  # a folder's; an image has its own
    "card_forgets": False,  # it acknowledges each write and keeps none
    "card_start_ms": 40,  # up to 3000
    "card_stall_ms": 0,  # of the next write
    "stall_every": 500,  # so many writes, for 250 ms
    "write_errors": 0,  # the next so many writes fail
    "accelerometer": True,  # setting it either way also cuts the chip's power
    "i2c_jammed": False,
    "pressure_stuck_mv": None,
    "watch_heap": False,  # collect on every tick, and keep the most that was in use just before
    "bug": None,  # "crash", "crash_loop", "hang", "panic", or "interrupt_watchdog" after 300 ms
    "rtc_damage": None,  # at the next reset its memory is "cut" short or has a bit "flipped"
    "finger": True,
    "probe": True,  # False when it is unplugged from the oximeter
    "artefact": False,  # the finger moves, and the oximeter says so
    "odd_beats": 0.0,  # the share of beats that Nonin flags, as in fibrillation
    "oximeter": True,  # False when its line is dead
    "line_errors": 0.0,  # the share of its bytes that are changed, lost or doubled
    "line_flood": False,  # nothing but noise, as fast as the line can carry it
}
ACTS = ("power_cut", "heap", "end")
"""The value of a power cut is how many whole seconds it lasts, before the second that a boot takes."""

START_S = 4
"""When a night that is started by `hold(0.6)` begins, and with it the patient's signals."""
_HOLD_S = 3.33


class Cue(NamedTuple):
    time_s: float
    action: str
    value: Any = None


def press(time_s: float, duration_s: float) -> list[Cue]:
    return [Cue(time_s, "button", True), Cue(time_s + duration_s, "button", False)]


def hold(time_s: float) -> list[Cue]:
    return press(time_s, _HOLD_S)


def stop(time_s: float) -> list[Cue]:
    """Sit up and hold."""
    return [Cue(time_s - 0.15, "sitting", True), *hold(time_s), Cue(time_s + _HOLD_S + 1, "sitting", False)]


def taps(time_s: float, count: int = 1) -> list[Cue]:
    return [cue for i in range(count) for cue in press(time_s + 0.4 * i, 0.12)]


def night(duration_s: float, *cues: Cue) -> list[Cue]:
    """Start, record for `duration_s` and the few seconds that stopping takes, and wait for the light.

    The times of `cues` count from the start of the recording.
    """
    during = [cue._replace(time_s=cue.time_s + START_S) for cue in cues]
    return [*hold(0.6), *during, *stop(START_S + duration_s), Cue(START_S + duration_s + 60, "end")]
