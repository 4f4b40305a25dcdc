"""The one output of all analysis."""

from eupnea.result.night import Result
from eupnea.result.timeline import APNEAS, BREATHING_EVENTS, Epoch, Event, EventType, Position, Stage

__all__ = ["APNEAS", "BREATHING_EVENTS", "Epoch", "Event", "EventType", "Position", "Result", "Stage"]
