"""REI, AHI and severity, from events and epochs alone, so that edited ones give the same arithmetic."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eupnea.core.recording import EPOCH_S
from eupnea.core.result.night import Severity
from eupnea.core.result.timeline import BREATHING_EVENTS, Epoch, Event, is_asleep, spans_of
from eupnea.core.signals import Bools, runs, span_mask
from eupnea.core.text import hours_and_minutes

MIN_INDEX_TIME_S = 30 * 60
MIN_USABLE_S = 4 * 3600
SEVERITY_CUTS_PER_H = (5, 15, 30)
MILD_FROM_PER_H = SEVERITY_CUTS_PER_H[0]
SEVERITIES: tuple[Severity, ...] = ("normal", "mild", "moderate", "severe")


@dataclass(frozen=True)
class Timeline:
    """The night second by second: the denominators of every index."""

    duration_s: float
    events: Sequence[Event]
    epochs: Sequence[Epoch]

    @cached_property
    def usable(self) -> Bools:
        """The seconds in which breathing could be scored."""
        return ~span_mask(spans_of(self.events, {"excluded"}), int(self.duration_s), 1)

    @cached_property
    def spo2_excluded(self) -> Bools:
        return span_mask(spans_of(self.events, {"spo2_excluded"}), int(self.duration_s), 1)

    @cached_property
    def asleep(self) -> Bools:
        return self.by_second([is_asleep(epoch.stage) for epoch in self.epochs])

    @cached_property
    def staged(self) -> Bools:
        return self.by_second([epoch.stage != "?" for epoch in self.epochs])

    def by_second(self, by_epoch: Sequence[bool]) -> Bools:
        return np.repeat(np.array(by_epoch, bool), EPOCH_S)[: int(self.duration_s)]

    def count(self, types: Collection[str], during: Bools) -> int:
        """How many events of these types start in the chosen seconds."""
        onsets = np.array([second for kind in types for second in self._onsets.get(kind, ())], int)
        return int(during[onsets[(onsets >= 0) & (onsets < len(during))]].sum())

    @staticmethod
    def is_at(time_s: float, during: Bools) -> bool:
        return 0 <= int(time_s) < len(during) and bool(during[int(time_s)])

    def starts_in(self, event: Event, during: Bools) -> bool:
        return self.is_at(event.onset_s, during)

    @cached_property
    def _onsets(self) -> dict[str, list[int]]:
        onsets: dict[str, list[int]] = {}
        for event in self.events:
            onsets.setdefault(event.type, []).append(int(event.onset_s))
        return onsets

    @cached_property
    def in_sleep(self) -> dict[Event, int]:
        """The apneas and hypopneas that the AHI counts, each with a second of the sleep that it belongs to.

        As in a laboratory, one counts if it begins or ends in an epoch of sleep.
        """
        counted, asleep = {}, self.asleep
        for event in self.events:
            if event.type in BREATHING_EVENTS and self.starts_in(event, self.usable):
                for second in (int(event.onset_s), int(event.end_s)):
                    if second < len(asleep) and asleep[second]:
                        counted.setdefault(event, second)
        return counted

    def count_in_sleep(self, types: Collection[str] = BREATHING_EVENTS, during: Bools | None = None) -> int:
        """How many events of these types the AHI counts. `during` chooses a stage or a position."""
        return sum(
            event.type in types and (during is None or bool(during[second]))
            for event, second in self.in_sleep.items()
        )

    def sleep_s(self, during: Bools | None = None) -> int:
        """The sleep in which breathing could be scored, which the AHI divides by."""
        return int(np.count_nonzero(self.usable & self.asleep & (True if during is None else during)))

    def ahi(self, types: Collection[str] = BREATHING_EVENTS, during: Bools | None = None) -> float | None:
        return hourly_index(self.count_in_sleep(types, during), self.sleep_s(during))

    def count_outside_sleep(self, during: Bools) -> int:
        """How many apneas and hypopneas start in these seconds, and count in the REI but not in the AHI."""
        also_in_sleep = sum(self.starts_in(event, during) for event in self.in_sleep)
        return self.count(BREATHING_EVENTS, during & self.usable) - also_in_sleep

    def per_hour(self, types: Collection[str], during: Bools) -> float | None:
        """Events an hour in the chosen seconds."""
        return hourly_index(self.count(types, during), int(np.count_nonzero(during)))


@dataclass(frozen=True, kw_only=True)
class Indices:
    analysed_s: float | None
    tst_s: float | None
    rei: float | None
    ahi: float | None
    severity: Severity | None
    inadequate_reason: str | None
    warnings: tuple[str, ...]

    @property
    def ahi_or_rei(self) -> float | None:
        return self.rei if self.ahi is None else self.ahi


def hourly_index(amount: float, time_s: int) -> float | None:
    """Withheld when the time is too short for it to mean anything."""
    return round(3600 * amount / time_s, 1) if time_s >= MIN_INDEX_TIME_S else None


def count_awakenings(asleep: Bools) -> int | None:
    """Spells of wake with sleep on both sides; None without any sleep."""
    return len(runs(asleep)) - 1 if asleep.any() else None


def severity_of(events_per_h: float) -> Severity:
    return SEVERITIES[bisect_right(SEVERITY_CUTS_PER_H, events_per_h)]


def classes_touched(index_range: tuple[float, float]) -> tuple[Severity, ...]:
    low, high = (SEVERITIES.index(severity_of(per_h)) for per_h in index_range)
    return SEVERITIES[low : high + 1]


def compute_indices(timeline: Timeline, *, is_scored: bool) -> Indices:
    usable = timeline.usable & is_scored
    staged = any(epoch.stage != "?" for epoch in timeline.epochs)
    # An hour of staged sleep must not speak for a night.
    mostly_staged = staged and bool(2 * np.sum(timeline.staged & usable) >= usable.sum())
    rei = timeline.per_hour(BREATHING_EVENTS, usable)
    ahi = timeline.ahi() if is_scored and mostly_staged else None
    reason = _inadequate_reason(int(usable.sum()), timeline.duration_s, is_scored)
    severity, warnings = _grade(rei, ahi, mostly_staged) if reason is None and rei is not None else (None, ())
    return Indices(
        analysed_s=float(usable.sum()) if is_scored else None,
        tst_s=float(timeline.asleep.sum()) if staged else None,
        rei=rei,
        ahi=ahi,
        severity=severity,
        inadequate_reason=reason,
        warnings=warnings if reason is None else (f"The study is inadequate: {reason}.",),
    )


def _inadequate_reason(usable_s: int, duration_s: float, is_scored: bool) -> str | None:
    if not is_scored:
        return "there is no airflow signal, so breathing was not scored"
    if usable_s >= MIN_USABLE_S:
        return None
    return (
        f"only {hours_and_minutes(usable_s)} of the {hours_and_minutes(duration_s)} recorded "
        f"could be scored, and {MIN_USABLE_S // 3600} h are needed"
    )


def _grade(rei: float, ahi: float | None, staged: bool) -> tuple[Severity | None, tuple[str, ...]]:
    if ahi is None and staged:
        return None, ("Under 30 minutes of sleep could be scored, so there is no AHI and no severity.",)
    if ahi is None:
        return severity_of(rei), (
            "Sleep is unknown for all or most of the night, so the severity rests on the REI, "
            "which is too low in a poor sleeper.",
        )
    if severity_of(rei) != severity_of(ahi):
        return severity_of(ahi), (
            f"The AHI ({ahi}, {severity_of(ahi)}) and the REI ({rei}, {severity_of(rei)}) fall in different "
            "classes: the severity depends on the estimate of sleep time.",
        )
    return severity_of(ahi), ()
