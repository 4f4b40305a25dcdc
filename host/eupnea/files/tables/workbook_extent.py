"""How far a workbook's cells reach, found before it is loaded: loading fills all the space up to the last."""

import re
import zipfile
from collections.abc import Iterator

from eupnea.core.errors import InputError

MAX_CELLS = 10_000_000
# A cell that is only formatted closes itself, and takes no memory.
_EXCEL_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>(?!</)')
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(\s[^>]*)?>")
# Its type and length, the first row and the one past the last, the same for columns, and a reserved word.
_OLD_EXCEL_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00..\0\0(....).\0(..)\0\0", re.DOTALL)
_OLD_EXCEL_MOST_ROWS, _OLD_EXCEL_MOST_COLUMNS = 65_536, 256
_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,9})"')


def check_extents(bundle: zipfile.ZipFile) -> None:
    """For the formats whose sheets are XML: xlsx and ods."""
    cells = 0
    for name in bundle.namelist():
        if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            extents = _of_open_document if name == "content.xml" else _of_excel
            for rows, columns in extents(bundle.read(name)):
                cells = counted(cells, rows, columns)


def check_old_excel_extents(content: bytes) -> None:
    """For xls, each of whose sheets begins with a DIMENSIONS record."""
    cells = 0
    for record in _OLD_EXCEL_DIMENSIONS.finditer(content):
        rows, columns = (int.from_bytes(field, "little") for field in record.groups())
        if rows <= _OLD_EXCEL_MOST_ROWS and columns <= _OLD_EXCEL_MOST_COLUMNS:
            cells = counted(cells, rows, columns)


def counted(cells: int, rows: int, columns: int) -> int:
    """The `cells` of the sheets so far, with those of one more."""
    if cells + rows * columns > MAX_CELLS:
        raise InputError(
            f"a sheet reaches row {rows:,} and column {columns:,}, which is over the limit of {MAX_CELLS:,} "
            "cells for a workbook; delete any stray cell far out, or save the table as CSV"
        )
    return cells + rows * columns


def _of_excel(xml: bytes) -> Iterator[tuple[int, int]]:
    last_row, columns = 0, set[bytes]()
    for cell in _EXCEL_CELL.finditer(xml):
        last_row = max(last_row, int(cell[2]))
        columns.add(cell[1])
    yield last_row, max(map(_column_number, columns), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _of_open_document(xml: bytes) -> Iterator[tuple[int, int]]:
    """Its cells have no addresses, and a run of empty ones is written once, with a count."""
    row = column = last_row = last_column = 0
    for tag in _OPEN_DOCUMENT_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeats = int(match[1]) if (match := _REPEATS.search(attributes)) else 1
        if tag[1] == b"-cell":
            column += repeats
            if b"value-type" in attributes:
                last_row, last_column = row, max(last_column, column)
        elif tag[1] == b"-row":
            row, column = row + repeats, 0
        else:
            yield last_row, last_column
            row = last_row = last_column = 0
    yield last_row, last_column
