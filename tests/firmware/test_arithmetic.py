"""The firmware's integers in 32-bit MicroPython under heap_lock, where leaving 31 bits is a MemoryError."""

import json
import subprocess

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from eupnea.analysis.movement.counts import Acceleration, activity_counts, band_pass_taps
from eupnea.core.recording import Channel
from eupnea.device import mirror, vectors
from rig import make_bench, sleeper
from simulator.script import Cue

FULL = 32767


@pytest.fixture(scope="module")
def on_device(tmp_path_factory):
    """What the firmware prints for each piece of code, which is run in turn."""
    bench = make_bench(tmp_path_factory.mktemp("arithmetic"), interpreter="wasm", spare_heap_kb=4000)
    bench.install()
    setup = bench.prepare([Cue(9, "end")])

    def run(*programs):
        (bench.flash / "trial.py").write_text("\n".join(programs))
        done = subprocess.run(
            bench.command(setup, "import trial"), capture_output=True, text=True, check=True
        )
        return [json.loads(line) for line in done.stdout.splitlines()]

    return run


def assert_mirrored(on_device, *cases):
    """A case is a name, a vector, the ADC's rate and the airflow's kind. Gives the results."""
    printed = on_device(*(vectors.program_for(*case) for case in cases))
    assert printed == [{"name": case[0], "figure": vectors.mirrored(*case)} for case in cases]
    return [line["figure"] for line in printed]


def stretch(kind, amplitude, seed, length=600):
    random = np.random.default_rng(seed)
    worst = np.resize(np.sign(mirror.integer_taps()), length)  # drives the filter's sum to its bound
    shapes = {
        "noise": random.uniform(-1, 1, (length, 3)),
        "rails": random.choice([-1, 1], (length, 3)),
        "steady": np.tile(random.choice([-1, 1], 3), (length, 1)),
        "tone": np.sign(np.sin(np.outer(np.arange(length), random.uniform(0.1, 3.1, 3)))),
        "worst": np.column_stack([worst, -worst, worst]),
    }
    return np.round(amplitude * shapes[kind]).astype(np.int64)


KINDS = ("noise", "rails", "steady", "tone", "worst")
stretches = st.tuples(st.sampled_from(KINDS), st.sampled_from([0, 1, 50, 4000, FULL]), st.integers(0, 1000))


@settings(max_examples=5)
@given(st.lists(stretches, min_size=4, max_size=10))
@example([(kind, FULL, 1) for kind in KINDS])
def test_the_counts_and_the_sway_equal_the_mirrors(on_device, parts):
    axes = np.vstack([stretch(*part) for part in parts])
    holed = np.where(np.random.default_rng(parts[0][2]).random((len(axes), 1)) < 0.24, mirror.MISSING, axes)
    cases = [("activity_counts", axes), ("chest_sway", axes), ("chest_sway", holed)]
    assert_mirrored(on_device, *((*case, 100, "pressure") for case in cases))


def test_a_missing_sample_costs_only_the_counts_that_depend_on_it(on_device):
    axes = stretch("noise", 4000, 1, length=3000)
    axes[[769, 1329, 2130]] = mirror.MISSING
    [counts] = assert_mirrored(on_device, ("activity_counts", axes, 100, "pressure"))
    assert [epoch for epoch, count in enumerate(counts) if count < 0] == [0, 3, 5, 6, 10]


@settings(max_examples=5)
@given(st.lists(stretches, min_size=2, max_size=3), st.integers(10, 100), st.sampled_from([0, 0.1, 0.5]))
@example([(kind, FULL, 1) for kind in KINDS[1:4]], 10, 0)
@example([(kind, FULL, 1) for kind in KINDS], 100, 0)
def test_the_airflow_the_belt_and_the_snore_equal_the_mirrors(on_device, parts, reads, late_share):
    reads_mv = 1650 + np.concatenate([stretch(*part)[:, 0] for part in parts]) * 1650 // FULL
    reads_mv[np.random.default_rng(reads).random(len(reads_mv)) < late_share] = -1
    names = ("airflow_averaging", "snore_filter")
    assert_mirrored(on_device, *((name, reads_mv, 10 * reads, "pressure") for name in names))


def test_the_snore_filter_has_the_same_coefficients_at_every_rate_without_floats(on_device):
    rates = range(100, 1001, 10)
    [found] = on_device(
        f"from recorder.analog import high_pass\nprint([list(high_pass(x)) for x in {rates}])"
    )
    assert found == [list(mirror.snore_coefficients(rate)) for rate in rates]
    assert found[50] == [3279, -6394, 2627]


@pytest.mark.parametrize("kind", ["pressure", "flow"])
def test_the_breath_counter_equals_the_mirrors(on_device, kind):
    """Each minute has its own depth, rate, noise and share of holes, on both sides of every limit."""
    random = np.random.default_rng(1)
    depth, radians, noise, holes = (
        random.choice(choices, 95).repeat(600)
        for choices in ([0, 60, 150, 900, 7000], [0.03, 0.15, 0.15, 0.53], [0, 30, 300, 3000], [0, 0, 0.25])
    )
    flow = (8800 + depth * np.sin(radians.cumsum()) + noise * random.normal(size=len(depth))).astype(np.int64)
    flow[random.random(len(flow)) < holes] = mirror.MISSING
    [minutes] = assert_mirrored(on_device, ("breath_counter", flow, 100, kind))
    assert 5 < sum(minutes[3::4]) < 60


@given(stretches)
def test_the_error_against_floating_point_is_bounded(part):
    axes = stretch(*part, length=1200)
    floats = Acceleration.of(Channel(samples=axes.astype(float), rate_hz=10)).filtered
    assert np.abs(mirror.filtered(axes) - floats)[30:-30].max() <= 0.5 + 0.002 * part[1]
    assert np.abs(mirror.counts(axes)[1:] - activity_counts(floats)[1:5]).max() <= 2.5 + 0.003 * part[1]


def test_the_filter_passes_body_movement_and_stops_gravity_and_breathing():
    from scipy import signal

    assert np.allclose(
        band_pass_taps(), signal.firwin(61, [0.5, 4.5], pass_zero=False, scale=False, fs=10), atol=2e-3
    )
    hertz = [0, 0.25, 0.5, 0.8, 2.5, 4.2, 4.5, 5]
    gains = np.abs(signal.freqz(mirror.integer_taps() / 8192, worN=hertz, fs=10)[1])
    assert gains == pytest.approx([0, 0, 0.5, 1, 1, 1, 0.5, 0], abs=0.015)


LOCKED_SAMPLING = """
import board, micropython, time
from recorder import blocks
from recorder.hardware import Hardware
from recorder.minutes import Minute
from recorder.sampler import Sampler
from recorder.settings import Settings
def run():
    queue, minute = blocks.BlockQueue(), Minute(Settings())
    sampler = Sampler(Hardware(board.PINS), Settings(), queue, 0)
    micropython.heap_lock()
    for tick in range(1200):
        sampler.step()
        minute.add(sampler)
        if tick % 300 == 299:
            time.sleep_us((250_000, 750_000, 3_000_000, 12_000_000)[tick // 300])
        {extra}
    micropython.heap_unlock()
    print(queue.waiting, queue.dropped, minute.breaths.breaths, minute.has_spo2())
run()
"""


def sample_under_lock(tmp_path, extra, oximeter="none"):
    # The ADC swings from rail to rail at every read of the last 20 s, as no sensor could.
    bench = make_bench(tmp_path, board="lolin-d32-pro", body=sleeper(rate_hz=600), interpreter="wasm")
    bench.settings, bench.spare_heap_kb = {"belt": True, "oximeter": oximeter}, 40
    bench.first_tick = 2**30 - 30_000_000
    bench.install()
    prepare = bench.prepare

    def prepare_with_full_scale(cues):
        setup = prepare(cues)
        seconds = np.fromfile(setup["signals"], "<i2").reshape(-1, 1350)
        seconds[100:, :1200] = np.random.default_rng(1).choice([0, 3300], seconds[100:, :1200].shape)
        seconds.tofile(setup["signals"])
        return setup

    bench.prepare = prepare_with_full_scale
    noise = [Cue(10, "line_errors", 0.01), Cue(40, "line_flood", True), Cue(45, "line_flood", False)]
    return bench.run([*noise, Cue(200, "end")], LOCKED_SAMPLING.format(extra=extra)).seen("console")


@pytest.mark.parametrize(("oximeter", "blocks"), [("none", 30), ("nonin", 49), ("bci", 49)])
def test_sampling_parsing_filtering_and_packing_allocate_nothing(tmp_path, oximeter, blocks):
    waiting, dropped, breaths, has_spo2 = sample_under_lock(tmp_path, "pass", oximeter)[0].value.split()
    assert int(waiting) + int(dropped) == pytest.approx(blocks, abs=2)
    assert int(breaths) > 20
    assert has_spo2 == str(oximeter != "none")


def test_the_lock_catches_an_integer_wider_than_31_bits(tmp_path):
    with pytest.raises(RuntimeError, match="MemoryError"):
        sample_under_lock(tmp_path, "tick << 21")
