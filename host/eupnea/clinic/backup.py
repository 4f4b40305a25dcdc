"""The whole clinic as one zip file, and back. Neither needs the application to be running, or stopped."""

import hashlib
import json
import logging
import os
import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from eupnea.clinic.database import copy_database
from eupnea.clinic.folder import DATABASE, RECORDINGS, DataFolder
from eupnea.core.errors import InputError, naming

_DAMAGED = "damaged.json"
"""The numbers of the studies whose recordings were missing or damaged when the backup was made."""
_LONGEST_WAIT_S = 60
_CHUNK_BYTES = 4_000_000
"""After each chunk the backup waits its turn behind any thread that is scoring."""


class _File(NamedTuple):
    study: int
    name: str
    """Its path in the data folder."""
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


@contextmanager
def between_backups(folder: DataFolder) -> Iterator[None]:
    """Keep every other backup waiting, in any process. A backup holds this, and so does a deletion."""
    try:
        lock = FileLock(folder.path / "backup.lock").acquire(_LONGEST_WAIT_S)
    except Timeout as error:
        raise InputError("a backup is being made; try again when it has ended") from error
    with lock:
        yield


def write_backup(folder: DataFolder, target: Path) -> list[int]:
    """Write and check the database at one moment, with its recordings. Gives the studies that are damaged.

    All is written beside the target, because the data's own disk may be full.
    """
    snapshot, partial = (target.with_name(f".{target.name}.{end}") for end in ("sqlite3", "partial"))
    try:
        copy_database(folder, snapshot)
        _check_and_log_out(snapshot, folder)
        with partial.open("wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
                with snapshot.open("rb") as source, bundle.open(DATABASE, "w", force_zip64=True) as member:
                    shutil.copyfileobj(source, member, _CHUNK_BYTES)
                damaged = sorted({x.study for x in _files(snapshot) if not _add(folder, x, bundle)})
                bundle.writestr(_DAMAGED, json.dumps(damaged))
            file.flush()
            os.fsync(file.fileno())
        with zipfile.ZipFile(partial) as bundle:
            if wrong := bundle.testzip():
                raise zipfile.BadZipFile(f"{wrong} reads back differently")
        partial.replace(target)
    except (OSError, sqlite3.Error, zipfile.BadZipFile, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{target}: no backup was made ({cause}); check that its disk is there, and has room"
        ) from error
    finally:
        for leftover in filter(os.path.exists, (snapshot, partial)):
            leftover.unlink()
    return damaged


def remove_half_made(place: Path) -> None:
    """Delete what a backup left in that folder when its process was killed."""
    with naming(place):
        for leftover in list(place.glob(".backup-*.zip.*")):
            leftover.unlink()


def _check_and_log_out(snapshot: Path, folder: DataFolder) -> None:
    with closing(sqlite3.connect(snapshot)) as database, database:
        if database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
            raise InputError(f"{folder.database}: it is damaged, so no backup was made; restore the last one")
        database.execute("PRAGMA secure_delete=ON")
        database.execute("DELETE FROM django_session")


def _add(folder: DataFolder, file: _File, bundle: zipfile.ZipFile) -> bool:
    """Whether the file is whole. What can be read of a damaged one is kept too."""
    try:
        content = (folder.path / file.name).read_bytes()
    except OSError:
        logging.exception("a recording could not be read for a backup")
        return False
    bundle.writestr(file.name, content)
    return file.matches(content)


def restore_backup(backup: Path, folder: DataFolder) -> list[int]:
    """Gives the studies that it holds damaged. The database comes last, so half of this is no clinic."""
    if folder.database.exists():
        raise InputError(f"{folder.path}: it holds a clinic already; restore into a new folder with --data")
    folder.prepare()
    snapshot = folder.scratch / DATABASE
    with naming(backup):
        try:
            with zipfile.ZipFile(backup) as bundle:
                names = set(bundle.namelist())
                damaged = json.loads(bundle.read(_DAMAGED)) if _DAMAGED in names else []
                with bundle.open(DATABASE) as source, snapshot.open("wb") as target:
                    shutil.copyfileobj(source, target)
                for file in _files(snapshot):
                    if file.name in names or file.study not in damaged:
                        _unpack(bundle.read(file.name), file, folder, must_match=file.study not in damaged)
        except (zipfile.BadZipFile, zlib.error, KeyError, sqlite3.Error, json.JSONDecodeError) as error:
            raise InputError(f"it is not a whole backup of a clinic ({error}); try another") from error
        snapshot.replace(folder.database)
    return damaged


def _unpack(content: bytes, file: _File, folder: DataFolder, *, must_match: bool) -> None:
    if must_match and not file.matches(content):
        raise InputError(f"its recording of study {file.study} is damaged; use an earlier backup")
    (folder.path / file.name).parent.mkdir(exist_ok=True)
    (folder.path / file.name).write_bytes(content)


def _files(snapshot: Path) -> list[_File]:
    with closing(sqlite3.connect(snapshot)) as database:
        studies = database.execute("SELECT id, digest, files FROM clinic_study").fetchall()
    return [
        _File(number, f"{RECORDINGS}/{_plain(digest)}/{_plain(entry['stored'])}", entry["sha256"])
        for number, digest, files in studies
        for entry in json.loads(files)
    ]


def _plain(name: str) -> str:
    if not name.replace("_", "").replace(".", "", 1).isalnum():
        raise InputError("it names a file outside the data folder; use a backup that Eupnea made")
    return name


def damage_in_words(studies: list[int]) -> str:
    """A sentence that names the studies whose recordings are damaged, or nothing if there is none."""
    if not studies:
        return ""
    named = ", ".join(f"study {number}" for number in studies)
    return f"The recording is damaged in {named}: import it again, from its card or an earlier backup."
