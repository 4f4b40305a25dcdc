"""A log as a Recording."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import Channel, FlowKind, Recording
from eupnea.files.nights.joining import joined
from eupnea.files.nights.labels import Selection
from eupnea.files.nights.log.contents import Log, NoteCode, Track, read_logs
from eupnea.files.nights.log.history import find_gaps, find_warnings, stuck_at_rail

_LEAST_SWING_BY_UNIT = {"Pa": 4.0, "sqrt(Pa)": 2.0}
"""What the recorder asks of a breath, so that its light and the report agree on a night to repeat."""
_PLAIN_ROLES = ("effort", "activity", "spo2", "pulse", "ppg")
# The two directions of each of the Recording's axes, the positive one first.
_BODY_AXES = (("feet", "head"), ("left", "right"), ("front", "back"))
_LINEAR_PA_PER_SUPPLY = 190
_LINEAR_ZERO_SHARE = 0.2
_LINEAR_BELOW_SHARE = 0.55


def read_log_recording(files: Sequence[Path], selection: Selection) -> Recording:
    """The night in these files: one log, or the several that a recorder made when it was started again."""
    if selection.labels:
        raise InputError("a log names its own channels; leave out --channel")
    logs = read_logs(files)
    parts = [_recording(log, selection, at_s, is_last=log is logs[-1][1]) for at_s, log in logs]
    night = parts[0]
    if len(parts) > 1:
        # Each log's counts are on its own grid of 20 s, so they are worked out afresh from the acceleration.
        night = joined(parts)
        night = replace(night, channels={role: x for role, x in night.channels.items() if role != "activity"})
    return replace(night, device={**night.device, "log": " ".join(log.recording_id.hex() for _, log in logs)})


def _recording(log: Log, selection: Selection, at_s: float, *, is_last: bool) -> Recording:
    flow = log.tracks.get("flow")
    if flow is None or not flow.present.any():
        raise InputError("the log ends before its first samples; record the night again")
    kind = selection.flow_kind or next((kind for kind in get_args(FlowKind) if kind == flow.spec.kind), None)
    if kind is None:
        raise InputError(f"its airflow is of the unknown kind {flow.spec.kind!r}; upgrade Eupnea")

    channels = {"flow": replace(_channel(flow), kind=kind)}
    warnings = find_warnings(log, at_s, is_last=is_last)
    if kind == flow.spec.kind == "flow" and _is_in_linear_mode(flow):
        channels["flow"] = replace(_channel(_as_linear(flow)), kind="pressure")
        warnings.append(
            "The SDP816 is wired for its linear output and not its square root, and was read as such. "
            "That clips the breaths on one side: have its OCS pin rewired."
        )
    channels["flow"] = replace(
        channels["flow"], least_swing=_LEAST_SWING_BY_UNIT.get(channels["flow"].unit, 0.0)
    )
    channels["flow"].samples[stuck_at_rail(flow)] = np.nan
    channels |= {role: _channel(log.tracks[role]) for role in _PLAIN_ROLES if role in log.tracks}
    if "snore" in log.tracks:
        channels["snore"] = replace(_channel(log.tracks["snore"]), label="snore level")
    if accel := _accel(log.tracks):
        channels["accel"] = accel
    duration_s = len(flow.raw) / flow.rate_hz
    return Recording(
        duration_s=duration_s,
        channels={role: x for role, x in channels.items() if role == "flow" or not np.isnan(x.samples).all()},
        start=log.header.start,
        marks_s=tuple(x.time_s for x in log.notes if x.code == NoteCode.MARK and x.time_s <= duration_s),
        gaps=find_gaps(log, flow),
        sides_known=True,
        device=log.header.device,
        warnings=tuple(warnings),
    )


def _is_in_linear_mode(flow: Track) -> bool:
    """It then rests at a fifth of its supply instead of half, which no breathing can explain."""
    levels = flow.raw[flow.present & ~flow.marked_missing & ~stuck_at_rail(flow)]
    return len(levels) > 0 and bool(np.median(levels) < _LINEAR_BELOW_SHARE * flow.spec.zero)


def _as_linear(flow: Track) -> Track:
    steps_per_supply = 2 * flow.spec.zero
    scale, zero = _LINEAR_PA_PER_SUPPLY / steps_per_supply, _LINEAR_ZERO_SHARE * steps_per_supply
    return replace(flow, spec=replace(flow.spec, unit="Pa", scale=scale, zero=zero))


def _channel(track: Track) -> Channel:
    spec = track.spec
    samples = np.where(track.present & ~track.marked_missing, (track.raw - spec.zero) * spec.scale, np.nan)
    limits = None
    if spec.limits:
        low, high = sorted((limit - spec.zero) * spec.scale for limit in spec.limits)
        limits = low, high
    return Channel(samples=samples, rate_hz=track.rate_hz, unit=spec.unit, label=spec.name, limits=limits)


def _accel(tracks: Mapping[str, Track]) -> Channel | None:
    """The chip's axes, turned to the body's."""
    pointing = {
        track.spec.points: _channel(track) for name, track in tracks.items() if name.startswith("accel_")
    }
    if not pointing:
        return None
    axes = [
        (pointing[way], sign)
        for ways in _BODY_AXES
        for way, sign in zip(ways, (1, -1), strict=True)
        if way in pointing
    ]
    complete = all(any(way in pointing for way in ways) for ways in _BODY_AXES)
    if not complete or len(axes) != 3 or len({(len(axis.samples), axis.rate_hz) for axis, _ in axes}) > 1:
        raise InputError(
            "its header does not say how the three axes lie; check accel_axes in the board's file"
        )
    samples = np.column_stack([sign * axis.samples for axis, sign in axes])
    return Channel(samples=samples, rate_hz=axes[0][0].rate_hz, unit="g", label="acceleration")
