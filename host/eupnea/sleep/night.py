"""What every sleep method is given, and what it gives back."""

from dataclasses import dataclass
from functools import cached_property

from eupnea.breathing.analysis import Breathing
from eupnea.cardiac.beats import MIN_WAVEFORM_RATE_HZ, Beats, ecg_beats, ppg_beats
from eupnea.recording import Recording
from eupnea.result import Position, Stage
from eupnea.sleep.features.heart import Heart

NOT_CHECKED = "Sleep time is estimated from {}; this estimate has not been checked against EEG."


@dataclass(frozen=True)
class Night:
    recording: Recording
    breathing: Breathing
    positions: tuple[Position, ...]

    @cached_property
    def waveform_beats(self) -> Beats | None:
        """From the ECG, unless the PPG gives clearly more."""
        recording = self.recording
        best, best_known = None, -1.0
        for role, find in (("ecg", ecg_beats), ("ppg", ppg_beats)):
            channel = recording.channels.get(role)
            if channel and channel.rate_hz >= MIN_WAVEFORM_RATE_HZ and best_known < 0.9:
                beats = find(channel)
                known = float(Heart(beats.time_s, recording.epoch_count).known.mean())
                if known > best_known:
                    best, best_known = beats, known
        return best


@dataclass(frozen=True)
class Hypnogram:
    stages: tuple[Stage, ...]
    """One for every 30 s from 0."""
    method: str | None
    ratio_tst_s: float | None = None
    warnings: tuple[str, ...] = ()
