"""A set of results against their reference scorings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from eupnea.core.indices import SEVERITIES, Timeline, severity_of
from eupnea.core.result import BREATHING_EVENTS, Event, Result, Stage
from eupnea.core.result.timeline import of_types
from eupnea.studies.evaluation.agreement import Confusion, differences, fraction
from eupnea.studies.evaluation.events import (
    Pairs,
    Reference,
    depth_kappa,
    f1,
    pooled_kappa,
    type_kappa,
)
from eupnea.studies.evaluation.stages import StagePairs, confusion, paired, sleep_minutes, supports


@dataclass(frozen=True, kw_only=True)
class NightFigures:
    name: str
    sleep_method: str | None
    tst_min: float | None
    reference_tst_min: float | None = None
    staged_min: float | None = None
    """The time that the reference staged: the TST of "asleep throughout"."""
    wake_kappa: float | None = None
    ahi: float | None
    rei: float | None
    reference_ahi: float | None = None
    reference_rei: float | None = None
    events: int | None = None
    reference_events: int | None = None
    matched_events: int | None = None
    tst_in_range: bool | None = None
    """Whether the result's range holds the reference's figure, as for `ahi_in_range`."""
    ahi_in_range: bool | None = None
    reference_events_in_sleep: float | None = None
    """The share that begin or end in estimated sleep. It should be near 1, and needs no EEG to check."""


@dataclass(frozen=True)
class Comparison:
    figures: NightFigures
    stages: StagePairs
    breathing: Pairs = field(default_factory=list)
    desaturations: Pairs = field(default_factory=list)
    snoring: Pairs = field(default_factory=list)


def compare(result: Result, stages: Sequence[Stage] | None, events: Sequence[Event] | None) -> Comparison:
    pairs = paired(stages or (), [epoch.stage for epoch in result.epochs])
    tst_min = None if result.tst_s is None else round(result.tst_s / 60, 1)
    figures = NightFigures(
        name=result.name, sleep_method=result.sleep_method, tst_min=tst_min, ahi=result.ahi, rei=result.rei
    )
    if pairs:
        theirs, ours, staged = sleep_minutes(pairs)
        figures = replace(figures, reference_tst_min=theirs, staged_min=staged)
        if tst_min is not None:
            figures = replace(
                figures,
                tst_min=ours,
                wake_kappa=confusion(pairs, 2).kappa,
                tst_in_range=_holds(result.tst_range_s, 60 * theirs),
            )
    comparison = Comparison(figures, pairs if tst_min is not None else [])
    if events is None:
        return comparison
    reference = Reference(result.recording_s, events, stages or ())
    breathing = reference.pairs(result.events)
    figures = replace(
        figures,
        reference_ahi=reference.ahi,
        ahi_in_range=_holds(result.ahi_range, reference.ahi),
        reference_rei=reference.rei,
        events=sum(ours is not None for _, ours in breathing),
        reference_events=sum(theirs is not None for theirs, _ in breathing),
        matched_events=sum(None not in pair for pair in breathing),
        reference_events_in_sleep=_share_in_sleep(reference, result),
    )
    dips_found = reference.has("desaturation") and result.breathing.oximetry
    return replace(
        comparison,
        figures=figures,
        breathing=breathing,
        desaturations=reference.pairs(result.events, {"desaturation"}) if dips_found else [],
        snoring=reference.snoring(result.events) if reference.has("snore") and result.breathing.snore else [],
    )


def _holds(ends: tuple[float, float] | None, value: float | None) -> bool | None:
    return None if ends is None or value is None else ends[0] <= value <= ends[1]


def _share_in_sleep(reference: Reference, result: Result) -> float | None:
    if result.tst_s is None:
        return None
    theirs = of_types(reference.events, BREATHING_EVENTS)
    return fraction(Timeline(result.recording_s, theirs, result.epochs).count_in_sleep(), len(theirs))


MEASURES = {
    "tst_min": ("reference_tst_min", "tst_min"),
    "asleep_throughout_tst_min": ("reference_tst_min", "staged_min"),
    "ahi_by_sleep_time": ("reference_ahi", "ahi"),
    "ahi_by_recording_time": ("reference_ahi", "rei"),
    "rei": ("reference_rei", "rei"),
}
"""The two fields of NightFigures that each comparison sets side by side."""
_INDICES = ("ahi_by_sleep_time", "ahi_by_recording_time", "rei")


def evaluate(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """What `eupnea evaluate --json` prints. A part that the references cannot support is None."""
    nights = [asdict(comparison.figures) for comparison in comparisons]
    pairs = [pair for comparison in comparisons for pair in comparison.stages]
    values = {name: [(night[a], night[b]) for night in nights] for name, (a, b) in MEASURES.items()}
    return {
        "stages": {
            str(count): _stage_figures(confusion(pairs, count))
            for count in (2, 3, 4)
            if supports(pairs, count)
        },
        "events": _event_figures([comparison.figures for comparison in comparisons]),
        "event_types": {
            "apnea_or_hypopnea_kappa": depth_kappa([x.breathing for x in comparisons]),
            "central_or_obstructive_kappa": type_kappa([x.breathing for x in comparisons]),
            "desaturation_f1": f1([x.desaturations for x in comparisons]),
            "snore_kappa": pooled_kappa([x.snoring for x in comparisons]),
        },
        "differences": {
            name: (found := differences(both)) and asdict(found) for name, both in values.items()
        },
        "in_range": {
            name: fraction(sum(x[key] is True for x in nights), sum(x[key] is not None for x in nights))
            for name, key in (("tst", "tst_in_range"), ("ahi", "ahi_in_range"))
        },
        "severity": {name: _severity(values[name]) for name in _INDICES},
        "warnings": _warnings([comparison.figures for comparison in comparisons]),
        "nights": nights,
    }


def _matrix(matrix: Confusion) -> dict[str, Any]:
    return {
        "labels": matrix.labels,
        "confusion": matrix.counts,
        "accuracy": matrix.accuracy,
        "kappa": matrix.kappa,
    }


def _stage_figures(matrix: Confusion) -> dict[str, Any]:
    return _matrix(matrix) | {
        figure.__name__: {label: figure(label) for label in matrix.labels}
        for figure in (matrix.sensitivity, matrix.specificity, matrix.predictive_value)
    }


def _event_figures(nights: Sequence[NightFigures]) -> dict[str, Any] | None:
    counts = [(x.events, x.reference_events, x.matched_events) for x in nights if x.events is not None]
    if not counts:
        return None
    ours, theirs, matched = (sum(filter(None, column)) for column in zip(*counts, strict=True))
    return {
        "found": ours,
        "reference": theirs,
        "matched": matched,
        "sensitivity": fraction(matched, theirs),
        "predictive_value": fraction(matched, ours),
        "f1": fraction(2 * matched, ours + theirs),
    }


def _severity(values: Sequence[tuple[float | None, float | None]]) -> dict[str, Any] | None:
    classes = [(severity_of(a), severity_of(b)) for a, b in values if a is not None and b is not None]
    return (
        _matrix(Confusion.of([a for a, _ in classes], [b for _, b in classes], SEVERITIES))
        if classes
        else None
    )


def _warnings(nights: Sequence[NightFigures]) -> list[str]:
    warnings = []
    if declined := [x.name for x in nights if x.reference_tst_min is not None and x.tst_min is None]:
        warnings.append(
            f"Sleep was not estimated for {', '.join(declined)}: "
            "the figures of stages, TST and AHI leave them out."
        )
    if withheld := [
        x.name for x in nights if x.reference_ahi is not None and x.tst_min is not None and x.ahi is None
    ]:
        warnings.append(f"The AHI of {', '.join(withheld)} was withheld, and its figures leave them out.")
    if unstaged := [x.name for x in nights if x.events is not None and x.reference_tst_min is None]:
        warnings.append(
            f"There are no reference stages for {', '.join(unstaged)}, and so a reference REI but no AHI."
        )
    return warnings
