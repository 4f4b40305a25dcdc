"""Faults of the airflow that make a count less sure, though no time can be excluded for them."""

from typing import Literal

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow, usual_peak
from eupnea.analysis.breathing.signals import Signals
from eupnea.core.recording import Channel
from eupnea.core.result import Event
from eupnea.core.signals import blocks

Flaw = Literal["clipped", "noisy", "thermistor"]

_MOST_CLIPPED_SHARE = 0.03
_MOST_NOISE_SHARE = 0.07
"""Of a breath's pressure. The square root magnifies such noise until an apnea looks like breathing."""
_NOISE_BLOCK_S = 5
_THIRD_DIFFERENCE_GAIN = 20
"""How many times the third difference multiplies the power of white noise."""
_DEAD_FLAT_REACH_S = 3


def find_flaws(signals: Signals) -> dict[Flaw, str]:
    """Each flaw of the night's airflow, with its warning."""
    flaws: dict[Flaw, str] = {}
    if signals.flow is None:
        return flaws
    airflow = signals.flow.airflow
    clipped = clipped_share(signals.recording.channels["flow"], airflow)
    if clipped > _MOST_CLIPPED_SHARE:
        flaws["clipped"] = (
            f"{clipped:.0%} of the airflow is clipped, which hides hypopneas: the index may be far too low."
        )
    if airflow.kind == "pressure" and noise_share(airflow) > _MOST_NOISE_SHARE:
        flaws["noisy"] = (
            "The airflow is weak against its noise, which hides apneas: the index may be far too low."
        )
    if airflow.kind == "thermistor":
        flaws["thermistor"] = "A thermistor hardly shows shallow breathing, so the index may be far too low."
    return flaws


def clipped_share(flow: Channel, airflow: Airflow) -> float:
    """The share of the usable time that lies at the sensor's declared limits or the signal's own extremes."""
    indices = (np.flatnonzero(airflow.usable) * flow.rate_hz / RATE_HZ).astype(int)
    samples = flow.samples.take(indices, mode="clip")
    samples = samples[np.isfinite(samples)]
    if not len(samples):
        return 0.0
    low, high = flow.limits or (-np.inf, np.inf)
    return float(np.mean((samples <= max(low, samples.min())) | (samples >= min(high, samples.max()))))


def noise_share(airflow: Airflow) -> float:
    """The noise of the quieter stretches, as a share of a breath. A third difference hides breathing."""
    width = _NOISE_BLOCK_S * RATE_HZ
    power = blocks(np.diff(airflow.unfiltered, 3) ** 2, width).mean(axis=1) / _THIRD_DIFFERENCE_GAIN
    power = power[airflow.usable[::width][: len(power)]]
    breath = usual_peak(airflow.unfiltered[airflow.usable])
    return float(np.sqrt(np.percentile(power, 25))) / breath if len(power) and breath else 0.0


def is_dead_flat(flow: Channel, apnea: Event) -> bool:
    """Whether the middle of an apnea is exactly constant, which a living sensor's signal never is."""
    middle = int((apnea.onset_s + apnea.end_s) / 2 * flow.rate_hz)
    reach = int(_DEAD_FLAT_REACH_S * flow.rate_hz)
    return bool(np.ptp(flow.samples[max(middle - reach, 0) : middle + reach]) == 0)
