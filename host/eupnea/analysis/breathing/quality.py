"""Time in which a sensor says nothing about breathing, which must never be mistaken for an apnea."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from eupnea.core.filters import (
    box_filter,
    moving_max,
    moving_range,
)
from eupnea.core.recording import Channel
from eupnea.core.signals import Bools, Floats, blocks, fill_holes, long_runs, moving_mean, resample

RATE_HZ = 10
_SWING_S = 5
_LIMIT_MARGIN = 0.002
_BREATHING_BAND_HZ = (0.12, 0.7)
_FAST_BAND_HZ = (0.7, 1.25)
"""An infant breathes so fast. So does a heart beat, which a cannula senses faintly when no air flows."""
FAST_FROM_PER_MIN = 60 * _FAST_BAND_HZ[0]
_NOISE_FROM_HZ = 2

Fault = Literal["gap", "clipping", "no breathing", "slow sampling", "leak", "treatment"]


@dataclass(frozen=True, kw_only=True)
class QualityRules:
    lowest_rate_hz: float = 1.0
    longest_bridged_s: float = 1.0
    longest_clipped_s: float = 5.0
    """A deep breath may touch the sensor's limit, but does not stay there this long."""
    crowded_window_s: int = 60
    crowded_share: float = 0.5
    longest_apnea_s: float = 120.0
    dead_fraction: float = 0.06
    """A signal below this share of the night's usual breath is too faint to score, even with a rhythm."""
    faint_fraction: float = 0.25
    """A signal below this share of the usual breath counts only while it has the rhythm of breathing."""
    fast_fraction: float = 0.5
    """A fast rhythm below this share of the night's slower breaths is the pulse or a vibration."""
    shortest_usable_s: float = 30.0
    rhythm_window_s: int = 120
    likely_prominence: float = 5.0
    """A spectrum that peaks this high is likely breathing. White noise does so in one window of 30."""
    sure_prominence: float = 12.0
    """A spectrum that peaks this high is breathing. White noise does so in under one window of 1,000."""
    steady_windows: int = 3
    """Noise passes for a rhythm now and then, but not in this many windows running."""
    burst_ratio: float = 3.0
    least_changing_share: float = 0.1
    least_sure_share: float = 0.02
    least_clearance: float = 10.0
    """Power at the rates of breathing against that above 2 Hz. With less, an apnea drowns in the noise."""
    drowned_windows: int = 3
    shapeless_prominence: float = 8.0
    shapeless_windows: int = 10
    """With neither a rhythm nor bursts for this long, a signal of any size is a draught or a rubbing tube."""
    large_windows: int = 10
    """The night's large breathing is the size that this many windows reach."""


RULES = QualityRules()


def find_faults(channel: Channel, raw: Floats, flow: Floats, missing: Bools) -> dict[Fault, Bools]:
    """The unusable samples, each under one cause. `raw`, `flow` and `missing` are at RATE_HZ."""
    if channel.rate_hz < RULES.lowest_rate_hz:
        return {"slow sampling": np.ones(len(raw), bool)}
    gap = long_runs(missing, RULES.longest_bridged_s * RATE_HZ + 1) | _mostly(missing)
    at_limit = _at_limit(channel)
    clipping = long_runs(at_limit | _frozen(raw), RULES.longest_clipped_s * RATE_HZ) | _mostly(at_limit)
    lost = _no_breathing(raw, flow, gap | clipping, channel.least_swing)
    lost |= fill_holes(lost, RULES.shortest_usable_s * RATE_HZ)
    return {"gap": gap, "clipping": clipping & ~gap, "no breathing": lost & ~gap & ~clipping}


def _mostly(faulty: Bools) -> Bools:
    """Where faults, each too short to matter, take up so much of the time that breaths cannot be sized."""
    brief = faulty & ~long_runs(faulty, RULES.longest_clipped_s * RATE_HZ)
    if not brief.any():
        return brief
    return moving_mean(brief.astype(float), RULES.crowded_window_s * RATE_HZ) > RULES.crowded_share


def _frozen(raw: Floats) -> Bools:
    """Where the signal rests at a level that only a breath reaches, which is an undeclared limit."""
    size = np.abs(raw)
    return (np.diff(raw, prepend=np.nan) == 0) & (size > np.percentile(size[::RATE_HZ], 75))


def _at_limit(channel: Channel) -> Bools:
    low, high = channel.limits or (-np.inf, np.inf)
    margin = _LIMIT_MARGIN * (high - low) if channel.limits else 0.0
    samples = resample(channel.samples, channel.rate_hz, RATE_HZ)
    return (samples <= low + margin) | (samples >= high - margin)


def _no_breathing(raw: Floats, flow: Floats, faulty: Bools, least_swing: float) -> Bools:
    """Where there is too little signal for longer than an apnea lasts: the sensor is off, or is bypassed."""
    width = RULES.rhythm_window_s * RATE_HZ
    if len(raw) < width:
        return np.full(len(raw), np.ptp(raw) == 0)
    ordinary, fast = _prominences(blocks(raw, width))
    swing = moving_range(flow, _SWING_S * RATE_HZ)
    in_bursts = _in_bursts(blocks(swing, width))
    sizes = np.percentile(blocks(swing, width)[:, ::RATE_HZ], 75, axis=1)
    if (is_ordinary := _surely_breathing(ordinary, in_bursts)).any():
        fast *= sizes >= RULES.fast_fraction * np.median(sizes[is_ordinary])
    prominence = np.maximum(ordinary, fast)
    sure = _surely_breathing(prominence, in_bursts)
    if sure.sum() <= RULES.least_sure_share * np.sum(~faulty) / width:
        return np.ones(len(raw), bool)
    sizes = np.sort(sizes[sure])
    # A cannula left on the table may ripple for longer than the patient breathed.
    usual = np.median(sizes[sizes >= RULES.dead_fraction * sizes[-RULES.large_windows :][0]])
    steady = long_runs(ordinary > RULES.likely_prominence, RULES.steady_windows)
    noise = long_runs(prominence == 0, RULES.drowned_windows)
    noise |= long_runs((prominence < RULES.shapeless_prominence) & ~in_bursts, RULES.shapeless_windows)
    if least_swing:
        sensed = moving_range(box_filter(raw, RATE_HZ // 2), _SWING_S * RATE_HZ)
        noise |= np.percentile(blocks(sensed, width), 75, axis=1) < least_swing
    window = np.minimum(np.arange(len(raw)) // width, len(steady) - 1)
    faint = (swing < RULES.faint_fraction * usual) & ~steady[window]
    lost = faint | (swing < RULES.dead_fraction * usual) | noise[window] | faulty
    lost = long_runs(lost, RULES.longest_apnea_s * RATE_HZ) & ~faulty
    # The swing looks both ways, so the silence is a window longer than it shows.
    return moving_max(lost, _SWING_S * RATE_HZ)


def has_rhythm(samples: Floats) -> bool:
    """Whether a signal at RATE_HZ shows breathing at all."""
    width = RULES.rhythm_window_s * RATE_HZ
    if len(samples) < width:
        return False
    swing = moving_range(samples, _SWING_S * RATE_HZ)
    ordinary, _ = _prominences(blocks(samples, width))
    sure = _surely_breathing(ordinary, _in_bursts(blocks(swing, width)))
    return bool(sure.mean() > RULES.least_sure_share)


def _in_bursts(swings: Floats) -> Bools:
    """The windows in which the signal comes and goes. Apneas do that to it, and noise does not."""
    small, large = np.percentile(swings[:, ::RATE_HZ], [20, 80], axis=1)
    return large > RULES.burst_ratio * small


def _surely_breathing(prominence: Floats, in_bursts: Bools) -> Bools:
    return prominence > np.where(in_bursts, RULES.likely_prominence, RULES.sure_prominence)


def _prominences(windows: Floats) -> tuple[Floats, Floats]:
    """How far each window's spectrum peaks above its level on either side: at ordinary rates, and at fast."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * np.hanning(windows.shape[1]))) ** 2
    power = box_filter(power, 7)
    # A window that is flat but for a flicker of the last bit has peaks that mean nothing.
    is_changing = np.mean(np.diff(windows) != 0, axis=1) > RULES.least_changing_share
    ordinary, fast = (_peak(power, band_hz) * is_changing for band_hz in (_BREATHING_BAND_HZ, _FAST_BAND_HZ))
    return ordinary, np.where(fast > RULES.sure_prominence, fast, 0)


def _peak(power: Floats, band_hz: tuple[float, float]) -> Floats:
    bins = np.arange(*(int(edge_hz * RULES.rhythm_window_s) for edge_hz in band_hz))
    flanks = np.maximum(power[:, bins // 2], power[:, bins * 3 // 2])
    noise = power[:, _NOISE_FROM_HZ * RULES.rhythm_window_s :].mean(axis=1)
    is_clear = power[:, bins].mean(axis=1) > RULES.least_clearance * noise
    return (power[:, bins] / (np.abs(flanks) + 1e-12 * power.max() + 1e-300)).max(axis=1) * is_clear
