"""What a trend needs from each result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import TypeVar

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.indices import MIN_USABLE_S, Timeline
from eupnea.core.recording import EPOCH_S, check_duration
from eupnea.core.result import BREATHING_EVENTS, Epoch, Event, Result
from eupnea.core.result.night import Severity
from eupnea.core.signals import Bools, first_to_last, runs


@dataclass(frozen=True)
class _Condition:
    weighted_stability_index: float | None = None


@dataclass(frozen=True)
class _Sleep:
    events_in_sleep: int | None
    """The count behind the night's own AHI, whichever release's rule that followed."""


@dataclass(frozen=True)
class _Experimental:
    condition: _Condition


@dataclass(frozen=True, kw_only=True)
class StoredNight:
    """Fields of Result. Those that an earlier release did not write have defaults."""

    name: str
    start: str | None
    recording_s: float
    analysed_s: float | None
    tst_s: float | None
    rei: float | None
    ahi: float | None
    severity: Severity | None
    adequate: bool
    manually_reviewed: bool
    sleep_method: str | None
    hypopnea_rule: str | None
    events: tuple[Event, ...]
    epochs: tuple[Epoch, ...]
    ahi_range: tuple[float, float] | None = None
    conclusive: bool | None = None
    inconclusive_reason: str | None = None
    next_step: str | None = None
    device: Mapping[str, str] = field(default_factory=dict)
    experimental: _Experimental | None = None
    sleep: _Sleep | None = None
    recording_id: str | None = None
    child: bool = False

    @classmethod
    def of(cls, result: Result) -> "StoredNight":
        return cls(**{each.name: getattr(result, each.name) for each in fields(cls)})

    def __post_init__(self) -> None:
        check_duration(self.recording_s)
        if not 0 <= self.recording_s <= EPOCH_S * len(self.epochs) + 1e-3:
            raise InputError("its epochs do not cover the recording")
        try:
            datetime.fromisoformat(self.start or "2000-01-01")
        except ValueError as error:
            raise InputError("its start is not a date") from error


@dataclass(frozen=True, kw_only=True)
class TrendNight:
    name: str
    start: str | None
    ahi: float | None
    rei: float | None
    severity: Severity | None
    adequate: bool
    manually_reviewed: bool
    recording_s: float
    analysed_s: float | None
    tst_s: float | None
    wake_s: float | None
    sleep_period_s: float | None
    """The mean length of an unbroken spell of sleep."""
    wake_period_s: float | None
    """The mean length of a spell of wake between the first sleep and the last."""
    events: int | None
    """Apneas and hypopneas in `analysed_s`."""
    events_in_sleep: int | None
    analysed_sleep_s: float | None
    sleep_method: str | None
    hypopnea_rule: str | None
    ahi_low: float | None
    ahi_high: float | None
    conclusive: bool | None
    inconclusive_reason: str | None
    next_step: str | None
    sleep_periods: int | None
    wake_periods: int | None
    weighted_stability_index: float | None
    """Experimental."""

    @property
    def has_class(self) -> bool:
        """Whether its severity may be shown."""
        return self.severity is not None and self.conclusive is not False


def measure_night(night: StoredNight) -> TrendNight:
    timeline = Timeline(night.recording_s, night.events, night.epochs)
    asleep, usable = timeline.asleep, timeline.usable
    awake = timeline.by_second([epoch.stage == "W" for epoch in night.epochs])
    between = first_to_last(asleep)
    is_scored, staged = night.analysed_s is not None, night.tst_s is not None
    in_sleep = timeline.count_in_sleep() if is_scored and staged else None
    return TrendNight(
        **{
            name: value
            for name, value in vars(night).items()
            if name
            not in (
                "events",
                "epochs",
                "ahi_range",
                "device",
                "experimental",
                "sleep",
                "recording_id",
                "child",
            )
        },
        ahi_low=night.ahi_range and night.ahi_range[0],
        ahi_high=night.ahi_range and night.ahi_range[1],
        wake_s=float(awake.sum()) if staged else None,
        sleep_period_s=_mean_spell_s(asleep),
        wake_period_s=_mean_spell_s(awake & between),
        sleep_periods=len(runs(asleep)) if staged else None,
        wake_periods=len(runs(awake & between)) if staged else None,
        weighted_stability_index=night.experimental and night.experimental.condition.weighted_stability_index,
        events=timeline.count(BREATHING_EVENTS, usable) if is_scored else None,
        events_in_sleep=night.sleep.events_in_sleep if night.sleep else in_sleep,
        analysed_sleep_s=float((usable & asleep).sum()) if is_scored and staged else None,
    )


_Night = TypeVar("_Night", Result, TrendNight)


def nights_to_pool(nights: Sequence[_Night]) -> list[_Night]:
    """The adequate nights, and with them the short ones if those make an adequate night together."""
    indexed = [night for night in nights if night.rei is not None]
    short_s = sum(night.analysed_s or 0 for night in indexed if not night.adequate)
    return [night for night in indexed if night.adequate or short_s >= MIN_USABLE_S]


def in_order(nights: Sequence[StoredNight]) -> tuple[list[StoredNight], list[str]]:
    """Each night once and by date, with warnings.

    Of two results of one night the reviewed one counts, or else the longer: a copy may be cut short.
    """
    chosen: list[StoredNight] = []
    warnings = []
    for night in nights:
        twins = [other for other in chosen if _is_same_night(night, other)]
        if not twins:
            chosen.append(night)
            continue
        best = max(night, *twins, key=lambda x: (x.manually_reviewed, x.recording_s))
        if best is night:  # a joined night replaces each of its logs
            others = [x for x in chosen if not any(x is twin for twin in twins[1:])]
            chosen = [night if x is twins[0] else x for x in others]
        unreviewed = "last" if night.recording_s == twins[0].recording_s else "longest"
        which = "reviewed" if best.manually_reviewed else unreviewed
        warnings.append(f"{night.name} was given more than once, and its {which} result was used.")
    if all(night.start for night in chosen):
        return sorted(chosen, key=lambda night: night.start or ""), warnings
    undated = ["Not every night has a date, so they stand in the order given."] if len(chosen) > 1 else []
    return chosen, [*warnings, *undated]


def _is_same_night(one: StoredNight, other: StoredNight) -> bool:
    """Whether they share a log or their files' digest, or else look alike.

    Without a date, nights of one name and length may yet differ: their positions or events tell.
    """
    logs, other_logs = (set(night.device.get("log", "").split()) for night in (one, other))
    if logs and other_logs:
        return bool(logs & other_logs)
    if one.recording_id and one.recording_id == other.recording_id and one.start == other.start:
        return True
    if (one.start, one.recording_s) != (other.start, other.recording_s):
        return False
    if one.start:
        return one.name == other.name or one.events == other.events
    same_positions = all(a.position == b.position for a, b in zip(one.epochs, other.epochs, strict=False))
    reviewed = one.manually_reviewed or other.manually_reviewed
    return one.name == other.name and same_positions and (reviewed or one.events == other.events)


def _mean_spell_s(seconds: Bools) -> float | None:
    return round(float(np.diff(runs(seconds)).mean()), 1) if seconds.any() else None
