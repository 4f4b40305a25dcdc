"""A result in a few lines for the terminal."""

from eupnea.result import Result


def summary(result: Result) -> str:
    rows = {
        "AHI": _per_hour(result.ahi, "sleep") + (f" ({result.severity})" if result.severity else ""),
        "REI": _per_hour(result.rei, "usable airflow"),
        "Sleep": f"{_span(result.tst_s)} ({result.sleep_method or 'no method suits these sensors'})",
        "Usable airflow": _span(result.analysed_s),
        "Recorded": _span(result.recording_s),
        "Hypopnea rule": result.hypopnea_rule or "none",
    }
    lines = [f"  {name:16}{value}" for name, value in rows.items()]
    return "\n".join([result.name, *lines, *(f"  Warning: {warning}" for warning in result.warnings)])


def _per_hour(index: float | None, of: str) -> str:
    return "unknown" if index is None else f"{index:.1f} an hour of {of}"


def _span(time_s: float | None) -> str:
    return "unknown" if time_s is None else "{} h {:02} min".format(*divmod(int(time_s // 60), 60))
