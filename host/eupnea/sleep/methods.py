"""The sleep methods by name."""

from eupnea.errors import InputError
from eupnea.sleep import ratio
from eupnea.sleep.night import Hypnogram, Night
from eupnea.sleep.settings import SleepSettings


def _auto(night: Night, settings: SleepSettings) -> Hypnogram:
    if "accel" in night.recording.channels:
        return ratio.estimate(night, settings)
    return Hypnogram(("?",) * night.recording.epoch_count, None)


METHODS = {"auto": _auto, "ratio": ratio.estimate}


def estimate_sleep(night: Night, settings: SleepSettings) -> Hypnogram:
    if settings.method not in METHODS:
        raise InputError(f"there is no sleep method {settings.method!r}; choose from {', '.join(METHODS)}")
    return METHODS[settings.method](night, settings)
