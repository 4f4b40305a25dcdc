"""What the chest does, as a belt or an accelerometer feels it."""

from dataclasses import dataclass

import bottleneck
import numpy as np

from eupnea.analysis.breathing.quality import RATE_HZ, has_rhythm
from eupnea.core.filters import band_pass
from eupnea.core.recording import Channel
from eupnea.core.signals import Bools, Floats, blocks, bridge, long_runs, resample

EFFORT_HZ = 2.5


@dataclass(frozen=True, kw_only=True)
class EffortRules:
    belt_band_hz: tuple[float, float] = (0.12, 0.7)
    chest_band_hz: tuple[float, float] = (0.2, 0.5)
    """The accelerometer's band is narrow, because breathing tilts the chest by only thousandths of g."""
    context_s: int = 60
    context_percentile: float = 75.0
    slack_belt_fraction: float = 0.1
    """A belt has come loose where it swings by less than this share of the night's usual."""
    chest_noise_ratio: float = 1.5
    """Breathing must stand this far above the accelerometer's noise for its absence to mean anything."""
    movement_g: float = 0.02


RULES = EffortRules()


@dataclass(frozen=True, eq=False)
class Effort:
    size: Floats
    """The rectified breathing movement at EFFORT_HZ, NaN where it is missing."""
    least_usual: float
    """Where ordinary breaths are smaller than this, the sensor tells nothing."""
    noise: float = 0.0

    def shares(self, onset_s: float, end_s: float) -> tuple[float, float, float] | None:
        """The effort in a span, in its first half and in its second, against the breathing around it."""
        start, stop = int(onset_s * EFFORT_HZ), int(end_s * EFFORT_HZ)
        reach = int(RULES.context_s * EFFORT_HZ)
        during, around = self.size[start:stop], self.size[max(0, start - reach) : stop + reach]
        if len(during) < 2 or np.isnan(during).any():
            return None
        usual = _percentile(around[~np.isnan(around)], RULES.context_percentile)
        if not usual > self.least_usual:
            return None
        whole, first, second = (
            np.sqrt(max(_percentile(part, 50) ** 2 - self.noise**2, 0) / (usual**2 - self.noise**2))
            for part in (during, during[: len(during) // 2], during[len(during) // 2 :])
        )
        return whole, first, second


def _percentile(values: Floats, percent: float) -> float:
    """The percentile, without interpolation. On short arrays this is several times quicker than numpy's."""
    return float(np.sort(values)[int(len(values) * percent / 100)])


def belt_effort(belt: Channel) -> Effort | None:
    """The breathing in a belt, or None if it shows none all night."""
    stretch, missing = _bridged(belt.samples, belt.rate_hz)
    if not has_rhythm(stretch):
        return None
    size = np.abs(band_pass(resample(stretch, RATE_HZ, EFFORT_HZ), EFFORT_HZ, *RULES.belt_band_hz))
    usual = _percentile(size, RULES.context_percentile)
    return Effort(np.where(missing, np.nan, size), RULES.slack_belt_fraction * usual)


def chest_motion(accel: Channel) -> tuple[Effort | None, Bools]:
    """The breathing in a chest accelerometer, and the seconds in which the body moves."""
    axes, missing = zip(*(_bridged(axis, accel.rate_hz) for axis in accel.samples.T), strict=True)
    shake_g = np.sqrt(sum(bottleneck.nanvar(blocks(axis, RATE_HZ), axis=1, ddof=1) for axis in axes))
    if not len(shake_g):
        return None, np.zeros(0, bool)
    low_hz, high_hz = RULES.chest_band_hz
    tilts = [band_pass(resample(axis, RATE_HZ, EFFORT_HZ), EFFORT_HZ, low_hz, high_hz) for axis in axes]
    size = np.sqrt(np.sum(np.square(tilts), axis=0))
    # The quietest seconds hold white noise alone, and a known share of it gets through the filter.
    noise_g = _percentile(shake_g, 25) * np.sqrt(0.5 * (high_hz - low_hz) / (RATE_HZ / 2))
    effort = Effort(np.where(missing[0], np.nan, size), max(RULES.chest_noise_ratio * noise_g, 1e-4), noise_g)
    return effort, shake_g > RULES.movement_g + _percentile(shake_g, 50)


def _bridged(samples: Floats, rate_hz: float) -> tuple[Floats, Bools]:
    """The signal at RATE_HZ, and at EFFORT_HZ where over a second of it was missing."""
    samples = resample(samples, rate_hz, RATE_HZ)
    missing = long_runs(np.isnan(samples), RATE_HZ + 1)
    return bridge(samples), resample(missing.astype(float), RATE_HZ, EFFORT_HZ) > 0
