"""Files far larger than any night's are refused before they are loaded."""

import struct
import zipfile

import openpyxl
import pytest
import python_calamine

import eupnea

ROWS = [["onset_s", "duration_s", "type"], [10, 12, "hypopnea"]]


def workbook(path, change):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def test_a_stray_cell_far_out_is_refused_without_loading(tmp_path, monkeypatch):
    excel = workbook(tmp_path / "a.xlsx", lambda sheet: sheet.cell(100_000, 300, "x"))
    with zipfile.ZipFile(libre := tmp_path / "a.ods", "w") as bundle:
        bundle.writestr(
            "content.xml",
            '<table:table table:name="a"><table:table-row table:number-rows-repeated="99999"/>'
            '<table:table-row><table:table-cell table:number-columns-repeated="299"/>'
            '<table:table-cell office:value-type="string"/></table:table-row></table:table>',
        )
    dimensions = struct.pack("<HHIIHHH", 0x200, 14, 0, 65_536, 0, 256, 0)
    (old_excel := tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600) + dimensions)
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)
    with pytest.raises(eupnea.InputError, match="row 65,536 and column 256"):
        eupnea.read_events(old_excel)
    for path in (excel, libre):
        with pytest.raises(eupnea.InputError, match=r"row 100,000 and column 300.*10,000,000 cells"):
            eupnea.read_events(path)


def test_a_cell_far_out_that_is_only_formatted_does_no_harm(tmp_path):
    path = workbook(tmp_path / "a.xlsx", lambda x: setattr(x.cell(100_000, 300), "number_format", "0.00"))
    assert eupnea.read_events(path) == (eupnea.Event(10, 12, "hypopnea"),)


def test_too_many_rows_or_events_are_refused_with_the_limit(tmp_path):
    (path := tmp_path / "events.csv").write_text("onset_s,duration_s,type\n" + "10,12,OA\n" * 300_001)
    with pytest.raises(eupnea.InputError, match="limit of 300,000"):
        eupnea.read_events(path)
    with pytest.raises(eupnea.InputError, match="limit of 100,000"):
        eupnea.score(
            eupnea.Recording(duration_s=900, channels={}), events=[eupnea.Event(10, 12, "hypopnea")] * 100_001
        )
