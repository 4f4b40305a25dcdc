"""One patient's recorded nights, put through the therapy rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from eupnea.analysis.condition.scale import calibration
from eupnea.analysis.condition.therapy import TherapyNight, TherapyRules, TherapyTrace, replay
from eupnea.core.recording import Recording
from eupnea.core.signals import Floats, resample
from eupnea.scoring.settings import Settings
from eupnea.scoring.sleep_condition import condition_of

_PRESSURE_UNITS = ("", "cmh2o", "cm", "hpa", "mbar")
"""Near enough the same."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PreparedNight:
    """All that the replay needs of a recording, so that many nights fit in memory."""

    name: str
    start: datetime | None
    night: TherapyNight
    recorded_cmh2o: Floats
    """The mask's real pressure for each second, NaN where the file has none."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplayedNight(PreparedNight):
    trace: TherapyTrace

    @property
    def figures(self) -> dict[str, Any]:
        trace = self.trace
        return {
            "name": self.name,
            "quality_index": self.night.quality_index,
            "floor_cmh2o": trace.floor_cmh2o,
            "median_cmh2o": round(float(np.median(trace.pressure_cmh2o)), 1),
            "highest_cmh2o": round(float(trace.pressure_cmh2o.max()), 1),
            "relief_s": float(np.count_nonzero(trace.relief_cmh2o)),
            "events_answered": len(trace.answered),
            "events_ignored": len(trace.ignored),
            "warnings": self.warnings,
        }


def prepare_night(recording: Recording, settings: Settings) -> PreparedNight:
    condition, breathing = condition_of(recording, settings)
    night = TherapyNight.of(condition, breathing.events, recording.duration_s)
    recorded, mask = np.full(len(night.asleep), np.nan), recording.channels.get("mask_pressure")
    if mask and mask.unit.lower().replace(" ", "") in _PRESSURE_UNITS:
        by_second = resample(mask.samples, mask.rate_hz, 1)[: len(recorded)]
        recorded[: len(by_second)] = by_second
    warnings = []
    if not mask and not calibration(recording.channels["flow"], condition.features.breaths):
        warnings.append(
            "This does not look like a CPAP night. Untreated events go on whatever the replayed pressure, "
            "so obstructions take it to its limit."
        )
    if night.quality_index is None:
        warnings.append("There is too little sleep for a quality index, so this night is in no review.")
    start = recording.start if recording.date_known else None
    return PreparedNight(
        name=recording.name, start=start, night=night, recorded_cmh2o=recorded, warnings=tuple(warnings)
    )


def replay_nights(nights: Sequence[PreparedNight], rules: TherapyRules) -> list[ReplayedNight]:
    """By date if every night has one, and otherwise in the order given."""
    if all(night.start for night in nights):
        nights = sorted(nights, key=lambda night: night.start or datetime.min)
    traces = replay([prepared.night for prepared in nights], rules)
    return [ReplayedNight(**vars(night), trace=trace) for night, trace in zip(nights, traces, strict=True)]
