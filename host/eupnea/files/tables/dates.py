"""Dates and times as people and devices spell them, with no silent guess between day and month."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from eupnea.core.errors import InputError
from eupnea.core.text import fold

UNDATED_YEAR = 1985
"""Where times with no date are put, as in EDF."""

_HALF_DAY = r"([ap])\.?\s?m\b\.?"
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,6})\d*)?)?|(?<![.,]\d)(?<![.,]\d\d)(?=\s*[ap]\.?\s?m\b))"
    rf"\s*(?:{_HALF_DAY})?(?:\s?(?:utc|gmt)?(z\b|[+-]\d\d:?\d\d\b|(?<=:\d\d)[+-]\d\d$))?",
    re.IGNORECASE,
)
_DOTTED_CLOCK = re.compile(r"(?<![^\sT])(\d\d?)[.:](\d\d)[.:](\d\d)(?:[.,:](\d+))?(?=(?:\s*[AaPp][Mm])?$)")
_TYPED_CLOCK = re.compile(
    r"(\d{1,2}?)(?:\s*[:.,hu ]?\s*(\d\d))?\s*(?:h|hrs?|uhr|uur|o'?clock)?\s*(?:([ap])\.?\s?(?:m\.?)?)?"
)
_TYPED_HOURS = re.compile(r"(\d+(?: ?[.,]\d+)?)\s*(?:(?::|h|hrs?|hours?)\s*(?:([0-5]\d)\s*(?:m|min)?)?)?")
_NAMED_TIMES = {"midnight": "0:00", "noon": "12:00 pm"}
_MIDNIGHT_HOUR = 24
_HALF_DAY_WORDS = {"a": "vorm|上午|午前|오전", "p": "nachm|下午|午後|오후"}
# English, German, Dutch, French and Spanish, by the shortest prefix that tells the months apart.
_MONTH_PREFIXES = (
    ("jan", "ene"),
    ("feb", "fev"),
    ("mar", "mrz", "maa", "mrt"),
    ("apr", "avr", "abr"),
    ("may", "mai", "mei"),
    ("jun", "juin"),
    ("jul", "juil"),
    ("aug", "aou", "ago"),
    ("sep",),
    ("oct", "okt"),
    ("nov",),
    ("dec", "dez", "dic"),
)


def parse_clock(text: str) -> time | None:
    """The time of day in `text`, or None if it holds none."""
    match = _CLOCK.search(text)
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if half := match[5] or (not (text.isascii() and "m." not in text) and _half_day_in_words(text)):
        hour = hour % 12 + (12 if half.lower() == "p" else 0) if hour < 24 else hour
    if hour > 23 or minute > 59 or second > 59:
        return None
    return time(hour, minute, second, int((match[4] or "").ljust(6, "0")))


def with_colons(text: str) -> str:
    """Some countries write 23:35:15 as 23.35.15, and some programs 23:35:15.250 as 23:35:15:250."""
    return _DOTTED_CLOCK.sub(lambda x: f"{x[1]}:{x[2]}:{x[3]}" + (f".{x[4]}" if x[4] else ""), text)


def parse_typed_clock(text: str) -> time | None:
    """A time of day alone, in any form that people type: 23:15, 11.15 pm, 23h15, 2315, 11pm or midnight."""
    text = unicodedata.normalize("NFKC", text).strip().lower()
    text = _NAMED_TIMES.get(text, text)
    if match := _TYPED_CLOCK.fullmatch(text):
        hour, minute, half = int(match[1]), match[2] or "00", match[3] or ""
        text = f"{0 if hour == _MIDNIGHT_HOUR else hour}:{minute} {half and half + 'm'}"
    return parse_clock(text) if is_clock_alone(text) or says_half_day(text) else None


def with_plain_clock(text: str) -> str:
    """A typed time with a colon, alone or after a date, as in 17.03.2026 23.00. Other text is unchanged."""
    after_a_date = re.fullmatch(r"(\d{1,4}\W\w+\W\d{1,4},?\s+)(.*)", text)
    day, typed = after_a_date.groups() if after_a_date else ("", text)
    if is_clock_alone(typed) or (clock := parse_typed_clock(with_colons(typed))) is None:
        return text
    if re.search(r"\d\s*[ap]|noon", typed, re.IGNORECASE):
        return f"{day}{clock:%I:%M} {'am' if clock < time(12) else 'pm'}"
    return f"{day}{clock:%H:%M}"


def parse_typed_hours(text: str) -> float:
    """A length of sleep in seconds, from what people type: 6, 6.5, 6,5, 6:30 or 6 h 30."""
    match = _TYPED_HOURS.fullmatch(text.strip().lower().replace("\N{VULGAR FRACTION ONE HALF}", ".5"))
    hours = match and float(match[1].replace(",", ".").replace(" ", "")) + int(match[2] or 0) / 60
    if hours is None or hours > _MIDNIGHT_HOUR:
        raise InputError(f"{text[:40]!r} is not a number of hours in a night; write it as 6.5 or 6:30")
    return 3600 * hours


def _half_day_in_words(text: str) -> str | None:
    return next((half for half, words in _HALF_DAY_WORDS.items() if re.search(words, text)), None)


def is_clock_alone(text: str) -> bool:
    return _CLOCK.fullmatch(text.strip()) is not None


def is_moment(text: str) -> bool:
    """Whether it is a time of day, a date or both, and says nothing else."""
    clock = parse_clock(text)
    day = _without_clock(text, clock)
    if clock and not re.search(r"\w", re.sub("|".join(_HALF_DAY_WORDS.values()), "", day)):
        return True
    return any(_parse_date(day, day_first) for day_first in (True, False))


def _without_clock(text: str, clock: time | None) -> str:
    return (_CLOCK.sub(" ", text) if clock else text).strip(" T,[]")


def says_half_day(text: str) -> bool:
    return bool(re.search(_HALF_DAY, text, re.IGNORECASE) or _half_day_in_words(text))


def utc_offset_s(text: str) -> int | None:
    if not (match := _CLOCK.search(text)) or not match[6]:
        return None
    digits = re.sub(r"\D", "", match[6]).ljust(4, "0")
    return (-1 if match[6][0] == "-" else 1) * (3600 * int(digits[:2]) + 60 * int(digits[2:]))


def parse_moments(
    texts: Sequence[str], lines: Sequence[int], *, near: datetime | None = None
) -> list[datetime]:
    """Read a column of dates, of dates with times, or of times alone, which start nearest to `near`.

    Day and month are told apart by a value over 12, by dots (always day first), by one reading running
    on from day to day where the other leaps by months, or by one reading lying within two days of `near`.
    """
    clocks = [parse_clock(text) for text in texts]
    days = list(map(_without_clock, texts, clocks))
    if texts and not any(days) and all(clocks):
        return _run_on([clock for clock in clocks if clock], near)

    readings: list[list[datetime]] = []
    failed_at = 0
    for day_first in (True, False):
        dates = [_parse_date(day, day_first) for day in days]
        if None in dates:
            failed_at = max(failed_at, dates.index(None))
            continue
        moments = [datetime.combine(d, clock or time()) for d, clock in zip(dates, clocks, strict=True) if d]
        if moments not in readings:
            readings.append(moments)
    if not readings:
        raise InputError(
            f"line {lines[failed_at]} has {texts[failed_at][:40]!r} where a date belongs; "
            "write it as YYYY-MM-DD HH:MM:SS"
        )
    if len(readings) > 1:
        readings = _plausible(readings, near)
    if len(readings) != 1:
        raise InputError(
            f"line {lines[0]} has {texts[0][:40]!r}, which could be day first or month first; "
            "write the dates as YYYY-MM-DD"
        )
    return readings[0]


def parse_birth_dates(texts: Sequence[str], lines: Sequence[int]) -> list[date | None]:
    """A column of dates in no order, so only a value over 12, or dots, tells day from month.

    An empty text gives None. A year of two digits is the last such year that has begun.
    """
    days = [_CLOCK.sub(" ", text).strip(" T,") for text in texts]
    readings = [[_born(day, day_first) for day in days] for day_first in (True, False)]
    unread = [next((i for i, born in enumerate(x) if texts[i] and not born), None) for x in readings]
    whole = [reading for reading, first in zip(readings, unread, strict=True) if first is None]
    if not whole:
        at = max(first or 0 for first in unread)
        raise InputError(
            f"line {lines[at]} has {texts[at][:40]!r} where a date belongs; write it as YYYY-MM-DD"
        )
    if whole[0] != whole[-1]:
        at = next(i for i, (one, other) in enumerate(zip(*whole, strict=True)) if one != other)
        raise InputError(
            f"line {lines[at]} has {texts[at][:40]!r}, which could be day first or month first; "
            "write the dates as YYYY-MM-DD"
        )
    return whole[0]


def _born(text: str, day_first: bool) -> date | None:
    found = _parse_date(text, day_first)
    if found and found.year > date.today().year and str(found.year) not in text:
        return found.replace(year=found.year - 100)
    return found


def _plausible(readings: list[list[datetime]], near: datetime | None) -> list[list[datetime]]:
    short, long = sorted(readings, key=lambda moments: max(moments) - min(moments))
    if (max(long) - min(long)) - (max(short) - min(short)) > timedelta(days=25):
        return [short]
    margin = timedelta(days=2)
    return [moments for moments in readings if near and min(moments) - margin < near < max(moments) + margin]


def _run_on(clocks: Sequence[time], near: datetime | None) -> list[datetime]:
    moments = [near or datetime.combine(date(UNDATED_YEAR, 1, 1), clocks[0])]
    for clock in clocks:
        moment = datetime.combine(moments[-1].date(), clock)
        moments.append(moment - timedelta(days=round((moment - moments[-1]) / timedelta(days=1))))
    return moments[1:]


@lru_cache(maxsize=1024)
def _parse_date(text: str, day_first: bool) -> date | None:
    if ":" in text:
        return None
    numbers = re.findall(r"[0-9]+", text)
    words = [fold(word) for word in re.findall(r"[^\W\d_]{3,}", text)]
    months = [i for word in words for i, names in enumerate(_MONTH_PREFIXES, 1) if word.startswith(names)]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if any(len(number) > 4 for number in numbers):
        return None
    if months and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        month = months[-1]  # a weekday such as "mardi" comes first
    elif len(numbers) != 3:
        return None
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif day_first or "." in text:
        day, month, year = numbers
    else:
        month, day, year = numbers
    century = 0 if len(year) == 4 else 1900 if int(year) >= 85 else 2000
    try:
        found = date(int(year) + century, int(month), int(day))
    except ValueError:
        return None
    return found if 1900 <= found.year < 2200 else None
