"""Bring a recorder's nights into a folder: resume, verify, and erase only what is safe."""

import asyncio
import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from pathlib import Path

from eupnea.core.errors import InputError, naming
from eupnea.device.sync.link import Link, connect, find_recorder
from eupnea.device.sync.pairing import not_accepted
from eupnea.device.sync.protocol import LinkError, RefusedError, RemoteLog

_WINDOW_BYTES = 16_384
_FRUITLESS_ATTEMPTS = 3
_PAUSE_S = 0.5
_FAILING = "the link keeps failing ({}); move closer and sync again, which resumes"
CLOCK_STOPPED = "the recorder's clock had stopped, so its nights have no date; replace the DS3231's cell"

OnProgress = Callable[[RemoteLog, int], object]


@dataclass
class NightCopy:
    path: Path
    size: int
    fetched: bool = False
    erased: bool = False
    problem: str | None = None


@dataclass
class Fetch:
    """One sync, which may take several connections."""

    out: Path
    erase: bool = False
    list_only: bool = False
    on_progress: OnProgress = lambda log, done: None
    serial: str = ""
    paired_by_legacy: bool = False
    clock_had_stopped: bool = False
    nights: dict[str, NightCopy] = field(default_factory=dict)
    _steps: int = 0

    async def run(self, serial: str | None, scan_s: float) -> None:
        device = await find_recorder(serial, scan_s)
        fruitless, link = 0, None
        while True:
            steps_before = self._steps
            try:
                async with connect(device) as link:
                    return await self._over(link)
            except LinkError as error:
                fruitless = 0 if self._steps > steps_before else fruitless + 1
                # A wrong passkey is not tried again: the recorder allows only a few.
                if fruitless == _FRUITLESS_ATTEMPTS or not (self.serial or (link and link.is_accepted)):
                    explain = _FAILING.format if self.serial else not_accepted
                    raise InputError(explain(str(error))) from error
            await asyncio.sleep(_PAUSE_S)

    async def _over(self, link: Link) -> None:
        info = await link.info()
        self.serial = str(info.get("serial") or "without a serial number")
        self.paired_by_legacy |= info.get("legacy_pairing") is True
        self.clock_had_stopped |= info.get("clock_stopped") is True
        if not self.list_only:
            await link.set_clock(datetime.now())
        for name, group in groupby(await link.logs(), key=lambda log: log.night):
            parts = list(group)
            night = self.nights.setdefault(
                name, NightCopy(self.out / parts[0].name, sum(x.size for x in parts))
            )
            if self.list_only or night.problem:
                continue
            try:
                await self._copy_night(link, parts, night)
            except RefusedError as error:
                night.problem = str(error)

    async def _copy_night(self, link: Link, parts: list[RemoteLog], night: NightCopy) -> None:
        for part in parts:
            path = self.out / part.name
            if not path.exists():
                await self._fetch(link, part, path)
                night.fetched = True
            elif path.stat().st_size != part.size or (
                self.erase and _sha256(path) != await link.sha256(part)
            ):
                raise RefusedError(f"{path} differs from the recorder's copy; move it away and sync again")
        if self.erase:
            for part in parts:
                await link.erase(part, _sha256(self.out / part.name))
                self._steps += 1
            night.erased = True

    async def _fetch(self, link: Link, log: RemoteLog, path: Path) -> None:
        """A copy gets its name only once its hash is right. A stale start gets one more try from nothing."""
        partial = path.with_name(f".{path.name}.partial")
        for _ in range(2):
            _append(partial, b"")
            while (done := partial.stat().st_size) < log.size:
                self.on_progress(log, done)
                _append(partial, await link.read(log, done, min(_WINDOW_BYTES, log.size - done)))
                self._steps += 1
            intact = await link.sha256(log) == _sha256(partial)
            with naming(partial):
                if intact:
                    partial.rename(path)
                    self.on_progress(log, log.size)
                    return
                partial.unlink()
        raise RefusedError(f"{log.name} arrived twice with the wrong hash; read the card instead")


def _append(path: Path, data: bytes) -> None:
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def _sha256(path: Path) -> bytes:
    with naming(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
