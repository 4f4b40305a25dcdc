"""A sync over Bluetooth, one at a time, in the background."""

import asyncio
import logging
import shutil
import threading
from dataclasses import dataclass

from django.conf import settings

from eupnea.clinic import archive, worker
from eupnea.clinic.models import Account, record
from eupnea.core.errors import InputError
from eupnea.device.sync.fetch import CLOCK_STOPPED, Fetch
from eupnea.device.sync.pairing import LEGACY_PAIRING
from eupnea.device.sync.protocol import RemoteLog
from eupnea.files.nights.log.parts import open_file
from eupnea.files.nights.sessions import join_sessions

_SCAN_S = 5


@dataclass
class _Sync:
    running: threading.Lock
    news: str = ""


sync = _Sync(threading.Lock())


def start(by: Account, *, clear: bool) -> None:
    if not sync.running.acquire(blocking=False):
        raise InputError("a sync is under way already; wait for it to end")
    sync.news = "Looking for a recorder whose button was tapped three times"
    threading.Thread(target=_run, args=(by, clear), name="sync", daemon=True).start()


def _run(by: Account, clear: bool) -> None:
    try:
        sync.news = _fetch_and_archive(by, clear)
    except InputError as error:
        sync.news = f"The sync failed: {error}."
    except Exception as error:
        logging.exception("a sync failed")
        sync.news = f"The sync failed in Eupnea ({type(error).__name__}); read the card instead."
    finally:
        sync.running.release()


def _fetch_and_archive(by: Account, clear: bool) -> str:
    """The folder stays after a failure, so that the next sync resumes."""
    folder = settings.DATA_FOLDER.scratch / "sync"

    def show(log: RemoteLog, done: int) -> None:
        sync.news = f"Fetching {log.name}: {100 * done // max(log.size, 1)} %"

    fetch = Fetch(folder, on_progress=show)
    asyncio.run(fetch.run(None, _SCAN_S))
    logs = [night.path for night in fetch.nights.values() if night.size and not night.problem]
    intake = archive.take_in(join_sessions(logs, open_file)[0], folder, by)
    worker.wake()
    problems = [*intake.problems, *(night.problem for night in fetch.nights.values() if night.problem)]
    if clear and not problems:
        erasure = Fetch(folder, erase=True)
        asyncio.run(erasure.run(fetch.serial, _SCAN_S))
        problems = [night.problem for night in erasure.nights.values() if night.problem]
        record(by, "cleared a recorder over Bluetooth")
    if folder.exists():
        shutil.rmtree(folder)
    cleared = ["The recorder is cleared."] if clear and not problems else []
    remarks = [*problems, *([LEGACY_PAIRING] if fetch.paired_by_legacy else [])]
    remarks += [CLOCK_STOPPED] if fetch.clock_had_stopped else []
    return " ".join([str(intake), *cleared, *(f"{text[0].upper()}{text[1:]}." for text in remarks)])
