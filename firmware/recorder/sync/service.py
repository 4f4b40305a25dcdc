"""Answers requests. A log is named by numbers, so no request can reach any other file."""

import errno
import hashlib
import json
import os
import struct

from micropython import const

from recorder import VERSION, wallclock
from recorder.card import LogKey, path_of
from recorder.hardware import Hardware
from recorder.sync.radio import Radio

_PROTOCOL = const(1)
_INFO = const(1)
_LIST = const(2)
_READ = const(3)
_HASH = const(4)
_SET_CLOCK = const(5)
_ERASE = const(6)
_ARGUMENTS = {_INFO: "", _LIST: "", _READ: "<HIHII", _HASH: "<HIH", _SET_CLOCK: "<HBBBBB", _ERASE: "<HIH10s"}

_DONE = const(254)
_REFUSED = const(255)
_MALFORMED = const(1)
_UNKNOWN_REQUEST = const(2)
_NO_SUCH_LOG = const(3)
_CARD_ERROR = const(4)
_WRONG_HASH = const(5)

_LONGEST_READ = const(65_536)
_FURTHEST_OFFSET = const(1_000_000_000)
_HASHED_BYTES = const(1024)


class Service:
    def __init__(self, hardware: Hardware, serial: str, radio: Radio) -> None:
        self._hardware = hardware
        self._serial = serial
        self._radio = radio
        self._frame = memoryview(bytearray(244))
        self._frames_sent = 0

    def answer(self, request: bytes) -> None:
        self._frame[0] = request[1] if len(request) > 1 else 0
        self._frames_sent = 0
        try:
            refusal = self._perform(request)
        except ValueError:
            refusal = _MALFORMED
        except OSError as error:
            refusal = _NO_SUCH_LOG if error.errno == errno.ENOENT else _CARD_ERROR
        self._frame[1] = _REFUSED if refusal else _DONE
        self._frame[2] = refusal
        self._radio.send(self._frame[: 3 if refusal else 2])

    def _perform(self, request: bytes) -> int:
        if len(request) < 2:
            return _MALFORMED
        operation = request[0]
        if operation not in _ARGUMENTS:
            return _UNKNOWN_REQUEST
        if len(request) != 2 + struct.calcsize(_ARGUMENTS[operation]):
            return _MALFORMED
        arguments = struct.unpack(_ARGUMENTS[operation], request[2:])
        if operation == _INFO:
            self._reply(json.dumps(self._info()).encode())
        elif operation == _LIST:
            for key in self._hardware.card.logs():
                self._reply(struct.pack("<HIHI", key[0], key[1], key[2], os.stat(path_of(key))[6]))
        elif operation == _READ:
            self._read(arguments[:3], arguments[3], arguments[4])
        elif operation == _HASH:
            self._reply(_sha256(arguments))
        elif operation == _SET_CLOCK:
            wallclock.set_to(self._hardware.i2c, arguments)
        elif _sha256(arguments[:3]).startswith(arguments[3]):
            os.remove(path_of(arguments[:3]))
        else:
            return _WRONG_HASH
        return 0

    def _info(self) -> dict:
        return {
            "protocol": _PROTOCOL,
            "serial": self._serial,
            "firmware": VERSION,
            "battery_mv": self._hardware.battery_mv(),
            "clock": wallclock.now(self._hardware.i2c),
            "clock_stopped": wallclock.has_stopped(self._hardware.i2c),
            "legacy_pairing": self._radio.paired_by_legacy,
        }

    def _read(self, key: LogKey, offset: int, length: int) -> None:
        if length > _LONGEST_READ or offset > _FURTHEST_OFFSET:
            raise ValueError("too far")
        with open(path_of(key), "rb") as file:
            file.seek(offset)
            while length:
                count = file.readinto(self._frame[2 : min(self._radio.frame_bytes(), 2 + length)])
                if not count:
                    break
                self._send_data(count)
                length -= count

    def _reply(self, data: bytes) -> None:
        room = self._radio.frame_bytes() - 2
        for at in range(0, len(data), room):
            piece = data[at : at + room]
            self._frame[2 : 2 + len(piece)] = piece
            self._send_data(len(piece))

    def _send_data(self, count: int) -> None:
        self._frame[1] = self._frames_sent % _DONE
        self._frames_sent += 1
        self._radio.send(self._frame[: 2 + count])


def _sha256(key: LogKey) -> bytes:
    digest, buffer = hashlib.sha256(), bytearray(_HASHED_BYTES)
    with open(path_of(key), "rb") as file:
        while count := file.readinto(buffer):
            digest.update(buffer if count == _HASHED_BYTES else buffer[:count])
    return digest.digest()
