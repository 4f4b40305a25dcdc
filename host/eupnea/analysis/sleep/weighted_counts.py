"""A wristwatch's rule (CamNtech), run on a night's acceleration."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.actigraphy.scoring import is_awake, sleep_period
from eupnea.analysis.movement.seconds import Movement
from eupnea.analysis.sleep.epochs import covered_seconds, stages_keeping_wake
from eupnea.analysis.sleep.model import shipped
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import CountSettings, SleepSettings
from eupnea.core.errors import InputError
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.signals import Floats


@dataclass(frozen=True, kw_only=True)
class Parameters:
    counts_per_g_s: float
    """What a watch would count for each second of movement at 1 g."""

    def __post_init__(self) -> None:
        if self.counts_per_g_s <= 0:
            raise InputError("the model's 'counts_per_g_s' is not positive; train it again")


def estimate(night: Night, settings: SleepSettings) -> Hypnogram:
    recording = night.recording
    scale = (settings.fitted or shipped("weighted-counts")).parameters_as(Parameters)
    hypnogram = classify(
        movement_g_s(night.measures.movement, settings.counts.epoch_s),
        scale,
        settings.counts,
        recording.epoch_count,
    )
    if recording.worn == "wrist" or settings.fitted:
        return hypnogram
    warning = (
        "The weighted counts were scaled for a wrist. The chest moves less, so sleep time may be too long."
    )
    return Hypnogram(hypnogram.stages, hypnogram.method, warnings=(warning,))


def movement_g_s(movement: Movement | None, epoch_s: int) -> Floats:
    """Movement beyond the sensor's noise, summed over each epoch; NaN where over half is missing."""
    if movement is None:
        raise InputError("weighted counts need raw acceleration; choose another --sleep-method")
    shake = movement.shake
    rows = np.pad(shake, (0, -len(shake) % epoch_s), constant_values=np.nan).reshape(-1, epoch_s)
    return np.where(np.isnan(rows).mean(axis=1) > 0.5, np.nan, np.nansum(rows, axis=1))


def watch_counts(movement: Floats, scale: Parameters) -> Floats:
    return np.round(movement * scale.counts_per_g_s)


def classify(movement: Floats, scale: Parameters, settings: CountSettings, epoch_count: int) -> Hypnogram:
    """The recording is the time in bed, and what lies outside the assumed sleep is wake."""
    counts, epoch_s = watch_counts(movement, scale), settings.epoch_s
    known, asleep = ~np.isnan(counts), np.zeros(len(counts), bool)
    if period := sleep_period(counts, epoch_s):
        asleep[period] = (known & ~is_awake(counts, epoch_s, settings.threshold))[period]
    seconds = (covered_seconds(chosen, epoch_s, epoch_s, epoch_count) for chosen in (asleep, known & ~asleep))
    return Hypnogram(stages_keeping_wake(*seconds), "weighted-counts")
