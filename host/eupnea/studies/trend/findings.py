"""What a test of one or more nights found. Its page, its PDF and its FHIR bundle all show these figures."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from eupnea.core.indices import SEVERITIES, Timeline, hourly_index
from eupnea.core.result import APNEAS, BREATHING_EVENTS, Result
from eupnea.core.result.breathing import OximetrySummary
from eupnea.core.result.night import Severity
from eupnea.studies.trend.nights import StoredNight, nights_to_pool
from eupnea.studies.trend.statistics import Trend, compute_trend

EVENT_GROUPS: Mapping[str, Collection[str]] = {
    **{kind: {kind} for kind in ("obstructive_apnea", "central_apnea", "mixed_apnea", "apnea")},
    "apneas": APNEAS,
    "hypopnea": {"hypopnea"},
    "all": BREATHING_EVENTS,
}


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A signed test stores these, so a field that is added needs a default. An unknown figure is None."""

    ahi: float | None
    rei: float | None
    ahi_range: tuple[float, float] | None
    severity: Severity | None
    """None unless the test is conclusive."""
    conclusive: bool
    inconclusive_reason: str | None
    next_step: str | None
    child: bool
    pooled_nights: int
    ahi3: float | None = None
    ahi4: float | None = None
    mean_tst_s: float | None = None
    analysed_s: float | None = None
    analysed_sleep_s: float | None = None
    counts: Mapping[str, int] = field(default_factory=dict)
    """The events in monitoring time, by the keys of EVENT_GROUPS."""
    counts_in_sleep: Mapping[str, int] = field(default_factory=dict)
    """Those that the AHI counts. It is empty if there is no AHI."""
    odi3: float | None = None
    odi4: float | None = None
    mean_spo2_percent: float | None = None
    nadir_spo2_percent: float | None = None
    mean_below_90_s: float | None = None
    """A night's time under 90 %."""
    warnings: tuple[str, ...] = ()
    """Those about the nights together."""

    def in_sleep_per_h(self, group: str) -> float | None:
        """That group's part of the AHI."""
        count = self.counts_in_sleep.get(group)
        return None if count is None else hourly_index(count, int(self.analysed_sleep_s or 0))


def findings_of(results: Sequence[Result], *, is_one_patients: bool = True) -> Findings:
    """One night speaks for itself, and several are pooled as in a trend. Each must be given only once."""
    if len(results) == 1:
        (night,) = results
        return _with_figures(_verdict_of(night, night.ahi, night.rei, results, 1), results)
    trend = compute_trend(list(map(StoredNight.of, results)), is_one_patients=is_one_patients)
    pooled = nights_to_pool(results)
    verdict = _verdict_of(
        trend, trend.pooled_ahi if trend.index == "ahi" else None, trend.pooled_rei, results, len(pooled)
    )
    classes = [name for name in SEVERITIES if any(x.has_class and x.severity == name for x in trend.nights)]
    differing = (
        [f"The nights fall in different classes: {' and '.join(classes)}."] if len(classes) > 1 else []
    )
    return _with_figures(replace(verdict, warnings=(*differing, *trend.warnings)), pooled)


def _verdict_of(
    judged: Result | Trend,
    ahi: float | None,
    rei: float | None,
    results: Sequence[Result],
    pooled_nights: int,
) -> Findings:
    # A result that version 0.1 stored has a severity and no verdict.
    is_conclusive = judged.conclusive is not False and judged.severity is not None
    return Findings(
        ahi=ahi,
        rei=rei,
        ahi_range=judged.ahi_range,
        severity=judged.severity if is_conclusive else None,
        conclusive=is_conclusive,
        inconclusive_reason=judged.inconclusive_reason,
        next_step=judged.next_step,
        child=any(night.child for night in results),
        pooled_nights=pooled_nights,
    )


def _with_figures(verdict: Findings, nights: Sequence[Result]) -> Findings:
    scored = [Timeline(x.recording_s, x.events, x.epochs) for x in nights if x.analysed_s is not None]
    oximetry = [x.breathing.oximetry for x in nights if x.breathing.oximetry]
    has_ahi = verdict.ahi is not None

    def by_sleep(figure_of: Callable[[Result], float | None]) -> float | None:
        return _mean([(figure_of(x), x.analysed_sleep_s or 0) for x in nights]) if has_ahi else None

    def by_oximetry(figure_of: Callable[[OximetrySummary], float | None]) -> float | None:
        return _mean([(figure_of(x), x.valid_s) for x in oximetry if figure_of(x) is not None])

    return replace(
        verdict,
        ahi3=by_sleep(lambda night: night.ahi3),
        ahi4=by_sleep(lambda night: night.ahi4),
        mean_tst_s=_mean([(x.tst_s, 1) for x in nights if x.tst_s is not None]),
        analysed_s=float(sum(x.usable.sum() for x in scored)) if scored else None,
        analysed_sleep_s=float(sum(x.sleep_s() for x in scored)) if has_ahi else None,
        counts={name: sum(x.count(types, x.usable) for x in scored) for name, types in EVENT_GROUPS.items()},
        counts_in_sleep={
            name: sum(x.count_in_sleep(types) for x in scored)
            for name, types in EVENT_GROUPS.items()
            if has_ahi
        },
        odi3=by_oximetry(lambda x: x.odi3),
        odi4=by_oximetry(lambda x: x.odi4),
        mean_spo2_percent=by_oximetry(lambda x: x.mean_percent),
        nadir_spo2_percent=min((x.nadir_percent for x in oximetry), default=None),
        mean_below_90_s=_mean([(x.below_90_s, 1) for x in oximetry]),
    )


def _mean(weighted: Sequence[tuple[float | None, float]]) -> float | None:
    """The mean of values that come with their weights. None if any of them is unknown."""
    known = [(value, weight) for value, weight in weighted if value is not None]
    whole = sum(weight for _, weight in known)
    if len(known) < len(weighted) or not whole:
        return None
    return round(sum(value * weight for value, weight in known) / whole, 1)
