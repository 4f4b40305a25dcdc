"""Backups: by hand and by themselves, whole and with a damaged night."""

import sqlite3
import zipfile
from contextlib import closing

import pytest

from clinics import Running, Visitor, wait_until

# The copy of the database stops half way, with its read under way, until the test lets it go on.
HELD_HALF_WAY = """
import pathlib, sqlite3, time
def hold():
    (gate := pathlib.Path({gate!r})).touch()
    while gate.exists():
        time.sleep(0.02)
def connect(*arguments, plainly=sqlite3.connect, **options):
    database = plainly(*arguments, **options)
    def on_statement(action, table, _, schema, __):
        if action == sqlite3.SQLITE_INSERT and schema.startswith("vacuum") and table == "clinic_study":
            hold()
        return sqlite3.SQLITE_OK
    database.set_authorizer(on_statement)
    return database
sqlite3.connect = connect
"""


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk"


def choose(user, disk, kept=2):
    return user.post("/office", backup_folder=disk, backups_kept=kept)


def next_day(clinic, user, disk):
    """Age the backups by a day, and give the one that the clinic then makes by itself."""
    clinic.rows("UPDATE clinic_backup SET made_at = datetime(made_at, '-1 day')")
    before = set(clinic.rows("SELECT id, path FROM clinic_backup"))
    choose(user, disk)
    wait_until(lambda: set(clinic.rows("SELECT id, path FROM clinic_backup")) - before)
    return clinic.column("SELECT path FROM clinic_backup ORDER BY id")[-1]


def wait_for_files(clinic, disk, paths):
    wait_until(lambda: set(clinic.column("SELECT path FROM clinic_backup")) == set(paths))
    assert set(map(str, disk.glob("backup-*.zip"))) == set(paths)


def damage(clinic):
    night = next(clinic.folder.rglob("*.edf"))
    night.write_bytes(night.read_bytes()[:-1] + b"?")


def test_a_backup_made_while_it_runs_is_restored(clinic, user, cli, tmp_path):
    user.sign()
    user.post("/office/backups")
    [made] = (clinic.folder / "backups").iterdir()
    (tmp_path / "page.zip").write_bytes(user.get(f"/office/backups/{made.stem}").body)
    cli("clinic", "--data", clinic.folder, "--backup", tmp_path / "command.zip")
    assert "command.zip" in user.get("/office").text
    for name in ("page", "command"):
        cli("clinic", "--data", tmp_path / name, "--restore", tmp_path / f"{name}.zip")
        with Running(tmp_path / name) as restored:
            again = Visitor(restored)
            again.log_in()
            assert again.get("/studies/1/versions/1.pdf").body == user.get("/studies/1/versions/1.pdf").body
            assert again.get("/studies/1").status == 200
    assert "holds a clinic" in cli("clinic", "--data", clinic.folder, "--restore", made, status=2).stderr
    (tmp_path / "cut.zip").write_bytes(made.read_bytes()[:-100])
    refused = cli("clinic", "--data", tmp_path / "x", "--restore", tmp_path / "cut.zip", status=2)
    assert "not a whole backup" in refused.stderr


def test_a_damaged_night_is_named_and_stops_no_backup_or_export(clinic, user, log, cli, tmp_path):
    user.sign()
    user.drop({"whole.eup": log})
    user.post("/incoming/confirm", **{"patient-2": 1})
    damage(clinic)
    assert "damaged in study 1:" in user.post("/office/backups").text
    assert "damaged in study 1:" in user.get("/").text
    export = user.export(1)
    assert b"study 1:" in export.read("DAMAGED.txt")
    assert export.read("study-2/recording/whole.eup") == log
    assert export.read("study-1/signed-1/report.pdf").startswith(b"%PDF")

    next(clinic.folder.rglob("*.edf")).unlink()
    assert "study 1:" in cli("clinic", "--data", clinic.folder, "--backup", tmp_path / "b.zip").stderr
    assert "study 1:" in cli("clinic", "--data", tmp_path / "new", "--restore", tmp_path / "b.zip").stderr
    assert [x.read_bytes() for x in (tmp_path / "new").rglob("night_*")] == [log]


def test_a_backup_that_fails_is_not_logged_as_made(clinic, cli, tmp_path):
    refused = cli("clinic", "--data", clinic.folder, "--backup", tmp_path / "away" / "b.zip", status=2)
    assert "no backup was made" in refused.stderr
    assert clinic.rows("SELECT * FROM clinic_entry WHERE action LIKE '%backup%'") == []


def test_one_is_made_each_day_and_so_many_are_kept(clinic, user, disk):
    for wrong, why in (
        (disk / "absent", "no such folder"),
        (clinic.folder / "backups", "lies with the data"),
    ):
        assert why in choose(user, wrong).text
    (disk / "another.zip").write_text("not the clinic's")
    made = [next_day(clinic, user, disk) for _ in range(3)]
    wait_for_files(clinic, disk, made[1:])
    assert (disk / "another.zip").exists()
    assert f"<bdi>{made[-1]}</bdi>" in user.get("/office").text

    damage(clinic)
    later = [next_day(clinic, user, disk) for _ in range(3)]
    wait_for_files(clinic, disk, [made[-1], *later[1:]])
    clinic.rows("DELETE FROM clinic_backup")  # as in a clinic that was restored
    assert later[-1] in user.post("/patients/2/erase", typed="Second Synthetic").text


def test_the_worklist_says_when_a_backup_is_overdue(clinic, user, helper):
    assert "overdue" not in helper.get("/").text
    clinic.rows("UPDATE clinic_study SET imported_at = datetime(imported_at, '-3 days')")
    assert "overdue. None is on record" in helper.get("/").text
    user.post("/office/backups")
    assert "overdue" not in helper.get("/").text
    clinic.rows("UPDATE clinic_backup SET made_at = '2026-01-05 10:00:00'")
    assert "overdue. The last was made on 2026-01-05" in helper.get("/").text


def test_a_disk_that_is_away_is_reported_and_no_save_waits_for_a_backup(start, folder, disk, tmp_path):
    gate = tmp_path / "gate"
    with closing(sqlite3.connect(folder / "clinic.sqlite3")) as database, database:
        columns = "id, name, paper, backup_folder, backups_kept, hypopnea_rule, loan_days, filing_folder"
        database.execute(
            f"INSERT INTO clinic_clinic ({columns}) VALUES (1, '', 'a4', ?, 7, 'auto', 5, '')", [str(disk)]
        )
    with start(HELD_HALF_WAY.format(gate=str(gate))) as clinic:
        user = Visitor(clinic)
        user.log_in()
        wait_until(lambda: "it is away" in user.get("/").text)
        assert not list(disk.iterdir())

        choose(user, disk)
        wait_until(gate.exists)
        assert user.save(interpretation="Meanwhile").status == user.sign().status == 200
        gate.unlink()
        wait_until(lambda: "it is away" not in user.get("/").text)
        [made] = disk.glob("backup-*.zip")
        with zipfile.ZipFile(made) as bundle:
            assert b"Meanwhile" not in bundle.read("clinic.sqlite3")
        assert clinic.column("PRAGMA journal_mode") == ["delete"]
