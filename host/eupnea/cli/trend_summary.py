"""A trend in the terminal: a table with a bar for each night, then the pooled figures."""

from pathlib import Path

from eupnea.core.text import aligned, figure, hours_and_minutes, one_line
from eupnea.scoring.verdict import advice_for
from eupnea.studies.trend.nights import TrendNight
from eupnea.studies.trend.statistics import Trend

_BAR_LETTERS = 20
_NAME_LETTERS = 24


def trend_summary(trend: Trend, report: Path | None) -> str:
    values = [getattr(night, trend.index) or 0 for night in trend.nights]
    per_letter = max(*values, 30) / _BAR_LETTERS
    rows = [
        ["Night", "Start", "AHI", "REI", "Sleep", "Severity", trend.index.upper()],
        *(
            [*_cells(x), "#" * round(value / per_letter)]
            for x, value in zip(trend.nights, values, strict=True)
        ),
    ]
    table = aligned(rows, "<<>>><")
    named = _figures(trend) | ({"Report": str(report)} if report else {})
    figures = [f"{name:20}{value}" for name, value in named.items()]
    lead = (
        [] if trend.conclusive else [f"Inconclusive. {trend.next_step}", trend.inconclusive_reason or "", ""]
    )
    notes = [*filter(None, [advice_for(trend)]), *(f"Warning: {x}" for x in trend.warnings)]
    return "\n".join(map(one_line, [*lead, *table, "", *figures, *notes]))


def _cells(night: TrendNight) -> list[str]:
    return [
        night.name[:_NAME_LETTERS],
        (night.start or "unknown")[:16].replace("T", " "),
        figure(night.ahi),
        figure(night.rei),
        hours_and_minutes(night.tst_s),
        _verdict(night),
    ]


def _verdict(night: TrendNight) -> str:
    if night.severity and night.has_class:
        return night.severity
    return "Inconclusive" if night.adequate else "Inconclusive (inadequate)"


def _figures(trend: Trend) -> dict[str, str]:
    spread, periods = trend.spread, (trend.mean_sleep_periods, trend.mean_wake_periods)
    figures = {
        "Pooled AHI": figure(trend.pooled_ahi),
        "Pooled REI": figure(trend.pooled_rei),
        "Likely AHI": " to ".join(map(figure, trend.ahi_range)) if trend.ahi_range else "unknown",
        "Spread": f"SD {spread.sd}, from {spread.lowest} to {spread.highest}" if spread else "unknown",
        "Mean sleep": hours_and_minutes(trend.mean_tst_s),
        "Mean wake": hours_and_minutes(trend.mean_wake_s),
        "Mean sleep period": _minutes(trend.mean_sleep_period_s),
        "Mean wake period": _minutes(trend.mean_wake_period_s),
        "Periods a night": "{} of sleep, {} of wake".format(*map(figure, periods)),
        "Weighted stability": f"{figure(trend.mean_weighted_stability_index, 2)} (experimental)",
        "Deterioration": {True: "YES. ", False: "No. ", None: "Unknown. "}[trend.deteriorating]
        + trend.deterioration,
    }
    if trend.severity and trend.conclusive:
        figures[f"Pooled {trend.index.upper()}"] += f" ({trend.severity})"
    return figures


def _minutes(time_s: float | None) -> str:
    return figure(time_s and time_s / 60, unit="min")
