"""The BCI protocol (BerryMed's modules): every frame holds everything, unchecked. Allocates nothing."""

from micropython import const

from recorder import MISSING, NO_PLETH

_FIRST_BYTE = const(0x80)
_NO_SIGNAL = const(0x30)  # in the first byte: no signal, or the probe is unplugged
_NO_FINGER = const(0x30)  # in the third: no finger, or still searching
_PULSE_BIT_7 = const(0x40)
_NO_PULSE = const(255)
_INVALID_PLETH = const(0)
_AGREEING_FRAMES = const(4)  # in place of a checksum


class Driver:
    PART = "BCI protocol"
    BAUD = 115_200
    FRAMES_PER_S = 100

    def __init__(self) -> None:
        self.pleth = NO_PLETH
        self.spo2 = self.pulse = MISSING
        self._spo2 = self._pulse = self._agreeing = 0

    def take(self, frame: bytearray) -> bool:
        """Whether these five bytes are a frame."""
        status, pleth = frame[0], frame[1]  # four names at once would allocate a tuple
        finger, spo2 = frame[2], frame[4]
        if not status & _FIRST_BYTE or (finger | frame[3] | spo2) & _FIRST_BYTE or pleth > 100:
            self.lose_step()
            return False
        if status & _NO_SIGNAL or finger & _NO_FINGER:
            self.spo2 = self.pulse = MISSING
            self.lose_step()
            return True
        pulse = (finger & _PULSE_BIT_7) << 1 | frame[3]
        self._agreeing = self._agreeing + 1 if spo2 == self._spo2 and pulse == self._pulse else 1
        self._spo2, self._pulse = spo2, pulse
        self.pleth = NO_PLETH if pleth == _INVALID_PLETH else 2 * pleth + 1  # half steps, for between frames
        if self._agreeing >= _AGREEING_FRAMES:
            self.spo2 = spo2 if 0 < spo2 <= 100 else MISSING
            self.pulse = pulse if 0 < pulse < _NO_PULSE else MISSING
        return True

    def lose_step(self) -> None:
        self.pleth, self._agreeing = NO_PLETH, 0
