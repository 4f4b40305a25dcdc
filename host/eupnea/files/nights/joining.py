"""Several recordings on one clock, as one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.recording import Channel, Gap, Recording, check_duration
from eupnea.core.signals import resample, runs, span_mask

_SHORTEST_PAUSE_S = 5
"""The files of one session start and end a second or two apart."""


def joined(parts: Sequence[Recording]) -> Recording:
    starts = [part.start for part in parts if part.start]
    if len(starts) < len(parts):
        raise InputError("one of its files has no start time; score each file by itself")
    placed = [
        ((start - min(starts)).total_seconds(), part) for start, part in zip(starts, parts, strict=True)
    ]
    duration_s = max(at_s + part.duration_s for at_s, part in placed)
    check_duration(duration_s)
    channels = {
        role: _one_channel([(at_s, x.channels[role]) for at_s, x in placed if role in x.channels], duration_s)
        for role in dict.fromkeys(role for part in parts for role in part.channels)
    }
    if (
        "spo2" in channels and not (channels["spo2"].samples > 0).any()
    ):  # a CPAP without its oximeter writes -1
        channels = {role: channel for role, channel in channels.items() if role not in ("spo2", "pulse")}
    recorded = span_mask([(at_s, at_s + part.duration_s) for at_s, part in placed], int(duration_s), 1)
    gaps = [
        Gap(float(a), float(b - a), "the recording was stopped")
        for a, b in runs(~recorded)
        if b - a >= _SHORTEST_PAUSE_S
    ]
    gaps += [replace(gap, onset_s=gap.onset_s + at_s) for at_s, part in placed for gap in part.gaps]
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    return replace(
        parts[0],
        start=min(starts),
        duration_s=duration_s,
        channels=channels,
        marks_s=tuple(at_s + mark_s for at_s, part in placed for mark_s in part.marks_s),
        gaps=tuple(sorted(gaps, key=lambda gap: gap.onset_s)),
        warnings=tuple(x for x in warnings if not ("flow" in channels and "recognised as airflow" in x)),
    )


def _one_channel(pieces: list[tuple[float, Channel]], duration_s: float) -> Channel:
    """Where two overlap, as a mask's pressure does in two of a session's files, the faster is kept."""
    best = max((piece for _, piece in pieces), key=lambda piece: piece.rate_hz)
    if len({piece.kind for _, piece in pieces}) > 1:
        raise InputError("its sessions measure airflow in different ways; name one channel with --channel")
    samples = np.full((round(duration_s * best.rate_hz), *best.samples.shape[1:]), np.nan)
    for at_s, piece in sorted(pieces, key=lambda x: x[1].rate_hz):
        values = (
            piece.samples
            if piece.rate_hz == best.rate_hz
            else resample(piece.samples, piece.rate_hz, best.rate_hz)
        )
        place = samples[round(at_s * best.rate_hz) :][: len(values)]
        place[:] = values[: len(place)]
    limits = [limit for _, piece in pieces for limit in piece.limits or ()]
    return replace(best, samples=samples, limits=(min(limits), max(limits)) if limits else None)
