"""From the final events and stages to the result: the indices, the verdict and the summaries."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from eupnea.analysis.breathing.summary import summarise_breathing
from eupnea.analysis.condition.simple_score import leak_fraction_of, with_simple_score
from eupnea.analysis.oximetry.falls import Oximetry
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.source_figures import movement_covers
from eupnea.analysis.sleep.summary import summarise_sleep
from eupnea.core.indices import Timeline, compute_indices, hourly_index
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS, Epoch, Result
from eupnea.core.result.review import Review
from eupnea.core.result.sleep import Hypnogram, SleepSummary
from eupnea.core.result.timeline import in_order, marks_at
from eupnea.core.signals import span_mask
from eupnea.core.version import __version__
from eupnea.scoring.evidence import Evidence
from eupnea.scoring.gathering import gather_evidence
from eupnea.scoring.lights import lit_exclusions, sleep_while_lit
from eupnea.scoring.other_rule import counts_in_sleep, unlisted_events
from eupnea.scoring.ranges import ahi_range, tst_range_s
from eupnea.scoring.review import Final, found_right
from eupnea.scoring.sleep_condition import Extras
from eupnea.scoring.verdict import CHILD, disagreement, judge

_NOTABLE_UNSTAGED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Scored:
    """A result, with what a report needs in order to show it."""

    result: Result
    final: Final
    timeline: Timeline
    oximetry: Oximetry
    evidence: Evidence
    in_sleep_at: Mapping[int, int]
    """How many events `ahi3` and `ahi4` count, by the depth of the fall."""

    @property
    def night(self) -> Night:
        """What was measured, with the final events."""
        return Night(self.final.automatic.measures, self.final.breathing)

    @property
    def review_so_far(self) -> Review:
        """The review that a person's next edit starts from."""
        automatic = self.final.automatic
        return self.final.review or found_right(automatic, automatic.estimate, automatic.extras)


def judge_night(final: Final, extras: Extras, *, is_child: bool) -> Scored:
    automatic, breathing, hypnogram = final.automatic, final.breathing, final.hypnogram
    recording, is_scored = automatic.recording, breathing.is_scored
    timeline = _timeline(final, extras)
    indices = compute_indices(timeline, is_scored=is_scored)
    unlisted = unlisted_events(automatic.slight_events, automatic.breathing, breathing)
    spo2 = automatic.signals.spo2
    studied_spo2 = np.where(span_mask(automatic.outside_study_s, len(spo2), 1), np.nan, spo2)
    oximetry = Oximetry.of(studied_spo2, [*timeline.events, *unlisted], len(timeline.usable))
    believed = replace(timeline, events=oximetry.without_false_dips(timeline.events))
    evidence = gather_evidence(final, believed, has_ahi=indices.ahi is not None)
    index_range = ahi_range(final, timeline, indices, evidence)
    doubt = CHILD if is_child else judge(indices, index_range, evidence)
    differing = disagreement(indices, evidence)
    summary = summarise_breathing(breathing, automatic.measures.pulse, oximetry, timeline)
    if experimental := extras.summary:
        leak_fraction = leak_fraction_of(automatic.signals, timeline)
        limitation = summary and summary.flow_limitation
        condition = with_simple_score(experimental.condition, indices, limitation, leak_fraction)
        experimental = replace(experimental, condition=condition)

    in_sleep_at = counts_in_sleep(breathing, unlisted, oximetry, timeline) if indices.ahi is not None else {}
    sleep_s = timeline.sleep_s()
    backup = timeline.usable & span_mask(breathing.backup_spans_s, len(timeline.usable), 1)
    event_count = timeline.count(BREATHING_EVENTS, timeline.usable)
    # The source's own sleep time is of the whole recording, so it says nothing of a part.
    has_ratio = indices.rei is not None and movement_covers(automatic.night) and not lit_exclusions(recording)
    result = Result(
        name=recording.name,
        recording_id=recording.id,
        start=recording.dated,
        recording_s=recording.duration_s,
        lights_s=recording.lights_s,
        analysed_s=indices.analysed_s,
        backup_s=float(backup.sum()) if is_scored else None,
        backup_spans_s=breathing.backup_spans_s,
        tst_s=indices.tst_s,
        tst_range_s=tst_range_s(final, timeline, indices),
        analysed_sleep_s=float(sleep_s) if is_scored and indices.tst_s is not None else None,
        ratio_tst_s=hypnogram.ratio_tst_s,
        ratio_ahi=hourly_index(event_count, int(hypnogram.ratio_tst_s or 0)) if has_ratio else None,
        rei=indices.rei,
        ahi=indices.ahi,
        ahi_range=index_range,
        ahi3=hourly_index(in_sleep_at[3], sleep_s) if in_sleep_at else None,
        ahi4=hourly_index(in_sleep_at[4], sleep_s) if in_sleep_at else None,
        severity=indices.severity,
        conclusive=doubt is None,
        inconclusive_reason=doubt and doubt.reason,
        next_step=doubt and doubt.next_step,
        child=is_child,
        adequate=indices.inadequate_reason is None,
        inadequate_reason=indices.inadequate_reason,
        sleep_method=hypnogram.method,
        hypopnea_rule=breathing.hypopnea_rule,
        manually_reviewed=final.review is not None,
        manually_edited=final.review is not None and final.review.is_edited,
        warnings=(
            *(() if is_child and indices.severity else indices.warnings),  # those name adult classes
            *([differing.reason] if differing else []),
            *recording.warnings,
            *breathing.warnings,
            *(evidence.warnings() if is_scored else ()),
            *final.remarks,
            *sleep_while_lit(breathing.events, recording),
            *hypnogram.warnings,
            *_about_unstaged_time(hypnogram),
        ),
        breathing=summary,
        sleep=_sleep_summary(final, timeline),
        device=dict(recording.device),
        settings=asdict(automatic.settings),
        version=__version__,
        events=tuple(timeline.events),
        epochs=tuple(timeline.epochs),
        experimental=experimental,
        review=final.review,
    )
    return Scored(result, final, timeline, oximetry, evidence, in_sleep_at)


def _timeline(final: Final, extras: Extras) -> Timeline:
    recording, positions = final.automatic.recording, final.automatic.measures.positions
    events = in_order(
        {*final.breathing.events, *extras.events, *marks_at(recording.marks_s), *lit_exclusions(recording)}
    )
    epochs = tuple(Epoch(i * EPOCH_S, stage, positions[i]) for i, stage in enumerate(final.hypnogram.stages))
    return Timeline(recording.duration_s, events, epochs)


def _sleep_summary(final: Final, timeline: Timeline) -> SleepSummary:
    """Its arousal index is an EEG's, which arousals from the airflow must not pass for."""
    is_estimate = final.hypnogram.margins_s is not None
    recording = final.automatic.recording
    dark_s = recording.lights_s or (0.0, recording.duration_s)
    summary = summarise_sleep(timeline, dark_s, is_scored=final.breathing.is_scored, estimated=is_estimate)
    return replace(summary, arousal_index=None) if final.arousals_from_airflow else summary


def _about_unstaged_time(hypnogram: Hypnogram) -> Iterator[str]:
    unknown = hypnogram.stages.count("?")
    if hypnogram.method == "manual" and unknown:
        yield f"Epochs with no stage ({unknown}) do not count as sleep."
    elif hypnogram.method and unknown > _NOTABLE_UNSTAGED_SHARE * len(hypnogram.stages):
        yield (
            f"{unknown / len(hypnogram.stages):.0%} of the night could not be staged, because the signals "
            "were missing, noisy or too irregular; it does not count as sleep."
        )
