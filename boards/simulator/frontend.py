"""From the patient to the pins: the pressure sensor, its divider, the ADC's noise, and the accelerometer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eupnea.core.filters import band_pass
from eupnea.core.signals import Floats, resample
from simulator.body import ACCEL_RATE_HZ, EFFORT_RATE_HZ, Body
from simulator.hardware.lis3dh_model import SOURCE_STEPS_PER_G

_SUPPLY_MV = 3300
_DIVIDER = 2 / 3
_ZERO_ERROR_MV = 9
_STILL_AIR_PA = 0.05
_BELT_MV = 150
_ACCEL_NOISE_G = 0.006
_ACCEL_BANDWIDTH_HZ = ACCEL_RATE_HZ / 9
_DIRECTIONS = {
    "feet": (0, 1),
    "head": (0, -1),
    "left": (1, 1),
    "right": (1, -1),
    "front": (2, 1),
    "back": (2, -1),
}


class Noise(NamedTuple):
    rail_mv: float
    adc_mv: float


def signal_file(
    body: Body, adc_hz: int, sensor: str, accel_axes: Sequence[str], lead_in_s: int, noise: Noise
) -> bytes:
    """One record a second, as the hardware model reads it: pressure in mV, belt in mV, then acceleration.

    The patient lies still, not yet wearing the cannula, for `lead_in_s` before and one second after.
    """
    random = np.random.default_rng(0)
    seconds = int(body.duration_s)

    def with_lead_in(samples: Floats, rate_hz: int, spread: float, rest: Floats | float) -> np.ndarray:
        whole = np.empty(((lead_in_s + seconds + 1) * rate_hz, *samples.shape[1:]))
        whole[:] = rest
        samples = samples[: seconds * rate_hz]
        whole[lead_in_s * rate_hz :][: len(samples)] = samples
        whole += random.normal(0, spread, whole.shape)
        return whole

    def as_records(whole: Floats) -> np.ndarray:
        return np.round(whole).clip(-32768, 32767).astype("<i2").reshape(lead_in_s + seconds + 1, -1)

    pressure_pa = with_lead_in(resample(body.pressure_pa, body.rate_hz, adc_hz), adc_hz, 0, 0)
    # The sensors' outputs are shares of their supply, but the ADC has a reference of its own.
    supply_mv = _SUPPLY_MV + noise.rail_mv * _pink_noise(random, len(pressure_pa), adc_hz)
    pressure_pa += _STILL_AIR_PA * _pink_noise(random, len(pressure_pa), adc_hz)
    pressure_mv = _share_of_supply(pressure_pa, sensor) * supply_mv * _DIVIDER + _ZERO_ERROR_MV
    pressure_mv += random.normal(0, noise.adc_mv, len(pressure_mv))
    belt_mv = (1200 + _BELT_MV * resample(body.effort, EFFORT_RATE_HZ, adc_hz)).clip(150, 3100)
    axes = chip_axes(body.accel_g, accel_axes)
    # band_pass is 6 dB down at its edge, and 3 dB down at four fifths of it.
    accel = np.column_stack(
        [band_pass(axis, ACCEL_RATE_HZ, None, 1.25 * _ACCEL_BANDWIDTH_HZ) for axis in axes]
    )
    accel *= SOURCE_STEPS_PER_G
    return np.hstack(
        [
            as_records(pressure_mv),
            as_records(with_lead_in(belt_mv, adc_hz, noise.adc_mv, 1200)),
            as_records(with_lead_in(accel, ACCEL_RATE_HZ, _ACCEL_NOISE_G * SOURCE_STEPS_PER_G, accel[0])),
        ]
    ).tobytes()


def chip_axes(accel_g: Floats, accel_axes: Sequence[str]) -> list[Floats]:
    return [sign * accel_g[..., column] for column, sign in map(_DIRECTIONS.__getitem__, accel_axes)]


def _share_of_supply(pressure_pa: Floats, sensor: str) -> Floats:
    """The makers' transfer functions, written out apart from the firmware's idea of them."""
    if sensor == "sdp816":
        share = 0.5 + 0.4 * np.sign(pressure_pa) * np.sqrt(np.abs(pressure_pa) / 133)
    elif sensor == "sdp816-linear":
        share = (pressure_pa + 38) / 190
    else:
        share = 0.5 + 0.4 * pressure_pa / 249.1
    return share.clip(0.1, 0.9)


def _pink_noise(random: np.random.Generator, length: int, rate_hz: int) -> Floats:
    """Of unit size, with equal power in every octave from a hundredth of a hertz up."""
    size = 1 << (length - 1).bit_length()
    hertz = np.fft.rfftfreq(size, 1 / rate_hz)
    spectrum = np.fft.rfft(random.standard_normal(size)) * (hertz > 0.01) / np.sqrt(np.maximum(hertz, 0.01))
    noise = np.fft.irfft(spectrum)[:length]
    return noise / noise.std()
