"""The log's header: JSON, in pieces, repeated through the night."""

import json
import math
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from eupnea.core.errors import InputError

_PIECE = struct.Struct("<IBB")
_TYPES = {"u8": np.dtype("u1"), "i16": np.dtype("<i2"), "i32": np.dtype("<i4")}
_DEVICE_KEYS = ("serial", "board", "firmware", "sensor", "oximeter")


@dataclass(frozen=True, kw_only=True)
class ChannelSpec:
    name: str
    unit: str
    scale: float
    zero: float
    kind: str | None
    points: str | None
    limits: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class StreamSpec:
    period_us: int
    dtype: np.dtype[Any]
    channels: tuple[ChannelSpec, ...]


@dataclass(frozen=True, kw_only=True)
class Header:
    start: datetime | None
    device: Mapping[str, str]
    streams: Mapping[int, StreamSpec]


def assemble_header(payloads: Iterable[bytes]) -> Header:
    """The pieces may come from different copies."""
    copies: dict[tuple[int, int], dict[int, bytes]] = defaultdict(dict)
    for payload in payloads:
        if len(payload) > _PIECE.size:
            crc, index, count = _PIECE.unpack_from(payload)
            copies[crc, count][index] = payload[_PIECE.size :]
    for (crc, count), pieces in copies.items():
        text = b"".join(pieces.get(index, b"") for index in range(count))
        if zlib.crc32(text) == crc:
            try:
                return _header(json.loads(text))
            except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
                raise InputError(
                    f"its header makes no sense ({error!r}); copy it from the card again"
                ) from error
    raise InputError("no copy of its header is whole; try 'eupnea recover' on an image of the card")


def _header(fields: Any) -> Header:
    return Header(
        start=_start(fields["start"]) if fields["start"] else None,
        device={key: str(fields[key]) for key in _DEVICE_KEYS if fields.get(key)},
        streams={
            int(stream["id"]): _stream(stream) for stream in fields["streams"] if stream["type"] in _TYPES
        },
    )


def _start(text: str) -> datetime:
    start = datetime.fromisoformat(text)
    if start.tzinfo or start.year == datetime.max.year:
        raise ValueError("its start is no local time that a night could follow")
    return start


def _stream(fields: Any) -> StreamSpec:
    channels = tuple(_channel(channel) for channel in fields["channels"])
    if not channels or not 1000 <= fields["period_us"] <= 3_600_000_000:
        raise ValueError("a stream has no channel or no usable period")
    return StreamSpec(period_us=int(fields["period_us"]), dtype=_TYPES[fields["type"]], channels=channels)


def _channel(fields: Any) -> ChannelSpec:
    scale, zero = float(fields["scale"]), float(fields["zero"])
    if not (1e-12 < abs(scale) < 1e12 and math.isfinite(zero) and abs(zero) < 2**31):
        raise ValueError("a channel has no usable scale")
    low, high = fields.get("limits") or (0, 0)
    return ChannelSpec(
        name=str(fields["name"]),
        unit=str(fields["unit"]),
        scale=scale,
        zero=zero,
        kind=str(fields["kind"]) if "kind" in fields else None,
        points=str(fields["points"]) if "points" in fields else None,
        limits=(float(low), float(high)) if low < high else None,
    )
