"""The recorder's states: idle, asleep, and recording."""

from time import sleep_ms, ticks_diff, ticks_ms

import machine
from micropython import const

from recorder import blocks, checks, errand, faults, ledger, light, morning_signal, progress, wallclock
from recorder.button import HOLD, TAP
from recorder.guard import guard
from recorder.hardware import Hardware
from recorder.night import Night
from recorder.settings import Settings

_POLL_MS = const(20)
_TAP_GAP_MS = const(700)
_IDLE_MS = const(10 * 60_000)
_TAPS_TO_SYNC = const(3)
_MOST_QUICK_RESETS = const(10)


def run(hardware: Hardware) -> None:
    """Only Ctrl-C ends this, and only while idle: no watchdog runs then, so the prompt stays."""
    guard(hardware, _after_boot)
    while True:
        guard(hardware, _attend)


def _after_boot(hardware: Hardware) -> None:
    if machine.reset_cause() == machine.DEEPSLEEP_RESET:
        hardware.button.count_waking_press()  # and stay dark: a light now would mean "let go"
        return
    if machine.reset_cause() == machine.PWRON_RESET:
        progress.forget()  # it can outlast a brownout, but says nothing of how long that was
    if interrupted := progress.interrupted_night():
        _resume_after_reset(hardware, interrupted)
    elif unfinished := ledger.unfinished_night():
        from recorder import power_cut  # loaded late, so that an ordinary night does not pay for its memory

        if night := power_cut.night_to_resume(hardware, unfinished):
            _record(night)
        hardware.light.show(light.AWAKE)
    else:
        hardware.light.show(
            morning_signal.pattern() if errand.take(errand.SHOW_MORNING_SIGNAL) else light.AWAKE
        )


def _resume_after_reset(hardware: Hardware, interrupted: progress.Progress) -> None:
    interrupted.quick_resets += 1
    if interrupted.quick_resets > _MOST_QUICK_RESETS:
        progress.forget()
        interrupted.fault_blinks = faults.FIRMWARE
        ledger.end_night(hardware.card, Settings(), interrupted)
        hardware.light.show(morning_signal.pattern())
        return
    by_watchdog = machine.reset_cause() == machine.WDT_RESET
    clock_tick = wallclock.ticks_since(hardware.i2c, interrupted.start) if by_watchdog else None
    interrupted.skip_outage(clock_tick)
    interrupted.save()
    night = Night(hardware, Settings(), interrupted)
    cause = blocks.AFTER_WATCHDOG if by_watchdog else blocks.AFTER_CRASH
    night.note_resumption(cause, interrupted.tick, is_timed=not by_watchdog or clock_tick is not None)
    _record(night)


def _attend(hardware: Hardware) -> None:
    taps = _wait_for_button(hardware)
    if taps >= _TAPS_TO_SYNC:  # a fourth may have been meant to wake it, and must not end the sync
        ledger.forget_patient()
        errand.reset_to(errand.SYNC)
    elif taps or morning_signal.is_unseen():  # that hold was meant to stop a night which had already ended
        hardware.light.show(morning_signal.pattern())
        morning_signal.mark_seen()
    else:
        _start_night(hardware)


def _wait_for_button(hardware: Hardware) -> int:
    """The number of quick taps, or 0 for a hold."""
    taps, tapped_ms = 0, ticks_ms()
    while not (taps and ticks_diff(ticks_ms(), tapped_ms) > _TAP_GAP_MS):
        press = hardware.button.poll()
        if press == HOLD:
            return 0
        if press == TAP:
            taps, tapped_ms = taps + 1, ticks_ms()
        elif ticks_diff(ticks_ms(), tapped_ms) > _IDLE_MS and hardware.button.is_at_rest():
            hardware.button.sleep_until_pressed()
        hardware.light.poll(hardware.button.armed)
        sleep_ms(_POLL_MS)
    return taps


def _start_night(hardware: Hardware) -> None:
    hardware.light.show(())
    hardware.light.poll()
    morning_signal.forget()
    settings = Settings()
    checks.unplugged(hardware, settings)
    checks.battery(hardware, settings)
    checks.card(hardware, settings)
    checks.pressure(hardware)
    start = wallclock.now(hardware.i2c)
    try:
        hardware.card.remove_empty_logs()
        begun = progress.Progress(hardware.card.next_number(), start)
        night = Night(hardware, settings, begun)
        night.writer.begin()
    except OSError as error:
        progress.forget()
        raise faults.of_writing(error) from None
    morning_signal.save(0, 0)
    ledger.begin_night(begun)
    _record(night)


def _record(night: Night) -> None:
    night.run()
    errand.reset_to(errand.SHOW_MORNING_SIGNAL)  # the only way to stop the watchdog
