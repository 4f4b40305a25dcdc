"""The one input of all analysis: a night's channels by role, on one clock."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import Literal

from eupnea.core.errors import InputError
from eupnea.core.signals import Floats

EPOCH_S = 30
MAX_DURATION_S = 72 * 3600

FlowKind = Literal["pressure", "flow", "thermistor"]
Worn = Literal["chest", "wrist"]

USABLE_ROLES = ("flow", "accel", "effort", "spo2", "pulse", "ppg", "ecg", "beats", "snore", "leak")
_GOES_WITH = {
    "abdomen": "effort",
    "activity": "accel",
    "mask_pressure": "leak",
    "thermistor": "flow",
    "mask_flow": "flow",
}
_ADULT_FROM_YEARS = 18
_ANONYMISED_NIGHTS = (date(1985, 1, 1), date(2000, 1, 1))
ROLES = (*USABLE_ROLES, *_GOES_WITH)


@dataclass(frozen=True, eq=False, kw_only=True)
class Channel:
    """Evenly spaced samples from time 0, in `unit`. A missing sample is NaN.

    `accel` has three columns in g. On the chest x points to the feet, y to the patient's left and
    z out of the chest, so z reads +1 supine and x reads -1 upright.
    """

    samples: Floats
    rate_hz: float
    unit: str = ""
    label: str = ""
    kind: FlowKind | None = None
    """What a `flow` channel measures."""
    limits: tuple[float, float] | None = None
    """The lowest and highest values that the sensor or the file can hold."""
    least_swing: float = 0.0
    """The smallest breath, from trough to peak, that a `flow` sensor tells from its own noise."""
    is_kind_guessed: bool = False
    """True if neither the file, the user nor the signal says what a `flow` channel measures."""


@dataclass(frozen=True)
class Gap:
    """Time in which nothing was recorded."""

    onset_s: float
    duration_s: float
    cause: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """A night.

    The keys of `channels` are flow, accel, effort, abdomen (a second belt), spo2, pulse, ppg, ecg, snore,
    leak, mask_pressure, thermistor (beside a better airflow), mask_flow (of a split night) and activity
    (the recorder's own counts in g, one every 20 s).
    """

    duration_s: float
    channels: Mapping[str, Channel]
    name: str = ""
    start: datetime | None = None
    """Local wall-clock time, or None when the clock was not set or the file does not say."""
    date_known: bool = True
    """False when only the time of day in `start` is real, as in an anonymised file."""
    day: date | None = None
    """The date that a person gave to a night which has no clock at all."""
    id: str | None = None
    """A digest of the files that it was read from."""
    beats_s: Floats | None = None
    marks_s: tuple[float, ...] = ()
    gaps: tuple[Gap, ...] = ()
    worn: Worn = "chest"
    sides_known: bool = False
    """Whether the file says which way the accelerometer's y axis points."""
    device: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    lights_s: tuple[float, float] | None = None
    """When the patient says that the lights went off and on, in seconds from the start."""
    birth_date: date | None = None
    """The patient's, if the file's header has a real one."""

    @property
    def dated(self) -> str | None:
        """ISO 8601, with the time if that is known too."""
        moment = self.start if self.start and self.date_known else self.day
        return moment and moment.isoformat()

    @property
    def epoch_count(self) -> int:
        """The number of 30 s epochs, a last short one included."""
        return math.ceil(round(self.duration_s / EPOCH_S, 6))

    @property
    def dark_epochs(self) -> range:
        """The epochs that lie wholly between lights off and lights on: all of them, if nobody has said."""
        off_s, on_s = self.lights_s or (0.0, self.duration_s)
        return range(
            math.ceil(off_s / EPOCH_S), int(on_s // EPOCH_S) if on_s < self.duration_s else self.epoch_count
        )

    def is_of_a_child(self, birth_date: date | None = None) -> bool:
        """Whether the patient was under 18 on this night. A given date of birth overrules the file's."""
        return was_a_child(self.dated, birth_date or self.birth_date)

    def clock_at(self, time_s: float) -> str:
        """A moment as a time of day, or as hours and minutes from the start if the clock is unknown."""
        if self.start is None:
            return "+{}:{:02}".format(*divmod(int(time_s // 60), 60))
        return f"{self.start + timedelta(seconds=time_s):%H:%M}"

    def keeping(self, roles: Collection[str]) -> "Recording":
        """The same night with only these roles."""
        unknown = sorted(set(roles) - set(USABLE_ROLES))
        if unknown:
            raise InputError(f"{unknown[0]!r} is not a role; choose from {', '.join(USABLE_ROLES)}")
        channels = {role: channel for role, channel in self.channels.items() if is_kept(role, roles)}
        return replace(self, channels=channels, beats_s=self.beats_s if "beats" in roles else None)


def was_a_child(start: str | None, birth_date: date | None) -> bool:
    """Whether they were under 18 on the night that starts then. If its date is not true, today counts."""
    if birth_date is None:
        return False
    night = date.fromisoformat(start[:10]) if start else None
    is_true = night is not None and night >= birth_date and night not in _ANONYMISED_NIGHTS
    return is_child_on(night if night and is_true else date.today(), birth_date)


def is_child_on(day: date, birth_date: date) -> bool:
    return (day.year - _ADULT_FROM_YEARS, day.month, day.day) < (
        birth_date.year,
        birth_date.month,
        birth_date.day,
    )


def is_kept(role: str, roles: Collection[str]) -> bool:
    """Whether asking for `roles` keeps the channel in `role`."""
    return _GOES_WITH.get(role, role) in roles


def check_duration(duration_s: float) -> None:
    """Refuse a length before any array is made for it."""
    if not duration_s <= MAX_DURATION_S:
        raise InputError(
            f"it spans {duration_s / 3600:.4g} hours and the limit is {MAX_DURATION_S // 3600}; "
            "export one night at a time"
        )
