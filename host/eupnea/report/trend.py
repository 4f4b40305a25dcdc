"""One patient's nights as a page."""

import math
from dataclasses import dataclass
from typing import Any

from eupnea.core.indices import SEVERITY_CUTS_PER_H, severity_of
from eupnea.report.pages import render
from eupnea.scoring.verdict import advice_for
from eupnea.studies.trend.statistics import RULE, Trend

_MOST_LABELS = 14


@dataclass(frozen=True)
class _Axis:
    top: float
    ticks: tuple[float, ...]

    def percent(self, value: float) -> str:
        return f"{100 * value / self.top:.2f}%"


def trend_report(trend: Trend, *, patient: str = "") -> str:
    return render("trend.html", patient=patient, **trend_values(trend))


def trend_values(trend: Trend) -> dict[str, Any]:
    """What sections/trend.html needs."""
    values = [getattr(night, trend.index) or 0 for night in trend.nights]
    top_per_h = 10 * math.ceil(1.12 * max(*values, SEVERITY_CUTS_PER_H[-1]) / 10)
    top_h = 2 * math.ceil(max(night.recording_s for night in trend.nights) / 7200) or 2
    return {
        "trend": trend,
        "advice": advice_for(trend),
        "rule": RULE,
        "severity_of": severity_of,
        "pooled": trend.pooled_ahi if trend.index == "ahi" else trend.pooled_rei,
        "index_axis": _Axis(top_per_h, (0, *SEVERITY_CUTS_PER_H, top_per_h)),
        "hours_axis": _Axis(top_h, (0, top_h / 2, top_h)),
        "label_every": math.ceil(len(trend.nights) / _MOST_LABELS),
    }
