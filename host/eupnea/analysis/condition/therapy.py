"""The therapy rules, [00204]-[00211], replayed over recorded nights.

This is a trace to study. It drives no hardware and advises no patient: the recorded breathing does not
answer to the replayed pressure, and the source gives no numbers, so those here are only plausible.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.condition.analysis import Condition
from eupnea.analysis.condition.series import trailing_mean
from eupnea.analysis.condition.summary import night_quality
from eupnea.core.errors import InputError
from eupnea.core.result import Event
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, Floats, span_mask

_NO_RESPONSE = 1e-6
NOTICE = "Experimental. A replay for study: it drives no hardware and advises no patient."
_RISE_CMH2O = {
    "obstructive_apnea": 1.0,
    "mixed_apnea": 1.0,
    "hypopnea": 0.5,
    "flow_limitation": 0.3,
    "snore": 0.05,
}
"""For the signs of an obstructed airway. A RERA is answered as the flow limitation that it ends."""


@dataclass(frozen=True, kw_only=True)
class TherapyRules:
    lowest_cmh2o: float = 5.0
    highest_cmh2o: float = 15.0
    relief_cmh2o: float = 2.0
    relief_after_s: float = 60.0
    """After sleep, wake must last this long before relief returns, and as long again until it is full."""
    depth_s: int = 300
    """The response grows with the share of this time that was sleep."""
    waking_response: float = 0.5
    """An event unsettles the breathing, and so can make its own moment look like wake."""
    stable_index: float = 0.6
    shortest_hold_s: float = 120.0
    fall_cmh2o_per_min: float = 0.2
    review_nights: int = 7
    review_step_cmh2o: float = 0.5
    review_change: float = 0.05
    """In the quality index, or the share of the night awake, from one set of nights to the next."""

    def __post_init__(self) -> None:
        if not 4 <= self.lowest_cmh2o <= self.highest_cmh2o <= 20:
            raise InputError("the pressures must lie from 4 to 20 cmH2O, the lowest first; try 5 and 15")
        if not 0 <= self.relief_cmh2o <= 3:
            raise InputError(f"the relief cannot be {self.relief_cmh2o:g}; give 0 to 3 cmH2O")
        if self.review_nights < 1:
            raise InputError(f"a review cannot take {self.review_nights} nights; give 1 or more")


@dataclass(frozen=True, eq=False, kw_only=True)
class TherapyNight:
    """What the rules read. The arrays have one value a second."""

    awake: Bools
    asleep: Bools
    """Neither is true where the breathing cannot be judged."""
    stability: Floats
    leaking: Bools
    events: Sequence[Event]
    quality_index: float | None

    @classmethod
    def of(cls, condition: Condition, events: Sequence[Event], duration_s: float) -> "TherapyNight":
        length = int(duration_s)
        return cls(
            awake=(condition.awake & condition.usable)[:length],
            asleep=(condition.asleep & condition.usable)[:length],
            stability=condition.by_second(condition.stability)[:length],
            leaking=span_mask(spans_of(condition.events, {"leak"}), length, 1),
            events=events,
            quality_index=night_quality(condition),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class TherapyTrace:
    floor_cmh2o: float
    pressure_cmh2o: Floats
    """One value a second, as has `relief_cmh2o`, by which the pressure is lower in expiration."""
    relief_cmh2o: Floats
    answered: tuple[Event, ...]
    ignored: tuple[Event, ...]
    """The obstructions that began in settled wake, in a leak, or where sleep could not be judged."""


def replay(nights: Sequence[TherapyNight], rules: TherapyRules) -> list[TherapyTrace]:
    """One patient's nights, in order."""
    return [
        replay_night(night, rules, floor)
        for night, floor in zip(nights, floors_cmh2o(nights, rules), strict=True)
    ]


def replay_night(night: TherapyNight, rules: TherapyRules, floor_cmh2o: float) -> TherapyTrace:
    length = len(night.asleep)
    depth = trailing_mean(night.asleep, rules.depth_s)
    responsive = depth * (night.asleep + rules.waking_response * night.awake) * ~night.leaking
    rises, answered, ignored = np.zeros(length), [], []
    for event in night.events:
        if _shows_obstruction(event) and 0 <= event.onset_s < length:
            answer = responsive[int(event.onset_s)]
            (answered if answer > _NO_RESPONSE else ignored).append(event)
            rises[min(int(event.end_s), length - 1)] += answer * _RISE_CMH2O[event.type]

    stable = night.asleep & (night.stability >= rules.stable_index)
    falling = stable & (_since_s(rises > 0) > rules.shortest_hold_s)
    pressure, pressures = floor_cmh2o, []
    for change in (rises - falling * rules.fall_cmh2o_per_min / 60).tolist():
        pressure = min(max(pressure + change, floor_cmh2o), rules.highest_cmh2o)
        pressures.append(pressure)

    share = np.clip(_since_s(night.asleep) / rules.relief_after_s - 1, 0, 1)
    return TherapyTrace(
        floor_cmh2o=floor_cmh2o,
        pressure_cmh2o=np.array(pressures),
        relief_cmh2o=rules.relief_cmh2o * share * night.awake,
        answered=tuple(answered),
        ignored=tuple(ignored),
    )


def floors_cmh2o(nights: Sequence[TherapyNight], rules: TherapyRules) -> list[float]:
    """Each night's lowest pressure. It moves a step at most after each set of nights, [00206]-[00207]."""
    floor, floors = rules.lowest_cmh2o, []
    judged: list[tuple[float, float]] = []
    for night in nights:
        floors.append(floor)
        if night.quality_index is None:
            continue
        judged.append((night.quality_index, night.awake.sum() / np.sum(night.awake | night.asleep)))
        count = rules.review_nights
        if len(judged) >= 2 * count and len(judged) % count == 0:
            quality_gain, wake_gain = np.mean(judged[-count:], axis=0) - np.mean(
                judged[-2 * count : -count], axis=0
            )
            if max(-quality_gain, wake_gain) >= rules.review_change:
                floor = min(floor + rules.review_step_cmh2o, rules.highest_cmh2o)
            elif quality_gain >= rules.review_change:
                floor = max(floor - rules.review_step_cmh2o, rules.lowest_cmh2o)
    return floors


def _shows_obstruction(event: Event) -> bool:
    """[00211] answers nothing else, and an apnea or hypopnea of unknown type may be central."""
    return event.mechanism == "obstructive" if event.type == "hypopnea" else event.type in _RISE_CMH2O


def _since_s(happened: Bools) -> Floats:
    """Infinite until it first does."""
    seconds = np.arange(len(happened), dtype=float)
    return seconds - np.maximum.accumulate(np.where(happened, seconds, -np.inf))
