"""The recording loop, from the first tick to the closed log."""

import gc

import machine
import micropython
from micropython import const

from recorder import TICK_MS, TICK_US, blocks, faults, header, ledger
from recorder.bedside import Bedside
from recorder.button import HOLD, TAP
from recorder.hardware import Hardware
from recorder.minutes import Minute
from recorder.progress import SAVE_TICKS, WATCHDOG_MS, Progress
from recorder.sampler import Sampler
from recorder.settings import Settings
from recorder.writer import Writer

_BY_BUTTON = const(1)
_BY_TIME_LIMIT = const(2)
_BY_BATTERY = const(3)
_BY_FULL_CARD = const(4)
_BY_USB = const(5)

_MINUTE_TICKS = const(600)
LONGEST_NIGHT_TICKS = const(12 * 60 * _MINUTE_TICKS)
_SETTLED_TICKS = const(10 * _MINUTE_TICKS)
_BATTERY_CHECK_TICKS = const(100)
_STOP_MV = const(3450)  # the regulator's dropout above the card's 3.3 V
_LOW_READINGS_TO_STOP = const(3)  # one may be the sag of a card write


class Night:
    def __init__(self, hardware: Hardware, settings: Settings, progress: Progress) -> None:
        self._hardware = hardware
        self._settings = settings
        self._progress = progress
        self.queue = blocks.BlockQueue()
        self._minute = Minute(settings)
        description = header.describe(hardware.pins, settings, progress.start)
        self.writer = Writer(hardware.card, self.queue, progress, description)
        self.bedside = Bedside(hardware, self._minute.breaths, greet=progress.tick == 0)
        self._low_readings = self._dropped_before = self._motion_error = 0
        self._sampler: Sampler | None = None

    def note_resumption(self, cause: int, tick: int, *, is_timed: bool) -> None:
        self.queue.note(blocks.RESUMED, cause, tick * TICK_MS)
        if not is_timed:
            self.queue.note(blocks.UNTIMED, 0, tick * TICK_MS)

    def sample(self) -> Sampler:
        """Take one tick into the queue, and give the sampler that holds it. The first starts the clock."""
        progress = self._progress
        if not self._sampler:
            self._sampler = Sampler(self._hardware, self._settings, self.queue, progress.tick)
        sampler = self._sampler
        sampler.step()
        progress.tick = sampler.tick
        self._minute.add(sampler)
        self._watch_motion(sampler.motion.error)
        if progress.tick % _MINUTE_TICKS == 0:
            self._count_minute()
        return sampler

    def run(self) -> None:
        """The watchdog cannot be stopped again, so the caller resets the chip afterwards."""
        gc.collect()
        micropython.kbd_intr(-1)  # noise on the serial line must not end a night
        watchdog = machine.WDT(timeout=WATCHDOG_MS)
        progress = self._progress
        settled_tick = progress.tick + _SETTLED_TICKS
        saved_tick = stop = 0
        while not stop:
            sampler = self.sample()
            if progress.tick == settled_tick:
                progress.quick_resets = 0
            stop = self._attend_patient(sampler) or self._reason_to_stop()
            if sampler.late_us() < TICK_US:  # catch up first, or the FIFO overflows
                if progress.tick - saved_tick >= SAVE_TICKS:
                    saved_tick = progress.tick
                    progress.save()
                self.writer.poll()
            watchdog.feed()
        self._close(stop, watchdog)

    def _attend_patient(self, sampler: Sampler) -> int:
        press = self.bedside.poll(sampler)
        if press == TAP:
            self._note(blocks.MARK, 0)
        return _BY_BUTTON if press == HOLD else 0

    def _reason_to_stop(self) -> int:
        progress = self._progress
        if progress.tick % _BATTERY_CHECK_TICKS == 0:
            if self._settings.senses_usb and self._hardware.has_usb_power():
                progress.fault_blinks = faults.PLUGGED_IN
                return _BY_USB
            millivolts = self._hardware.battery_mv()
            if millivolts is not None:
                may_be_low = millivolts - self._hardware.battery_error_mv < _STOP_MV
                self._low_readings = self._low_readings + 1 if may_be_low else 0
                if progress.tick % _SETTLED_TICKS == 0:
                    self._note(blocks.BATTERY_MV, millivolts)
        if self._low_readings >= _LOW_READINGS_TO_STOP:
            progress.fault_blinks = faults.BATTERY_LOW
            return _BY_BATTERY
        if self.writer.is_nearly_full:
            progress.fault_blinks = faults.CARD_FULL
            return _BY_FULL_CARD
        return _BY_TIME_LIMIT if progress.tick >= LONGEST_NIGHT_TICKS else 0

    def _watch_motion(self, error: int) -> None:
        if error and not self._motion_error:
            self._note(blocks.ACCELEROMETER_ERROR, error)
        self._motion_error = error

    def _count_minute(self) -> None:
        """A minute counts only if it can reach the card."""
        progress = self._progress
        progress.spo2_minutes += self._minute.has_spo2()
        if self._minute.can_be_scored() and self.queue.dropped == self._dropped_before:
            progress.usable_minutes += 1
        self._note(blocks.TALLY, progress.spo2_minutes << blocks.SPO2_TALLY_SHIFT | progress.usable_minutes)
        self._dropped_before = self.queue.dropped
        self._minute.start_next()

    def _close(self, reason: int, watchdog: machine.WDT) -> None:
        progress = self._progress
        has_card = self.writer.drain()
        self._note(blocks.USABLE_MINUTES, progress.usable_minutes)
        self._note(blocks.STOPPED, reason)
        self.queue.finish_block()
        if has_card:
            self.writer.drain()
        self.writer.close()
        if self._motion_error and not progress.fault_blinks:
            progress.fault_blinks = faults.ACCELEROMETER
        lacks_spo2 = self._settings.oximeter and 2 * progress.spo2_minutes < progress.usable_minutes
        if lacks_spo2 and not progress.fault_blinks:
            progress.fault_blinks = faults.OXIMETER
        watchdog.feed()
        ledger.end_night(self._hardware.card, self._settings, progress, seen=reason == _BY_BUTTON)

    def _note(self, code: int, value: int) -> None:
        self.queue.note(code, value, self._progress.tick * TICK_MS)
