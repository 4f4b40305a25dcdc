"""Whether a night that lost its power carries on. Nothing goes to the card until that is settled."""

import machine
from micropython import const

from recorder import MISSING, TICKS_PER_S, blocks, faults, ledger, readback, wallclock
from recorder.breaths import BreathCounter
from recorder.hardware import Hardware
from recorder.night import LONGEST_NIGHT_TICKS, Night
from recorder.progress import Progress
from recorder.settings import Settings

_LONGEST_CUT_TICKS = 10 * 60 * TICKS_PER_S
_UNTIMED_CUT_TICKS = 3 * TICKS_PER_S  # half a block and a boot: about the least that a cut costs
_TRIAL_TICKS = 120 * TICKS_PER_S  # outlasts an apnea
_LEAST_MV = const(3550)  # a cell that browned out recovers at rest, and would do it again and again


def night_to_resume(hardware: Hardware, progress: Progress) -> Night | None:
    """The night, already sampling. If it cannot go on it is ended instead, with its morning signal."""
    settings = Settings()
    try:
        readback.rewind(hardware.card, progress, settings.has_belt)
        logged_tick = progress.tick
        night = _tried_night(hardware, settings, progress) if _has_own_power(hardware, settings) else None
        if night:
            return night
        progress.tick = logged_tick
    except faults.Fault as fault:
        print("fault:", fault)
        progress.fault_blinks = fault.blinks
    ledger.end_night(hardware.card, settings, progress)
    return None


def _has_own_power(hardware: Hardware, settings: Settings) -> bool:
    millivolts = hardware.battery_mv()
    is_flat = millivolts is not None and millivolts - hardware.battery_error_mv < _LEAST_MV
    return not is_flat and not (settings.senses_usb and hardware.has_usb_power())


def _tried_night(hardware: Hardware, settings: Settings, progress: Progress) -> Night | None:
    logged_tick, clock_tick = progress.tick, wallclock.ticks_since(hardware.i2c, progress.start)
    is_timed = clock_tick is not None
    first_tick = max(clock_tick, logged_tick + 1) if is_timed else logged_tick + _UNTIMED_CUT_TICKS
    # With nothing logged, the card may be another one.
    if not logged_tick or first_tick > min(logged_tick + _LONGEST_CUT_TICKS, LONGEST_NIGHT_TICKS):
        return None
    progress.tick = first_tick
    night = Night(hardware, settings, progress)
    if not _is_worn(hardware, night, BreathCounter(settings.sensor.kind), is_timed):
        return None
    lost_power = machine.reset_cause() == machine.PWRON_RESET
    cause = blocks.AFTER_POWER_CUT if lost_power else blocks.AFTER_CRASH
    night.note_resumption(cause, first_tick, is_timed=is_timed)
    return night


def _is_worn(hardware: Hardware, night: Night, breaths: BreathCounter, is_timed: bool) -> bool:
    """Whether the patient is felt before anyone presses the button. The samples wait in the queue.

    Without the time this could be bedtime on another day, so it then takes breaths from someone lying down.
    """
    for _ in range(_TRIAL_TICKS):
        sampler = night.sample()
        night.queue.make_room()
        breaths.add(sampler.analog.pressure)
        if hardware.button.is_newly_pressed():
            return False
        if is_timed and sampler.oximetry and sampler.oximetry.spo2 != MISSING:
            return True
        if breaths.senses_breathing() and (is_timed or not night.bedside.is_upright(sampler)):
            return True
    return False
