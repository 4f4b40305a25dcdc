"""Which of Eupnea's events the rows of a table are, though a spreadsheet may have rounded them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

from eupnea.core.result import BREATHING_EVENTS, Event
from eupnea.core.result.timeline import in_order, overlap

_FINEST_STEP_S = 0.1
_FLOAT_ERROR_S = 1e-6
_COPIED_SHARE = 0.5
_COPIED_SHARE_IN_WHOLE_SECONDS = 0.85
"""Another scorer often agrees with Eupnea to the second, but hardly ever to the tenth."""


class Ours:
    """Eupnea's events, ready to be looked up by time."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._by_family: dict[str, list[Event]] = defaultdict(list)
        for event in in_order(events):
            self._by_family[_family(event)].append(event)
        self._longest_s = {
            family: max(event.duration_s for event in alike) for family, alike in self._by_family.items()
        }

    def same_as(self, row: Event) -> list[Event]:
        """Those that give this row when their times are rounded or cut, the nearest first."""
        same = [ours for ours in self._near(row) if _rounds_to(ours, row)]
        return sorted(same, key=lambda ours: abs(ours.onset_s - row.onset_s))

    def most_overlapped_by(self, row: Event) -> Event | None:
        def shared_s(ours: Event) -> float:
            return min(ours.end_s, row.end_s) - max(ours.onset_s, row.onset_s)

        return max((ours for ours in self._near(row) if overlap(ours, row)), key=shared_s, default=None)

    def share_of(self, rows: Sequence[Event]) -> float:
        """The share of these rows that are Eupnea's events."""
        return sum(bool(self.same_as(row)) for row in rows) / len(rows) if rows else 0.0

    def were_copied_into(self, rows: Sequence[Event]) -> bool:
        """Whether more of these rows are Eupnea's events than another scorer's would be by chance."""
        in_whole_seconds = all(_step_s(row) == 1 for row in rows if self.same_as(row))
        return self.share_of(rows) >= (_COPIED_SHARE_IN_WHOLE_SECONDS if in_whole_seconds else _COPIED_SHARE)

    def _near(self, row: Event) -> list[Event]:
        alike = self._by_family.get(_family(row), [])
        earliest_s = row.onset_s - self._longest_s.get(_family(row), 0) - 1
        first = bisect_left(alike, earliest_s, key=lambda event: event.onset_s)
        return alike[first : bisect_right(alike, row.end_s + 1, key=lambda event: event.onset_s)]


def _family(event: Event) -> str:
    """An apnea that a person calls a hypopnea is still the same event."""
    return "breathing" if event.type in BREATHING_EVENTS else event.type


def _step_s(row: Event) -> float:
    return 1 if row.onset_s % 1 == 0 and row.duration_s % 1 == 0 else _FINEST_STEP_S


def _rounds_to(ours: Event, row: Event) -> bool:
    step_s = _step_s(row)

    def rounds(exact_s: float, written_s: float) -> bool:
        return -step_s + _FLOAT_ERROR_S < written_s - exact_s <= step_s / 2 + _FLOAT_ERROR_S

    has_its_length = rounds(ours.duration_s, row.duration_s) or rounds(ours.end_s, row.end_s)
    return rounds(ours.onset_s, row.onset_s) and has_its_length
