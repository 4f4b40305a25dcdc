"""A person's events and stages, checked alike whether a table or a program gave them."""

import re
from collections.abc import Iterable, Set
from itertools import pairwise
from numbers import Real

import numpy as np

from eupnea.core.arguments import check_type, listed
from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S, MAX_DURATION_S
from eupnea.core.result.epoch_length import shorter_epoch_s
from eupnea.core.result.labels import (
    check_no_event_unknown,
    event_type_of,
    mechanism_of,
    passed_over,
    stage_of,
    unknown_stage,
)
from eupnea.core.result.review import Review
from eupnea.core.result.timeline import BREATHING_EVENTS, Event, Stage, spans_of

EARLIEST_ONSET_S = -EPOCH_S
MAX_EVENTS = 100_000
"""A night in which every breath is a snore has some 10,000."""
_SHORTEST_USUAL_S = 3
_FEWEST_TELLING_EVENTS = 20


def given_events(events: object) -> tuple[tuple[Event, ...], list[str]]:
    """Under our own names, with the warning about those that were passed over."""
    known, others, given = [], [], listed("events", events, "Event, as read_events gives")
    check_event_count(len(given))
    for i, event in enumerate(given):
        check_type(where := f"events[{i}]", event, Event, "an Event")
        check_type(f"the type of {where}", event.type, str, "text")
        for time_s, least_s in ((event.onset_s, EARLIEST_ONSET_S), (event.duration_s, 0)):
            if not isinstance(time_s, Real) or not least_s <= float(time_s) <= MAX_DURATION_S:
                raise InputError(
                    f"{where} has the time {repr(time_s)[:40]}, which fits no night; give seconds from its "
                    "start"
                )
        if event.mechanism not in (None, "obstructive", "central"):
            raise InputError(
                f"{where} has the mechanism {repr(event.mechanism)[:40]}; use obstructive, central or None"
            )
        if event_type := event_type_of(event.type):
            known.append(
                Event(
                    float(event.onset_s),
                    float(event.duration_s),
                    event_type,
                    event.mechanism or mechanism_of(event.type),
                )
            )
        else:
            others.append(event.type)
    check_no_event_unknown([x.type for x in given], [x.duration_s for x in given], "events[{}]".format)
    check_some_event(known, others)
    return tuple(known), passed_over(others)


def given_stages(stages: object, night_s: float) -> tuple[Stage, ...]:
    if isinstance(stages, str) and stages and set(stages) <= set("WSR?"):
        stages = list(stages)
    if isinstance(stages, Set):
        raise InputError("stages is a set, which has no order; give a list")
    known: list[Stage] = []
    for i, label in enumerate(listed("stages", stages, "stages, as read_stages gives")):
        check_type(f"stages[{i}]", label, str | int | np.integer, "a stage's name")
        if (stage := stage_of(str(label))) is None:
            raise unknown_stage(str(label), f"stages[{i}]")
        known.append(stage)
    if length_s := shorter_epoch_s(len(known), night_s):
        raise InputError(
            f"the {len(known)} stages fill this night as epochs of {length_s} s, and each must last 30 s; "
            "give read_stages the recording too, and it converts them"
        )
    return tuple(known)


_RULES = "(aasm|belt|chest)-[34]|flow-30|manual"


def check_review(review: Review) -> None:
    """Refuse a review whose parts do not fit each other, as after an edit by hand."""
    check_event_count(len(review.events))
    for i, event in enumerate(review.events):
        starts_in_the_night = EARLIEST_ONSET_S <= event.onset_s <= review.recording_s
        if not (starts_in_the_night and 0 <= event.duration_s <= MAX_DURATION_S):
            raise InputError(
                f"the review's events[{i}] starts at {event.onset_s:g} s and lasts {event.duration_s:g} s, "
                "which does not fit its night; save the review again"
            )
    if review.estimate and len(review.estimate.stages) != len(review.stages):
        raise InputError("the review's stages and its estimate differ in length; save the review again")
    if review.estimate is None and not review.restaged:
        raise InputError("the review's stages are neither an estimate nor a person's; save the review again")
    if review.estimate and min(review.estimate.margins_s or (0, 0)) < 0:
        raise InputError("the review's margins of sleep time are negative; save the review again")
    rules = {*review.named_rules, *(event.basis.rule for event in review.events if event.basis)} - {None}
    if unknown := sorted(str(rule) for rule in rules if not re.fullmatch(_RULES, str(rule))):
        raise InputError(f"the review names the unknown rule {unknown[0][:40]!r}; save the review again")
    if "manual" in rules and review.events_began_as != "person":
        raise InputError("the review's events are both Eupnea's and a person's own; save the review again")
    check_scale(event.event for event in review.events if event.type in BREATHING_EVENTS)


def check_event_count(count: int) -> None:
    if count > MAX_EVENTS:
        raise InputError(
            f"there are {count:,} events, which is over the limit of {MAX_EVENTS:,} for a night; "
            "give only this night's, without rows for single breaths or beats"
        )


def check_some_event(known: Iterable[Event], others: list[str]) -> None:
    """A hypnogram given as the events must not read as a night without apneas."""
    others = [label for label in others if not re.match(r"(?i)recording (starts|ends)", label)]
    if others and not list(known):
        raise InputError(
            f"it holds no event, but only labels such as {others[0][:40]!r}; give the scoring of the "
            "breathing"
        )


def check_scale(events: Iterable[Event]) -> None:
    """Times in minutes, days or milliseconds pile the events up, and would give a wrong AHI."""
    spans_s = sorted(spans_of(events, BREATHING_EVENTS))
    if len(spans_s) < _FEWEST_TELLING_EVENTS:
        return
    overlaps = sum(later[0] < earlier[1] for earlier, later in pairwise(spans_s))
    if overlaps > len(spans_s) / 3:
        raise InputError(
            f"{overlaps} of its {len(spans_s)} apneas and hypopneas overlap; "
            "list each once, with its onset and duration in seconds"
        )
    # A ResMed machine gives its hypopneas no length, and then only their spacing can tell.
    lengths_s = [end_s - onset_s for onset_s, end_s in spans_s if end_s > onset_s]
    if np.median(lengths_s or np.diff([onset_s for onset_s, _ in spans_s]) / 3) < _SHORTEST_USUAL_S:
        raise InputError(
            f"most of its events last under {_SHORTEST_USUAL_S} s; give their onsets and durations in seconds"
        )
