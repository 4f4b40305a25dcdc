"""Any breathing sensor as one signal: proportional to flow, zeroed, inspiration positive, at one rate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from eupnea.analysis.breathing.leak import litres_per_s
from eupnea.analysis.breathing.quality import RATE_HZ, Fault, find_faults
from eupnea.core.filters import (
    band_pass,
    moving_median,
    moving_range,
)
from eupnea.core.recording import Channel, FlowKind
from eupnea.core.signals import Bools, Floats, blocks, bridge, moving_mean, resample

__all__ = ["RATE_HZ", "Airflow", "condition", "usual_peak"]

_HIGHEST_BREATH_HZ = 1.5
_SLOWEST_BREATH_HZ = 0.08
_ZERO_BLOCK_S = 120
_ZERO_BLOCKS = 11
_BALANCED_SHARE = 0.1
_VENTED_SHARE = 0.5
"""These two are shares of the flow's mean size."""
_LAMINAR_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Airflow:
    samples: Floats
    """Proportional to flow, at RATE_HZ, inspiration positive, without NaN."""
    usable: Bools
    kind: FlowKind | None = "flow"
    """What the sensor measures. None for a belt."""
    unfiltered: Floats = field(default_factory=lambda: np.empty(0))
    """The sensor's own signal at RATE_HZ, zeroed, turned the right way up and otherwise untouched."""
    faults: Mapping[Fault, Bools] = field(default_factory=dict)
    """Why each unusable sample is so."""

    @cached_property
    def usable_seconds(self) -> Bools:
        """The seconds in which every sample is usable."""
        return blocks(self.usable.astype(float), RATE_HZ).min(axis=1) > 0


def condition(channel: Channel) -> Airflow:
    """The channel as an airflow, with its faults.

    A channel of no kind is taken for a belt, whose stretch is a volume and whose slope is a flow.
    """
    raw = resample(channel.samples, channel.rate_hz, RATE_HZ)
    if len(raw) < RATE_HZ:
        return Airflow(np.zeros(len(raw)), np.zeros(len(raw), bool), channel.kind, np.zeros(len(raw)))
    missing = ~np.isfinite(raw)
    raw = bridge(np.where(missing, np.nan, raw))
    median = float(np.median(raw))
    raw = raw - median
    if channel.kind in ("pressure", "flow"):
        sensed = band_pass(raw, RATE_HZ, None, _HIGHEST_BREATH_HZ)
        is_calibrated = channel.kind == "flow" and litres_per_s(channel.unit) is not None
        zero = _zero(sensed, -median if is_calibrated else None)
        sensed -= zero
    else:
        zero = 0.0
        # A thermistor and a belt have no zero: they wander with the room and the posture.
        sensed = band_pass(raw, RATE_HZ, _SLOWEST_BREATH_HZ, _HIGHEST_BREATH_HZ)
    if channel.kind == "pressure":
        flow = _root(sensed)
    elif channel.kind is None:
        flow = np.gradient(sensed) * RATE_HZ
    else:
        flow = sensed
    faults = find_faults(channel, raw, flow, missing)
    usable = ~np.logical_or.reduce(list(faults.values()))
    sign = _polarity(flow, usable)
    return Airflow(sign * flow, usable, channel.kind, sign * (raw - zero), faults)


def _zero(sensed: Floats, own_zero: float | None) -> Floats:
    """The level at which the signal rests, between breaths and in apneas, followed as it drifts.

    The mean will not do: people who breathe out through the mouth show only their inspirations.
    Only a calibrated sensor has an `own_zero`.
    """
    width = min(_ZERO_BLOCK_S * RATE_HZ, len(sensed))
    levels = blocks(sensed, width)[:, ::2]
    unrest = blocks(moving_range(sensed, RATE_HZ), width)[:, ::2]
    order = np.argsort(levels, axis=1)
    levels, unrest = np.take_along_axis(levels, order, 1), np.take_along_axis(unrest, order, 1)
    # The flat top of a limited inspiration rests too, so the outer levels have less of a vote.
    middle = np.hanning(levels.shape[1] + 2)[1:-1] ** 2
    votes = np.cumsum(middle / (unrest + 0.1 * unrest.mean(axis=1, keepdims=True) + 1e-30) ** 2, axis=1)
    resting = levels[np.arange(len(levels)), (votes < votes[:, -1:] / 2).sum(axis=1)]
    if own_zero is not None:
        resting = own_zero + _mask_zero(blocks(sensed, width) - own_zero, resting - own_zero)
    resting = moving_median(resting, _ZERO_BLOCKS, "edge")
    return np.interp(np.arange(len(sensed)), (np.arange(len(resting)) + 0.5) * width, resting)


def _mask_zero(flows: Floats, resting: Floats) -> Floats:
    """The zero of each block of calibrated flow, where it is known better than by the `resting` level.

    That level lies too low, since a breath that tails off seems to rest while air is still leaving.
    """
    mean = flows.mean(axis=1)
    size = np.abs(flows - mean[:, None]).mean(axis=1)
    is_balanced = np.abs(mean) <= _BALANCED_SHARE * size
    # Air that leaves by the mouth moves the mean but not the rest. A mask's vent moves both.
    is_vented = np.abs(resting) > _VENTED_SHARE * size
    return np.select([is_balanced, is_vented], [0.0, mean], resting)


def _root(pressure: Floats) -> Floats:
    """Flow from pressure = 2 k flow + flow², since slow air is laminar. A bare root would magnify noise."""
    size = np.abs(pressure)
    laminar = _LAMINAR_SHARE * np.sqrt(usual_peak(size))
    return np.sign(pressure) * (np.sqrt(size + laminar**2) - laminar)


def usual_peak(samples: Floats) -> float:
    """About the height of an ordinary breath in a zeroed signal."""
    return float(np.percentile(np.abs(samples[::3]), 90)) if len(samples) else 0.0


def _polarity(flow: Floats, usable: Bools) -> int:
    """1 if inspiration is positive in this signal, and -1 if it is negative.

    Inspiration turns into expiration abruptly, and expiration into inspiration by way of a pause.
    """
    slope = flow[2:] - flow[:-2]
    size = moving_mean(np.abs(slope), 30 * RATE_HZ)
    slope = np.clip(slope / (size + 0.1 * size.mean() + 1e-30), -5, 5)[usable[1:-1]]
    return -1 if np.sum(slope * slope * slope) > 0 else 1
