"""The two drivers on any bytes at all, in 32-bit MicroPython under heap_lock."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig import make_bench, micropython
from simulator.oximeters import PROTOCOLS, Sensed

MISSING = -32768
PARSE = """
import micropython, sys
from array import array
sys.path[:] = [{lib!r}]
from recorder.drivers.{name} import Driver
def run(line):
    driver, frame, at = Driver(), bytearray(5), 0
    seen, count = array("h", bytes(6 * len(line))), 0
    micropython.heap_lock()
    while at + 5 <= len(line):
        for i in range(5):
            frame[i] = line[at + i]
        at += 5 if driver.take(frame) else 1
        seen[count], seen[count + 1] = driver.spo2, driver.pulse
        seen[count + 2] = driver.pleth
        count += 3
    micropython.heap_unlock()
    print(list(seen[:count]))
run(open({line!r}, "rb").read())
"""


@pytest.fixture(scope="module", params=PROTOCOLS)
def oximeter(request, tmp_path_factory):
    bench = make_bench(tmp_path_factory.mktemp("parser"))
    bench.install()

    def parse(line):
        (bench.flash / "line").write_bytes(line)
        program = PARSE.format(
            lib=str(bench.flash / "lib"), name=request.param, line=str(bench.flash / "line")
        )
        return np.array(json.loads(micropython(program, folder=bench.flash))).reshape(-1, 3)

    def send(spo2, pulse, flag=None, frames=100):
        flags = {
            name: np.full(frames, name == flag)
            for name in ("beat", "odd_beat", "unplugged", "no_finger", "unsure")
        }
        readings = {"spo2_percent": np.full(frames, float(spo2)), "pulse_bpm": np.full(frames, float(pulse))}
        sensed = Sensed(pleth=np.linspace(0, 1, frames), **readings, **flags)
        return PROTOCOLS[request.param].encode(sensed).astype(np.uint8).tobytes()

    return send, parse


readings = st.tuples(st.integers(1, 100), st.integers(18, 254))


@settings(max_examples=6)
@given(st.lists(st.tuples(readings, st.binary(max_size=60), st.integers(0, 124)), min_size=5, max_size=20))
def test_every_reading_arrives_and_none_is_invented_whatever_comes_between(oximeter, stretches):
    send, parse = oximeter
    seen = parse(b"".join(junk + send(*reading)[cut:] for reading, junk, cut in stretches))
    assert {tuple(x) for x in seen[:, :2].tolist()} - {(MISSING, MISSING)} == {x[0] for x in stretches}
    assert 0 <= seen[:, 2].min() <= seen[:, 2].max() <= 255


@settings(max_examples=4)
@given(readings, st.integers(0, 2**32 - 1))
def test_no_lost_frame_lost_byte_or_flipped_bit_makes_a_wrong_reading(oximeter, reading, seed):
    send, parse = oximeter
    random, line = np.random.default_rng(seed), bytearray(send(*reading, frames=5000))
    for at in sorted(random.choice(4999, 100, replace=False) * 5, reverse=True):
        if lost := random.choice([0, 1, 5]):
            del line[at : at + lost]
        else:
            line[at + random.integers(5)] ^= 1 << random.integers(8)
    assert {tuple(x) for x in parse(line)[:, :2].tolist()} - {(MISSING, MISSING)} == {reading}


def test_pure_noise_gives_no_reading(oximeter):
    assert (oximeter[1](np.random.default_rng(1).bytes(100_000))[:, :2] == MISSING).all()


@pytest.mark.parametrize("flag", ["unplugged", "no_finger", "unsure"])
def test_a_flag_ends_the_reading_at_once(oximeter, flag):
    send, parse = oximeter
    seen = parse(send(97, 60) + send(97, 60, flag))
    assert seen[99, :2].tolist() == [97, 60]
    assert (seen[100:, :2] == MISSING).all()


def test_an_odd_beat_ends_no_reading(oximeter):
    send, parse = oximeter
    assert (parse(send(97, 60) + send(97, 60, "odd_beat"))[99:, :2] == [97, 60]).all()


def test_nonins_quickest_average_is_the_one_read_and_bcis_pleth_of_0_is_none(oximeter):
    send, parse = oximeter
    frames = np.frombuffer(send(90, 60), np.uint8).reshape(-1, 5).copy()
    if frames[0, 0] == 1:
        frames[2::25, 3] = 95  # the slew-limited value, still on its way down
        frames[:, 4] = frames[:, :4].sum(axis=1) % 256
    else:
        frames[:, 1] = 0
    spo2, _, pleth = parse(frames.tobytes())[-1]
    assert (spo2, pleth == 0) == (90, frames[0, 0] != 1)
