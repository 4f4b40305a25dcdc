"""The final scoring of a night: the automatic one, or a review in its place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from eupnea.analysis.breathing.analysis import Breathing, with_mechanism
from eupnea.analysis.sleep.night import Night
from eupnea.core.errors import InputError
from eupnea.core.indices import Timeline
from eupnea.core.recording import Recording
from eupnea.core.result import BREATHING_EVENTS, Event, EventType, Stage
from eupnea.core.result.review import RULE_NAMES, Review, ReviewedEvent
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import in_order, marks_at, of_types
from eupnea.core.text import span
from eupnea.scoring.automatic import Automatic
from eupnea.scoring.lights import awake_while_lit
from eupnea.scoring.sleep_condition import Extras, measure_extras

NOTHING_EXCLUDED = Event(0.0, 0.0, "excluded")
"""A table with no excluded row gets the automatic ones, so this row says that a person wants none."""
_NOTABLE_RESTORED_S = 60


@dataclass(frozen=True, eq=False)
class Final:
    """The events and stages that the result is worked out from."""

    automatic: Automatic
    review: Review | None
    breathing: Breathing
    hypnogram: Hypnogram
    remarks: tuple[str, ...] = ()
    """Warnings about the review."""

    @property
    def arousals_from_airflow(self) -> bool:
        return self.review is None or self.review.arousals_from_airflow

    def measure_extras(self) -> Extras:
        """The experimental measures, as these events and stages leave them."""
        if self.review is None:
            return self.automatic.extras
        night = Night(self.automatic.measures, self.breathing)
        return measure_extras(night, self.hypnogram, self.automatic.settings.sleep, self.review)


def apply_review(automatic: Automatic, review: Review | None) -> Final:
    """The review's events and stages stand as they are. None of Eupnea's present detections joins them."""
    if review is None:
        return Final(automatic, None, automatic.breathing, automatic.estimate)
    check_recording(review, automatic.recording)
    review = _with_present_lights(review, automatic)
    began_as = automatic.under(review.hypopnea_rule)
    breathing = _reviewed_breathing(review, began_as.breathing)
    remarks = [*_conflicts(began_as.breathing, breathing), *review.remarks]
    if began_as is not automatic:
        rule = RULE_NAMES[began_as.signals.rule]
        remarks.insert(
            0, f"The reviewed events were scored by {rule}, so the indices follow it and no other."
        )
    return Final(began_as, review, breathing, _reviewed_hypnogram(review, automatic), tuple(remarks))


def found_right(automatic: Automatic, hypnogram: Hypnogram, extras: Extras) -> Review:
    """The review that changes nothing, from which every other review of the automatic scoring starts."""
    breathing, recording = automatic.breathing, automatic.recording
    events = in_order({*breathing.events, *extras.events, *marks_at(recording.marks_s)})
    return Review(
        recording_id=recording.id,
        recording_s=recording.duration_s,
        lights_s=recording.lights_s,
        events_began_as="eupnea",
        hypopnea_rule=automatic.signals.rule,
        named_rules=breathing.named_rules,
        events=tuple(ReviewedEvent.of(event, basis=breathing.bases.get(event)) for event in events),
        arousals_from_airflow=extras.summary is not None,
        stages=hypnogram.stages,
        estimate=hypnogram,
    )


def check_recording(review: Review, recording: Recording) -> None:
    """Refuse a review that was made of another recording."""
    its_id = review.recording_id
    if its_id and recording.id and its_id != recording.id:
        difference = f"{its_id[:12]}, and this is {recording.id}"
    elif (review.recording_s, len(review.stages)) != (recording.duration_s, recording.epoch_count):
        difference = (
            f"{review.recording_s:g} s in {len(review.stages)} epochs, "
            f"and this has {recording.duration_s:g} s in {recording.epoch_count}"
        )
    else:
        return
    raise InputError(f"the review is of another recording ({difference}); give this night's own review")


def _with_present_lights(review: Review, automatic: Automatic) -> Review:
    """Nobody staged the time that the review's own lights left out, so now it gets Eupnea's estimate."""
    recording = automatic.recording
    if review.lights_s == recording.lights_s or review.estimate is None:
        return review
    staged, present = replace(recording, lights_s=review.lights_s).dark_epochs, automatic.estimate

    def completed(stages: Sequence[Stage]) -> tuple[Stage, ...]:
        return tuple(stage if i in staged else present.stages[i] for i, stage in enumerate(stages))

    if review.stages == review.estimate.stages:  # nothing of the person's is in them
        return replace(review, lights_s=recording.lights_s, stages=present.stages, estimate=present)
    estimate = replace(review.estimate, stages=completed(review.estimate.stages))
    return replace(review, lights_s=recording.lights_s, stages=completed(review.stages), estimate=estimate)


def _reviewed_breathing(review: Review, automatic: Breathing) -> Breathing:
    events = [with_mechanism(reviewed.event, automatic.signals) for reviewed in review.events]
    bases = {
        event: reviewed.basis for event, reviewed in zip(events, review.events, strict=True) if reviewed.basis
    }
    # Where Eupnea could not score the breathing at all, any apnea or hypopnea is the person's own scoring.
    has_filled_a_void = not automatic.is_scored and of_types(events, BREATHING_EVENTS)
    is_persons_own = review.events_began_as == "person" or has_filled_a_void
    # However a person scored them, the treated hours of a split night must not dilute the diagnosis.
    usable = Timeline(review.recording_s, events, ()).usable
    for start_s, end_s in automatic.signals.treated_s:
        if usable[int(start_s) : int(end_s)].any():
            events.append(Event(start_s, end_s - start_s, "excluded"))
    would_get_some = of_types(automatic.events, {"excluded"}) or (is_persons_own and automatic.backup_spans_s)
    if would_get_some and not of_types(events, {"excluded"}):
        events.append(NOTHING_EXCLUDED)
    corrected = replace(automatic, events=tuple(events), bases=bases, named_rules=review.named_rules)
    if not is_persons_own:
        return corrected
    return replace(
        corrected,
        is_scored=True,
        named_rules=("manual",),
        bases={},
        troubles=replace(automatic.troubles, without_spo2_s=0),
        snore_measured=False,
        # They may have looked for apneas alone.
        unscored=frozenset(get_args(EventType)) - {event.type for event in events},
    )


def _conflicts(automatic: Breathing, reviewed: Breathing) -> Iterator[str]:
    duration_s = automatic.signals.recording.duration_s
    ours, theirs = Timeline(duration_s, automatic.events, ()), Timeline(duration_s, reviewed.events, ())
    restored_s = int(np.sum(theirs.usable & ~ours.usable))
    if restored_s >= _NOTABLE_RESTORED_S:
        yield (
            f"The review counts as usable {span(restored_s)} that Eupnea had excluded. "
            "If the signal was lost there, the indices are too low."
        )
    if uncounted := theirs.count(BREATHING_EVENTS, ~theirs.usable):
        yield f"Apneas and hypopneas that start in excluded time are not counted, and there are {uncounted}."


def _reviewed_hypnogram(review: Review, automatic: Automatic) -> Hypnogram:
    """The review's stages. An estimate keeps its margins and warnings, however it was corrected."""
    stages = awake_while_lit(review.stages, automatic.recording)
    if review.estimate is None:
        return Hypnogram(stages, "manual", automatic.ratio_tst_s)
    return replace(
        review.estimate, stages=stages, method="manual" if review.restaged else review.estimate.method
    )
