"""A spreadsheet's sheets as rows of text, so that they go through the same reader as any table."""

import zipfile
import zlib
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

from eupnea.core.errors import InputError
from eupnea.files.tables.numbers import plainly_decimal
from eupnea.files.tables.text import MAX_TABLE_BYTES, Row
from eupnea.files.tables.workbook_extent import check_extents, check_old_excel_extents, counted

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGED = "it is a damaged workbook or archive; copy it again from its source"


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        mark = file.read(4)
    if mark != b"PK\3\4":
        return mark == _OLD_EXCEL and path.suffix.lower() != ".doc"
    try:
        with zipfile.ZipFile(path) as bundle:
            members = bundle.infolist()
    except zipfile.BadZipFile as error:
        raise InputError(_DAMAGED) from error
    if sum(member.file_size for member in members) > MAX_TABLE_BYTES:
        raise InputError(f"it unpacks to over {MAX_TABLE_BYTES // 10**6} MB; save it as CSV or EDF")
    return any(x.filename.startswith("xl/") or x.filename == "content.xml" for x in members)


def read_sheets(path: Path) -> dict[str, list[Row]]:
    """Those that hold anything, by name."""
    from python_calamine import CalamineError, CalamineWorkbook

    sheets, cells = {}, 0
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as bundle:
                check_extents(bundle)
        else:
            check_old_excel_extents(path.read_bytes())
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            for name in book.sheet_names:
                sheet = book.get_sheet_by_name(name)
                if sheet.end:
                    # An xlsb file has no earlier check.
                    cells = counted(cells, sheet.end[0] + 1, sheet.end[1] + 1)
                    sheets[name] = _rows(sheet.iter_rows())
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(_DAMAGED) from error
    except CalamineError as error:
        raise InputError(
            f"the workbook cannot be opened ({error}); save it again without a password, or as CSV"
        ) from error
    return {name: rows for name, rows in sheets.items() if rows}


def _rows(sheet: Iterable[Sequence[object]]) -> list[Row]:
    filled = {line: cells for line, cells in enumerate(sheet, 1) if cells.count("") < len(cells)}
    timed = {i for cells in filled.values() for i, cell in enumerate(cells) if isinstance(cell, datetime)}
    rows = [Row(line, [_text(x, i in timed) for i, x in enumerate(cells)]) for line, cells in filled.items()]
    rows = [row for row in rows if any(row.cells)]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def _text(cell: object, among_times: bool) -> str:
    if isinstance(cell, float):
        return plainly_decimal(f"{cell:.15g}")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:06.3f}"
    if among_times and type(cell) is date:
        return str(datetime.combine(cell, time()))  # midnight comes as a bare date
    return str(cell).strip()
