"""The radio is on from three taps until a press, five quiet minutes, or too many wrong passkeys."""

from time import sleep_ms, ticks_diff, ticks_ms

import machine
from micropython import const

from recorder import faults, light
from recorder.guard import guard
from recorder.hardware import Hardware
from recorder.settings import Settings
from recorder.sync.radio import LinkLost, Radio
from recorder.sync.service import Service

_POLL_MS = const(10)
_QUIET_MS = const(5 * 60_000)


def run(hardware: Hardware) -> None:
    """The whole of a boot. It ends in a reset, which gives a night all its memory back."""
    guard(hardware, _serve)
    hardware.light.play_out()
    machine.reset()


def radio_for(settings: Settings) -> Radio:
    if settings.passkey is None:
        raise faults.Fault(faults.SETTINGS, "there is no passkey to pair with")
    return Radio("Eupnea " + settings.serial, settings.passkey)


def _serve(hardware: Hardware) -> None:
    settings = Settings()
    radio = radio_for(settings)
    try:
        radio.turn_on()  # before the card and the service take their memory
        hardware.card.mount()
        service = Service(hardware, settings.serial, radio)
        asked_ms = ticks_ms()
        while not (hardware.button.poll() or radio.has_been_guessed_at()):
            request = radio.next_request()
            if request is not None:
                try:
                    service.answer(request)
                except LinkLost:
                    print("the link dropped")  # the computer asks again from where it got to
                asked_ms = ticks_ms()
            elif ticks_diff(ticks_ms(), asked_ms) > _QUIET_MS:
                break
            if hardware.light.is_finished():
                hardware.light.show(light.RADIO_ON)
            hardware.light.poll()
            sleep_ms(_POLL_MS)
    finally:
        radio.turn_off()
        hardware.light.show(())
