"""SpO2 and pulse, cleaned to one value a second, and the dips in SpO2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from eupnea.recording import Channel
from eupnea.signals import Floats, bridge, fill_holes, long_runs, resample, runs


@dataclass(frozen=True, kw_only=True)
class OximetryRules:
    spo2_percent: tuple[float, float] = (40.0, 100.0)
    """Oximeters write 0, 127 or 255 when they have no reading."""
    pulse_bpm: tuple[float, float] = (25.0, 250.0)
    spike_percent: float = 6.0
    """Blood does not leave its course by this much and return within 3 s."""
    spike_bpm: float = 30.0
    longest_bridged_s: int = 5
    smoothing_s: int = 5
    """A running median, so that no dip is measured from or to a single stray reading."""
    shortest_valid_s: int = 10
    longest_frozen_s: int = 3600
    """An SpO2 that holds one value for longer is stuck, and would deny every hypopnea its dip."""
    turn_percent: float = 2.0
    """A smaller reversal is the flicker of the last digit."""
    longest_fall_s: int = 90
    longest_recovery_s: int = 30
    shortest_dip_s: int = 10
    rounding_percent: float = 0.1
    """An EDF file's scaling turns a fall of 3 into 2.99."""


RULES = OximetryRules()
SLIGHTEST_DIP_PERCENT = 3


@dataclass(frozen=True)
class Dip:
    """From the last second at the level before, by way of the nadir, to the end of the recovery."""

    onset_s: int
    nadir_s: int
    end_s: int
    depth_percent: float

    def reaches(self, percent: float) -> bool:
        return self.depth_percent >= percent - RULES.rounding_percent


def clean_spo2(channel: Channel) -> Floats:
    """Percent, one value a second, NaN where the oximeter had no believable reading."""
    is_fraction = np.any((channel.samples > 0.5) & (channel.samples < 1)) and not np.any(
        channel.samples > 1.5
    )
    samples = channel.samples * 100 if is_fraction else channel.samples
    spo2 = _clean(samples, channel.rate_hz, RULES.spo2_percent, RULES.spike_percent)
    raw = resample(samples, channel.rate_hz, 1)
    return np.where(long_runs(np.diff(raw, prepend=raw[:1]) == 0, RULES.longest_frozen_s), np.nan, spo2)


def clean_pulse(channel: Channel) -> Floats:
    """Beats a minute, one value a second, NaN where the oximeter had no believable reading."""
    return _clean(channel.samples, channel.rate_hz, RULES.pulse_bpm, RULES.spike_bpm)


def _clean(samples: Floats, rate_hz: float, limits: tuple[float, float], spike: float) -> Floats:
    plausible = (samples >= limits[0]) & (samples <= limits[1] + RULES.rounding_percent)
    values = resample(np.where(plausible, np.minimum(samples, limits[1]), np.nan), rate_hz, 1)
    if not len(values):
        return values
    valid = np.abs(values - ndimage.median_filter(bridge(values), 7)) < spike
    kept = long_runs(fill_holes(valid, RULES.longest_bridged_s + 1), RULES.shortest_valid_s)
    smooth = ndimage.median_filter(bridge(np.where(valid, values, np.nan)), RULES.smoothing_s)
    return np.where(kept, smooth, np.nan)


def find_dips(spo2: Floats, depth_percent: float) -> list[Dip]:
    """Each fall of at least `depth_percent` from the peak before it, in a cleaned SpO2."""
    dips = []
    for first, last in runs(~np.isnan(spo2)).tolist():
        levels = spo2[first:last]
        turns = _turning_points(levels)
        for peak, nadir, next_peak in zip(turns[::2], turns[1::2], turns[2::2], strict=False):
            fall = levels[max(peak, nadir - RULES.longest_fall_s) : nadir + 1][::-1]
            depth = float(fall.max() - levels[nadir])
            if depth < depth_percent - RULES.rounding_percent:
                continue
            onset = nadir - int(np.argmax(fall >= fall.max() - RULES.rounding_percent))
            bottom = nadir + int(np.argmax(levels[nadir : next_peak + 1] > levels[nadir] + 0.5))
            rise = levels[bottom : min(next_peak, bottom + RULES.longest_recovery_s) + 1]
            end = bottom + int(np.argmax(rise >= min(rise.max(), fall.max()) - RULES.rounding_percent))
            if end - onset >= RULES.shortest_dip_s:
                dips.append(Dip(first + onset, first + nadir, first + end, depth))
    return dips


def _turning_points(levels: Floats) -> list[int]:
    """Peaks and nadirs in turn, from a peak to a peak. A level stretch counts by its first second."""
    changes = np.flatnonzero(np.diff(levels, prepend=np.inf))
    turns, best, best_level, direction = [], 0, float(levels[0]), 1
    for second, level in zip(changes.tolist(), levels[changes].tolist(), strict=True):
        gain = direction * (level - best_level)
        if gain <= RULES.rounding_percent - RULES.turn_percent:
            turns.append(best)
            best, best_level, direction = second, level, -direction
        elif gain > 0:
            best, best_level = second, level
    return [*turns, best] if direction > 0 else [*turns, best, len(levels) - 1]


def hypoxic_area_percent_min(spo2: Floats, ends_s: Sequence[float]) -> float:
    """The area between SpO2 and its level before each event that ends at one of `ends_s`.

    The night's mean response to an event sets the window: from the peak before its nadir to the peak after.
    The level is the highest SpO2 in the 100 s before the event's end. No second counts twice.
    """
    reach_s = 100
    ends = np.array([round(end_s) for end_s in ends_s if 0 <= round(end_s) < len(spo2)], int)
    padded = np.pad(spo2, reach_s, constant_values=np.nan)
    responses = padded[ends[:, None] + np.arange(2 * reach_s)]
    known = ~np.isnan(responses[:, reach_s])
    ends, responses = ends[known], responses[known]
    if not len(ends):
        return 0.0
    mean = np.mean([bridge(response) for response in responses], axis=0)
    nadir = reach_s - 10 + int(np.argmin(mean[reach_s - 10 : reach_s + 50]))
    start, stop = nadir - _climb(mean[nadir::-1]), nadir + _climb(mean[nadir:])
    deficit = np.zeros(len(padded))
    for end, response in zip(ends, responses, strict=True):
        window = deficit[end + start : end + stop + 1]
        np.fmax(window, np.nanmax(response[: reach_s + 1]) - response[start : stop + 1], out=window)
    return float(deficit.sum() / 60)


def _climb(levels: Floats) -> int:
    """How many seconds it takes to reach the first peak."""
    fallen = np.flatnonzero(np.maximum.accumulate(levels) - levels > 0.05 * np.ptp(levels))
    return int(np.argmax(levels[: fallen[0]] if len(fallen) else levels))
