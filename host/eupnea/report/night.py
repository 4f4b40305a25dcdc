"""The clinician's report of one night, as a page."""

import hashlib
import re
from collections.abc import Sequence
from typing import Any

from eupnea.core.result import Result
from eupnea.files.stored.settings import in_effect, toml_value
from eupnea.report.command import command_line
from eupnea.report.cover import Cover
from eupnea.report.drawings import WIDTH, typical_events
from eupnea.report.page_data import page_data
from eupnea.report.pages import render
from eupnea.report.sheet import sheet_of
from eupnea.report.sleep_condition import condition_chart
from eupnea.report.witness_lanes import LEGEND
from eupnea.scoring.judging import Scored


def night_report(
    scored: Scored, cover: Cover | None = None, command: Sequence[str] = ("eupnea", "score")
) -> str:
    """The report as one page. `command` scores the night again, once the page adds its review."""
    result, values = scored.result, page_values(scored, cover or Cover())
    values["data"] |= {
        "id": hashlib.sha256(result.to_json().encode()).hexdigest()[:16],
        "file_stem": re.sub(r"[^A-Za-z0-9]+", "-", result.name).strip("-")[:60] or "night",
        "command": command_line(command),
    }
    return render("night.html", rescoring="save and re-score", **values)


def page_values(scored: Scored, cover: Cover) -> dict[str, Any]:
    """What night.html needs, and so any page that extends it."""
    result = scored.result
    return {
        "result": result,
        "sheet": sheet_of(scored, cover),
        "settings": settings_shown(result),
        "condition_chart": condition_chart(result),
        "strip": typical_events(scored),
        "strip_width": WIDTH,
        "witness_legend": LEGEND,
        "data": page_data(scored),
    }


def settings_shown(result: Result) -> dict[str, str]:
    return {key: toml_value(value) for key, value in in_effect(result.settings).items() if value is not None}
