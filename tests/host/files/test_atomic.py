from pathlib import Path

import pytest

from eupnea import InputError
from eupnea.files.atomic import write_together


def contents(folder):
    return {str(x.relative_to(folder)): x.is_file() and x.read_text() for x in folder.rglob("*")}


@pytest.fixture
def write(tmp_path):
    for name in ("old.pdf", "events.csv", "result.json"):
        (tmp_path / name).write_text("old")
    new = {"kept/a": "new", "old.pdf": None, "report.html": "new", "events.csv": "new", "result.json": "new"}
    return lambda: write_together({tmp_path / name: content for name, content in new.items()})


def test_files_are_added_replaced_and_deleted(tmp_path, write):
    write()
    new = dict.fromkeys([str(Path("kept/a")), "report.html", "events.csv", "result.json"], "new")
    assert contents(tmp_path) == {"kept": False, **new}


@pytest.mark.parametrize("held", ["a", "report.html", "events.csv", "result.json"])
def test_one_that_is_held_open_leaves_all_as_they_were(tmp_path, write, hold_open, held):
    before = contents(tmp_path)
    hold_open(held)
    with pytest.raises(InputError, match=f"{held}: .* close it in other programs"):
        write()
    assert contents(tmp_path) == before
