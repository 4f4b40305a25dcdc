"""Whether a night's severity can be acted on, and if not, why and what to do next."""

from dataclasses import dataclass
from typing import Protocol

from eupnea.core.indices import Indices, classes_touched, severity_of
from eupnea.core.result.night import Severity
from eupnea.scoring.evidence import SEES_WELL, Difference, Evidence
from eupnea.scoring.ranges import Range

NEXT_STEPS = {
    "repeat": "Repeat the study.",
    "airflow": "Repeat the study with a nasal cannula.",
    "oximeter": "Repeat the study with an oximeter.",
    "refer": "Refer for polysomnography.",
    "child": "Refer to a children's sleep service, for polysomnography.",
    "table": "Check that the scoring is this night's, and has all its apneas and hypopneas.",
    "review": "Review the signals, and refer for polysomnography if the doubt remains.",
}
NORMAL_ADVICE = (
    "A normal home test does not rule apnea out. If the suspicion remains, refer for polysomnography."
)
_MOST_CLASSES = 2


@dataclass(frozen=True)
class Doubt:
    reason: str
    next_step: str


CHILD = Doubt(
    "The patient is a child, and Eupnea's rules, classes and models of sleep are all for adults.",
    NEXT_STEPS["child"],
)


@dataclass(frozen=True)
class _Telling:
    """When one kind of difference between the witnesses is too large to pass over, and how to say so."""

    least_per_h: float
    """Healthy sleepers and careful scorers show fewer than this."""
    least_share: float
    """Of the index."""
    words: str
    next_step: str


_TELLING: dict[tuple[Difference, ...], _Telling] = {
    ("unlisted",): _Telling(
        4,
        0.3,
        "The signals disagree with the given events, which may be only part of the scoring: they show "
        "{per_h} more apneas and hypopneas an hour.",
        "table",
    ),
    ("unfounded",): _Telling(
        5,
        0.3,
        "The signals disagree with the given events, which may be another night's: {per_h} an hour lie in "
        "ordinary breathing.",
        "table",
    ),
    ("dips",): _Telling(
        12,
        0.5,
        "The signals disagree: SpO2 fell {per_h} times an hour with no event, far more than events explain.",
        "review",
    ),
    ("in wake",): _Telling(
        5, 1, "The signals disagree: most apneas and hypopneas fall where the patient seemed awake.", "review"
    ),
    ("unconfirmed", "shallow"): _Telling(
        8,
        1,
        "Breathing was shallow {per_h} more times an hour, where no oximeter could tell if it mattered.",
        "oximeter",
    ),
    ("disputed",): _Telling(
        5,
        0.5,
        "The signals disagree over {per_h} events an hour: the chest breathed on, the airflow was dead flat, "
        "or SpO2 jittered or hardly ever fell.",
        "review",
    ),
}


def disagreement(indices: Indices, evidence: Evidence) -> Doubt | None:
    """The doubt, if the witnesses differ over so much of the count that the class hangs on who is right."""
    index = indices.ahi_or_rei
    if index is None:
        return None
    for kinds, telling in _TELLING.items():
        per_h = evidence.rate_of(*kinds)
        otherwise = index - per_h if {"disputed", "unfounded"} & {*kinds} else index + per_h
        is_large = per_h >= max(telling.least_per_h, telling.least_share * index)
        if is_large and severity_of(otherwise) != severity_of(index):
            return Doubt(telling.words.format(per_h=round(per_h)), _fitting_step(telling.next_step, evidence))
    return None


def judge(indices: Indices, index_range: Range | None, evidence: Evidence) -> Doubt | None:
    """Why an adult's severity cannot be acted on. None for a conclusive night."""
    if indices.inadequate_reason:
        step = "airflow" if indices.analysed_s is None else "repeat"
        return Doubt(f"The study is inadequate: {indices.inadequate_reason}.", NEXT_STEPS[step])
    if indices.severity is None or index_range is None:
        return Doubt("Too little sleep was found to give a severity.", NEXT_STEPS["repeat"])
    if doubt := disagreement(indices, evidence):
        return doubt
    doubt = too_wide(index_range, _fitting_step("oximeter", evidence))
    if doubt and not _airflow_saw_most(evidence):
        poor = "The airflow was lost or poor for most of the night, so worse apnea cannot be ruled out."
        return Doubt(f"{doubt.reason} {poor}", NEXT_STEPS["airflow"])
    return doubt


def too_wide(index_range: Range, next_step: str) -> Doubt | None:
    """The doubt, if a range touches three classes."""
    classes = classes_touched(index_range)
    if len(classes) <= _MOST_CLASSES:
        return None
    low, high = index_range
    reach = f"from {low:.1f} to {high:.1f}, which is {classes[0]} to {classes[-1]}"
    return Doubt(f"A laboratory's AHI could be anywhere {reach}.", next_step)


def _airflow_saw_most(evidence: Evidence) -> bool:
    """Whether the airflow saw well for most of the time that the patient may have slept."""
    time_s = evidence.scored_s + evidence.unscored_s
    return bool(time_s @ (evidence.sight["airflow"].share >= SEES_WELL) >= time_s.sum() / 2)


def _fitting_step(step: str, evidence: Evidence) -> str:
    """The next step in words. It does not ask for an oximeter where one was worn."""
    time_s = evidence.scored_s
    wore_one = time_s @ evidence.sight["oximeter"].working >= time_s.sum() / 2
    return NEXT_STEPS["refer" if step == "oximeter" and wore_one else step]


class Judged(Protocol):
    @property
    def severity(self) -> Severity | None: ...
    @property
    def conclusive(self) -> bool | None: ...
    @property
    def next_step(self) -> str | None: ...


def advice_for(night: Judged) -> str:
    """The sentence that stands beside a normal class, and is empty for any other night."""
    return NORMAL_ADVICE if night.conclusive and night.severity == "normal" else ""


def verdict_in_words(night: Judged) -> str:
    """The verdict for a table's cell. A result that version 0.1 stored has only its severity."""
    if night.conclusive is False or night.severity is None:
        return f"Inconclusive. {night.next_step or NEXT_STEPS['repeat']}"
    return night.severity.capitalize()
