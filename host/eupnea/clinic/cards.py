"""Cards in this computer: finding them, and clearing them of what is safely archived."""

from dataclasses import dataclass
from pathlib import Path

import psutil
from django.conf import settings

from eupnea.clinic import archive
from eupnea.clinic.models import Account, Study, record
from eupnea.core.errors import InputError, naming
from eupnea.files.nights.digests import digest, digest_night
from eupnea.files.nights.discovery import files_of
from eupnea.files.nights.log.parts import open_file
from eupnea.files.nights.sessions import join_sessions

_CARD_FORMATS = {"vfat", "msdos", "fat", "fat16", "fat32", "exfat", "fuseblk"}


@dataclass(frozen=True)
class Card:
    path: Path
    nights: list[Path]

    @property
    def key(self) -> str:
        """What a form names it by, so that no request can choose a path."""
        return digest(str(self.path).encode(errors="replace"))[:16]

    def studies(self) -> dict[Path, Study | None]:
        return {
            night: Study.objects.filter(digest=digest(digest_night(night).encode())).first()
            for night in self.nights
        }

    def clear(self, by: Account) -> int:
        """Both copies of a night are read again just before the card's goes."""
        cleared = 0
        with archive.changing, naming(self.path):
            for night, study in self.studies().items():
                if study and archive.is_intact(study):
                    for file in reversed(files_of(night)):
                        file.unlink()
                    record(by, "cleared the card of", study=study)
                    cleared += 1
        return cleared


def find_cards() -> list[Card]:
    """The volumes with a recorder's logs at their top."""
    volumes = [Path(x.mountpoint) for x in psutil.disk_partitions() if x.fstype.lower() in _CARD_FORMATS]
    cards = (Card(path, _nights_on(path)) for path in dict.fromkeys([*volumes, *settings.CARD_FOLDERS]))
    return [card for card in cards if card.nights]


def card_named(key: str) -> Card:
    if card := next((card for card in find_cards() if card.key == key), None):
        return card
    raise InputError("the card is no longer there; put it in again")


def _nights_on(volume: Path) -> list[Path]:
    try:
        logs = [x for x in volume.iterdir() if x.suffix.lower() == ".eup" and not x.name.startswith(".")]
        return join_sessions([log for log in logs if log.stat().st_size], open_file)[0]
    except OSError:
        return []  # it is being pulled out, or is not ours to read: either way it is no card
