"""A result in a few lines for the terminal."""

import click

from eupnea.formats.spreadsheet import one_line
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


def notice(message: str) -> None:
    """One line on stderr, so that stdout holds nothing but results."""
    click.echo(f"eupnea: {one_line(message)}", err=True)


def span(time_s: float | None) -> str:
    return "unknown" if time_s is None else "{} h {:02} min".format(*divmod(int(time_s // 60), 60))


def _per_hour(index: float | None, of: str) -> str:
    return "unknown" if index is None else f"{index:.1f} an hour of {of}"
