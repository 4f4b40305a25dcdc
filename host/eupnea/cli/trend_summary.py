"""A trend in the terminal: a table with a bar for each night, then the pooled figures."""

from eupnea.cli.summary import span
from eupnea.formats.spreadsheet import one_line
from eupnea.trend.nights import TrendNight
from eupnea.trend.statistics import Trend

_BAR_LETTERS = 20
_NAME_LETTERS = 24


def trend_summary(trend: Trend) -> str:
    values = [getattr(night, trend.index) or 0 for night in trend.nights]
    per_letter = max(*values, 30) / _BAR_LETTERS
    rows = [
        ["Night", "Start", "AHI", "REI", "Sleep", "Severity", trend.index.upper()],
        *(
            [*_cells(x), "#" * round(value / per_letter)]
            for x, value in zip(trend.nights, values, strict=True)
        ),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>><<", widths, strict=True)
        ).rstrip()
        for row in rows
    ]
    figures = [f"{name:18}{value}" for name, value in _figures(trend).items()]
    return "\n".join(map(one_line, [*table, "", *figures, *(f"Warning: {x}" for x in trend.warnings)]))


def _cells(night: TrendNight) -> list[str]:
    return [
        night.name[:_NAME_LETTERS],
        (night.start or "unknown")[:16].replace("T", " "),
        _index(night.ahi),
        _index(night.rei),
        span(night.tst_s),
        night.severity or ("unknown" if night.adequate else "inadequate"),
    ]


def _figures(trend: Trend) -> dict[str, str]:
    spread = trend.spread
    figures = {
        "Pooled AHI": _index(trend.pooled_ahi),
        "Pooled REI": _index(trend.pooled_rei),
        "Spread": f"SD {spread.sd}, from {spread.lowest} to {spread.highest}" if spread else "unknown",
        "Mean sleep": span(trend.mean_tst_s),
        "Mean wake": span(trend.mean_wake_s),
        "Mean sleep period": _minutes(trend.mean_sleep_period_s),
        "Mean wake period": _minutes(trend.mean_wake_period_s),
        "Deterioration": {True: "YES. ", False: "No. ", None: "Unknown. "}[trend.deteriorating]
        + trend.deterioration,
    }
    if trend.severity:
        figures[f"Pooled {trend.index.upper()}"] += f" ({trend.severity})"
    return figures


def _index(per_h: float | None) -> str:
    return "unknown" if per_h is None else f"{per_h:.1f}"


def _minutes(time_s: float | None) -> str:
    return "unknown" if time_s is None else f"{time_s / 60:.1f} min"
