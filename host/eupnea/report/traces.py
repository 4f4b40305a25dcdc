"""The signals for the viewer, small enough to travel in the page."""

import base64
import math
import zlib
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from eupnea.analysis.sleep.night import Night
from eupnea.core.filters import band_pass
from eupnea.core.recording import Channel
from eupnea.core.signals import Floats, blocks, bridge, resample
from eupnea.report import wording

_BYTES_PER_H = 450_000
"""Base64 makes 8 hours of this 4.8 MB, which leaves over 1 MB for the rest of the page."""
_MISSING = -32768
_STEPS_IN_TYPICAL_RANGE = 1000
_BREATHING_BAND_HZ = (0.12, 0.55)
_POSTURE_S = 120
_AIRFLOW_PRIORITY = 4
_LOWEST_MOTION_RATE_HZ = 2
_CALM_RATIO = 3
_LONGEST_BEAT_S = 3
# In the order shown. Breathing has nothing to show above a few hertz.
_HIGHEST_RATE_HZ = {
    "flow": 32,
    "effort": 12.5,
    "abdomen": 12.5,
    "accel": 5,
    "snore": 10,
    "spo2": 1,
    "pulse": 1,
    "leak": 2,
    "mask_pressure": 5,
    "ppg": 32,
    "ecg": 128,
}


class Trace(NamedTuple):
    role: str
    title: str
    channel: Channel


def viewer_traces(night: Night) -> list[dict[str, Any]]:
    """The packed traces. While they are too large, the largest gives up half its rate, and airflow last."""
    traces = {
        trace.role: trace for trace in shown_channels(night) if np.isfinite(trace.channel.samples).any()
    }
    packed = {role: _packed(trace) for role, trace in traces.items()}
    allowed = _BYTES_PER_H * max(night.recording.duration_s / 3600, 8) * 4 / 3

    def size(role: str) -> int:
        return sum(len(line["data"]) for line in packed[role]["lines"])

    while sum(map(size, packed)) > allowed:
        role = max(packed, key=lambda role: size(role) / (_AIRFLOW_PRIORITY if role == "flow" else 1))
        traces[role] = traces[role]._replace(channel=_slowed(traces[role].channel, 2))
        packed[role] = _packed(traces[role])
    return list(packed.values())


def channel_title(role: str, channel: Channel) -> str:
    return wording.FLOW_KINDS.get(channel.kind or "") or wording.CHANNELS.get(role, role.capitalize())


def shown_channels(night: Night, roles: Collection[str] = _HIGHEST_RATE_HZ.keys()) -> list[Trace]:
    """The channels of these roles as a reader should see them: cleaned, and no faster than they need be."""
    recording, channels = night.recording, dict(night.recording.channels)
    for role, cleaned, unit in (
        ("spo2", night.breathing.signals.spo2, "%"),
        ("pulse", night.measures.pulse, "bpm"),
    ):
        if role in channels and cleaned is not None:
            channels[role] = replace(channels[role], samples=cleaned, rate_hz=1, unit=unit)
    if "pulse" not in channels and recording.beats_s is not None and len(recording.beats_s) > 1:
        channels["pulse"] = _heart_rate(recording.beats_s, recording.duration_s)
    traces = []
    for role, highest_hz in _HIGHEST_RATE_HZ.items():
        if role in roles and (channel := channels.get(role)):
            title, factor = channel_title(role, channel), math.ceil(channel.rate_hz / highest_hz - 1e-6)
            channel = _loudness(channel, factor) if role == "snore" else _slowed(channel, factor)
            shows_breathing = recording.worn == "chest" and channel.rate_hz > _LOWEST_MOTION_RATE_HZ
            if role == "accel" and shows_breathing and len(channel.samples):
                title, channel = "Chest motion", _breathing_motion(channel)
            traces.append(Trace(role, title, channel))
    return traces


def _slowed(channel: Channel, factor: int) -> Channel:
    samples = channel.samples[: len(channel.samples) // factor * factor]
    means = samples.reshape(-1, factor, *samples.shape[1:]).mean(axis=1)
    return replace(channel, samples=means, rate_hz=channel.rate_hz / factor)


def _loudness(snore: Channel, factor: int) -> Channel:
    """The snore channel at a lower rate, by its peaks, since a microphone's sound averages to nothing."""
    if factor == 1:
        return snore
    samples = blocks(snore.samples, factor)
    is_sound = (snore.samples < 0).any()
    peaks = np.ptp(samples, axis=1) / 2 if is_sound else samples.max(axis=1)
    return replace(snore, samples=peaks, rate_hz=snore.rate_hz / factor)


def _breathing_motion(accel: Channel) -> Channel:
    """The acceleration along the direction in which breathing tilts the chest, which follows the posture."""
    axes = np.column_stack(
        [band_pass(bridge(x), accel.rate_hz, *_BREATHING_BAND_HZ) for x in accel.samples.T]
    )
    width = round(_POSTURE_S * accel.rate_hz)
    directions = [np.ones(3)]
    for start in range(0, len(axes), width):
        block = axes[max(0, start - width // 2) : start + width * 3 // 2]
        sizes = np.linalg.norm(block, axis=1)
        calm = block[sizes <= _CALM_RATIO * np.median(sizes)]
        direction = np.linalg.eigh(calm.T @ calm).eigenvectors[:, -1]
        directions.append(direction if direction @ directions[-1] >= 0 else -direction)
    middles = (np.arange(len(directions) - 1) + 0.5) * width
    weights = [np.interp(np.arange(len(axes)), middles, x) for x in np.transpose(directions[1:])]
    motion_mg = 1000 * np.sum(axes.T * weights, axis=0)
    samples = np.where(np.isnan(accel.samples).any(axis=1), np.nan, motion_mg)
    return replace(accel, samples=samples, unit="mg", label="accelerometer")


def _heart_rate(beats_s: Floats, duration_s: float) -> Channel:
    intervals_s = np.diff(beats_s)
    rates_bpm = np.where(intervals_s < _LONGEST_BEAT_S, 60 / np.maximum(intervals_s, 0.2), np.nan)
    samples = np.interp(np.arange(0, duration_s, 0.25), beats_s[1:], rates_bpm, np.nan, np.nan)
    return Channel(samples=resample(samples, 4, 1), rate_hz=1, unit="bpm", label="from beat times")


def _packed(trace: Trace) -> dict[str, Any]:
    channel = trace.channel
    lines = channel.samples.reshape(len(channel.samples), -1).T
    known = channel.samples[np.isfinite(channel.samples)]
    low, high = np.percentile(known, [5, 95]) if len(known) else (0.0, 0.0)
    return {
        "role": trace.role,
        "title": trace.title,
        "label": channel.label,
        "unit": channel.unit,
        "rate_hz": channel.rate_hz,
        "typical_range": float(high - low),
        "lines": [_packed_line(line, float(high - low)) for line in lines],
    }


def _packed_line(samples: Floats, typical_range: float) -> dict[str, Any]:
    """The samples as 16-bit steps, low bytes and then high bytes, deflated. traces.js undoes that."""
    known = np.isfinite(samples)
    low, high = (samples[known].min(), samples[known].max()) if known.any() else (0.0, 0.0)
    step = max(typical_range / _STEPS_IN_TYPICAL_RANGE, (high - low) / 65534) or 1.0
    middle = (low + high) / 2
    counts = np.where(known, np.round((samples - middle) / step), _MISSING).astype("<i2")
    planes = np.diff(counts, prepend=np.int16(0)).astype("<i2").view(np.uint8).reshape(-1, 2).T
    data = base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()
    return {"middle": float(middle), "step": float(step), "data": data}
