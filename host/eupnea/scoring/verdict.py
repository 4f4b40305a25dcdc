"""Whether a night's severity can be acted on, and if not, why and what to do next."""

from dataclasses import dataclass
from typing import Protocol

from eupnea.core.indices import (
    MILD_FROM_PER_H,
    MIN_INDEX_TIME_S,
    Indices,
    Timeline,
    classes_touched,
    severity_of,
)
from eupnea.core.result import APNEAS, BREATHING_EVENTS
from eupnea.core.result.night import Severity
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, span_mask
from eupnea.scoring.ranges import Leeway, Range, ahi_range, clear_of, tst_range_s, unexplained_dips

REASONS = {
    "inadequate": "The study is inadequate: {reason}.",
    "no_sleep": "Too little sleep was found to give a severity.",
    "dips": "The signals disagree: SpO2 fell {per_h} times an hour, far more than events explain.",
    "no_dips": "The signals disagree: airflow stopped {per_h} times an hour, but SpO2 hardly ever fell.",
    "in_wake": "The signals disagree: most apneas and hypopneas fall where the patient seemed awake.",
    "partial": "The given events seem to be only part of the scoring: they leave empty an hour or more "
    "in which the signals show many apneas or hypopneas.",
    "backup": "Most of the night had no airflow, and without it only events that lower SpO2 are found, "
    "so apnea cannot be ruled out.",
    "noisy": "The airflow is too weak to show an apnea, so apnea cannot be ruled out.",
    "wide": "A laboratory's AHI could be anywhere from {low} to {high}, which is {lowest} to {highest}.",
}
NEXT_STEPS = {
    "repeat": "Repeat the study.",
    "airflow": "Repeat the study with a nasal cannula.",
    "oximeter": "Repeat the study with an oximeter.",
    "refer": "Refer for polysomnography.",
    "table": "Give the whole night's apneas and hypopneas, or score the night without these events.",
    "review": "Review the signals, and refer for polysomnography if the doubt remains.",
}


@dataclass(frozen=True, kw_only=True)
class VerdictRules:
    most_classes: int = 2
    telling_per_h: float = 15.0
    """Fewer events or dips than this contradict nothing."""
    least_dips_an_apnea: float = 0.1
    few_missed_share: float = 0.25
    many_missed_share: float = 0.5
    """Both are shares of the events that a table lists."""


RULES = VerdictRules()


@dataclass(frozen=True)
class Doubt:
    reason: str
    next_step: str


@dataclass(frozen=True)
class Verdict:
    tst_range_s: Range | None
    ahi_range: Range | None
    doubt: Doubt | None
    """None for a conclusive night."""
    warnings: tuple[str, ...]
    """All those that follow from the events and stages alone."""


def judge(timeline: Timeline, indices: Indices, leeway: Leeway) -> Verdict:
    seconds = len(timeline.usable)
    with_spo2 = timeline.usable & span_mask(leeway.spo2_spans_s, seconds, 1)
    with_spo2 &= ~timeline.spo2_excluded
    by_backup = timeline.usable & span_mask(leeway.backup_spans_s, seconds, 1)
    index_range, contradiction = ahi_range(timeline, indices, leeway), None
    if indices.rei is not None:
        contradiction = _contradiction(timeline, indices, with_spo2 & leeway.dips_scored)
    if indices.inadequate_reason:
        step = "airflow" if indices.analysed_s is None else "repeat"
        doubt = Doubt(REASONS["inadequate"].format(reason=indices.inadequate_reason), NEXT_STEPS[step])
    elif indices.severity is None or index_range is None:
        doubt = Doubt(REASONS["no_sleep"], NEXT_STEPS["repeat"])
    elif partial := _partial_scoring(timeline, leeway):
        doubt = Doubt(partial, NEXT_STEPS["table"])
    elif contradiction:
        doubt = Doubt(contradiction, NEXT_STEPS["review"])
    elif indices.severity == "normal" and by_backup.sum() > timeline.usable.sum() / 2:
        doubt = Doubt(REASONS["backup"], NEXT_STEPS["repeat"])
    elif indices.severity == "normal" and leeway.is_noisy:
        doubt = Doubt(REASONS["noisy"], NEXT_STEPS["repeat"])
    else:
        has_oximeter = with_spo2.sum() >= timeline.usable.sum() / 2
        doubt = too_wide(index_range, NEXT_STEPS["refer" if has_oximeter else "oximeter"])
    warnings = (*indices.warnings, contradiction) if contradiction else indices.warnings
    return Verdict(tst_range_s(timeline, indices, leeway), index_range, doubt, warnings)


def too_wide(index_range: Range, next_step: str) -> Doubt | None:
    classes = classes_touched(index_range)
    if len(classes) <= RULES.most_classes:
        return None
    low, high = (f"{per_h:.1f}" for per_h in index_range)
    return Doubt(
        REASONS["wide"].format(low=low, high=high, lowest=classes[0], highest=classes[-1]), next_step
    )


def _partial_scoring(timeline: Timeline, leeway: Leeway) -> str | None:
    """The reason to doubt a table that seems to cover only part of the night, and so dilutes the index."""
    during = timeline.usable & (timeline.asleep | ~timeline.staged)
    uncovered = during & span_mask(leeway.uncovered_s, len(during), 1)
    missed = len(clear_of(leeway.automatic_s, spans_of(timeline.events, BREATHING_EVENTS), uncovered))
    listed = timeline.count(BREATHING_EVENTS, during)
    few_are_missed = missed <= RULES.few_missed_share * listed
    empty_hours_look_normal = missed < MILD_FROM_PER_H * int(uncovered.sum()) / 3600
    if few_are_missed or empty_hours_look_normal:
        return None
    hours = int(during.sum()) / 3600
    changes_class = severity_of(listed / hours) != severity_of((listed + missed) / hours)
    return REASONS["partial"] if changes_class or missed > RULES.many_missed_share * listed else None


def _contradiction(timeline: Timeline, indices: Indices, with_both: Bools) -> str | None:
    if (time_s := int(with_both.sum())) >= MIN_INDEX_TIME_S:
        telling = RULES.telling_per_h * time_s / 3600
        events, apneas = (timeline.count(kinds, with_both) for kinds in (BREATHING_EVENTS, APNEAS))
        dips = timeline.count({"desaturation"}, with_both)
        if dips >= telling and len(unexplained_dips(timeline, with_both)) > events:
            return REASONS["dips"].format(per_h=3600 * dips // time_s)
        if apneas >= telling and dips < RULES.least_dips_an_apnea * apneas:
            return REASONS["no_dips"].format(per_h=3600 * apneas // time_s)
    in_wake = timeline.count_outside_sleep(timeline.staged)
    in_all = timeline.count(BREATHING_EVENTS, timeline.usable)
    if in_wake > in_all / 2 and (indices.rei or 0) >= MILD_FROM_PER_H:
        return REASONS["in_wake"]
    return None


class Judged(Protocol):
    @property
    def severity(self) -> Severity | None: ...
    @property
    def conclusive(self) -> bool | None: ...
    @property
    def next_step(self) -> str | None: ...


def verdict_in_words(night: Judged) -> str:
    """The verdict for a table's cell. A result that version 0.1 stored has only its severity."""
    if night.conclusive is False or night.severity is None:
        return f"Inconclusive. {night.next_step or NEXT_STEPS['repeat']}"
    return night.severity.capitalize()
