"""A result in a few lines for the terminal."""

from eupnea.formats.spreadsheet import one_line
from eupnea.indices import hours_and_minutes
from eupnea.result import Result


def summary(result: Result) -> str:
    rows = {
        "AHI": _per_hour(result.ahi, "sleep"),
        "REI": _per_hour(result.rei, "usable airflow"),
        "Sleep": f"{span(result.tst_s)} ({result.sleep_method or 'no method suits these sensors'})",
        "Usable airflow": span(result.analysed_s),
        "Recorded": span(result.recording_s),
        "Hypopnea rule": result.hypopnea_rule or "none",
    }
    if result.severity:
        rows["REI" if result.ahi is None else "AHI"] += f" ({result.severity})"
    lines = [
        result.name + (" (manually reviewed)" if result.manually_reviewed else ""),
        *(f"  {name:16}{value}" for name, value in rows.items()),
        *(f"  Warning: {warning}" for warning in result.warnings),
    ]
    return "\n".join(map(one_line, lines))


def span(time_s: float | None) -> str:
    return "unknown" if time_s is None else hours_and_minutes(time_s)


def _per_hour(index: float | None, of: str) -> str:
    return "unknown" if index is None else f"{index:.1f} an hour of {of}"
