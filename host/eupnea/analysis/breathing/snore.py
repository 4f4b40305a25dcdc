"""Snores, from a snore channel or from the vibration in nasal pressure."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow, usual_peak
from eupnea.core.filters import (
    box_filter,
)
from eupnea.core.recording import Channel, Recording
from eupnea.core.result import Event
from eupnea.core.signals import Floats, bridge, long_runs, resample, runs

_RECORDER_LABEL = "snore level"
_PIECE_SAMPLES = 50_000
_LEAST_OVER_NOISE = 1.5


@dataclass(frozen=True, kw_only=True)
class SnoreRules:
    lowest_rate_hz: float = 80.0
    smoothing_s: float = 0.07
    """Taking away a mean this long, twice, leaves what lies above 10 Hz."""
    pressure_share: float = 0.07
    """The vibration that makes a snore, as a share of an ordinary breath's pressure."""
    recorder_share: float = 0.055
    """The recorder's own snore level that makes a snore, as such a share. Its band starts at 30 Hz."""
    floor_ratio: float = 3.0
    loudest_share: float = 0.1
    """A channel of unknown scale is judged against its own floor and its own loudest sounds."""
    shortest_s: float = 0.2
    longest_s: float = 4.0
    """No inspiration lasts longer; such a sound is speech, or the tube rubbing."""


RULES = SnoreRules()


def snore_loudness(recording: Recording, airflow: Airflow | None) -> Floats | None:
    """The loudness at RATE_HZ, scaled so that a snore exceeds 1. None if it cannot be measured."""
    snore, flow = recording.channels.get("snore"), recording.channels.get("flow")
    breath = usual_peak(airflow.unfiltered[airflow.usable]) if airflow else 0.0
    if snore and snore.label == _RECORDER_LABEL and airflow and breath:
        level = resample(snore.samples, snore.rate_hz, RATE_HZ)
        if airflow.kind != "pressure":
            # A square-root sensor magnifies a ripple most where the flow is least: undo that.
            level = level * (2 * np.abs(np.resize(airflow.unfiltered, len(level))) + level)
            breath **= 2
        return _above_floor(level, RULES.recorder_share * breath)
    if snore:
        fast = snore.rate_hz >= RULES.lowest_rate_hz
        level = _vibration(snore) if fast else np.abs(resample(snore.samples, snore.rate_hz, RATE_HZ))
        if np.isnan(level).all():
            return None
        floor, loudest = np.nanpercentile(level, [50, 99.9])
        return _above_floor(level, max(RULES.floor_ratio * floor, RULES.loudest_share * loudest, 1e-30))
    if flow and flow.kind == "pressure" and flow.rate_hz >= RULES.lowest_rate_hz and breath:
        return _above_floor(_vibration(flow), RULES.pressure_share * breath)
    return None


def find_snores(loudness: Floats, *, slow: bool = False, rules: SnoreRules = RULES) -> list[Event]:
    """The snores. A `slow` channel blurs one into the next, so no length is too long for it."""
    longest_s = np.inf if slow else rules.longest_s
    return [
        Event(start / RATE_HZ, (stop - start) / RATE_HZ, "snore")
        for start, stop in runs(loudness > 1).tolist()
        if rules.shortest_s <= (stop - start) / RATE_HZ <= longest_s
    ]


def _vibration(channel: Channel) -> Floats:
    """The mean size of the fast part of a waveform, at RATE_HZ."""
    width = int(RULES.smoothing_s * channel.rate_hz) // 2 * 2 + 1
    samples = bridge(channel.samples)
    taps = np.full(width, -1 / width, np.float32)
    taps[width // 2] += 1
    size = np.empty(len(samples), np.float32)
    # This is the one step on the whole of a fast channel. In pieces it stays in the processor's cache.
    for start in range(0, len(samples), _PIECE_SAMPLES):
        margin = min(start, width)
        fast = (samples[start - margin : start + _PIECE_SAMPLES + width] - samples[0]).astype(np.float32)
        for _ in range(2):
            fast = np.convolve(np.pad(fast, width // 2, mode="symmetric"), taps, "valid")
        np.abs(fast[margin : margin + _PIECE_SAMPLES], out=size[start : start + _PIECE_SAMPLES])
    if samples is not channel.samples:
        size[np.isnan(channel.samples)] = np.nan
    return resample(size, channel.rate_hz, RATE_HZ).astype(float)  # pyright: ignore[reportArgumentType]


def _above_floor(level: Floats, threshold: float) -> Floats | None:
    """The level above the noise, over the threshold. Noise raises the threshold, so that hiss is no snore."""
    missing = np.isnan(level)
    if missing.all():
        return None
    smooth = box_filter(bridge(level), 3)
    floor = np.median(smooth[~missing][::3])
    loudness = np.sqrt(np.maximum(smooth**2 - floor**2, 0)) / max(threshold, _LEAST_OVER_NOISE * floor)
    return np.where(long_runs(missing, RATE_HZ + 1), np.nan, loudness)
