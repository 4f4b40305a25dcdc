"""What every sleep method is given, and what it gives back."""

from dataclasses import dataclass

from eupnea.breathing.analysis import Breathing
from eupnea.recording import Recording
from eupnea.result import Position, Stage


@dataclass(frozen=True)
class Night:
    recording: Recording
    breathing: Breathing
    positions: tuple[Position, ...]


@dataclass(frozen=True)
class Hypnogram:
    stages: tuple[Stage, ...]
    """One for every 30 s from 0."""
    method: str | None
    ratio_tst_s: float | None = None
    warnings: tuple[str, ...] = ()
