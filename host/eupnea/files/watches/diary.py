"""A sleep diary: a row for each night, with the times of lights out and of getting up."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import pairwise
from pathlib import Path

from eupnea.analysis.actigraphy.nights import next_at
from eupnea.analysis.actigraphy.watch import InBed, Watch
from eupnea.core.errors import InputError, naming
from eupnea.core.text import fold
from eupnea.files.tables.dates import (
    is_clock_alone,
    parse_clock,
    parse_moments,
    says_half_day,
    with_plain_clock,
)
from eupnea.files.tables.table import DATE_NAMES, Table, read_table

_NAMES = {
    "lights_out": (
        *("lights off", "bedtime", "bed", "in bed", "to bed", "start"),
        *(
            "licht aus",
            "beginn",
            "bettzeit",
            "zu bett",
            "coucher",
            "heure du coucher",
            "acostarse",
            "hora de acostarse",
            "naar bed",
        ),
    ),
    "got_up": (
        *("get up", "get up time", "lights on", "out of bed", "rise time", "up", "end"),
        *(
            "aufgestanden",
            "aufstehen",
            "licht an",
            "ende",
            "lever",
            "heure du lever",
            "levantarse",
            "hora de levantarse",
            "opstaan",
        ),
    ),
    "sleep_start": ("fell asleep",),
    "sleep_end": ("woke up",),
    "date": ("night", "evening", "day", *DATE_NAMES),
    "type": ("kind", "interval type", "period", "event", "category", "typ", "art", "tipo"),
    "person": (
        "id",
        "subject",
        "subject id",
        "participant",
        "participant id",
        "patient",
        "patient id",
        *(
            "name",
            "record id",
            "study id",
            "user",
            "user id",
            "pid",
            "proband",
            "teilnehmer",
            "sujet",
            "paciente",
        ),
    ),
}
_TIMES = ("lights_out", "got_up", "sleep_start", "sleep_end")
_TYPES = {
    "night": "|night|nacht|nuit|noche|sleep|mainsleep|main|rest|bed|inbed",
    "nap": "naps?|nickerchen|sieste|siesta|active|daily",
    "unworn": "no[nt]?(wear|worn)|off(wrist)?|removed|excluded",
}
_NO_TIME = ("", "na", "nan", "none", "null", "unknown", "missing", "forgot")
_SMALL_HOURS_END = time(6)
_NAP_STARTS, _LONGEST_NAP = (time(9), time(20)), timedelta(hours=3)
_LONGEST_LIKELY = timedelta(hours=14)


@dataclass(frozen=True)
class Diary:
    nights: list[InBed]
    unworn: list[InBed]
    warnings: list[str]

    def applied_to(self, watch: Watch) -> Watch:
        """Without the counts from when it was not worn."""
        counts = watch.counts.copy()
        for spell in self.unworn:
            counts[max(watch.epoch_at(spell.lights_out), 0) : max(watch.epoch_at(spell.got_up), 0)] = math.nan
        return replace(watch, counts=counts, warnings=(*watch.warnings, *self.warnings))


def read_diary(path: Path, near: datetime) -> Diary:
    """`near` is the start of the watch's record, which can tell day from month."""
    with naming(path):
        table = read_table(path, _NAMES, required=("lights_out", "got_up"))
        warnings = _check_one_person(table)
        table, doubts = _with_whole_minutes(table)
        warnings += doubts
        table = table.rewritten(_TIMES, with_plain_clock)
        table, incomplete = _complete_rows(table)
        warnings += [
            f"Line {line} of the diary lacks its date or a time, and was left out." for line in incomplete
        ]
        if not table.rows:
            raise InputError("the diary has no nights with both their times; add a row for each")
        types = table.text("type") if "type" in table.columns else [""] * len(table.rows)
        spells: dict[str, set[InBed]] = {kind: set() for kind in _TYPES}
        for row, text, spell in zip(table.rows, types, _spells(table, types, near), strict=True):
            kind = _type(text, row.line)
            spells["nap" if not text and _is_nap(spell) else kind].add(spell)
        nights = sorted(spells["night"], key=lambda night: night.lights_out)
        for earlier, later in pairwise(nights):
            if later.lights_out < earlier.got_up:
                raise InputError(
                    f"two nights overlap at {later.lights_out:%Y-%m-%d %H:%M}; give one person's diary, a "
                    "row a night"
                )
        warnings += [
            f"The diary has {(x.got_up - x.lights_out) / timedelta(hours=1):.0f} hours in bed "
            f"from {x.lights_out:%Y-%m-%d %H:%M}. Check its am and pm."
            for x in nights
            if x.got_up - x.lights_out > _LONGEST_LIKELY
        ]
        if spells["nap"] or spells["unworn"]:
            warnings.append(
                f"The diary's naps ({len(spells['nap'])}) and times not worn ({len(spells['unworn'])}) are "
                "not nights."
            )
        return Diary(nights, list(spells["unworn"]), warnings)


def check_half_day(text: str, lights_out: datetime, got_up: datetime) -> None:
    """From 11:00 to 7:00 is a night on a 12-hour clock, and not twenty hours."""
    if got_up - lights_out > _LONGEST_LIKELY and 1 <= lights_out.hour <= 12 and not says_half_day(text):
        hours = (got_up - lights_out) / timedelta(hours=1)
        raise InputError(
            f"lights out at {text!r} gives {hours:.0f} hours in bed; use the 24-hour clock, or add am or pm"
        )


def _with_whole_minutes(table: Table) -> tuple[Table, list[str]]:
    """A spreadsheet keeps a typed 23.30 as 23.3. With a warning where the times may be decimal hours."""
    texts = (text for column in _TIMES if column in table.columns for text in table.text(column))
    digits = {match[1] for text in texts if (match := re.fullmatch(r"\d\d?[.,](\d\d?)", text))}
    minutes = {int(each.ljust(2, "0")) for each in digits}
    are_quarters = bool(minutes - {0}) and minutes <= {0, 25, 50}
    has_lost_zeros = any(len(each) == 1 for each in digits)
    if has_lost_zeros and not are_quarters and max(minutes) < 60:
        table = table.rewritten(_TIMES, lambda text: re.sub(r"^\d\d?[.,]\d$", r"\g<0>0", text))
        return table, ["The diary's times were read as hours and minutes, so 23.3 is half past eleven."]
    if are_quarters and not has_lost_zeros:
        return table, ["The diary's times were read as hours and minutes, so 23.50 is ten to midnight."]
    return table, []


def _complete_rows(table: Table) -> tuple[Table, list[int]]:
    """With the lines of those that were begun and not finished."""
    kept, incomplete = [], []
    dates = table.text("date") if "date" in table.columns else [""] * len(table.rows)
    for row, day, *times in zip(
        table.rows, dates, table.text("lights_out"), table.text("got_up"), strict=True
    ):
        given = [fold(text) not in _NO_TIME for text in times]
        if all(given) and (day or not any(dates) or not is_clock_alone(times[0])):
            kept.append(row)
        elif any(given):
            incomplete.append(row.line)
    return replace(table, rows=kept), incomplete


def _check_one_person(table: Table) -> list[str]:
    people = [fold(text) for text in table.text("person") if text] if "person" in table.columns else []
    counts_rows = all(map(str.isdecimal, people)) and list(map(int, people)) == list(
        range(1, len(people) + 1)
    )
    if len(set(people)) < 2:
        return []
    if not (counts_rows and fold(table.heading[table.columns["person"]]) in ("id", "recordid")):
        raise InputError(
            f"it holds the nights of {len(set(people))} people; keep only the rows of the watch's wearer"
        )
    return ["The diary's ids were taken to number its rows. If they are people, keep only the wearer's rows."]


def _type(text: str, line: int) -> str:
    if kind := next((kind for kind, pattern in _TYPES.items() if re.fullmatch(pattern, fold(text))), None):
        return kind
    raise InputError(f"line {line} has the unknown type {text[:40]!r}; use night, nap or not worn")


def _is_nap(spell: InBed) -> bool:
    return (
        spell.got_up - spell.lights_out < _LONGEST_NAP
        and _NAP_STARTS[0] <= spell.lights_out.time() < _NAP_STARTS[1]
    )


def _spells(table: Table, types: list[str], near: datetime) -> Iterator[InBed]:
    lights_out = _lights_out(table, near)
    later = (_later(table, name, lights_out) for name in ("got_up", "sleep_start", "sleep_end"))
    for row, text, kind, out, up, start, end in zip(
        table.rows, table.text("lights_out"), types, lights_out, *later, strict=True
    ):
        is_night = _type(kind, row.line) == "night"
        if up is None or up <= out or (is_night and up > out + timedelta(days=1)):
            raise InputError(
                f"line {row.line} needs a got_up in the 24 hours after its lights_out; correct it"
            )
        if is_night:
            check_half_day(text, out, up)
        if not out <= (start or out) < (end or up) <= up:
            raise InputError(
                f"line {row.line} has sleep that is not between lights_out and got_up; correct it"
            )
        yield InBed(out, up, "diary", start, end)


def _lights_out(table: Table, near: datetime) -> list[datetime]:
    """A date in a column of its own is the evening's, so a time in the small hours is on the day after."""
    texts = table.text("lights_out")
    clocks = [_clock(text, row.line) for text, row in zip(texts, table.rows, strict=True)]
    if not all(map(is_clock_alone, texts)):
        return table.moments("lights_out", near=near)
    if "date" not in table.columns:
        raise InputError("its times have no dates; add a date column, with the date of each evening")
    evenings = table.moments("date", near=near)
    return [
        next_at(clock, datetime.combine(day.date(), _SMALL_HOURS_END))
        for clock, day in zip(clocks, evenings, strict=True)
    ]


def _later(table: Table, column: str, lights_out: list[datetime]) -> list[datetime | None]:
    def moment(text: str, line: int, after: datetime) -> datetime:
        clock = _clock(text, line)
        return next_at(clock, after) if is_clock_alone(text) else parse_moments([text], [line], near=after)[0]

    texts = table.text(column) if column in table.columns else [""] * len(lights_out)
    return [
        None if fold(text) in _NO_TIME else moment(text, row.line, out)
        for text, row, out in zip(texts, table.rows, lights_out, strict=True)
    ]


def _clock(text: str, line: int) -> time:
    clock = parse_clock(re.sub(r"^24:00", "00:00", text))
    if clock is None:
        raise InputError(f"line {line} has {text[:40]!r} where a time belongs; write it as HH:MM")
    return clock
