"""The one table of breaths that every detector reads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow
from eupnea.core.filters import (
    moving_median,
)
from eupnea.core.signals import Floats, Ints, moving_mean, runs

_SHAPE_POINTS = 16
_MIDDLE_OF_INSPIRATION = (0.375, 0.7)
_EDGES_OF_ONE_BREATH = 3


@dataclass(frozen=True, kw_only=True)
class BreathRules:
    """Levels are shares of the mean flow in the minutes around. A pair runs from normal to limited."""

    context_s: int = 120
    start_level: float = 0.3
    end_level: float = 0.075
    peak_level: float = 0.45
    """An inspiration must peak above this, which a heartbeat's ripple does not."""
    shortest_inspiration_s: float = 0.4
    middle_height: tuple[float, float] = (1.4, 1.1)
    duty_cycle: tuple[float, float] = (0.3, 0.5)
    relative_peak: tuple[float, float] = (1.2, 0.7)
    neighbours: int = 61


RULES = BreathRules()


@dataclass(frozen=True, eq=False)
class Breaths:
    """One element a breath, none in unusable time. Flows and volumes are in the airflow's own scale."""

    onset_s: Floats
    inspiration_s: Floats
    duration_s: Floats
    """The time until the next breath starts, so the breath before an apnea includes that apnea."""
    volume: Floats
    """The air that was breathed in."""
    peak_inspiration: Floats
    peak_expiration: Floats
    peak_expiration_s: Floats
    """The time from the start of expiration to its peak."""
    expired_volume: Floats
    flatness: Floats
    """0 for a rounded inspiration, 1 for a flat or scooped one."""

    @property
    def per_min(self) -> float:
        return round(60 / float(np.median(self.duration_s)), 1)

    def __len__(self) -> int:
        return len(self.onset_s)

    @cached_property
    def limitation(self) -> Floats:
        """The grade of flow limitation, 0 to 1: flatness, as far as the breath is also drawn out or small."""
        if not len(self):
            return np.empty(0)
        usual = moving_median(self.peak_inspiration, RULES.neighbours, "reflect")
        small = _ramp(self.peak_inspiration / usual, RULES.relative_peak)
        return self.flatness * np.maximum(
            small, _ramp(self.inspiration_s / self.duration_s, RULES.duty_cycle)
        )


def find_breaths(airflow: Airflow) -> Breaths:
    """Every whole breath in the usable airflow."""
    flow = airflow.samples
    edges = _half_breath_edges(flow)
    if len(edges) < _EDGES_OF_ONE_BREATH:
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
    usual = moving_mean(np.abs(flow), RULES.context_s * RATE_HZ)
    # An inspiration starts on passing the start level, and lasts while the flow is over the end level.
    spans = runs(flow > RULES.end_level * usual)
    starts = np.append(np.flatnonzero(flow > RULES.start_level * usual), len(flow))
    spans[:, 0] = starts[np.searchsorted(starts, spans[:, 0])]
    spans = spans[(spans[:, 1] - spans[:, 0] >= RULES.shortest_inspiration_s * RATE_HZ) & (spans[:, 0] > 0)]
    if not len(spans):
        return np.empty(0, np.int64)
    peaks = np.maximum.reduceat(np.append(flow, 0), spans.ravel())[::2]
    return spans[peaks > RULES.peak_level * usual[spans[:, 0]]].ravel()[:-1]


def _flatness(flow: Floats, starts: Ints, turns: Ints) -> Floats:
    """How flat each inspiration is, from 0 to 1.

    It goes by the height of the middle over the mean flow, which is 1.5 for a sine and 1 for a square.
    """
    phase = (np.arange(_SHAPE_POINTS) + 0.5) / _SHAPE_POINTS
    at = starts[:, None] - 0.5 + phase * (turns - starts)[:, None]
    shapes = np.interp(at, np.arange(len(flow)), flow)
    middle = shapes[:, (phase > _MIDDLE_OF_INSPIRATION[0]) & (phase < _MIDDLE_OF_INSPIRATION[1])].mean(axis=1)
    return _ramp(middle / np.maximum(shapes.mean(axis=1), 1e-300), RULES.middle_height)


def _ramp(values: Floats, ends: tuple[float, float]) -> Floats:
    """0 at the first end and before it, 1 at the second and beyond."""
    return np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1)
