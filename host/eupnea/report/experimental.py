"""The charts of the experimental measures, and the pages of the awake test and the therapy replay."""

from collections.abc import Sequence

import numpy as np

from eupnea.awake.analysis import NO_DIAGNOSIS, Analysis
from eupnea.awake.embedding import embed
from eupnea.awake.settings import SHORTEST_S
from eupnea.condition.therapy import NOTICE, TherapyRules
from eupnea.recording import EPOCH_S
from eupnea.replay import ReplayedNight
from eupnea.report.lanes import Chart, Lane, polyline
from eupnea.report.pages import render
from eupnea.result import Result
from eupnea.signals import runs

Drawing = tuple[Chart, list[Lane]]

_STATE_LEVELS = {"awake": 3, "rem": 2, "transition": 1, "nrem": 0}
_STATE_LABELS = {"Awake": 3, "REM": 2, "Transition": 1, "NREM": 0}
_INDEX_LEVELS = {"0": 0, "1": 1}
_FORMS = {"radius": "Radius", "difference": "Change of radius", "distance": "Distance moved"}
_ORBIT_POINTS = 3000


def condition_chart(result: Result) -> Drawing | None:
    if result.experimental is None:
        return None
    condition, chart = result.experimental.condition, Chart(0, result.recording_s)
    epochs = condition.epochs
    periodic_s = (EPOCH_S * runs(np.array(epochs.periodic, bool))).tolist()
    arousals_s = [(x.onset_s, x.onset_s + x.duration_s) for x in condition.arousals.events]
    states = [state and _STATE_LEVELS[state] for state in epochs.state]
    series = [
        ("State; periodic shaded", states, _STATE_LABELS, periodic_s),
        ("Stability; arousals shaded", epochs.stability, _INDEX_LEVELS, arousals_s),
        ("Quality", epochs.quality, _INDEX_LEVELS, []),
    ]
    if any(epochs.heart_rate_bpm):
        series.append(("Heart rate from airflow", epochs.heart_rate_bpm, {"50": 50, "90": 90}, []))
    return chart, [
        chart.lane(name, np.array(values, float).repeat(2), 2 / EPOCH_S, levels=levels, marks_s=marks_s)
        for name, values, levels, marks_s in series
    ]


def awake_report(name: str, analysis: Analysis) -> str:
    test = analysis.test
    charts = {"The whole test": _awake_chart(analysis, test.start_s, test.duration_s)}
    if test.duration_s > 2 * SHORTEST_S:
        first_s = test.start_s + int(np.argmax(~np.isnan(analysis.signal))) / test.rate_hz
        charts[f"The first {SHORTEST_S} seconds"] = _awake_chart(analysis, first_s, SHORTEST_S)
    pairs = embed(analysis.signal, max(1, round(test.delay_s * test.rate_hz)), 2)
    pairs = 50 * pairs / np.nanmax(np.abs(analysis.signal))
    known = ~np.isnan(pairs).any(axis=1)
    drawn = runs(known & (np.cumsum(known) <= _ORBIT_POINTS))
    orbit = "".join(polyline(50 + pairs[a:b, 0], 50 - pairs[a:b, 1]) for a, b in drawn)
    return render(
        "awake.html", name=name, test=test, notice=NO_DIAGNOSIS, charts=charts, orbit=orbit, forms=_FORMS
    )


def _awake_chart(analysis: Analysis, start_s: float, duration_s: float) -> Drawing:
    test, chart = analysis.test, Chart(start_s, start_s + duration_s)
    signal = chart.lane(
        test.signal.capitalize(), analysis.signal, test.rate_hz, first_s=test.start_s, levels={"mean": 0}
    )
    limits = {f"{x:+g} SD": x for x in (-test.threshold_sd, test.threshold_sd)}
    marks_s = [(x.onset_s, x.onset_s + x.duration_s) for x in test.events]
    return chart, [signal] + [
        chart.lane(
            _FORMS[form],
            trace.in_sd,
            trace.rate_hz,
            first_s=trace.start_s,
            levels=limits,
            marks_s=marks_s if form == test.form else (),
        )
        for form, trace in analysis.traces.items()
    ]


def therapy_report(nights: Sequence[ReplayedNight], rules: TherapyRules) -> str:
    drawn = [(replayed, _therapy_chart(replayed, rules)) for replayed in nights]
    return render("therapy.html", nights=drawn, rules=rules, notice=NOTICE)


def _therapy_chart(replayed: ReplayedNight, rules: TherapyRules) -> Drawing:
    night, trace = replayed.night, replayed.trace
    chart = Chart(0, len(night.asleep))
    limits = {f"{x:g}": x for x in (rules.lowest_cmh2o, rules.highest_cmh2o)}
    answered_s, ignored_s = (
        [(x.onset_s, x.end_s) for x in found] for found in (trace.answered, trace.ignored)
    )
    state = np.select([night.awake, night.asleep], [1.0, 0.0], np.nan)
    series = [
        ("Sleep; ignored events shaded", state, {"Awake": 1, "Asleep": 0}, ignored_s),
        ("Stability", night.stability, {"0": 0, "stable": rules.stable_index, "1": 1}, []),
        ("Replayed pressure; answered events shaded", trace.pressure_cmh2o, limits, answered_s),
        ("Replayed relief", trace.relief_cmh2o, {f"{x:g}": x for x in (0, rules.relief_cmh2o)}, []),
    ]
    if not np.isnan(replayed.recorded_cmh2o).all():
        series.append(("Recorded pressure", replayed.recorded_cmh2o, limits, []))
    return chart, [
        chart.lane(name, x, 1, levels=levels, marks_s=marks_s) for name, x, levels, marks_s in series
    ]
