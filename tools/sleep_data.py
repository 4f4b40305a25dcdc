"""Staged nights, and each sleep method's answer on them. What is fitted leaves the person out."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import eupnea
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.cardiac.beats import oximeter_pulse
from eupnea.analysis.sleep import auto
from eupnea.analysis.sleep.cardiorespiratory import mean_log_odds
from eupnea.analysis.sleep.discriminant import Discriminant, stages_from
from eupnea.analysis.sleep.model import Model, shipped
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import (
    SleepSettings,
)
from eupnea.core.recording import Recording, Worn
from eupnea.core.result import Stage
from eupnea.files.scorings.events_and_stages import read_stages
from eupnea.files.scorings.references import find_scored_nights
from eupnea.studies.evaluation.stages import (
    StagePairs,
    paired,
)
from eupnea.studies.training.discriminant import fit
from eupnea.studies.training.examples import Example, TrainingSettings, folds_by_person
from eupnea.studies.training.train import cross_validate, example_of, train


@dataclass(frozen=True)
class DataSet:
    nights: Sequence[tuple[Recording, tuple[Stage, ...], str]]

    @classmethod
    def read(cls, folder: Path, worn: Worn = "chest") -> "DataSet":
        nights = find_scored_nights([folder])
        return cls(
            [(eupnea.read(x.path, worn=worn), read_stages(x.stages), x.person) for x in nights if x.stages]
        )

    def asleep_throughout(self) -> list[StagePairs]:
        return [paired(stages, ("S",) * recording.epoch_count) for recording, stages, _ in self.nights]

    def unfitted(self, sleep: SleepSettings) -> list[StagePairs]:
        return [
            paired(
                stages,
                [epoch.stage for epoch in eupnea.score(recording, eupnea.Settings(sleep=sleep)).epochs],
            )
            for recording, stages, _ in self.nights
        ]

    def examples(self, settings: TrainingSettings) -> list[Example[Any]]:
        return [example_of(*night, settings) for night in self.nights]

    def fitted(self, sleep: SleepSettings) -> list[StagePairs]:
        settings = TrainingSettings(sleep=sleep)
        return cross_validate(self.examples(settings), settings)

    def discriminant(self, *sensors: str) -> list[StagePairs]:
        return cross_validate(self.examples(_on(*sensors)), _on(*sensors))

    def held_out_models(self) -> Callable[[str, str], Model]:
        """Gives a sensor's model as it would be without one person. Its trust is the shipped model's."""
        examples = cache(lambda sensor: self.examples(_on(sensor)))

        @cache
        def model_without(person: str, sensor: str) -> Model:
            others = [example for example in examples(sensor) if example.person != person]
            return replace(shipped(sensor), parameters=asdict(fit(others, _on(sensor))))

        return model_without

    def automatic(self, models: Callable[[str, str], Model] | None = None) -> list[StagePairs]:
        """The whole of `auto`, with each model that it asks for fitted to the other people."""
        models = models or self.held_out_models()
        nights = []
        for recording, stages, person in self.nights:
            night = Night.of(recording, BreathingSettings())
            nights.append(
                paired(stages, auto.estimate(night, SleepSettings(), partial(models, person)).stages)
            )
        return nights

    def changed(self, change: Callable[[Recording], Recording]) -> "DataSet":
        return DataSet([(change(recording), stages, person) for recording, stages, person in self.nights])

    def combined(self, *sensors: str) -> list[StagePairs]:
        """A model for each sensor, combined as the shipped ones are, with weights from the other people."""
        by_sensor = {sensor: self.examples(_on(sensor)) for sensor in sensors}
        nights = []
        for fold in folds_by_person(by_sensor[sensors[0]], None):
            models = [
                train([x for i, x in enumerate(by_sensor[s]) if i not in fold], _on(s)) for s in sensors
            ]
            fits = [model.parameters_as(Discriminant) for model in models]
            for i in fold:
                odds = [
                    fit.log_odds(by_sensor[sensor][i].measures.columns(fit.features))
                    for sensor, fit in zip(sensors, fits, strict=True)
                ]
                nights.append(paired(self.nights[i][1], stages_from(mean_log_odds(odds, models), 2)))
        return nights


def _on(*sensors: str) -> TrainingSettings:
    return TrainingSettings(sleep=SleepSettings(method="cardiorespiratory"), sensors=sensors)


def with_zero_counts(recording: Recording) -> Recording:
    counts = eupnea.Channel(samples=np.zeros(int(recording.duration_s - 10) // 20), rate_hz=1 / 20)
    return replace(recording, channels={**recording.channels, "activity": counts})


def as_on_the_chest(recording: Recording) -> Recording:
    """The wrist's movement for the chest's path. At twice the scale of gravity it gives no posture."""
    accel = recording.channels["accel"]
    return replace(recording, worn="chest", channels={"accel": replace(accel, samples=2 * accel.samples)})


def with_pulse_alone(recording: Recording) -> Recording:
    assert recording.beats_s is not None
    pulse = oximeter_pulse(recording.beats_s, recording.duration_s)
    return replace(recording, beats_s=None, channels={"pulse": pulse})
