"""Nonin's serial format 2 (Xpod, OEM III): 25 checksummed frames to a packet. Allocates nothing."""

from micropython import const

from recorder import MISSING, NO_PLETH

_START = const(0x01)
_IS_STATUS = const(0x80)
_NO_FINGER = const(0x48)  # the sensor is unplugged, or raises its alarm
# Not the artefact bit beside it, which marks one odd beat: an irregular heart has them all night.
_OUT_OF_TRACK = const(0x10)
_FIRST_FRAME = const(0x01)
_PACKET_FRAMES = const(25)
# Over four beats, and quicker to follow a dip than frame 3. Those for displays outlast the finger.
_SPO2_FRAME = const(10)
_NO_PULSE = const(511)
_UNCOUNTED = const(_PACKET_FRAMES + 1)


class Driver:
    PART = "Nonin, format 2"
    BAUD = 9600
    FRAMES_PER_S = 75

    def __init__(self) -> None:
        self.pleth = NO_PLETH
        self.spo2 = self.pulse = MISSING
        self._number = _UNCOUNTED
        self._spo2 = self._pulse = 0

    def take(self, frame: bytearray) -> bool:
        """Whether these five bytes are a frame."""
        status, pleth, value = frame[1], frame[2], frame[3]
        if (
            frame[0] != _START
            or not status & _IS_STATUS
            or (_START + status + pleth + value) & 255 != frame[4]
        ):
            self.lose_step()
            return False
        # Out of track the readings are stale, but the waveform is still what the finger did.
        self.pleth = NO_PLETH if status & _NO_FINGER else max(pleth, NO_PLETH + 1)
        if status & (_NO_FINGER | _OUT_OF_TRACK):
            self.spo2 = self.pulse = MISSING
            self._number = _UNCOUNTED
        elif status & _FIRST_FRAME:
            # Only a frame's place says what it holds, so a packet is believed once it has proved whole.
            if self._number == _PACKET_FRAMES:
                self.spo2 = self._spo2 if 0 < self._spo2 <= 100 else MISSING
                self.pulse = self._pulse if 0 < self._pulse < _NO_PULSE else MISSING
            self._number, self._pulse = 1, (value & 3) << 7
        elif self._number < _UNCOUNTED:
            self._number += 1
            if self._number == 2:
                self._pulse |= value & 127
            elif self._number == _SPO2_FRAME:
                self._spo2 = value & 127
        return True

    def lose_step(self) -> None:
        self.pleth, self._number = NO_PLETH, _UNCOUNTED
