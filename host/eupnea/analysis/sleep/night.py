"""What every sleep method is given."""

from dataclasses import dataclass
from functools import cached_property

from eupnea.analysis.breathing.analysis import Breathing, analyse_breathing
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.cardiac.beats import MIN_WAVEFORM_RATE_HZ, Beats, ecg_beats, ppg_beats
from eupnea.analysis.movement.counts import Acceleration, activity_counts
from eupnea.analysis.movement.position import epoch_positions
from eupnea.analysis.movement.seconds import Movement, movement_of
from eupnea.analysis.oximetry.cleaning import clean_pulse
from eupnea.analysis.sleep.features.heart import Heart
from eupnea.core.recording import Recording
from eupnea.core.result import Position
from eupnea.core.signals import Floats

NOT_CHECKED = "Sleep time is estimated from {}; this estimate has not been checked against EEG."
_GOOD_ECG_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Measures:
    """The body's movement and the heart. Each measure is taken once, when it is first needed."""

    recording: Recording

    @cached_property
    def positions(self) -> tuple[Position, ...]:
        return epoch_positions(self.recording)

    @cached_property
    def pulse(self) -> Floats | None:
        """The oximeter's, cleaned, one value a second."""
        channel = self.recording.channels.get("pulse")
        return channel and clean_pulse(channel)

    @cached_property
    def acceleration(self) -> Acceleration | None:
        channel = self.recording.channels.get("accel")
        return channel and Acceleration.of(channel)

    @cached_property
    def movement(self) -> Movement | None:
        return self.acceleration and movement_of(self.acceleration)

    @cached_property
    def activity_counts(self) -> Floats | None:
        """One every 20 s: the recorder's own where it logged them."""
        if logged := self.recording.channels.get("activity"):
            return logged.samples
        return self.acceleration and activity_counts(self.acceleration.filtered)

    @cached_property
    def waveform_beats(self) -> Beats | None:
        """From the ECG, unless the PPG gives clearly more."""
        recording = self.recording
        best, best_known = None, -1.0
        for role, find in (("ecg", ecg_beats), ("ppg", ppg_beats)):
            channel = recording.channels.get(role)
            if channel and channel.rate_hz >= MIN_WAVEFORM_RATE_HZ and best_known < _GOOD_ECG_SHARE:
                beats = find(channel)
                known = float(Heart(beats.time_s, recording.epoch_count).known.mean())
                if known > best_known:
                    best, best_known = beats, known
        return best


@dataclass(frozen=True, eq=False)
class Night:
    """What was measured in a recording, with one scoring of its breathing."""

    measures: Measures
    breathing: Breathing

    @classmethod
    def of(cls, recording: Recording, settings: BreathingSettings) -> "Night":
        return cls(Measures(recording), analyse_breathing(recording, settings))

    @property
    def recording(self) -> Recording:
        return self.measures.recording
