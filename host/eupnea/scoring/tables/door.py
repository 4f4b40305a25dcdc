"""Bare tables of events and stages, turned into a review as they come in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result import Event, Result, Stage
from eupnea.core.result.review import Review, ReviewedEvent
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import fitted_to, in_order, marks_at, of_types
from eupnea.scoring.automatic import Automatic
from eupnea.scoring.lights import lit_exclusions
from eupnea.scoring.review import NOTHING_EXCLUDED, found_right
from eupnea.scoring.sleep_condition import Extras, measure_extras
from eupnea.scoring.tables import events as event_tables
from eupnea.scoring.tables.rule import rule_of
from eupnea.scoring.tables.stages import asleep_at_added_events, began_as


@dataclass(frozen=True)
class BareTables:
    """A person's events and stages. Either is None if they left it to Eupnea."""

    events: Sequence[Event] | None = None
    stages: Sequence[Stage] | None = None
    stored: Result | None = None
    """The result that they were taken from, if any, which tells whose they are."""

    @classmethod
    def of(cls, result: Result) -> "BareTables":
        """The scoring in a reviewed result from before results held their review."""
        return cls(result.events, [epoch.stage for epoch in result.epochs], result)


def review_of(tables: BareTables, asked: Automatic) -> Review:
    """The review that these tables most likely came from."""
    if tables.events is None and tables.stages is None:
        return found_right(asked, asked.estimate, asked.extras)
    if tables.events is None:
        review = _with_stages(_unstaged_review(asked), tables, asked)
        # Eupnea lists an arousal only where it breaks sleep, so its own events depend on these stages.
        staged = Hypnogram(review.stages, "manual")
        ours = found_right(asked, staged, measure_extras(asked.night, staged, asked.settings.sleep))
        return replace(review, events=ours.events, arousals_from_airflow=ours.arousals_from_airflow)
    table = _within(tables.events, asked.recording)
    automatic = asked.under(rule_of(table, asked))
    if tables.stored:
        is_ours = tables.stored.hypopnea_rule != "manual"
    else:
        is_ours = event_tables.began_as_ours(table, automatic.breathing)
    if not is_ours:
        automatic = asked
    review = _corrections(table, automatic) if is_ours else _persons_own(table, automatic)
    return _with_stages(review, tables, automatic)


def _unstaged_review(automatic: Automatic) -> Review:
    return replace(found_right(automatic, Hypnogram((), None), Extras()), from_tables=True)


def _within(events: Sequence[Event], recording: Recording) -> list[Event]:
    """The events that start in the night, with the patient's marks, which no table can delete."""
    for event in events:
        if event.onset_s > recording.duration_s + EPOCH_S:
            raise InputError(
                f"an event starts at {event.onset_s:g} s, after the recording's {recording.duration_s:g} s; "
                "give the events of this night, in seconds from its start"
            )
    inside = {event for event in events if event.onset_s <= recording.duration_s}
    inside -= set(lit_exclusions(recording))  # judging adds them again
    return [*inside.union(marks_at(recording.marks_s))]


def _corrections(table: Sequence[Event], automatic: Automatic) -> Review:
    """A table that excludes nothing keeps the automatic exclusions, or lost signal would dilute the AHI."""
    breathing = automatic.breathing
    if not of_types(table, {"excluded"}):
        table = [*table, *of_types(breathing.events, {"excluded"})]
    arousals = event_tables.our_arousals_behind(table, breathing)
    ours = [*breathing.events, *arousals, *automatic.signals.leaks, *marks_at(automatic.recording.marks_s)]
    rows = in_order(row for row in table if row != NOTHING_EXCLUDED)
    events, missing = event_tables.edits_to(ours, breathing.bases, rows)
    return replace(
        _unstaged_review(automatic),
        events=tuple(events),
        removed=in_order(missing.intersection(breathing.events)),
        arousals_from_airflow=bool(arousals),
    )


def _persons_own(table: Sequence[Event], automatic: Automatic) -> Review:
    if not of_types(table, {"excluded"}):
        table = [*table, *event_tables.left_unscored(table, automatic.breathing)]
    return replace(
        _unstaged_review(automatic),
        events_began_as="person",
        hypopnea_rule=None,
        named_rules=(),
        events=tuple(ReviewedEvent.of(row, "added") for row in in_order(table)),
        arousals_from_airflow=bool(event_tables.our_arousals_behind(table, automatic.breathing)),
    )


def _with_stages(review: Review, tables: BareTables, automatic: Automatic) -> Review:
    if tables.stages is None:
        estimate = next(_estimates(review, automatic))
        stages = estimate.stages
        if automatic.events_add_sleep:
            stages = asleep_at_added_events(stages, review.events)
        return replace(review, stages=stages, estimate=estimate)

    given, count = len(tables.stages), automatic.recording.epoch_count
    review = replace(review, stages=fitted_to(count, tables.stages), restaged=True)
    if abs(given - count) > 1:
        remark = f"The imported stages cover {given} epochs, but the recording has {count}."
        review = replace(review, remarks=(remark,))
    stored = tables.stored
    if stored and stored.sleep_method != "manual":
        estimate = replace(next(_estimates(review, automatic)), stages=review.stages)
        return replace(review, estimate=estimate, restaged=False)
    if stored and stored.sleep.estimated is not None:
        return replace(
            review, estimate=next(_estimates(review, automatic)) if stored.sleep.estimated else None
        )
    try:
        estimate = next((x for x in _estimates(review, automatic) if began_as(x, review.stages)), None)
    except InputError:
        estimate = None  # the method cannot run on this night, so the table did not come from it
    return replace(review, estimate=estimate)


def _estimates(review: Review, automatic: Automatic) -> Iterator[Hypnogram]:
    """The estimates that the person may have seen, the likelier first.

    Corrections keep the estimate that their author saw. Another scorer's events are new evidence of sleep.
    """
    if review.events_began_as == "person":
        events = tuple(reviewed.event for reviewed in review.events)
        yield automatic.estimate_beside(
            replace(automatic.breathing, events=events, is_scored=True, bases={}, named_rules=("manual",))
        )
    yield automatic.estimate
