"""Breathing statistics, from the final events and epochs."""

from eupnea.breathing.analysis import Breathing
from eupnea.indices import Timeline
from eupnea.recording import Recording
from eupnea.result import APNEAS
from eupnea.result.breathing import BreathingSummary


def summarise_breathing(recording: Recording, breathing: Breathing, timeline: Timeline) -> BreathingSummary:
    if "flow" not in recording.channels:
        return BreathingSummary(apneas=None, hypopneas=None)
    usable = timeline.usable
    return BreathingSummary(
        apneas=timeline.count(APNEAS, usable), hypopneas=timeline.count({"hypopnea"}, usable)
    )
