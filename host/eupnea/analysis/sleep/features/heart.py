"""Heart-rate variability ([35]-[37]). A number in a name is the window's width in epochs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from eupnea.analysis.cardiac.beats import normal_intervals
from eupnea.analysis.sleep.features import complexity
from eupnea.analysis.sleep.features.complexity import GRAPH_FEATURES, Graphed
from eupnea.analysis.sleep.features.series import Series, log
from eupnea.analysis.sleep.features.spectrum import Spectrum, strongest_pole
from eupnea.core.filters import band_pass
from eupnea.core.recording import EPOCH_S
from eupnea.core.signals import Bools, Floats, moving_mean

RATE_HZ = 2
VLF, LF, HF = (0.003, 0.04), (0.04, 0.15), (0.15, 0.4)
_APNEA_CYCLE_HZ = (0.012, 0.04)
_MS = 1e-3
_FEWEST_TELLING_EPOCHS = 120
_LEAST_MEMORY = 0.15
_MEMORY_LAGS = (1, 2, 3, 4)


@dataclass(frozen=True, eq=False)
class Heart(Graphed):
    beats_s: Floats
    epoch_count: int

    @cached_property
    def intervals(self) -> Series:
        return Series(*normal_intervals(self.beats_s), self.epoch_count)

    @cached_property
    def known(self) -> Bools:
        """The epochs of which normal beats cover half, counting one epoch on either side."""
        covered = self.intervals.total(3) >= 1.5 * EPOCH_S
        return covered if _has_memory(self.intervals.mean(1)[covered]) else np.zeros_like(covered)

    @cached_property
    def even(self) -> Series:
        return self.intervals.evenly(RATE_HZ)

    @cached_property
    def detrended(self) -> Series:
        """Each interval as a change from the mean of the nine epochs around it."""
        trend = moving_mean(self.even.values, 9 * EPOCH_S * RATE_HZ)
        return self.intervals.of(
            self.intervals.values / np.interp(self.intervals.time_s, self.even.time_s, trend) - 1
        )

    @cached_property
    def fast(self) -> Series:
        """What is left of each interval above the low-frequency band: mostly the effect of breathing."""
        slow = band_pass(self.even.values, RATE_HZ, None, LF[1])
        return self.intervals.of(
            self.intervals.values - np.interp(self.intervals.time_s, self.even.time_s, slow)
        )

    @cached_property
    def spectrum(self) -> Callable[[int], Spectrum]:
        """Over that many epochs."""
        return cache(partial(Spectrum.of, self.even))

    @cached_property
    def pole(self) -> tuple[Floats, Floats]:
        return strongest_pole(self.even, 9, HF)

    @property
    def graphed(self) -> Series:
        return self.intervals

    def above_baseline(self, percent: float, epochs: int) -> Floats:
        """The epoch's interval against a percentile of the epochs around it."""
        means = self.even.mean(1)
        by_epoch = Series(self.even.centres_s, means, self.epoch_count)
        return log(means) - log(by_epoch.percentile(percent, epochs))

    @cached_property
    def slow_swing(self) -> Callable[[float], Series]:
        """The interval smoothed to that many Hz, less its ten-minute level: surges longer than apneas'."""
        even = self.even
        return cache(lambda high_hz: even.of(band_pass(log(even.values), RATE_HZ, 1 / 600, high_hz)))


def _has_memory(intervals_s: Floats) -> bool:
    """Whether the rate carries over from epoch to epoch, as a heart's does. Noise and a fixed rate do not.

    Apneas a minute apart make neighbouring epochs differ, so it looks up to two minutes ahead.
    """
    intervals_s = intervals_s[~np.isnan(intervals_s)]
    if len(intervals_s) < _FEWEST_TELLING_EPOCHS:
        return True
    spread = np.abs(intervals_s - np.median(intervals_s)).mean()
    if spread <= _MS:
        return False
    changes = intervals_s - intervals_s.mean()
    memory = np.mean([np.mean(changes[lag:] * changes[:-lag]) for lag in _MEMORY_LAGS]) / changes.var()
    return bool(memory >= _LEAST_MEMORY)


Feature = Callable[[Heart], Floats]


def _time_domain(epochs: int) -> dict[str, Feature]:
    return {
        f"interval_{epochs}": lambda h: log(h.intervals.mean(epochs)),
        f"rate_{epochs}": lambda h: h.intervals.of(60 / h.intervals.values).mean(epochs),
        f"detrended_{epochs}": lambda h: h.detrended.mean(epochs),
        f"sd_{epochs}": lambda h: log(h.intervals.sd(epochs), _MS),
        f"range_{epochs}": lambda h: log(h.intervals.spread(epochs, 0), _MS),
        f"rmssd_{epochs}": lambda h: log(h.intervals.steps.rms(epochs), _MS),
        f"sdsd_{epochs}": lambda h: log(h.intervals.steps.sd(epochs), _MS),
        f"pnn50_{epochs}": lambda h: h.intervals.of(
            (h.intervals.steps.size.values > 0.05).astype(float)
        ).mean(epochs),
        f"mean_step_{epochs}": lambda h: log(h.intervals.steps.size.mean(epochs), _MS),
        f"detrended_deviation_{epochs}": lambda h: log(h.detrended.size.mean(epochs), _MS),
        f"skew_{epochs}": lambda h: _skew(h.detrended, epochs),
        f"step_skew_{epochs}": lambda h: _skew(h.intervals.steps, epochs),
        f"persistence_{epochs}": lambda h: h.intervals.correlation(np.roll(h.intervals.values, 1), epochs),
        f"teager_{epochs}": lambda h: log(complexity.teager_energy(h.fast).size.mean(epochs), _MS**2),
        f"teager_sd_{epochs}": lambda h: log(complexity.teager_energy(h.detrended).sd(epochs), _MS**2),
    }


def _skew(series: Series, epochs: int) -> Floats:
    return series.of(series.values**2 * series.values).mean(epochs) / (series.rms(epochs) + _MS) ** 3


def _percentiles(percent: int, epochs: int) -> dict[str, Feature]:
    return {
        f"p{percent}_{epochs}": lambda h: log(h.intervals.percentile(percent, epochs)),
        f"detrended_p{percent}_{epochs}": lambda h: h.detrended.percentile(percent, epochs),
    }


def _frequency_domain(epochs: int) -> dict[str, Feature]:
    features: dict[str, Callable[[Spectrum], Floats]] = {
        "vlf": lambda s: s.log_power(VLF),
        "lf": lambda s: s.log_power(LF),
        "hf": lambda s: s.log_power(HF),
        "lf_hf": lambda s: s.log_power(LF) - s.log_power(HF),
        "vlf_lf": lambda s: s.log_power(VLF) - s.log_power(LF),
        "adapted_lf": lambda s: s.log_peak_power(LF, 0.055),
        "adapted_hf": lambda s: s.log_peak_power(HF, 0.05),
        "hf_peak": lambda s: s.log_peak_power(HF, 0),
        "hf_peak_hz": lambda s: s.peak_hz(HF),
        "hf_peak_share": lambda s: s.log_peak_power(HF, 0.02) - s.log_power(HF),
        "hf_entropy": lambda s: s.entropy(HF),
        "hf_centroid_hz": lambda s: s.centroid_hz(HF),
        "lf_centroid_hz": lambda s: s.centroid_hz(LF),
        "slow_entropy": lambda s: s.entropy((VLF[0], LF[1])),
        "apnea_cycle_share": lambda s: s.log_power(_APNEA_CYCLE_HZ) - s.log_power((VLF[0], HF[1])),
    }
    return {f"{name}_{epochs}": lambda h, of=of: of(h.spectrum(epochs)) for name, of in features.items()}


FEATURES: dict[str, Feature] = {
    **_time_domain(1),
    **_time_domain(9),
    **{k: v for p in (0, 10, 25, 50, 75, 90, 100) for n in (1, 9) for k, v in _percentiles(p, n).items()},
    **_frequency_domain(2),
    **_frequency_domain(9),
    "hf_pole_modulus": lambda h: h.pole[0],
    "hf_pole_hz": lambda h: h.pole[1],
    "dfa_short": lambda h: complexity.dfa_exponent(h.intervals, (4, 6, 8, 11, 16), 11),
    "dfa_long": lambda h: complexity.dfa_exponent(h.intervals, (16, 23, 32, 45, 64), 11),
    "dfa_all": lambda h: complexity.dfa_exponent(h.intervals, (4, 8, 16, 32, 64), 11),
    "dfa_progressive": lambda h: complexity.fluctuation(h.intervals, 64, 2),
    "dfa_windowed": lambda h: complexity.fluctuation(h.intervals, 16, 11),
    **{
        f"entropy_m{length}_scale{scale}": lambda h, m=length, scale=scale: complexity.sample_entropy(
            h.intervals, m, 17, scale
        )
        for length in (1, 2)
        for scale in range(1, 11)
    },
    "symbolic_entropy": lambda h: complexity.symbolic_entropy(h.intervals, 9),
    **GRAPH_FEATURES,
    # Not in the source: what tells an awakening's long surge from the short one that ends an apnea.
    **{
        f"baseline_p{percent}_{epochs}": lambda h, p=percent, n=epochs: h.above_baseline(p, n)
        for percent, epochs in ((50, 21), (50, 121), (90, 41), (80, 241))
    },
    "surge_3": lambda h: h.slow_swing(0.02).percentile(0, 3),
    "long_surge_5": lambda h: h.slow_swing(0.007).percentile(0, 5),
    "slow_swing_9": lambda h: log(h.slow_swing(0.007).rms(9), _MS),
    "rejected_1": lambda h: np.clip(1 - np.nan_to_num(h.intervals.total(1)) / EPOCH_S - 0.05, 0, 1),
}

# An oximeter averages several beats, so measures of beat-to-beat detail would describe the oximeter.
_BEAT_TO_BEAT = (
    "hf",
    "lf_hf",
    "adapted_hf",
    "pnn50",
    "teager",
    "entropy",
    "symbolic",
    "graph",
    "difference",
    "dfa_short",
)
PULSE_FEATURES = {name: feature for name, feature in FEATURES.items() if not name.startswith(_BEAT_TO_BEAT)}
