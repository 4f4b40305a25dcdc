"""Two scorings of events side by side."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eupnea.core.indices import Timeline
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import APNEAS, BREATHING_EVENTS, Epoch, Event, Stage
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, span_mask
from eupnea.studies.evaluation.agreement import fraction

MIN_OVERLAP = 0.3
"""The intersection over union at which two events are the same event."""
_SNORE_MARGIN_S = 0.5

Span = tuple[float, float]
Pairs = list[tuple[object, object]]
"""What the reference said and what the product said; None where one of them has no such event."""


@dataclass(frozen=True, eq=False)
class Reference:
    """Someone else's scoring of a night."""

    duration_s: float
    events: Sequence[Event]
    stages: Sequence[Stage] = ()

    @cached_property
    def timeline(self) -> Timeline:
        stages: list[Stage] = [*self.stages, *["?" for _ in range(0, int(self.duration_s), EPOCH_S)]]
        epochs = [Epoch(i * EPOCH_S, stage, "?") for i, stage in enumerate(stages)]
        return Timeline(self.duration_s, self.events, epochs)

    @cached_property
    def is_staged(self) -> bool:
        return any(stage != "?" for stage in self.stages)

    @cached_property
    def scored(self) -> Bools:
        """A reference scores no events where it excludes the signal, nor in wake where it knows it."""
        return self.timeline.usable & self.timeline.asleep if self.is_staged else self.timeline.usable

    @property
    def ahi(self) -> float | None:
        return self.timeline.ahi() if self.is_staged else None

    @property
    def rei(self) -> float | None:
        return self.timeline.per_hour(BREATHING_EVENTS, self.timeline.usable)

    def has(self, kind: str) -> bool:
        return any(event.type == kind for event in self.events)

    def within(self, events: Sequence[Event], kinds: Collection[str]) -> list[Event]:
        """Those of these kinds that start where the reference scored."""
        inside = (x for x in events if x.type in kinds and 0 <= x.onset_s < len(self.scored))
        return [event for event in inside if self.scored[int(event.onset_s)]]

    def pairs(self, found: Sequence[Event], kinds: Collection[str] = BREATHING_EVENTS) -> Pairs:
        """The types of each event that either scoring has."""
        theirs, ours = self.within(self.events, kinds), self.within(found, kinds)
        partners = event_partners(spans_of(theirs, kinds), spans_of(ours, kinds))
        matched = set(partners.values())
        return [
            *((theirs[partners[i]].type if i in partners else None, x.type) for i, x in enumerate(ours)),
            *((x.type, None) for j, x in enumerate(theirs) if j not in matched),
        ]

    def snoring(self, found: Sequence[Event]) -> Pairs:
        """Whether each epoch holds a snore."""

        def by_epoch(events: Sequence[Event]) -> list[bool]:
            snores = self.within(events, {"snore"})
            spans_s = [(x.onset_s - _SNORE_MARGIN_S, x.end_s + _SNORE_MARGIN_S) for x in snores]
            seconds = span_mask(spans_s, len(self.scored) // EPOCH_S * EPOCH_S, 1)
            return np.any(seconds.reshape(-1, EPOCH_S), axis=1).tolist()

        return list(zip(by_epoch(self.events), by_epoch(found), strict=True))


def event_partners(reference: Sequence[Span], found: Sequence[Span]) -> dict[int, int]:
    """The reference's event for each found event that has one, paired one to one and best overlap first."""
    if not reference or not found:
        return {}
    starts_s, ends_s = np.array(found).T
    candidates = []
    for i, (start_s, end_s) in enumerate(reference):
        shared_s = np.minimum(ends_s, end_s) - np.maximum(starts_s, start_s)
        overlap = shared_s / np.maximum(np.maximum(ends_s, end_s) - np.minimum(starts_s, start_s), 1e-9)
        candidates += [(overlap[j], i, j) for j in np.flatnonzero(overlap >= MIN_OVERLAP).tolist()]
    partners: dict[int, int] = {}
    taken: set[int] = set()
    for _, i, j in sorted(candidates, reverse=True):
        if i not in taken and j not in partners:
            taken.add(i)
            partners[j] = i
    return partners


def f1(nights: Sequence[Pairs]) -> float | None:
    matched = [None not in pair for pairs in nights for pair in pairs]
    return fraction(2 * sum(matched), len(matched) + sum(matched))


def pooled_kappa(nights: Sequence[Pairs]) -> float | None:
    return _kappa([[pair for pairs in nights for pair in pairs]])


def depth_kappa(nights: Sequence[Pairs]) -> float | None:
    """Apnea or hypopnea, among the events that both scorings have."""
    return pooled_kappa([[(a in APNEAS, b in APNEAS) for a, b in pairs if a and b] for pairs in nights])


def type_kappa(nights: Sequence[Pairs]) -> float | None:
    """Central or obstructive, night by night, so that one type for each patient scores 0."""
    clear = ("central_apnea", "obstructive_apnea")
    return _kappa([[(a, b) for a, b in pairs if a in clear and b in APNEAS] for pairs in nights])


def _kappa(groups: Sequence[Pairs]) -> float | None:
    """Cohen's, with chance reckoned within each group."""
    tables = [np.array(pairs, str) for pairs in groups if pairs]
    agreed = sum(int(np.sum(x[:, 0] == x[:, 1])) for x in tables)
    chance = sum(float(np.sum(x[:, 0] == y) * np.mean(x[:, 1] == y)) for x in tables for y in set(x[:, 1]))
    return fraction(agreed - chance, round(sum(map(len, tables)) - chance, 9))
