"""Stands in for `bluetooth`. The bench passes each call to a real BLE stack and brings back its events."""

import errno
from binascii import hexlify, unhexlify

import world as bench
from virtual_esp32 import RADIO_KB
from world import tell, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IRQ_GATTS_WRITE, _IRQ_GET_SECRET, _IRQ_SET_SECRET = 3, 29, 30
_ATTRIBUTE_BYTES = 20
_NOTIFICATION_BUFFERS = 12


def ask(question: list) -> list:
    """With no computer in range, the radio hears nothing."""
    if world.setup["has_air"]:
        return bench.ask(question)
    return [[1, 2]] if question[0] == "register" else []


class UUID:
    def __init__(self, text: str) -> None:
        self.text = text


class BLE:
    def __init__(self) -> None:
        self._handler: Any = None
        self._values: dict[int, bytes] = {}
        self._unsent = 0

    def active(self, on: bool) -> None:
        if on and world.state["system_free_kb"] < RADIO_KB:
            raise OSError(errno.ENOMEM)
        tell("radio", on)
        world.radio = self if on else None
        ask(["active", on])

    def irq(self, handler: object) -> None:
        self._handler = handler

    def config(self, **settings: object) -> None:
        ask(["config", settings])

    def gatts_register_services(self, services: tuple) -> list:
        return ask(
            ["register", [[uuid.text, [[c[0].text, c[1]] for c in members]] for uuid, members in services]]
        )

    def gap_advertise(self, interval_us: int, adv_data: bytes, resp_data: bytes) -> None:
        ask(["advertise", hexlify(adv_data).decode(), hexlify(resp_data).decode()])

    def gap_passkey(self, connection: int, action: int, passkey: int) -> None:
        ask(["passkey", passkey])

    def gatts_read(self, handle: int) -> bytes:
        return self._values[handle]

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        """As on the board, a sender that does not pause runs out of buffers."""
        if self._unsent == _NOTIFICATION_BUFFERS:
            raise OSError(errno.ENOMEM)
        self._unsent += 1
        self._tidy()
        tell("notify", [connection, handle, hexlify(data).decode()])

    def listen(self, duration_ms: int) -> None:
        busy, self._unsent = self._unsent, 0
        self._tidy()
        for event, *data in ask(["listen", 0 if busy else duration_ms]):
            if event == _IRQ_GATTS_WRITE:
                self._values[data[1]] = unhexlify(data.pop())[:_ATTRIBUTE_BYTES]
            elif event in (_IRQ_GET_SECRET, _IRQ_SET_SECRET):
                data = [unhexlify(item) if isinstance(item, str) else item for item in data]
            answer = self._handler(event, tuple(data))
            if event == _IRQ_GET_SECRET:
                ask(["secret", answer and hexlify(answer).decode()])

    def _tidy(self) -> None:
        """Talking to the bench makes garbage far faster than the clock moves."""
        if not bench.gc.isenabled() and bench.gc.mem_free() < 32_000:
            bench.gc.collect()
