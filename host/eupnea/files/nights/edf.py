"""EDF, EDF+ and BDF files as a Recording."""

import re
import shutil
import tempfile
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from eupnea.core.errors import InputError
from eupnea.core.recording import Channel, FlowKind, Gap, Recording, check_duration
from eupnea.core.signals import Floats
from eupnea.files.nights.channel_choice import choose_channels
from eupnea.files.nights.edf_header import EdfHeader, read_header
from eupnea.files.nights.labels import MAYBE_FLOW, Selection, assign_roles, flow_kind_of, join_axes

_MAX_SAMPLES = 200_000_000
_RATES_HZ = (0.01, 50_000)
_MOST_CODES = 2
"""So few values beyond a channel's range are codes for a missing sample."""
_Signal = edfio.EdfSignal | edfio.BdfSignal


def read_edf(path: Path, selection: Selection) -> Recording:
    header = read_header(path)
    if header.is_clean:
        return _recording(path, header, selection)
    # A mended copy on disk, rather than in memory, so that edfio still loads only the channels in use.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(shutil.copyfile(path, Path(folder, "mended")))
        with copy.open("r+b") as file:
            file.write(header.mended)
            file.truncate(len(header.mended) + header.record_count * header.record_bytes)
        return _recording(copy, header, selection)


def _recording(path: Path, header: EdfHeader, selection: Selection) -> Recording:
    read = edfio.read_bdf if header.is_bdf else edfio.read_edf
    signals = read(path, header_encoding="latin-1").signals
    roles, warnings = assign_roles(
        [x.label for x in signals], selection, [x.physical_dimension for x in signals]
    )
    onsets_s = _record_onsets_s(path, header)
    duration_s = float(onsets_s[-1] + header.record_s)
    check_duration(duration_s)

    channels = {}
    for role, index in roles.items():
        signal, kind = signals[index], None
        limits = _physical_limits(signal)
        if limits is None and (role in selection.labels or (role == "flow" and "flow_2" not in roles)):
            raise InputError(
                f"the channel {signal.label!r} has no valid range; choose another with --channel"
            )
        if limits is None and role.startswith(MAYBE_FLOW):
            continue
        if limits is None:
            warnings.append(f"The channel {signal.label!r} has no valid range and was not used.")
            continue
        digital = _digital(signal)
        if (reached := _reached_limits(signal, digital, limits)) != limits:
            warnings.append(
                f"The channel {signal.label!r} goes beyond the range that its header gives. Its samples were "
                "used as they are."
            )
        if "flow" in role:
            kind = flow_kind_of(signal.label, signal.physical_dimension, signal.transducer_type)
        channels[role] = _channel(signal, digital, onsets_s, duration_s, kind, reached)
    channels, doubts = choose_channels(channels, selection)
    if sum(role.startswith("accel") for role in channels) < 3:
        channels = {role: channel for role, channel in channels.items() if not role.startswith("accel")}

    ends_s = onsets_s[:-1] + header.record_s
    gaps = [
        Gap(float(end_s), float(next_s - end_s), "the file has no data there")
        for end_s, next_s in np.column_stack([ends_s, onsets_s[1:]])[onsets_s[1:] - ends_s > 0.01]
    ]
    return Recording(
        duration_s=round(duration_s, 6),
        channels=join_axes(channels),
        start=header.start,
        date_known=header.date_known,
        gaps=tuple(gaps),
        birth_date=header.birth_date,
        warnings=(*header.warnings, *warnings, *doubts),
    )


def _physical_limits(signal: _Signal) -> tuple[float, float] | None:
    """None where edfio would hand back raw counts as if they were physical values."""
    try:
        low, high = sorted(signal.physical_range)
        calibrated = signal.digital_min != signal.digital_max and 0 < high - low < 1e12
    except ValueError:
        return None
    return (low, high) if calibrated and signal.samples_per_data_record else None


def _digital(signal: _Signal) -> NDArray[np.integer]:
    """The standard's samples are signed, but a range of 0 to 65535 may mean what it says."""
    signed, (low, high) = signal.digital, sorted(signal.digital_range)
    values = 2**24 if isinstance(signal, edfio.BdfSignal) else 2**16
    if low < 0 or high < values // 2 or signed.min() >= 0:
        return signed
    # The wrong reading leaps by the whole range wherever the signal crosses its seam.
    readings = (signed.astype(np.int32) % values, signed.astype(np.int32))
    return min(readings, key=lambda reading: int(np.count_nonzero(np.abs(np.diff(reading)) > values // 2)))


def _reached_limits(
    signal: _Signal, digital: NDArray[np.integer], declared: tuple[float, float]
) -> tuple[float, float]:
    """Where the signal runs on past its header's range, and does not pile up at it, that is no limit."""
    low, high = sorted(signal.digital_range)
    ends = [
        extreme if len(np.unique(beyond)) > _MOST_CODES and len(beyond) > np.sum(digital == end) else end
        for end, extreme, beyond in (
            (low, digital.min(), digital[digital < low]),
            (high, digital.max(), digital[digital > high]),
        )
    ]
    if ends == [low, high]:
        return declared
    lowest, highest = sorted(_physical(signal, np.array(ends)).tolist())
    return lowest, highest


def _record_onsets_s(path: Path, header: EdfHeader) -> Floats:
    """When each record starts. edfio would close the gaps of an EDF+D file."""
    if not header.is_discontinuous:
        return np.arange(header.record_count, dtype=float) * header.record_s
    if not header.annotations:
        raise InputError("it is marked as having gaps but has no record times; export it again as EDF+C")
    shape = (header.record_count, header.record_bytes)
    stamps = np.memmap(path, np.uint8, "r", len(header.mended), shape)[:, header.annotations[0]][:, :32]
    matches = [re.match(rb"[+-]\d+(\.\d*)?(?=[\x14\x15])", stamp.tobytes()) for stamp in np.array(stamps)]
    onsets_s = np.array([float(match[0]) if match else np.nan for match in matches])
    faulty = np.isnan(onsets_s) | (np.diff(onsets_s, prepend=-np.inf) < header.record_s - 0.01)
    if faulty.any():
        raise InputError(
            f"record {faulty.argmax() + 1} has no time or overlaps the last; export the file again"
        )
    return onsets_s - onsets_s[0]


def _physical(signal: _Signal, digital: NDArray[np.integer]) -> Floats:
    """What `signal.data` gives, without its second copy of a whole night."""
    gain = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
    samples = digital.astype(float)
    samples += signal.physical_max / gain - signal.digital_max
    samples *= gain
    return samples


def _channel(
    signal: _Signal,
    digital: NDArray[np.integer],
    onsets_s: Floats,
    duration_s: float,
    kind: FlowKind | None,
    limits: tuple[float, float],
) -> Channel:
    rate_hz = signal.sampling_frequency
    length = round(duration_s * rate_hz)
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise InputError(f"{signal.label!r} has the unlikely rate of {rate_hz:g} Hz; export the file again")
    if length > _MAX_SAMPLES:
        raise InputError(f"{signal.label!r} has over {_MAX_SAMPLES:,} samples; export it at a lower rate")
    samples = _physical(signal, digital)
    if length > len(samples):
        records = samples.reshape(len(onsets_s), -1)
        samples = np.full(length + 1, np.nan)
        for start, record in zip(np.round(onsets_s * rate_hz).astype(int), records, strict=True):
            samples[start : start + len(record)] = record
        samples = samples[:length]
    unit = signal.physical_dimension.strip()
    return Channel(samples=samples, rate_hz=rate_hz, unit=unit, label=signal.label, kind=kind, limits=limits)
