"""From a recording to its breaths and breathing events."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from eupnea.breathing.airflow import RATE_HZ, Airflow, condition
from eupnea.breathing.breaths import Breaths, find_breaths
from eupnea.breathing.settings import BreathingSettings
from eupnea.recording import Recording
from eupnea.result import Event
from eupnea.signals import runs


@dataclass(frozen=True, eq=False)
class Breathing:
    airflow: Airflow | None = None
    breaths: Breaths | None = None
    events: tuple[Event, ...] = ()
    hypopnea_rule: str | None = None
    warnings: tuple[str, ...] = ()


def analyse_breathing(recording: Recording, settings: BreathingSettings) -> Breathing:
    if "flow" not in recording.channels:
        return Breathing()
    airflow = condition(recording.channels["flow"])
    events = [Event(a / RATE_HZ, (b - a) / RATE_HZ, "excluded") for a, b in runs(~airflow.usable).tolist()]
    return Breathing(airflow, find_breaths(airflow), (*events, *_reductions(airflow, settings)), "flow-50")


def _reductions(airflow: Airflow, settings: BreathingSettings) -> list[Event]:
    window_s = 4
    swing = ndimage.maximum_filter1d(airflow.samples, window_s * RATE_HZ)
    swing = (swing - ndimage.minimum_filter1d(airflow.samples, window_s * RATE_HZ))[::RATE_HZ]
    baseline = ndimage.percentile_filter(swing, 75, int(2 * settings.baseline_s))
    reduced = (swing < (1 - settings.hypopnea_drop_fraction) * baseline) & airflow.usable[::RATE_HZ]
    absent = swing < (1 - settings.apnea_drop_fraction) * baseline
    shortest_s = settings.min_event_s - window_s
    return [
        Event(
            a - window_s / 2, b - a + window_s, "apnea" if np.sum(absent[a:b]) >= shortest_s else "hypopnea"
        )
        for a, b in runs(reduced).tolist()
        if b - a >= shortest_s and a >= window_s
    ]
