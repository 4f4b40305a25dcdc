"""Kills, full disks and upgrades."""

import errno
import json
import resource
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from clinics import Visitor, wait_until

UNTOUCHED = {"studies": [["new", True, 0]], "folders": 1, "drafts": [""], "pdfs": []}
WHOLE = {
    "import": {"studies": [["new", True, 0]] * 2, "folders": 2, "drafts": ["", ""]},
    "save": {"studies": [["new", True, 0]], "drafts": ["", "Seen."]},
    "sign": {"studies": [["signed", True, 1]], "drafts": ["", ""], "pdfs": [True]},
}
LATER_MIGRATION = """
from django.db import migrations, models
from django.db.migrations.loader import MigrationLoader as Loader
def load_disk(self, load=Loader.load_disk):
    load(self)
    last = max(key for key in self.disk_migrations if key[0] == "clinic")
    self.disk_migrations["clinic", "9999_later"] = later = migrations.Migration("9999_later", "clinic")
    later.dependencies = [last]
    note = models.CharField(max_length=1, default="")
    later.operations = [migrations.AddField(table, "note", note.clone()) for table in ("version", "patient")]
Loader.load_disk = load_disk
"""


@pytest.mark.parametrize("action", WHOLE)
def test_killed_at_any_step_it_is_whole_or_absent(folder, card, log, action):
    (card / "a.eup").write_bytes(log)
    command = [sys.executable, Path(__file__).with_name("interrupt.py"), folder, card / "a.eup", action]
    states = [json.loads(line) for line in subprocess.check_output(command, timeout=200).splitlines()]
    whole = UNTOUCHED | WHOLE[action]
    assert len(states) > 8
    assert (states[0], states[-1]) == (UNTOUCHED, whole)
    assert [state for state in states if state not in (UNTOUCHED, whole)] == []


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux can limit another process's files")
def test_a_full_disk_is_named_and_nothing_is_half_done(clinic, user, log):
    def allow(size):
        resource.prlimit(clinic.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    seen = user.seen()
    allow(2000)
    signing = user.send("/studies/1/sign", **seen, amends="")
    answers = [user.drop({"a.eup": log}), user.save(interpretation="Seen."), signing]
    answers.append(user.post("/patients/1/erase", typed="another"))  # which writes only to the session
    allow(resource.RLIM_INFINITY)
    for answer in answers:
        assert (answer.status, "disk may be full" in answer.text) == (507, True)
    assert clinic.rows("SELECT status, last_version FROM clinic_study") == [("new", 0)]
    assert "checked: 1." in user.drop({"a.eup": log}).text
    assert user.sign().status == 200


@pytest.fixture
def small_disk(start, folder, tmp_path):
    """A clinic whose folder is a disk of 60 MB, which only it and `beside` can see."""
    private = ["unshare", "--map-root-user", "--mount"]
    mounts = [*private, "mount", "-t", "tmpfs", "none", folder]
    if not shutil.which("unshare") or subprocess.run(mounts, capture_output=True, check=False).returncode:
        pytest.skip("a small disk cannot be mounted here")
    kept = shutil.copytree(folder, tmp_path / "kept")
    script = 'mount -t tmpfs -o size=60m none "$0" && cp -a "$1"/. "$0" && shift && exec "$@"'
    with start(within=[*private, "sh", "-c", script, folder, kept]) as clinic:
        clinic.beside = [
            "nsenter",
            "--user",
            "--mount",
            "--preserve-credentials",
            "-t",
            str(clinic.process.pid),
        ]
        clinic.seen_from_here = Path(f"/proc/{clinic.process.pid}/root{folder}")
        yield clinic


def fill(disk):
    with (
        (disk / "filler").open("ab", buffering=0) as file,
        pytest.raises(OSError, match=f"Errno {errno.ENOSPC}"),
    ):
        while True:
            file.write(bytes(1 << 20))


def test_on_a_full_disk_people_log_in_read_back_up_and_make_room(small_disk, log, tmp_path):
    disk, user = small_disk.seen_from_here, Visitor(small_disk)
    user.log_in()
    user.post("/office/backups")
    [backup] = (disk / "backups").iterdir()

    fill(disk)
    reader = Visitor(small_disk)
    assert "disk is full" in reader.log_in().text
    fill(disk)  # whatever filled it is still at work
    assert [reader.get(path).status for path in ("/studies/1", "/patients/1", "/office")] == [200] * 3
    for answer in (reader.drop({"a.eup": log}), reader.post("/office/backups")):
        assert (answer.status, "disk may be full" in answer.text) == (507, True)
    fill(disk)
    command = [
        sys.executable,
        "-m",
        "eupnea",
        "clinic",
        "--data",
        small_disk.folder,
        "--backup",
        tmp_path / "b.zip",
    ]
    done = subprocess.run([*small_disk.beside, *command], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert "clinic.sqlite3" in zipfile.ZipFile(tmp_path / "b.zip").namelist()
    assert reader.post("/patients/2/erase", typed="Second Synthetic").path == "/patients"
    fill(disk)
    assert reader.post(f"/office/backups/{backup.stem}").path == "/office"
    assert not backup.exists()

    (disk / "filler").unlink()
    assert "checked: 1." in reader.drop({"a.eup": log}).text
    assert "disk is full" not in reader.get("/").text


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux can limit another process's files")
def test_a_folder_of_1500_files_needs_few_open_files(clinic, user, log):
    files = {f"/card/notes/{i}.txt": b"x" * 2000 for i in range(1500)} | {"/card/a.eup": log}
    usual = resource.prlimit(clinic.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(clinic.process.pid, resource.RLIMIT_NOFILE, (256, usual[1]))
    told = user.drop(files).text
    resource.prlimit(clinic.process.pid, resource.RLIMIT_NOFILE, usual)
    assert "checked: 1." in told
    wait_until(lambda: [x.name for x in (clinic.folder / "scratch").iterdir()] == ["reserve"])


MANY_OPEN_FILES = """
import os, resource
resource.setrlimit(resource.RLIMIT_NOFILE, (2048, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
held = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
"""


def test_it_serves_with_over_1024_files_open(start):
    with start(MANY_OPEN_FILES) as clinic:
        assert Visitor(clinic).log_in().path == "/"


def test_an_upgrade_comes_after_a_backup_and_an_older_eupnea_keeps_off(start, folder, cli):
    with start() as clinic:
        user = Visitor(clinic)
        user.log_in()
        user.sign()
        user.post("/patients/2/erase", typed="Second Synthetic")
    with start(LATER_MIGRATION) as clinic:
        # That migration rebuilt both tables.
        with pytest.raises(sqlite3.IntegrityError, match="cannot be changed"):
            clinic.rows("UPDATE clinic_version SET signer = 'another'")
        assert clinic.column("SELECT seq FROM sqlite_sequence WHERE name = 'clinic_patient'") == [2]
        user = Visitor(clinic)
        user.log_in()
        assert "backups/before-upgrade-" in user.post("/patients/1/erase", typed="Zoë Quenneville").text
    [backup] = (folder / "backups").iterdir()
    assert (b"Quenneville" in backup.read_bytes(), b"9999_later" in backup.read_bytes()) == (True, False)
    assert "a later Eupnea" in cli("clinic", "--data", folder, "--port", 0, status=2).stderr


def test_the_migrations_match_the_models(folder):
    program = f"""
import pathlib
from eupnea.clinic import folder, setup
setup.configure(folder.DataFolder(pathlib.Path({str(folder)!r})))
from django.core.management import call_command
call_command("makemigrations", "--check", "--dry-run")
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_folder_of_other_files_is_not_taken_over(cli, card):
    (card / "letter.txt").write_text("mine")
    assert "holds other files" in cli("clinic", "--data", card, "--port", 0, status=2).stderr
