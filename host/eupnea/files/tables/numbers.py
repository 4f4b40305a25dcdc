"""Numbers as any locale writes them, with no silent guess between decimals and thousands."""

import io
import math
import re
from collections.abc import Sequence

import numpy as np

from eupnea.core.errors import InputError
from eupnea.core.signals import Floats

_BLANKS = frozenset({"", "-", "--", "- -", "---", "na", "n/a", "#n/a", "nan", "null", "none"})
_LARGEST = 1e15
_FEWEST_TELLING_POINTS = 5
_SLICE_LETTERS = 4_000_000


def parse_numbers(texts: Sequence[str], lines: Sequence[int], *, allow_blank: bool = False) -> Floats:
    """Numbers with a decimal point or a decimal comma, decided for the column as a whole."""
    decimal_comma = _has_decimal_commas(texts, lines)
    plain = str.maketrans({"\u2212": "-", ",": "." if decimal_comma else None})
    plain |= dict.fromkeys(map(ord, " \xa0\u202f'\u2019%"))
    if decimal_comma:
        plain[ord(".")] = None
    values = np.empty(len(texts))
    for i, text in enumerate(texts):
        try:
            value = float(text.translate(plain))
        except ValueError:
            value = math.nan
        if not abs(value) < _LARGEST and not (allow_blank and text.casefold() in _BLANKS):
            raise InputError(f"line {lines[i]} has {text[:40]!r} where a number belongs; correct that cell")
        values[i] = value
    return values


def is_number(text: str) -> bool:
    """Whether it looks like one in some locale."""
    return re.fullmatch(r"[-+\u2212]?[.,]?\d[\d.,' \xa0\u202f\u2019]*([eE][-+]?\d+)?", text) is not None


def plainly_decimal(text: str) -> str:
    """For a number from a format that has no thousands separator: 1.250 as 1.2500."""
    return text + "0" if re.fullmatch(r"[-+]?\d+\.\d{3}", text) else text


def _has_decimal_commas(texts: Sequence[str], lines: Sequence[int]) -> bool:
    commas = [i for i, text in enumerate(texts) if "," in text]
    if not commas:
        _refuse_thousands_points(texts, lines)
        return False
    grouped = all(re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", texts[i]) for i in commas)
    points = [i for i, text in enumerate(texts) if "." in text]
    if grouped and (points or any(texts[i].count(",") > 1 for i in commas)):
        return False
    if not grouped and all(re.fullmatch(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", texts[i]) for i in points):
        return True
    raise InputError(
        f"line {lines[commas[0]]} has {texts[commas[0]][:40]!r}, and the column does not show whether commas "
        "mark decimals or thousands; save it with decimal points only"
    )


def _refuse_thousands_points(texts: Sequence[str], lines: Sequence[int]) -> None:
    """990, 1.020, 1.050: real decimals beside whole numbers would not all have three digits."""
    pointed = [i for i, text in enumerate(texts) if "." in text]
    if not pointed or not all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", texts[i]) for i in pointed):
        return
    whole = [text.lstrip("-") for text in texts if text.lstrip("-").isdecimal()]
    telling = len(pointed) >= _FEWEST_TELLING_POINTS or any(texts[i].endswith("0") for i in pointed)
    if telling and whole and max(map(len, whole)) <= 3:
        raise InputError(
            f"line {lines[pointed[0]]} has {texts[pointed[0]]!r}, whose point may mark thousands; "
            "save the table without a thousands separator"
        )


def plain_numbers(text: str, start: int, delimiter: str, width: int) -> Floats | None:
    """The rows from `start` on, twenty times as fast, if they hold only numbers and empty cells."""
    decimal_comma = delimiter != "," and text.find(",", start) >= 0
    if decimal_comma and text.find(".", start) >= 0:
        return None
    slices = []
    while start < len(text):
        stop = text.find("\n", start + _SLICE_LETTERS) + 1 or len(text)
        piece = "\n" + text[start:stop].replace("\r", "").strip("\n") + "\n"
        piece = piece.replace(",", ".") if decimal_comma else piece
        for before, after in [(delimiter, delimiter)] * 2 + [(delimiter, "\n"), ("\n", delimiter)]:
            piece = piece.replace(before + after, f"{before}nan{after}")
        start = stop
        if piece.strip():
            try:
                slices.append(np.loadtxt(io.StringIO(piece), delimiter=delimiter, comments=None, ndmin=2))
            except ValueError:
                return None  # the slow reader names the cell
            if slices[-1].shape[1] != width or np.any(np.abs(slices[-1]) >= _LARGEST):
                return None
    return np.vstack([rows[~np.isnan(rows).all(axis=1)] for rows in slices]) if slices else None
