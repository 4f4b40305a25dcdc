"""The chart of the sleep condition, in the night's report."""

import numpy as np

from eupnea.core.recording import EPOCH_S
from eupnea.core.result import Result
from eupnea.core.signals import runs
from eupnea.report.lanes import Chart, Drawing

_STATE_LEVELS = {"awake": 3, "rem": 2, "transition": 1, "nrem": 0}
_STATE_LABELS = {"Awake": 3, "REM": 2, "Transition": 1, "NREM": 0}
_INDEX_LEVELS = {"0": 0, "1": 1}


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
        ("Quality index", epochs.quality, _INDEX_LEVELS, []),
    ]
    if any(epochs.heart_rate_bpm):
        series.append(("Heart rate from airflow", epochs.heart_rate_bpm, {"50": 50, "90": 90}, []))
    return chart, [
        chart.lane(name, np.array(values, float).repeat(2), 2 / EPOCH_S, levels=levels, marks_s=marks_s)
        for name, values, levels, marks_s in series
    ]
