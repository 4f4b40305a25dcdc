"""The sleep condition that airflow shows, in figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

FlowState = Literal["awake", "transition", "nrem", "rem"]
LeakKind = Literal["mouth", "high"]
Cause = Literal["apnea", "hypopnea", "effort", "leak", "limb_movement", "spontaneous"]


@dataclass(frozen=True, kw_only=True)
class FlowStates:
    """What the four-state machine made of the night, whichever method gave the result's own stages."""

    tables: str
    """`published`, or the id of the model."""
    sleep_onset_s: float | None
    state_s: Mapping[FlowState, float]
    awakenings: int | None
    periodic_s: float
    rem_s: Mapping[Literal["phasic", "tonic"], float] | None = None


@dataclass(frozen=True, kw_only=True)
class Arousal:
    onset_s: float
    duration_s: float
    cause: Cause
    intensity: float | None
    """The variance of the flow, over that of the 15 breaths before."""
    pulse_rise_bpm: float | None
    pulse_measured: bool
    """False where the rise was looked up from the intensity."""
    feature_intensity: float | None = None
    """The mean of the same ratio for four features of the breaths."""
    leak: LeakKind | None = None
    """Where the cause is a leak."""


@dataclass(frozen=True, kw_only=True)
class Arousals:
    """From airflow. The arousals of a sleep laboratory are from EEG, and are not the same thing."""

    index: float | None
    """Per hour of the condition's `sleep_s`."""
    by_cause: Mapping[Cause, int]
    mean_duration_s: float | None
    median_intensity: float | None
    mean_pulse_rise_bpm: float | None
    """Of the measured rises if there are any, and otherwise of those looked up."""
    pulse_measured: bool
    in_events: bool
    """Whether these are the result's `arousal` events. If not, any that it has are a person's own."""
    events: tuple[Arousal, ...]


@dataclass(frozen=True, kw_only=True)
class CardiogenicHeart:
    stable_sleep_s: float
    covered_s: float
    """The part of `stable_sleep_s` in which a heartbeat stood out. The figures are its medians."""
    rate_bpm: float | None
    beats_per_breath: float | None
    coupling: float | None
    """The share of the ripple's power that breathing modulates, from 0 to 1."""
    pulse_error_bpm: float | None
    """The mean absolute difference from the measured pulse."""


@dataclass(frozen=True, kw_only=True)
class ConditionEpochs:
    """One value for each of the result's epochs."""

    state: tuple[FlowState | None, ...]
    periodic: tuple[bool | None, ...]
    stability: tuple[float | None, ...]
    quality: tuple[float | None, ...]
    heart_rate_bpm: tuple[float | None, ...]


@dataclass(frozen=True, kw_only=True)
class SleepCondition:
    sleep_from: Literal["epochs", "flow-states"]
    """What told sleep from wake: the result's own epochs, or the machine where those have no stages."""
    sleep_s: float
    """With usable airflow."""
    flow_states: FlowStates
    arousals: Arousals
    stability_index: float | None
    quality_index: float | None
    """[00197]: the mean of an index that each breath's state, stability and arousal move."""
    heart: CardiogenicHeart | None
    """None for a sensor that cannot carry a heartbeat."""
    epochs: ConditionEpochs
    weighted_stability_index: float | None = None
    """[00193]: stability in sleep, lowered by the night's awakenings."""
    leak_s: Mapping[LeakKind, float] | None = None
    simple_score: float | None = None
    """[0079]: from the AHI, flattening and leak. None without an index, or without the breaths' shape."""
    leak_fraction: float | None = None
    """The share of the time that was lost to large leaks. Where it is None, the score assumes none."""
