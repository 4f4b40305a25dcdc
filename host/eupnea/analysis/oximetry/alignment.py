"""Where a separate oximeter's trace fits a night: SpO2 falls a set time after breathing does."""

from dataclasses import dataclass, replace

import numpy as np

from eupnea.analysis.oximetry.dips import find_dips
from eupnea.core.errors import InputError
from eupnea.core.filters import (
    fast_fft_length,
)
from eupnea.core.signals import Floats, bridge, moving_mean


@dataclass(frozen=True, kw_only=True)
class AlignmentRules:
    delay_s: int = 28
    """From a fall in breathing to the fall in SpO2 at the finger, in a typical patient."""
    delay_spread_s: int = 10
    """Patients differ by this much, so a smaller error in the clock cannot be told."""
    clock_preference: float = 0.85
    """Events recur, so a fit one event away may be slightly better by chance."""
    trend_s: int = 120
    largest_swing_percent: float = 3.0
    """Deeper dips count no more, so that a few cannot decide the fit."""
    sure_fit: float = 6.5
    sure_fit_with_drift: float = 7.0
    """Trying many paces gives chance more tries."""
    largest_drift: float = 0.01
    drift_gain: float = 1.03
    """A pace must fit this much better than the clock's own."""
    likely_fit: float = 4.3
    """Enough within `drift_s` of the clock, where chance has fewer tries."""
    drift_s: int = 300
    telling_events: int = 40
    """With this many deep events and dips, traces that do not fit are not of one night."""
    deep_lost_s: float = 12.0


RULES = AlignmentRules()


@dataclass(frozen=True, eq=False)
class Shortfall:
    """The air that a night's reductions in breathing cost."""

    share: Floats
    """Of the baseline, for each second."""
    lost_s: Floats
    """For each reduction, in seconds of baseline breathing."""


@dataclass(frozen=True, eq=False)
class Fits:
    """How well the traces agree for each second at which the oximeter's might start."""

    starts_s: Floats
    strength: Floats
    """In standard deviations of what chance gives."""
    telling: bool
    """Whether both traces hold so many events that they must fit somewhere."""
    pace: float = 1.0
    remarks: tuple[str, ...] = ()

    @property
    def is_sure(self) -> bool:
        return self.best()[1] >= RULES.sure_fit

    def best(self, near_s: float = 0.0, reach_s: float = np.inf) -> tuple[int, float]:
        """The start within reach that fits best, and how well."""
        strength = np.where(np.abs(self.starts_s - near_s) <= reach_s, self.strength, 0)
        return int(self.starts_s[strength.argmax()]), float(strength.max())


def fit_with_drift(shortfall: Shortfall | None, spo2: Floats) -> Fits:
    """The fits at the pace that suits best, if that is plainly not the clock's own."""
    if shortfall is None:
        return Fits(np.zeros(1), np.zeros(1), telling=False)
    steady, step = fit_oximeter(shortfall, spo2), RULES.delay_spread_s / len(spo2)
    steps = int(RULES.largest_drift / step)
    starved, low = _starved(shortfall), _low(spo2)
    paces = [1 + i * step for i in range(-steps, steps + 1)]
    pace = max(paces, key=lambda each: _correlate(starved, stretched(low, each)).max())
    drifting = replace(fit_oximeter(shortfall, stretched(spo2, pace)), pace=pace)
    drift_s = round((pace - 1) * len(spo2))
    needed = max(RULES.sure_fit_with_drift, RULES.drift_gain * steady.best()[1])
    if abs(drift_s) <= RULES.delay_spread_s or drifting.best()[1] < needed:
        return steady
    remark = (
        f"The oximeter's clock {'lost' if drift_s > 0 else 'gained'} about {abs(drift_s)} s, and its trace "
        "was fitted to the events."
    )
    return replace(drifting, remarks=(remark,))


def stretched(trace: Floats, pace: float) -> Floats:
    """`pace` is the true length of the oximeter's second."""
    return trace[(np.arange(int(len(trace) * pace)) / pace).astype(int)]


def align(fits: Fits, clock_s: int | None) -> tuple[int, list[str]]:
    """The second of the night at which the trace starts, and warnings. `clock_s` is what the clocks say."""
    start_s, strength = fits.best()
    if clock_s is None:
        if strength < RULES.sure_fit:
            raise InputError(
                "it or the night has no clock time, and its falls in SpO2 do not match the night's events; "
                "give this night's export, or score the night without --oximeter"
            )
        return start_s, ["The oximeter was aligned by the breathing events alone, for want of a clock time."]

    if strength < RULES.sure_fit:
        start_s, strength = fits.best(clock_s, RULES.drift_s)
    if strength < RULES.likely_fit:
        if fits.telling:
            raise InputError(
                "it is from another night or person: its falls in SpO2 do not follow this night's events; "
                "give this night's export, or score the night without --oximeter"
            )
        return clock_s, ["The oximeter was aligned by its clock alone: too few events match to check it."]
    if fits.best(clock_s, RULES.delay_spread_s)[1] >= RULES.clock_preference * strength:
        return clock_s, []
    shift = f"{abs(start_s - clock_s)} s {'later' if start_s > clock_s else 'earlier'}"
    return start_s, [f"The oximeter's trace was moved {shift} than its clock says, to fit the events."]


def fit_oximeter(shortfall: Shortfall, spo2: Floats) -> Fits:
    """`spo2` is cleaned, one value a second."""
    starved, low = _starved(shortfall), _low(spo2)
    agreement = _correlate(starved, low)
    # Chance grows with how much of the two traces' activity overlaps.
    chance = np.sqrt(np.maximum(_correlate(starved**2, low**2), 0))
    scores = agreement / (chance + 0.2 * chance.max() + 1e-30)
    strength = scores / (np.sqrt(np.mean(scores[chance > 0.3 * chance.max()] ** 2)) if scores.any() else 1)
    deep = int(np.sum(shortfall.lost_s >= RULES.deep_lost_s))
    starts_s = np.arange(1.0 - len(spo2), len(starved)) + RULES.delay_s
    return Fits(starts_s, strength, min(deep, len(find_dips(spo2, 3))) >= RULES.telling_events)


def _starved(shortfall: Shortfall) -> Floats:
    return shortfall.share - moving_mean(shortfall.share, RULES.trend_s)


def _low(spo2: Floats) -> Floats:
    low = moving_mean(bridge(spo2), RULES.trend_s) - bridge(spo2)
    return np.where(
        np.isnan(spo2), 0, np.clip(low, -RULES.largest_swing_percent, RULES.largest_swing_percent)
    )


def _correlate(fixed: Floats, sliding: Floats) -> Floats:
    """From `sliding` ending at the first sample of `fixed` to its starting at the last."""
    length = len(fixed) + len(sliding) - 1
    size = fast_fft_length(length)
    return np.fft.irfft(np.fft.rfft(fixed, size) * np.fft.rfft(sliding[::-1], size), size)[:length]
