"""A Recording that a program made, checked before any analysis can fail on it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from numbers import Real
from os import PathLike
from typing import Any, get_args

import numpy as np

from eupnea.core.arguments import check_choice, check_type, listed
from eupnea.core.errors import InputError
from eupnea.core.recording import ROLES, USABLE_ROLES, Channel, FlowKind, Gap, Recording, Worn, check_duration
from eupnea.core.signals import Floats


def given_recording(recording: Recording) -> Recording:
    """With plain types throughout. No channel is ignored in silence."""
    check_type("recording", recording, Recording, "a Recording, as read gives")
    check_type("channels", recording.channels, Mapping, "a dict of Channel by role")
    check_type("start", recording.start, datetime | None, "a datetime")
    check_type("birth_date", recording.birth_date, date | None, "a date")
    check_type("name", recording.name, str | PathLike, "text")
    check_type("device", recording.device, Mapping, "a dict of text")
    check_choice("worn", recording.worn, get_args(Worn))
    for gap in listed("gaps", recording.gaps, "Gap"):
        check_type("each gap", gap, Gap, "a Gap")
    check_duration(duration_s := _positive("duration_s", recording.duration_s))
    lights_s = None if recording.lights_s is None else _numbers("lights_s", recording.lights_s).tolist()
    if lights_s is not None and not (len(lights_s) == 2 and 0 <= lights_s[0] < lights_s[1] <= duration_s):
        raise InputError("lights_s must be lights off and then lights on, in seconds within the recording")
    roles = ", ".join(role for role in USABLE_ROLES if role != "beats")
    known = {
        role: _channel(role, x) for role, x in recording.channels.items() if role in ROLES and role != "beats"
    }
    used = {role: channel for role, channel in known.items() if len(channel.samples)}
    if recording.channels and not used and recording.beats_s is None:
        raise InputError(f"none of its channels has both samples and a role; choose from {roles}")
    unused = [
        f"The channel {role!r} was not used, as it is {'empty' if role in known else f'none of {roles}'}."
        for role in recording.channels
        if role not in used
    ]
    return replace(
        recording,
        name=str(recording.name),
        duration_s=duration_s,
        channels=used,
        lights_s=lights_s and (lights_s[0], lights_s[1]),
        beats_s=None if recording.beats_s is None else _numbers("beats_s", recording.beats_s),
        marks_s=tuple(_numbers("marks_s", recording.marks_s).tolist()),
        warnings=(*map(str, listed("warnings", recording.warnings, "sentences")), *unused),
    )


def _channel(role: str, channel: Channel) -> Channel:
    check_type(f"the channel {role}", channel, Channel, "a Channel")
    check_choice(f"the kind of {role}", channel.kind, (None, *get_args(FlowKind)))
    for text in (channel.unit, channel.label):
        check_type(f"the unit and the label of {role}", text, str, "text")
    if channel.limits is not None and len(_numbers(f"the limits of {role}", channel.limits)) != 2:
        raise InputError(f"the limits of {role} must be the lowest and the highest value")
    samples = _numbers(f"the samples of {role}", channel.samples, (3,) if role == "accel" else ())
    return replace(channel, samples=samples, rate_hz=_positive(f"the rate_hz of {role}", channel.rate_hz))


def _numbers(name: str, values: Any, row_shape: tuple[int, ...] = ()) -> Floats:
    wrong = InputError(f"{name} must be numbers, in {'three columns' if row_shape else 'one column'}")
    try:
        numbers = np.asarray(values)
    except ValueError as error:
        raise wrong from error
    if numbers.dtype.kind not in "iuf" or not numbers.ndim or numbers.shape[1:] != row_shape:
        raise wrong
    return numbers.astype(float, copy=False)


def _positive(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {repr(value)[:40]}, but must be a number above 0")
    return float(value)
