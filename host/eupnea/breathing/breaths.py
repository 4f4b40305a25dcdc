"""The one table of breaths that every detector reads."""

from dataclasses import dataclass

import numpy as np

from eupnea.breathing.airflow import RATE_HZ, Airflow
from eupnea.signals import Floats, Ints, moving_mean

_HYSTERESIS = 0.3
"""The share of the usual flow that a half breath must reach; a heartbeat's ripple stays below it."""
_SHORTEST_INSPIRATION_S = 0.4
_SHAPE_POINTS = 16


@dataclass(frozen=True, eq=False)
class Breaths:
    """One element a breath, none in unusable time. Flows and volumes are in the airflow's own scale."""

    onset_s: Floats
    inspiration_s: Floats
    duration_s: Floats
    """Until the next breath starts, so the breath before an apnea includes it."""
    volume: Floats
    """Breathed in."""
    peak_inspiration: Floats
    peak_expiration: Floats
    peak_expiration_s: Floats
    """From the start of expiration."""
    expired_volume: Floats
    flatness: Floats
    """The grade of flow limitation: 0 for a rounded inspiration, 1 for a flat or scooped one."""

    def __len__(self) -> int:
        return len(self.onset_s)


def find_breaths(airflow: Airflow) -> Breaths:
    flow = airflow.samples
    edges = _half_breath_edges(flow)
    if len(edges) < 3:
        return Breaths(*np.empty((9, 0)))
    starts, turns, stops = edges[:-2:2], edges[1:-1:2], edges[2::2]
    volumes = np.add.reduceat(np.maximum(flow, 0), edges)[:-1:2] / RATE_HZ
    expired = np.add.reduceat(np.maximum(-flow, 0), edges)[1::2] / RATE_HZ
    lowest = np.minimum.reduceat(flow, edges)
    at_lowest = edges[0] + np.flatnonzero(flow[edges[0] :] == lowest.repeat(np.diff(edges, append=len(flow))))
    columns = [
        starts / RATE_HZ,
        (turns - starts) / RATE_HZ,
        (stops - starts) / RATE_HZ,
        volumes,
        np.maximum.reduceat(flow, edges)[:-1:2],
        np.maximum(-lowest[1::2], 0),
        (at_lowest[np.searchsorted(at_lowest, turns)] - turns) / RATE_HZ,
        expired,
        _flatness(flow, starts, turns),
    ]
    lost = np.cumsum(~airflow.usable)
    whole = (lost[stops] == lost[starts]) & airflow.usable[starts]
    return Breaths(*(column[whole] for column in columns))


def _half_breath_edges(flow: Floats) -> Ints:
    """Where inspirations start and end, in turn, from one start to a last start.

    Breaths are told by their inspirations alone, since expiration may leave by the mouth.
    """
    level = _HYSTERESIS * moving_mean(np.abs(flow), 120 * RATE_HZ)
    index = np.arange(len(flow))
    above, below = flow > level, flow < level / 4
    inward = np.maximum.accumulate(np.where(above, index, -1)) > np.maximum.accumulate(
        np.where(below, index, -1)
    )
    spans = np.flatnonzero(np.diff(inward, prepend=False, append=False)).reshape(-1, 2)
    spans = spans[(spans[:, 1] - spans[:, 0] >= _SHORTEST_INSPIRATION_S * RATE_HZ) & (spans[:, 0] > 0)]
    if not len(spans):
        return np.empty(0, np.int64)
    # A ripple that only grazes the level is no breath.
    peaks = np.maximum.reduceat(np.append(flow, 0), spans.ravel())[::2]
    return spans[peaks > 1.5 * level[spans[:, 0]]].ravel()[:-1]


def _flatness(flow: Floats, starts: Ints, turns: Ints) -> Floats:
    """How far the middle of each inspiration falls short of standing above its shoulders as a sine's does."""
    phase = (np.arange(_SHAPE_POINTS) + 0.5) / _SHAPE_POINTS
    at = starts[:, None] - 0.5 + phase * (turns - starts)[:, None]
    shapes = np.interp(at, np.arange(len(flow)), flow)
    middle, shoulders = np.abs(phase - 0.5) < 0.125, np.abs(np.abs(phase - 0.5) - 0.3125) < 0.07
    bulge = 1 - shapes[:, shoulders].mean(axis=1) / np.maximum(shapes[:, middle].mean(axis=1), 1e-30)
    return np.clip(1 - bulge / 0.35, 0, 1)
