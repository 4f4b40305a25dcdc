"""A still epoch is sleep only if its breathing says so (US2018-0116588, [0064]-[0073])."""

from dataclasses import dataclass, replace

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ
from eupnea.analysis.movement.counts import COUNT_EPOCH_S, COUNT_STEP_S
from eupnea.analysis.sleep import ratio
from eupnea.analysis.sleep.features.respiration import Respiration
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import RatioSettings, SleepSettings, StabilitySettings
from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, Floats, span_mask

SLEEP_EVENTS = BREATHING_EVENTS | {"snore", "flow_limitation", "rera"}
VARIABLES = (
    "tidal_volume",
    "inspiratory_time",
    "respiratory_rate",
    "inspiratory_peak",
    "expiratory_peak_location",
    "time_since_last_breath",
)
_FEWEST_BREATHS = 3


@dataclass(frozen=True, kw_only=True)
class Parameters:
    ratio: RatioSettings
    stability: StabilitySettings


@dataclass(frozen=True, eq=False)
class BreathingEpochs:
    """One row for each epoch."""

    usable_fraction: Floats
    variation: Floats
    """A column for each of VARIABLES; infinite where there are too few breaths."""
    has_event: Bools

    def usable(self, limits: StabilitySettings) -> Bools:
        return self.usable_fraction >= limits.least_usable_fraction

    def stable(self, limits: StabilitySettings) -> Bools:
        steady = self.variation < [getattr(limits, name) for name in VARIABLES]
        return steady.sum(axis=1) >= limits.least_steady


def estimate(night: Night, settings: SleepSettings) -> Hypnogram:
    parameters = Parameters(ratio=settings.ratio, stability=settings.stability)
    if settings.fitted:
        parameters = settings.fitted.parameters_as(Parameters)
    counts, breathing = measure(night, parameters)
    hypnogram = classify(counts, breathing, parameters, night.recording.epoch_count)
    if not night.breathing.is_scored:
        warning = "Without airflow no events are scored, so sleep that is full of apneas was taken for wake."
        return replace(hypnogram, warnings=(warning,))
    return hypnogram


def measure(night: Night, parameters: Parameters) -> tuple[Floats, BreathingEpochs]:
    counts = ratio.night_counts(night, normalise=parameters.ratio.normalise)
    respiration = stability_signal(Sources(night), parameters.stability)
    if respiration is None:
        signal = parameters.stability.signal.replace("auto", "flow or effort")
        raise InputError(f"ratio-breathing needs a {signal} channel; use --sleep-method ratio")
    return counts, breathing_epochs(night, respiration, len(counts), COUNT_STEP_S)


def classify(
    counts: Floats, breathing: BreathingEpochs, parameters: Parameters, epoch_count: int
) -> Hypnogram:
    """The flow chart of FIG. 7."""
    moving = ratio.is_moving(counts, parameters.ratio)
    judged = ~np.isnan(counts) & ~moving & breathing.usable(parameters.stability)
    asleep = judged & (breathing.stable(parameters.stability) | breathing.has_event)
    return ratio.hypnogram_of(asleep, moving | (judged & ~asleep), epoch_count, "ratio-breathing")


def stability_signal(sources: Sources, limits: StabilitySettings) -> Respiration | None:
    """By default the flow, or the belt where most of the flow is unusable."""
    flow = sources.flow if limits.signal != "effort" else None
    has_belt = limits.signal != "flow" and "effort" in sources.night.recording.channels
    usable = flow.airflow.usable if flow else np.zeros(1, bool)
    return sources.effort if has_belt and (2 * usable.sum() < len(usable)) else flow


def breathing_epochs(night: Night, respiration: Respiration, count: int, step_s: int) -> BreathingEpochs:
    """For `count` epochs of 30 s that start every `step_s`."""
    starts_s, breaths = np.arange(count) * step_s, respiration.breaths
    first, stop = np.searchsorted(breaths.onset_s, [starts_s, starts_s + COUNT_EPOCH_S])

    def variation(values: Floats) -> Floats:
        mean, square = (_sums(values**power, first, stop) / np.maximum(stop - first, 1) for power in (1, 2))
        deviation = np.sqrt(np.maximum(square - mean**2, 0))
        return np.divide(
            deviation, mean, out=np.full(count, np.inf), where=(stop - first >= _FEWEST_BREATHS) & (mean > 0)
        )

    ends_s = breaths.onset_s + breaths.inspiration_s
    variables = (
        breaths.volume,
        breaths.inspiration_s,
        60 / breaths.duration_s,
        breaths.peak_inspiration,
        breaths.peak_expiration_s,
        np.minimum(breaths.onset_s - np.concatenate([[0], ends_s])[:-1], EPOCH_S),
    )
    events = span_mask(spans_of(night.breathing.events, SLEEP_EVENTS), count * step_s + COUNT_EPOCH_S, 1)
    usable = _sums(respiration.airflow.usable, starts_s * RATE_HZ, (starts_s + COUNT_EPOCH_S) * RATE_HZ)
    return BreathingEpochs(
        usable_fraction=usable / (COUNT_EPOCH_S * RATE_HZ),
        variation=np.column_stack([variation(values) for values in variables]),
        has_event=_sums(events, starts_s, starts_s + COUNT_EPOCH_S) > 0,
    )


def _sums(values: Floats | Bools, starts: np.ndarray, stops: np.ndarray) -> Floats:
    totals = np.concatenate([[0.0], np.cumsum(values)])
    return totals.take(stops, mode="clip") - totals.take(starts, mode="clip")
