"""The clinic's backups: making one each day, keeping so many, and knowing what they hold."""

import logging
import os
import threading
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from glob import glob
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction

from eupnea.clinic import room
from eupnea.clinic.backup import between_backups, damage_in_words, remove_half_made, write_backup
from eupnea.clinic.models import Account, Backup, Clinic, Entry, Study, record
from eupnea.core.errors import InputError, naming
from eupnea.files.nights.digests import digest

_BY_ITSELF = "the daily backup"
_OVERDUE_AFTER = timedelta(days=2)
_LOOK_EVERY_S = 15 * 60


@dataclass
class _Daily:
    wanted: threading.Event = field(default_factory=threading.Event)
    problem: str = ""
    """Why the last try failed. It is kept in memory, since the disk may be what is wrong."""


daily = _Daily()


def _mark_in(folder: Path) -> Path:
    """A file that tells the chosen folder from an empty mount point, and this clinic from a restored copy."""
    return folder / f".eupnea-{digest(bytes(settings.DATA_FOLDER.path.resolve()))[:12]}"


def claim(folder: Path) -> None:
    """Make sure that the folder can take backups, and mark it as chosen."""
    if not folder.is_absolute() or not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder on the server; give its whole path")
    if folder.resolve().is_relative_to(settings.DATA_FOLDER.path.resolve()):
        raise InputError(f"{folder}: it lies with the data; choose a folder on another disk")
    with naming(folder):
        _mark_in(folder).touch()


def make(by: Account | str) -> Backup:
    """A new backup, in the chosen folder or else beside the data."""
    data, chosen = settings.DATA_FOLDER, Clinic.own().backup_folder
    folder = Path(chosen or data.backups)
    if not chosen:
        room.require()
    elif not os.path.exists(_mark_in(folder)):
        raise InputError(f"{folder}: it is away; plug its disk in, or choose the folder again under Office")
    with between_backups(data):
        remove_half_made(folder)
        moment = datetime.now()
        while (target := folder / f"backup-{moment:%Y%m%d-%H%M%S}.zip").exists():
            moment += timedelta(seconds=1)
        made = note(target, write_backup(data, target), by)
    daily.problem = ""
    return made


def note(path: Path, damaged: list[int], by: Account | str) -> Backup:
    """Record a backup that has been written and checked."""
    room.keep()
    with transaction.atomic():
        Backup.objects.filter(path=str(path)).delete()
        record(by, "made a backup, with damaged recordings" if damaged else "made a backup")
        return Backup.objects.create(path=str(path), damaged=damaged, is_daily=by == _BY_ITSELF)


def delete(path: Path, by: Account | str) -> None:
    """The file goes first, which makes room for saying so."""
    with naming(path):
        path.unlink(missing_ok=True)
    with transaction.atomic():
        Backup.objects.filter(path=str(path)).delete()
        record(by, "deleted a backup")


def at_hand() -> list[Path]:
    """The backups that Office offers, newest first, and then the copies from before each upgrade."""
    own, chosen = settings.DATA_FOLDER.backups, Clinic.own().backup_folder
    # Unlike Path.glob, this finds nothing on a disk that has failed, so Office still opens.
    zips = [Path(x, name) for x in (own, chosen) if x for name in glob("backup-*.zip", root_dir=x)]
    return sorted(zips, key=lambda x: x.name, reverse=True) + sorted(own.glob("before-upgrade-*.sqlite3"))


def holding(patient_number: int) -> list[str]:
    """The path of each backup and pre-upgrade copy that was made while the patient was in the clinic."""
    added = Entry.objects.filter(patient_number=patient_number).order_by("pk").first()
    # Those of earlier releases are not on record, nor the one that a clinic was restored from.
    made_at = {str(path): datetime.fromtimestamp(path.stat().st_mtime) for path in at_hand()}
    made_at |= dict(Backup.objects.values_list("path", "made_at"))
    paths = sorted(path for path, moment in made_at.items() if not added or moment >= added.at)
    return [path if os.path.exists(path) else f"{path} (not there now)" for path in paths]


def last_good() -> Backup | None:
    return Backup.objects.order_by("made_at").last()


def worries() -> list[str]:
    """What the staff should know about the backups, as sentences."""
    last, first_study = last_good(), Study.objects.order_by("pk").first()
    unsaved_since = last.made_at if last else first_study and first_study.imported_at
    found = []
    if unsaved_since and datetime.now() - unsaved_since > _OVERDUE_AFTER:
        since = f"The last was made on {last.made_at:%Y-%m-%d}." if last else "None is on record."
        found.append(f"A backup is overdue. {since}")
    if daily.problem:
        found.append(f"The daily backup failed: {daily.problem}.")
    if last and last.damaged:
        found.append(f"At the last backup all else was copied. {damage_in_words(last.damaged)}")
    return found


def start() -> None:
    threading.Thread(target=_watch_for_ever, name="backups", daemon=True).start()


def _watch_for_ever() -> None:
    while True:
        daily.wanted.clear()
        try:
            _back_up_if_due()
        except InputError as error:
            daily.problem = str(error)
        except Exception as error:
            logging.exception("the daily backup failed")
            daily.problem = f"Eupnea met a fault ({type(error).__name__}), and the disk may be full"
        connection.close()
        daily.wanted.wait(_LOOK_EVERY_S)


def _back_up_if_due() -> None:
    clinic = Clinic.own()
    if clinic.backup_folder and not any(x.made_at.date() == date.today() for x in _daily_backups(clinic)):
        make(_BY_ITSELF)
        # One that is absent may be on a second disk, so it stays on record.
        present = [x for x in _daily_backups(clinic) if os.path.exists(x.path)]
        for backup in _surplus(present, clinic.backups_kept):
            delete(Path(backup.path), _BY_ITSELF)
    daily.problem = ""


def _daily_backups(clinic: Clinic) -> list[Backup]:
    """Those in the chosen folder, newest first."""
    backups = Backup.objects.filter(is_daily=True).order_by("-pk")
    return [x for x in backups if Path(x.path).parent == Path(clinic.backup_folder)]


def _surplus(backups: list[Backup], kept_count: int) -> list[Backup]:
    """The oldest, but never the last that has a whole copy of a recording that is now damaged."""
    damaged = backups[0].damaged if backups else []
    last_whole = [next((x for x in backups if study not in x.damaged), None) for study in damaged]
    return [x for x in backups[kept_count:] if x not in last_whole]
