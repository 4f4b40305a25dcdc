"""A result in a few lines for the terminal."""

from eupnea.core.result import Result
from eupnea.core.text import figure, hours_and_minutes, one_line, span
from eupnea.scoring.verdict import advice_for


def summary(result: Result) -> str:
    lines = [result.name + _review_note(result)]
    if result.conclusive is False:
        lines += [f"  Inconclusive. {result.next_step}", f"  {result.inconclusive_reason}"]
    lines += [f"  {name:16}{value}" for name, value in _rows(result).items()]
    if advice := advice_for(result):
        lines.append(f"  {advice}")
    lines += [f"  Warning: {x}" for x in result.warnings if x != result.inconclusive_reason]
    return "\n".join(map(one_line, lines))


def _review_note(result: Result) -> str:
    if not result.manually_reviewed:
        return ""
    return (
        " (manually reviewed, and found right)" if result.manually_edited is False else " (manually reviewed)"
    )


def _rows(result: Result) -> dict[str, str]:
    rows = {"AHI": figure(result.ahi, unit="an hour of sleep")}
    if result.ahi_range:
        rows["Likely AHI"] = "{:.1f} to {:.1f} in a laboratory, four times in five".format(*result.ahi_range)
    if result.ahi3 is not None:
        rows["By rule"] = (
            f"AHI {figure(result.ahi3)} with falls of 3 %, and {figure(result.ahi4)} with falls of 4 %"
        )
    rows["REI"] = figure(result.rei, unit="an hour of analysed time")
    if result.severity and result.conclusive is not False:
        rows["REI" if result.ahi is None else "AHI"] += f" ({result.severity})"
    if oximetry := result.breathing.oximetry:
        rows["ODI"] = figure(oximetry.odi3, unit="falls of 3 % an hour")
        rows["Lowest SpO2"] = figure(oximetry.nadir_percent, 0, "%")
        rows["Under 90 %"] = f"{span(oximetry.below_90_s)} of {span(oximetry.valid_s)} with SpO2"
    rows["Sleep"] = (
        f"{hours_and_minutes(result.tst_s)} ({result.sleep_method or 'no method suits these sensors'})"
    )
    if result.tst_range_s and result.sleep.estimated:
        rows["Likely sleep"] = " to ".join(map(hours_and_minutes, result.tst_range_s))
    rows["Analysed"] = hours_and_minutes(result.analysed_s)
    if result.backup_s:
        rows["Analysed"] += f", {span(result.backup_s)} of it without airflow"
    rows["Recorded"] = hours_and_minutes(result.recording_s)
    if result.lights_s:
        off_s, on_s = result.lights_s
        rows["Lights off"] = f"{hours_and_minutes(on_s - off_s)}, from {span(off_s)} into the recording"
    rows["Hypopnea rule"] = result.hypopnea_rule or "none"
    if result.review and result.review.is_edited:
        rows["Review"] = result.review.in_words()
    return rows
