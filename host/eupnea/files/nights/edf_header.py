"""Check an EDF or BDF header, and mend what edfio would refuse or silently misread."""

import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import IO

from eupnea.core.errors import InputError
from eupnea.core.recording import check_duration, is_child_on

_FIXED_BYTES = 256
_REMEDY = "export the recording again"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# Where the numeric columns start, in bytes for each signal.
_RANGES_AT, _RANGES_END, _SAMPLES_AT = 104, 136, 216


@dataclass(frozen=True, kw_only=True)
class EdfHeader:
    mended: bytes
    """The header as it should have been written."""
    is_clean: bool
    """Whether edfio can read the file just as it is."""
    is_bdf: bool
    is_discontinuous: bool
    record_count: int
    record_bytes: int
    record_s: float
    annotations: tuple[slice, ...]
    """The bytes of each record that hold them. The first begin with the record's onset."""
    labels: tuple[str, ...]
    start: datetime | None
    date_known: bool
    birth_date: date | None
    warnings: tuple[str, ...]


def is_edf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8).startswith((b"0       ", b"\xffBIOSEMI"))


def read_header(path: Path, *, for_annotations: bool = False) -> EdfHeader:
    with path.open("rb") as file:
        return header_in(file, for_annotations=for_annotations)


def header_in(file: IO[bytes], *, for_annotations: bool = False) -> EdfHeader:
    """A file of annotations needs no signal, and its records may have no length."""
    raw = file.read(_FIXED_BYTES)
    count = int(_number(raw[252:256], "number of signals"))
    raw += file.read(_FIXED_BYTES * max(count, 0))
    if count < 1 or len(raw) < _FIXED_BYTES * (count + 1):
        raise InputError(f"the header is cut short or names no signal; {_REMEDY}")

    def column(offset: int, width: int) -> list[bytes]:
        at = _FIXED_BYTES + offset * count
        return [raw[at + i * width : at + (i + 1) * width] for i in range(count)]

    is_bdf = raw[0] == 0xFF
    lengths = [int(_number(field, "samples a record")) for field in column(_SAMPLES_AT, 8)]
    sizes = [length * (3 if is_bdf else 2) for length in lengths]
    notes = [i for i, label in enumerate(column(0, 16)) if label[1:].rstrip() == b"DF Annotations"]
    record_s = _number(raw[244:252], "record duration")
    if notes and (len(notes) == count or record_s == 0) and not for_annotations:
        raise InputError("it holds only annotations; give the file with the signals, and this with --events")
    if min(sizes) < 0 or sum(sizes) == 0 or (record_s <= 0 and not for_annotations):
        raise InputError(f"the header gives its records no length; {_REMEDY}")

    stored, spare_bytes = divmod(file.seek(0, os.SEEK_END) - len(raw), sum(sizes))
    claimed = int(_number(raw[236:244], "number of records"))
    record_count = stored if claimed <= 0 else min(claimed, stored)
    if record_count == 0:
        raise InputError(f"it holds no complete record; {_REMEDY}")
    check_duration(record_count * record_s)
    warnings = []
    if claimed > stored:
        warnings.append(f"The file is cut short: it holds {stored} of the {claimed} records that it names.")
    if 0 < claimed < stored:
        warnings.append(
            f"The {stored - claimed} records after the {claimed} that the file names were not read."
        )

    mended = bytearray(raw)
    mended[184:192] = b"%-8d" % len(raw)
    mended[236:256] = b"%-8d%s%-4d" % (record_count, _with_points(raw[244:252]), count)
    ranges = slice(_FIXED_BYTES + _RANGES_AT * count, _FIXED_BYTES + _RANGES_END * count)
    mended[ranges] = _with_points(raw[ranges])
    at = _FIXED_BYTES + _SAMPLES_AT * count
    mended[at : at + 8 * count] = b"".join(b"%-8d" % length for length in lengths)
    start, date_known = _start(raw)
    birth_date = _birth_date(raw)
    night = start.date() if start and date_known else date.today()
    if birth_date and birth_date >= night:
        birth_date = None  # an anonymiser has made the dates the same, or moved the night's
    if birth_date and (birth_date.month, birth_date.day) == (1, 1):  # what anonymisers write
        if is_child_on(night, birth_date):
            warnings.append(
                "The file's date of birth is a 1 January, which was taken for a placeholder. If the patient "
                "is a child, give their date of birth, since the classes are for adults."
            )
        birth_date = None
    return EdfHeader(
        mended=bytes(mended),
        is_clean=mended == raw and stored == record_count and not spare_bytes,
        is_bdf=is_bdf,
        is_discontinuous=raw[193:197] == b"DF+D",
        record_count=record_count,
        record_bytes=sum(sizes),
        record_s=record_s,
        annotations=tuple(slice(sum(sizes[:i]), sum(sizes[: i + 1])) for i in notes),
        labels=tuple(label.decode("latin-1").strip() for label in column(0, 16)),
        start=start,
        date_known=date_known,
        birth_date=birth_date,
        warnings=tuple(warnings),
    )


def _with_points(field: bytes) -> bytes:
    return field.replace(b",", b".").replace(b"\0", b" ")


def _number(field: bytes, name: str) -> float:
    try:
        value = float(_with_points(field))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or abs(value) >= 1e8:
        raise InputError(
            f"the header's {name} is {field.decode('latin-1').strip()!r}, not a number; {_REMEDY}"
        )
    return value


def _birth_date(raw: bytes) -> date | None:
    """The date of birth in an EDF+ header's field for the patient, if it has a possible one."""
    match = re.search(rb"\b(\d\d)-([A-Z]{3})-(\d{4})\b", raw[8:88].upper())
    try:
        return match and date(int(match[3]), _MONTHS.index(match[2].decode()) + 1, int(match[1]))
    except ValueError:  # 00-XXX-0000 and the like
        return None


def _start(raw: bytes) -> tuple[datetime | None, bool]:
    """The start, and whether its date is real. An impossible date or time counts as not given."""
    numbers, time = ([int(part) for part in re.findall(rb"\d{1,2}", raw[at : at + 8])] for at in (168, 176))
    if len(time) != 3 or time[0] > 23 or max(time) > 59:
        return None, False
    anonymous = datetime(1985, 1, 1, time[0], time[1], time[2])
    long_date = re.match(rb"Startdate (\d\d)-([A-Z]{3})-(\d{4})", raw[88:168])
    with suppress(ValueError):  # 00.00.00 and the like: the time of day is still worth having
        if long_date:
            month = _MONTHS.index(long_date[2].decode()) + 1
            return anonymous.replace(int(long_date[3]), month, int(long_date[1])), True
        day, month, year = numbers
        start = anonymous.replace(year + (1900 if year >= 85 else 2000), month, day)
        return start, start != anonymous and not raw[88:168].startswith(b"Startdate X")
    return anonymous, False
