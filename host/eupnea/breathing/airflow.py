"""Any breathing sensor as one signal: proportional to flow, zeroed, at one rate."""

from dataclasses import dataclass

import numpy as np

from eupnea.recording import Channel
from eupnea.signals import Bools, Floats, band_pass, bridge, resample, runs

RATE_HZ = 10
_LONGEST_BRIDGED_S = 1.0


@dataclass(frozen=True, eq=False)
class Airflow:
    samples: Floats
    """At RATE_HZ, without NaN."""
    usable: Bools


def condition(channel: Channel) -> Airflow:
    raw = resample(channel.samples, channel.rate_hz, RATE_HZ)
    usable = np.ones(len(raw), bool)
    for start, stop in runs(np.isnan(raw)):
        usable[start:stop] = stop - start <= _LONGEST_BRIDGED_S * RATE_HZ
    samples = band_pass(bridge(raw), RATE_HZ, 0.02, 1.5)
    if channel.kind == "pressure":
        samples = np.sign(samples) * np.sqrt(np.abs(samples))
    return Airflow(samples, usable)
