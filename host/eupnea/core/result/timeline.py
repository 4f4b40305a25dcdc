"""What happened when: events, and the state of each 30 s epoch."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Literal

EventType = Literal[
    "obstructive_apnea",
    "central_apnea",
    "mixed_apnea",
    "apnea",
    "hypopnea",
    "desaturation",
    "snore",
    "flow_limitation",
    "rera",
    "arousal",
    "cheyne_stokes",
    "limb_movement",
    "leak",
    "mark",
    "excluded",
    "spo2_excluded",
]
Mechanism = Literal["obstructive", "central"]
Stage = Literal["W", "S", "NREM", "LIGHT", "DEEP", "N1", "N2", "N3", "R", "?"]
Position = Literal["supine", "left", "right", "prone", "upright", "?"]

Span = tuple[float, float]

APNEAS = frozenset({"obstructive_apnea", "central_apnea", "mixed_apnea", "apnea"})
BREATHING_EVENTS = APNEAS | {"hypopnea"}


@dataclass(frozen=True, order=True)
class Event:
    onset_s: float
    duration_s: float
    type: EventType
    mechanism: Mechanism | None = field(default=None, compare=False)
    """Of a hypopnea, where the evidence allows."""

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def _as_json(self) -> dict[str, object]:
        if self.type == "hypopnea":
            return vars(self)
        return {"onset_s": self.onset_s, "duration_s": self.duration_s, "type": self.type}


@dataclass(frozen=True)
class Epoch:
    onset_s: int
    stage: Stage
    position: Position


def in_order(events: Iterable[Event]) -> tuple[Event, ...]:
    """As `sorted` gives them, several times quicker."""
    return tuple(sorted(events, key=attrgetter("onset_s", "duration_s", "type")))


def is_asleep(stage: Stage) -> bool:
    return stage not in ("W", "?")


def overlap(one: Event, other: Event) -> bool:
    return one.onset_s < other.end_s and other.onset_s < one.end_s


def of_types(events: Iterable[Event], types: Collection[str]) -> list[Event]:
    return [event for event in events if event.type in types]


def spans_of(events: Iterable[Event], types: Collection[str]) -> list[Span]:
    """The (start, end) of each event of these types."""
    return [(event.onset_s, event.end_s) for event in events if event.type in types]


def marks_at(times_s: Iterable[float]) -> list[Event]:
    """An event for each press of the patient's button."""
    return [Event(time_s, 0.0, "mark") for time_s in times_s]


def fitted_to(epoch_count: int, stages: Sequence[Stage]) -> tuple[Stage, ...]:
    """The stages cut to this many epochs, or filled up with unknown ones."""
    unknown: tuple[Stage, ...] = ("?",) * epoch_count
    return (*stages, *unknown)[:epoch_count]
