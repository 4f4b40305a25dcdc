"""Whose scoring a table of events is, and what a person did to it."""

from collections.abc import Iterator, Mapping, Sequence

from eupnea.analysis.breathing.airflow import RATE_HZ
from eupnea.analysis.breathing.analysis import Breathing
from eupnea.analysis.condition.analysis import possible_arousals
from eupnea.core.indices import Timeline
from eupnea.core.result import BREATHING_EVENTS, Event
from eupnea.core.result.review import Basis, ReviewedEvent
from eupnea.core.result.timeline import of_types, spans_of
from eupnea.core.signals import runs, span_mask
from eupnea.scoring.tables.matching import Ours

_SIDE_EVENTS = frozenset({"snore", "desaturation", "flow_limitation", "rera"})
"""Rows that a reviewer seldom touches, so that they show whose table was worked on."""
_LEAST_SHARE_BESIDE_OUR_SIDE_EVENTS = 0.5
_FEWEST_SCORED = 3
_LEAST_SHARE_OF_USUAL_RATE = 0.5


def began_as_ours(table: Sequence[Event], automatic: Breathing) -> bool:
    """Whether the table is Eupnea's scoring, corrected, and not a person's own."""
    ours, rows = Ours(automatic.events), of_types(table, BREATHING_EVENTS)
    has_our_side_events = _has_our_side_events(table, ours)
    if rows:
        is_mostly_ours = ours.share_of(rows) >= _LEAST_SHARE_BESIDE_OUR_SIDE_EVENTS
        return ours.were_copied_into(rows) or (is_mostly_ours and has_our_side_events)
    # A table of another scorer's snores deletes no apnea of ours.
    can_tell = of_types(automatic.events, BREATHING_EVENTS) and of_types(table, _SIDE_EVENTS)
    return has_our_side_events or not can_tell


def our_arousals_behind(table: Sequence[Event], automatic: Breathing) -> list[Event]:
    """The arousals in the airflow, if the table's began as those. It is empty if they are an EEG's."""
    rows = of_types(table, {"arousal"})
    arousals = possible_arousals(automatic.signals) if rows else []
    return arousals if Ours(arousals).were_copied_into(rows) else []


def edits_to(
    automatic_events: Sequence[Event], bases: Mapping[Event, Basis], table: Sequence[Event]
) -> tuple[list[ReviewedEvent], set[Event]]:
    """Each row with what was done to it, and the automatic events that no row stands for."""
    ours, rows, missing = Ours(automatic_events), [], set(automatic_events)
    for row in table:
        if same := ours.same_as(row):
            was_retyped = same[0].type != row.type
            rows.append(ReviewedEvent.of(row, "retyped" if was_retyped else None, bases.get(same[0])))
            missing.difference_update(same)
        elif moved := ours.most_overlapped_by(row):
            rows.append(ReviewedEvent.of(row, "moved", bases.get(moved)))
            missing.discard(moved)
        else:
            rows.append(ReviewedEvent.of(row, "added"))
    return rows, missing


def left_unscored(table: Sequence[Event], automatic: Breathing) -> Iterator[Event]:
    """An exclusion for each loss of airflow, unless another scorer found events there at a usual rate."""
    duration_s = automatic.signals.recording.duration_s
    seconds, theirs = int(duration_s), Timeline(duration_s, table, ())
    lost_s = [*spans_of(automatic.events, {"excluded"}), *automatic.backup_spans_s]
    with_airflow = ~span_mask(lost_s, seconds, 1)
    usual_per_s = theirs.count(BREATHING_EVENTS, with_airflow) / max(int(with_airflow.sum()), 1)
    for start_s, end_s in (runs(span_mask(lost_s, int(duration_s * RATE_HZ), RATE_HZ)) / RATE_HZ).tolist():
        found = theirs.count(BREATHING_EVENTS, span_mask([(start_s, end_s)], seconds, 1))
        expected = usual_per_s * (end_s - start_s)
        if found < max(_FEWEST_SCORED, _LEAST_SHARE_OF_USUAL_RATE * expected):
            yield Event(start_s, round(end_s - start_s, 1), "excluded")


def _has_our_side_events(table: Sequence[Event], ours: Ours) -> bool:
    return ours.were_copied_into(of_types(table, _SIDE_EVENTS))
