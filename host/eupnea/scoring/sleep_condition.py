"""A night's sleep condition and awake test. They read the scoring, and change none of it."""

from dataclasses import dataclass, replace

import numpy as np

from eupnea.analysis.awake.analysis import Untestable, analyse_awake
from eupnea.analysis.awake.settings import AwakeSettings
from eupnea.analysis.awake.stretch import take_stretch
from eupnea.analysis.breathing.analysis import Breathing
from eupnea.analysis.cardiac.beats import oximeter_pulse
from eupnea.analysis.condition.analysis import FEWEST_BREATHS, Condition, assess_condition
from eupnea.analysis.condition.summary import summarise_condition
from eupnea.analysis.oximetry.cleaning import clean_pulse
from eupnea.analysis.sleep.flow_states import tables_of
from eupnea.analysis.sleep.methods import estimate_sleep
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.core.errors import InputError
from eupnea.core.recording import Recording
from eupnea.core.result import Event
from eupnea.core.result.awake import AwakeTest
from eupnea.core.result.night import Experimental
from eupnea.core.result.review import Review
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.signals import Floats, runs
from eupnea.scoring.settings import Settings

_AWAKE_TEST_S = 120
_AWAKE_TEST_POINTS = 200
"""Fewer than `eupnea awake` samples for the false neighbours, to keep scoring quick."""


@dataclass(frozen=True)
class Extras:
    summary: Experimental | None = None
    events: tuple[Event, ...] = ()
    """Arousals and leaks, to go with the night's events."""

    def before_the_review(self) -> "Extras":
        """The automatic scoring's measures, marked as such, for a draft that does not wait for its own."""
        if self.summary is None:
            return Extras()
        return Extras(replace(self.summary, note=f"{self.summary.note} Measured before the review."))


def measure_extras(
    night: Night, hypnogram: Hypnogram, settings: SleepSettings, review: Review | None = None
) -> Extras:
    """The experimental measures. With a `review`, `night` has that review's events."""
    condition = _assess(night, hypnogram, settings, review)
    if condition is None:
        return Extras()
    summary = Experimental(
        condition=summarise_condition(condition, tables_of(settings)[1]),
        awake_test=_awake_test(night.recording, condition),
    )
    return Extras(summary, condition.events)


def condition_of(recording: Recording, settings: Settings) -> tuple[Condition, Breathing]:
    """The condition breath by breath, as `score` finds it, which is more than a result holds."""
    night = Night.of(recording, settings.breathing)
    condition = _assess(night, estimate_sleep(night, settings.sleep), settings.sleep, None)
    if condition is None:
        raise InputError(
            f"it has under {FEWEST_BREATHS} usable breaths; give a night with airflow, or check --channel"
        )
    return condition, night.breathing


def _assess(
    night: Night, hypnogram: Hypnogram, settings: SleepSettings, review: Review | None
) -> Condition | None:
    if night.breathing.airflow is None:
        return None
    # An estimate from the breathing alone is no better than the machine's own states, so those are used.
    is_rough = hypnogram.from_breathing_alone and hypnogram.method != "manual"
    return assess_condition(
        night.breathing,
        () if is_rough else hypnogram.stages,
        _pulse_by_second(night),
        tables_of(settings)[0],
        settings.patient,
        review,
    )


def _pulse_by_second(night: Night) -> Floats:
    """The pulse rate from the oximeter, or else from any heartbeats. It is empty if the night has neither."""
    recording, beats_s = night.recording, night.recording.beats_s
    if night.measures.pulse is not None:
        return night.measures.pulse
    if beats_s is None and night.measures.waveform_beats:
        beats_s = night.measures.waveform_beats.time_s
    if beats_s is None or len(beats_s) < 2:
        return np.empty(0)
    return clean_pulse(oximeter_pulse(beats_s, recording.duration_s))


def _awake_test(recording: Recording, condition: Condition) -> AwakeTest | None:
    """The awake test of the first two minutes of wake that have usable airflow."""
    breathed = condition.seconds.ravel() >= 0
    spans = runs(condition.awake & condition.usable & breathed).tolist()
    start_s = next((start for start, stop in spans if stop - start >= _AWAKE_TEST_S), None)
    if start_s is None:
        return None
    settings = AwakeSettings(signal="flow", start_s=start_s, duration_s=_AWAKE_TEST_S)
    stretch = take_stretch(recording, settings, (condition.features.airflow, condition.features.breaths))
    try:
        return analyse_awake(stretch, settings, _AWAKE_TEST_POINTS).test
    except Untestable:
        return None  # reported as not measured: it is no reason to refuse the night
