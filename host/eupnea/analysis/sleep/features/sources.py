"""What a night offers to each family of features. Nothing is worked out until it is asked for."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eupnea.analysis.breathing.airflow import condition
from eupnea.analysis.breathing.breaths import find_breaths
from eupnea.analysis.cardiac.beats import (
    oximeter_pulse,
    pulse_beats,
)
from eupnea.analysis.cardiac.derived_breathing import derived_breathing
from eupnea.analysis.movement.seconds import waveform_artefacts
from eupnea.analysis.sleep.features.coupling import Coupling
from eupnea.analysis.sleep.features.heart import Heart
from eupnea.analysis.sleep.features.movement import Body, Bursts
from eupnea.analysis.sleep.features.respiration import Respiration
from eupnea.analysis.sleep.night import Night
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, Floats, first_to_last, span_mask

JERK_WINDOW_S = (-5.0, 15.0)
"""Around the end of an apnea or hypopnea: movement here is the event's arousal, not wakefulness."""


@dataclass(frozen=True, eq=False)
class Sources:
    """Each property is None when the night has no such signal."""

    night: Night

    @cached_property
    def in_bed(self) -> Bools:
        """The epochs that make up the night for a model, which ranks each against the others."""
        recording = self.night.recording
        return np.isin(np.arange(recording.epoch_count), recording.dark_epochs)

    def within(self, worn: Bools) -> "Sources":
        """The same sources, for a night that runs only from the first of these epochs to the last."""
        narrowed = copy(self)
        vars(narrowed)["in_bed"] = self.in_bed & first_to_last(worn)
        return narrowed

    @cached_property
    def beats(self) -> Heart | None:
        recording = self.night.recording
        if recording.beats_s is not None:
            return Heart(recording.beats_s, recording.epoch_count)
        return self.night.measures.waveform_beats and Heart(
            self.night.measures.waveform_beats.time_s, recording.epoch_count
        )

    @cached_property
    def pulse(self) -> Heart | None:
        """Beats stand in for a missing pulse rate, so that ECG nights can train a model for oximeters."""
        recording = self.night.recording
        pulse = recording.channels.get("pulse")
        if pulse is None and self.beats:
            pulse = oximeter_pulse(self.beats.beats_s, recording.duration_s)
        return pulse and Heart(pulse_beats(pulse), recording.epoch_count)

    @cached_property
    def flow(self) -> Respiration | None:
        breathing = self.night.breathing
        if breathing.airflow is None or breathing.breaths is None:
            return None
        return Respiration(breathing.airflow, breathing.breaths, self.night.recording.epoch_count)

    @cached_property
    def effort(self) -> Respiration | None:
        """From the belt, or else from the ECG or the PPG."""
        recording = self.night.recording
        belt = recording.channels.get("effort")
        if belt is None and self.night.measures.waveform_beats:
            belt = derived_breathing(self.night.measures.waveform_beats, recording.duration_s)
        if belt is None:
            return None
        airflow = condition(belt)
        return Respiration(airflow, find_breaths(airflow), recording.epoch_count)

    @cached_property
    def coupling(self) -> Coupling | None:
        has_belt = "effort" in self.night.recording.channels
        breathing = self.effort if has_belt else self.flow or self.effort
        return self.beats and breathing and Coupling(self.beats, breathing)

    @cached_property
    def movement(self) -> Body | None:
        movement = self.night.measures.movement
        return movement and Body(movement.without(self.jerks), self.night.recording.epoch_count)

    @property
    def stirring(self) -> Bursts | None:
        return self.movement and self.movement.shake

    @cached_property
    def belt(self) -> Bursts | None:
        return self._bursts(self.night.breathing.signals.belt_artefacts)

    @cached_property
    def waveform(self) -> Bursts | None:
        channels = self.night.recording.channels
        channel = channels.get("ecg") or channels.get("ppg")
        return channel and self._bursts(waveform_artefacts(channel))

    def _bursts(self, artefacts: Floats | None) -> Bursts | None:
        if artefacts is None:
            return None
        artefacts = artefacts[: len(self.jerks)]
        return Bursts(artefacts * ~self.jerks[: len(artefacts)], self.night.recording.epoch_count)

    @cached_property
    def jerks(self) -> Bools:
        """The seconds in which a breathing event ends."""
        ends_s = [end_s for _, end_s in spans_of(self.night.breathing.events, BREATHING_EVENTS)]
        spans_s = [(end_s + JERK_WINDOW_S[0], end_s + JERK_WINDOW_S[1]) for end_s in ends_s]
        return span_mask(spans_s, int(self.night.recording.duration_s), 1)
