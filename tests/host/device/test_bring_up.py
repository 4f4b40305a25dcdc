"""Each check of `eupnea bring-up` passes a sound simulated board, and fails one that has its fault."""

import shutil
from pathlib import Path

import pytest

from eupnea.device import bring_up
from eupnea.device.firmware import compile_module
from eupnea.device.remote import Line
from rig import SETTINGS, make_bench, sleeper
from simulator.script import Cue

ROOT = Path(__file__).parents[3]
STAGES = dict(enumerate(bring_up.programs(600, "pressure", 45)))
ARITHMETIC, RADIO, PARTS, TICKS = range(5), [5], [6], [7]
TIMED_PRINT = """
import builtins, world
world.print = print
builtins.print = lambda *said: world.tell("said", str(said[0]))
"""
HOG = "hog = [bytearray(1000) for _ in range(150)]\n"


def board(folder, **options):
    options = {"body": sleeper(90).on_a_desk(), "settings": SETTINGS | {"oximeter": "bci"}} | options
    bench = make_bench(folder, board="sparkfun-thing-plus", spare_heap_kb=400, **options)
    bench.install()
    return bench


def checks_of(bench, stages, prelude="", **conditions):
    """The computer's clock is the true one, from which the board's differs by its crystal's error."""
    lines, rate = [], 1 + conditions.get("crystal_ppm", 0) / 1e6
    for stage in stages:
        cues = [*(Cue(0, *condition) for condition in conditions.items()), Cue(90, "end")]
        bench.run(cues, TIMED_PRINT + prelude + STAGES[stage])
        lines += [Line(seen.time_s / rate, seen.value) for seen in bench.seen("said")]
    return {check.name: check for check in bring_up.judge(lines, 600, "pressure")}


def failed(checks):
    assert all(bool(check.remedy) != check.ok for check in checks.values())
    return {name for name, check in checks.items() if not check.ok}


def test_a_sound_board_passes_with_its_true_figures_and_keeps_its_nights(tmp_path):
    bench = board(tmp_path)
    bench.card.mkdir()
    shutil.copy(ROOT / "tests/released/f1b0b24/version-1.eup", bench.card / "0001-0000abcd.eup")

    def stored():
        return {path: path.read_bytes() for path in [*bench.card.iterdir(), *bench.flash.glob("*.*")]}

    before, checks = stored(), checks_of(bench, STAGES, crystal_ppm=-40)
    assert (list(checks), failed(checks)) == (list(bring_up._LIMITS), set())
    true = {"adc_noise": 3, "accelerometer_rate": 4, "oximeter_rate": 2, "collection_pause": 2}
    assert {name: checks[name].measured for name in true} == pytest.approx(true, abs=0.5)
    assert (checks["card_stall"].measured, checks["crystal"].measured) == pytest.approx((250, 40), abs=25)
    assert stored() == before


@pytest.mark.parametrize(
    ("stages", "options", "conditions", "expected"),
    [
        (TICKS, {}, {"slowness": 3}, {"tick_time", "missed_reads"}),
        (TICKS, {}, {"collection_ms": 100}, {"collection_pause"}),
        (TICKS, {}, {"prelude": HOG}, {"heap_in_a_night"}),
        (RADIO, {}, {"prelude": HOG}, {"heap_with_radio"}),
        (RADIO, {}, {"system_free_kb": 75}, {"free_with_radio"}),
        (RADIO, {}, {"system_free_kb": 53}, {"heap_with_radio", "free_with_radio"}),
        (PARTS, {"adc_noise_mv": 15}, {}, {"adc_noise"}),
        (PARTS, {}, {"adc_error_mv": 160}, {"adc_calibration"}),
        (PARTS, {}, {"adc_calibrated": False}, {"adc_calibration", "adc_noise"}),
        (PARTS, {"accel_clock_error": -0.13}, {}, {"accelerometer_rate"}),
        (PARTS, {}, {"accelerometer": False}, {"accelerometer_rate"}),
        (PARTS, {}, {"card_stall_ms": 900}, {"card_stall"}),
        (PARTS, {}, {"card_forgets": True}, {"card_stall"}),
        (PARTS, {}, {"card": False}, {"card_stall"}),
        (PARTS, {"oximeter_clock_error": -0.4}, {}, {"oximeter_rate"}),
        (PARTS, {}, {"oximeter": False}, {"oximeter_rate"}),
        (PARTS, {}, {"crystal_ppm": 400}, {"crystal"}),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_a_fault_fails_its_own_check_and_no_other(tmp_path, stages, options, conditions, expected):
    checks = checks_of(board(tmp_path, **options), stages, **conditions)
    assert failed(checks) == expected
    assert all(check.detail for check in checks.values() if check.measured is None)


def test_arithmetic_that_is_one_step_out_fails(tmp_path):
    bench = board(tmp_path)
    slips = {
        "analog": [("(pressure + weights // 2)", "(pressure)"), ("+ _HALF)", ")")],
        "activity": [("6570", "6571")],
        "breaths": [("self._smoothed) // 2", "self._smoothed + 1) // 2")],
        "chest": [("(now + 1) % 3", "(now + 2) % 3")],
    }
    for module, changes in slips.items():
        source = (ROOT / "firmware/recorder" / f"{module}.py").read_text()
        for right, wrong in changes:
            source = source.replace(right, wrong)
        (tmp_path / "slip.py").write_text(source)
        (bench.flash / f"lib/recorder/{module}.mpy").write_bytes(compile_module(tmp_path / "slip.py"))
    checks = checks_of(bench, ARITHMETIC)
    assert [check.measured > 0 for check in checks.values()] == [True] * 5
