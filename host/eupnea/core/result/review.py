"""A person's review of a night, as a value that can be saved and scored again."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from eupnea.core.result.as_json import to_json
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import Event, EventType, Mechanism, Stage

FORMAT_VERSION = 1

HypopneaRule = Literal["auto", "aasm-3", "aasm-4", "flow-30"]
EffortSource = Literal["belt", "accelerometer", "airflow"]
Edit = Literal["added", "moved", "retyped"]

RULE_NAMES: dict[HypopneaRule, str] = {
    "aasm-3": "the 3 % rule",
    "aasm-4": "the 4 % rule",
    "flow-30": "the flow rule",
}


@dataclass(frozen=True, kw_only=True)
class Basis:
    """How Eupnea came by an apnea, a hypopnea or an episode of Cheyne-Stokes breathing."""

    rule: str | None = None
    """The rule that scored a hypopnea, such as `aasm-3` or `chest-3`."""
    typed_by: EffortSource | None = None
    """The sensor that told whether an apnea is obstructive or central."""
    is_dead_flat: bool = False
    """Whether an apnea's signal is exactly constant, as it is in a dropout."""
    chest_breathed_on: bool = False
    """Whether the chest moved on through an apnea as it does in ordinary breathing, as by the mouth."""


@dataclass(frozen=True)
class ReviewedEvent:
    """An event as the person left it."""

    onset_s: float
    duration_s: float
    type: EventType
    mechanism: Mechanism | None = None
    edit: Edit | None = None
    """What the person did to it. None for one of Eupnea's that they left alone."""
    basis: Basis | None = None

    @classmethod
    def of(cls, event: Event, edit: Edit | None = None, basis: Basis | None = None) -> "ReviewedEvent":
        return cls(event.onset_s, event.duration_s, event.type, event.mechanism, edit, basis)

    @property
    def event(self) -> Event:
        return Event(self.onset_s, self.duration_s, self.type, self.mechanism)

    def _as_json(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True, repr=False)
class Review:
    """The whole scoring as a person left it, so that it stands whatever a later Eupnea would detect."""

    format_version: int = FORMAT_VERSION
    recording_id: str | None
    recording_s: float
    lights_s: tuple[float, float] | None = None
    """The lights off and on that it was made with. Its stages are wake outside them."""
    from_tables: bool = False
    """True if it was worked out from bare tables, and False if it was recorded as it was made."""
    events_began_as: Literal["eupnea", "person"]
    hypopnea_rule: HypopneaRule | None
    """The rule that Eupnea's events were scored under. None for a person's own events."""
    named_rules: tuple[str, ...]
    """The hypopnea rules that the result names even if no event of theirs is left."""
    events: tuple[ReviewedEvent, ...]
    removed: tuple[Event, ...] = ()
    """The events of Eupnea's that the person deleted."""
    arousals_from_airflow: bool
    """True if the `arousal` events began as Eupnea's, which must not pass for those of an EEG."""
    stages: tuple[Stage, ...]
    """One for every 30 s from 0."""
    estimate: Hypnogram | None
    """Eupnea's estimate, if the stages began as that. None for a person's own stages."""
    restaged: bool = False
    """Whether a person has set any stage. An event that they add does not count as that."""
    remarks: tuple[str, ...] = ()
    """Warnings about the tables that it came from."""

    @property
    def changed_epoch_count(self) -> int:
        began_as = self.estimate.stages if self.estimate else self.stages
        return sum(before != after for before, after in zip(began_as, self.stages, strict=True))

    @property
    def is_edited(self) -> bool:
        """Whether the scoring differs from the automatic one that it began as."""
        is_persons_own = self.events_began_as == "person" or self.estimate is None
        events_differ = bool(self.removed) or any(event.edit for event in self.events)
        return is_persons_own or events_differ or self.changed_epoch_count > 0

    def in_words(self) -> str:
        """Whose scoring it is, and what the person did to it."""
        edits = Counter(event.edit for event in self.events)
        events = "a person's own"
        if self.events_began_as == "eupnea":
            events = (
                f"Eupnea's, with {edits['added']} added, {edits['moved'] + edits['retyped']} changed and "
                f"{len(self.removed)} removed"
            )
        stages = "a person's own"
        if self.estimate:
            stages = f"Eupnea's, with {self.changed_epoch_count} of {len(self.stages)} changed"
        opening = "Understood from the tables: the" if self.from_tables else "The"
        return f"{opening} events are {events}. The stages are {stages}"

    def __repr__(self) -> str:
        return f"<Review: {self.in_words()}>"

    def to_json(self) -> str:
        """What review.json holds."""
        return to_json(self)
