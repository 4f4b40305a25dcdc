"""The sleep methods by name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from eupnea.analysis.condition.tables import Tables
from eupnea.analysis.sleep import (
    auto,
    cardiorespiratory,
    flow_states,
    ratio,
    ratio_breathing,
    weighted_counts,
)
from eupnea.analysis.sleep.discriminant import Discriminant
from eupnea.analysis.sleep.model import shipped
from eupnea.analysis.sleep.night import NOT_CHECKED, Night
from eupnea.analysis.sleep.settings import (
    RETIRED_WEIGHTS,
    CountSettings,
    EvidenceSettings,
    RatioSettings,
    SleepSettings,
)
from eupnea.core.errors import InputError
from eupnea.core.recording import Recording
from eupnea.core.result.sleep import Hypnogram


@dataclass(frozen=True)
class Method:
    estimate: Callable[[Night, SleepSettings], Hypnogram]
    parameters: type | None = None
    """The dataclass that a model of this method holds."""


METHODS = {
    "auto": Method(auto.estimate),
    "ratio": Method(ratio.estimate, RatioSettings),
    "ratio-breathing": Method(ratio_breathing.estimate, ratio_breathing.Parameters),
    "weighted-counts": Method(weighted_counts.estimate, weighted_counts.Parameters),
    "flow-states": Method(flow_states.estimate, Tables),
    "cardiorespiratory": Method(cardiorespiratory.estimate, Discriminant),
}
_FROM_COUNTS = ("ratio", "ratio-breathing", "weighted-counts")
_UNFITTED_MARGINS = (0.5, 0.2)
"""As shares of the night. Judgement: a published rule finds too much sleep more often than too little."""


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"there is no sleep method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def estimate_sleep(night: Night, settings: SleepSettings) -> Hypnogram:
    method = method_named(settings.method)
    if settings.model_id and not settings.fitted:
        raise InputError(
            f"these settings were made with the model {settings.model_id}; give it again with --model"
        )
    if not night.recording.epoch_count:
        return Hypnogram((), None)
    hypnogram = method.estimate(night, settings)
    if settings.method in _FROM_COUNTS:
        hypnogram = replace(hypnogram, warnings=(*hypnogram.warnings, *_doubts_about_counts(night)))
    hypnogram = replace(hypnogram, warnings=(*hypnogram.warnings, *_unheeded_settings(settings)))
    return replace(hypnogram, margins_s=hypnogram.margins_s or _rule_margins_s(night.recording, settings))


def _rule_margins_s(recording: Recording, settings: SleepSettings) -> tuple[float, float]:
    model = settings.fitted
    if (
        not model
        and settings.method == "weighted-counts"
        and recording.worn == "wrist"
        and settings.counts == CountSettings()
    ):
        model = shipped("weighted-counts")
    if model:
        return model.held_out.margins_s(recording.duration_s)
    return _UNFITTED_MARGINS[0] * recording.duration_s, _UNFITTED_MARGINS[1] * recording.duration_s


def _unheeded_settings(settings: SleepSettings) -> Iterator[str]:
    for name in RETIRED_WEIGHTS:
        if getattr(settings.evidence, name) != getattr(EvidenceSettings, name):
            yield f"The setting sleep.evidence.{name} no longer has any effect: remove it."


def _doubts_about_counts(night: Night) -> Iterator[str]:
    if night.measures.movement and np.isnan(night.measures.movement.shake).all():
        yield "The accelerometer shows no movement at all, so it was probably not worn."
    if night.recording.worn == "chest":
        yield NOT_CHECKED.format("movement")
