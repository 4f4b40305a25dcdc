"""What the light says about the last night. It is kept in flash, so that a flat battery does not lose it."""

from micropython import const

from recorder import light, stored

ENOUGH_MINUTES = const(240)
_PATH = "/verdict.json"


def save(usable_minutes: int, fault_blinks: int, *, seen: bool = False) -> None:
    stored.save(_PATH, {"enough": usable_minutes >= ENOUGH_MINUTES, "fault": fault_blinks, "seen": seen})


def forget() -> None:
    stored.save(_PATH, {})


def is_unseen() -> bool:
    """Whether the last night ended by itself, and the patient still takes it to be recording."""
    return not stored.load(_PATH).get("seen", True)


def mark_seen() -> None:
    saved = stored.load(_PATH)
    if saved:
        saved["seen"] = True
        stored.save(_PATH, saved)


def pattern() -> tuple[int, ...]:
    saved = stored.load(_PATH)
    if not saved:
        return light.AWAKE
    fault = light.blink_code(saved["fault"]) if saved["fault"] else ()
    return (light.ENOUGH if saved["enough"] else light.REPEAT) + fault
