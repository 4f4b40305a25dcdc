"""What the light says about the last night. It is kept in flash, so that a flat battery does not lose it."""

from micropython import const

from recorder import light, stored

ENOUGH_MINUTES = const(240)
_PATH = "/verdict.json"


def save(usable_minutes: int, fault_blinks: int) -> None:
    stored.save(_PATH, {"enough": usable_minutes >= ENOUGH_MINUTES, "fault": fault_blinks})


def pattern() -> tuple[int, ...]:
    verdict = stored.load(_PATH)
    if not verdict:
        return light.AWAKE
    fault = light.blink_code(verdict["fault"]) if verdict["fault"] else ()
    return (light.GOOD if verdict["enough"] else light.NOT_GOOD) + fault
