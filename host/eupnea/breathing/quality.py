"""Time in which a sensor says nothing about breathing, which must never be mistaken for an apnea."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from eupnea.recording import Channel
from eupnea.signals import Bools, Floats, blocks, fill_holes, long_runs, moving_range, resample

RATE_HZ = 10

Fault = Literal["gap", "clipping", "no breathing"]


@dataclass(frozen=True, kw_only=True)
class QualityRules:
    longest_bridged_s: float = 1.0
    longest_clipped_s: float = 5.0
    """A deep breath may touch the sensor's limit, but does not stay there this long."""
    longest_apnea_s: float = 120.0
    dead_fraction: float = 0.06
    """Of the night's usual breath. Below it even a rhythm is too faint to score."""
    faint_fraction: float = 0.25
    """Below it, a signal counts only while it has the rhythm of breathing."""
    shortest_usable_s: float = 30.0
    rhythm_window_s: int = 120
    rhythm_prominence: float = 5.0
    least_rhythmic_share: float = 0.05


RULES = QualityRules()


def find_faults(channel: Channel, raw: Floats, flow: Floats, missing: Bools) -> dict[Fault, Bools]:
    """Each unusable sample under one cause. `raw`, `flow` and `missing` are at RATE_HZ."""
    gap = long_runs(missing, RULES.longest_bridged_s * RATE_HZ + 1)
    # Samples that come too seldom to show a breath are a gap too, however short each hole.
    gap |= missing & (ndimage.uniform_filter1d(missing.astype(float), 30 * RATE_HZ) > 0.5)
    clipping = long_runs(_at_limit(channel), RULES.longest_clipped_s * RATE_HZ) & ~gap
    lost = _no_breathing(raw, flow, gap | clipping)
    lost |= fill_holes(lost | gap, RULES.shortest_usable_s * RATE_HZ) if lost.any() else False
    return {"gap": gap, "clipping": clipping, "no breathing": lost & ~gap & ~clipping}


def _at_limit(channel: Channel) -> Bools:
    low, high = channel.limits or (-np.inf, np.inf)
    margin = 0.002 * (high - low) if channel.limits else 0.0
    samples = resample(channel.samples, channel.rate_hz, RATE_HZ)
    return (samples <= low + margin) | (samples >= high - margin)


def _no_breathing(raw: Floats, flow: Floats, faulty: Bools) -> Bools:
    """Too little signal for longer than an apnea lasts: the sensor is off, or the breath goes past it."""
    width = RULES.rhythm_window_s * RATE_HZ
    if len(raw) < width:
        return np.full(len(raw), np.ptp(raw) == 0)
    rhythmic = _rhythmic(blocks(raw, width))
    if rhythmic.sum() <= RULES.least_rhythmic_share * np.sum(~faulty) / width:
        return np.ones(len(raw), bool)
    swing = moving_range(flow, 5 * RATE_HZ)
    usual = np.median(np.percentile(blocks(swing, width)[rhythmic, ::RATE_HZ], 75, axis=1))
    # Noise passes for a rhythm now and then, and a window that holds the last real breaths does too.
    steady = long_runs(rhythmic, 3)
    steady = steady[np.minimum(np.arange(len(raw)) // width, len(steady) - 1)]
    faint = swing < RULES.faint_fraction * usual
    lost = faint & (~steady | (swing < RULES.dead_fraction * usual)) | faulty
    lost = long_runs(lost, RULES.longest_apnea_s * RATE_HZ) & ~faulty
    # The swing looks 2.5 s each way, so the silence is that much longer than it shows.
    return ndimage.maximum_filter1d(lost, 5 * RATE_HZ) > 0


def has_rhythm(samples: Floats) -> bool:
    """Whether a signal at RATE_HZ shows breathing at all."""
    windows = blocks(samples, RULES.rhythm_window_s * RATE_HZ)
    return len(windows) > 0 and bool(_rhythmic(windows).mean() > RULES.least_rhythmic_share)


def _rhythmic(windows: Floats) -> Bools:
    """Whether each window's spectrum has a peak at 7 to 42 breaths a minute. Noise and drift have none."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * np.hanning(windows.shape[1]))) ** 2
    power = ndimage.uniform_filter1d(power, 7, axis=1)
    bins = np.arange(int(0.12 * RULES.rhythm_window_s), int(0.7 * RULES.rhythm_window_s))
    flanks = np.maximum(power[:, bins // 2], power[:, bins * 3 // 2])
    moving = np.ptp(windows, axis=1) > 1e-9 * np.ptp(windows)
    return moving & (power[:, bins] > RULES.rhythm_prominence * flanks).any(axis=1)
