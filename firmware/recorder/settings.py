"""What differs from one recorder to the next. It holds nothing about a patient."""

from micropython import const

from recorder import stored
from recorder.drivers.pressure import SENSORS, ZERO_MV
from recorder.faults import SETTINGS, Fault

PATH = "/settings.json"
_VERSION = const(1)


class Settings:
    """A recorder with no settings file records with these defaults, but cannot sync."""

    def __init__(self) -> None:
        try:
            saved = stored.load(PATH)
            if saved.get("version", _VERSION) > _VERSION:
                raise ValueError("newer firmware wrote it")
            self.serial: str = saved.get("serial", "")
            self.passkey: int | None = saved.get("passkey")
            self.sensor = SENSORS[saved.get("sensor", "hsc")]
            self.has_belt: bool = saved.get("belt", False)
            self.zero_mv = float(saved.get("zero_mv", ZERO_MV))
        except (KeyError, TypeError, ValueError) as error:
            raise Fault(SETTINGS, f"{PATH} cannot be used ({error})") from None


def update(changes: dict) -> None:
    saved = stored.load(PATH)
    saved.update(changes)
    saved["version"] = _VERSION
    stored.save(PATH, saved)
