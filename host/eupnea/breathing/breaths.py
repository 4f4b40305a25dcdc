"""The one table of breaths that every detector reads."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eupnea.breathing.airflow import RATE_HZ, Airflow
from eupnea.signals import Floats, moving_mean


@dataclass(frozen=True, eq=False)
class Breaths:
    """One element a breath. Flows and volumes are in the airflow's own scale."""

    onset_s: Floats
    inspiration_s: Floats
    duration_s: Floats
    volume: Floats
    peak_inspiration: Floats
    peak_expiration: Floats
    peak_expiration_s: Floats
    """From the start of expiration."""


def find_breaths(airflow: Airflow) -> Breaths:
    flow = airflow.samples
    beyond_noise = np.flatnonzero(np.abs(flow) > 0.2 * moving_mean(np.abs(flow), 120 * RATE_HZ))
    inward = flow[beyond_noise] > 0
    rows = []
    for start, stop in pairwise(beyond_noise[1:][inward[1:] & ~inward[:-1]]):
        turn = start + int(np.argmax(flow[start:stop] < 0))
        inhaled, exhaled = flow[start:turn], flow[turn:stop]
        times_s = np.array([start, turn - start, stop - start]) / RATE_HZ
        rows.append(
            [*times_s, inhaled.sum() / RATE_HZ, inhaled.max(), -exhaled.min(), exhaled.argmin() / RATE_HZ]
        )
    return Breaths(*np.array(rows).reshape(-1, 7).T)
