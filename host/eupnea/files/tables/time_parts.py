"""A time that is spread over several columns, as in year,month,day,hour,minute,second, joined into one."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import permutations

from eupnea.core.text import fold
from eupnea.files.tables.text import MAX_TITLE_ROWS, Row

_PARTS = {
    "year": "y|yy|yyyy|yr|year|jahr|an|annee|ano|anno|jaar",
    "month": "m|mm|mo|mon|month|monat|mois|mes|mese|maand",
    "day": "d|dd|day|tag|jour|dia|giorno|dag",
    "hour": "h|hh|hrs?|hours?|stunden?|heures?|horas?|or[ae]|uur",
    "minute": "m|mm|mins?|minut(e|es|en|o|os|i)|minuut",
    "second": "s|ss|secs?|sek|second[seoi]?|secondes|sekunden?|segundos?",
    "thousandth": "ms|msec|milliseconds?",
    "half day": "ampm|meridiem",
}
_ANY_PART = "|".join(_PARTS.values())
_CLOCK_ORDERS = [
    ("hour", "minute", "second", "thousandth"),
    *permutations(("hour", "minute", "second")),
    ("hour", "minute"),
]
_DATE_ORDERS = list(permutations(("year", "month", "day")))

_Parts = dict[str, str]


def with_parts_joined(rows: list[Row], time_names: Collection[str]) -> list[Row]:
    """A table that also has its time whole, under one of `time_names`, keeps that.

    Parts must stand side by side, because `HR` and `Min` alone are a pulse and a minimum.
    """
    whole = {name for name in map(fold, time_names) if not re.fullmatch(_ANY_PART, name)}
    for at, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if not any(re.fullmatch(_ANY_PART, fold(cell)) for cell in row.cells[1:]):
            continue
        table = rows[at:]
        if whole.isdisjoint(fold(re.sub(r"[(\[].*", "", cell)) for cell in row.cells):
            table = _joined(table, _CLOCK_ORDERS, "time", _clock)
        table = _with_half_days(_joined(table, _DATE_ORDERS, "date", _date))
        if table[0] is not row:
            return [*rows[:at], *table]
    return rows


def _joined(
    table: list[Row], orders: Sequence[Sequence[str]], name: str, join: Callable[[_Parts], str]
) -> list[Row]:
    heading = table[0]
    found = ((at, order) for order in orders for at in _places(heading.cells, order))
    start, order = next(found, (0, ()))
    if not order:
        return table
    stop = start + len(order)

    def cell(row: Row) -> str:
        parts = [part.removesuffix(".0") for part in row.cells[start:stop]]  # as pandas saves whole numbers
        if row.cells == heading.cells:
            return name
        if len(parts) == len(order) and all(map(str.isdecimal, parts[:2])):
            return join(dict(zip(order, parts, strict=True)))
        return " ".join(parts).strip()  # a month by its name, a closing line, or an error for the reader

    return [Row(row.line, [*row.cells[:start], cell(row), *row.cells[stop:]]) for row in table]


def _places(cells: Sequence[str], order: Sequence[str]) -> list[int]:
    names = [fold(cell) for cell in cells]
    return [
        at
        for at in range(len(names) - len(order) + 1)
        if all(re.fullmatch(_PARTS[part], names[at + i]) for i, part in enumerate(order))
    ]


def _clock(parts: _Parts) -> str:
    second = re.sub(r"^\d(?!\d)", r"0\g<0>", parts.get("second", "0"))
    fraction = f".{parts['thousandth']:0>3}" if "thousandth" in parts else ""
    return f"{parts['hour']}:{parts['minute']:0>2}:{second}{fraction}"


def _date(parts: _Parts) -> str:
    return "{day}.{month}.{year}".format(**parts)  # dots always mean day first


def _with_half_days(table: list[Row]) -> list[Row]:
    """A column of AM and PM joins the time before it."""
    at = next((at for at in _places(table[0].cells, ["half day"]) if at), None)
    if at is None:
        return table

    def cell(row: Row) -> str:
        return row.cells[at - 1] if row.cells == table[0].cells else " ".join(row.cells[at - 1 : at + 1])

    return _with_half_days(
        [Row(row.line, [*row.cells[: at - 1], cell(row).strip(), *row.cells[at + 1 :]]) for row in table]
    )
