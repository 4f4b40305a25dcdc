"""Real mpremote, over a pty, to the simulated board."""

import json
import signal
import subprocess
import sys
import time
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

import pytest

import eupnea
import mip_packages
from eupnea.device.firmware import board_file, compile_module
from eupnea.files.nights.log.contents import read_log
from rig import logs, make_bench, needs_unix, self_test, sleeper
from simulator import script
from simulator.bench import running_ds3231

ROOT = Path(__file__).parents[3]
BOARD = "lolin-d32-pro"


@pytest.fixture
def blank(tmp_path):
    """A new board on a desk, its cannula open to still air."""
    return make_bench(tmp_path, board=BOARD, body=sleeper().on_a_desk(), settings=None, spare_heap_kb=200)


def port_of(bench, *cues, **options):
    from simulator.serial_port import SerialPort

    return closing(SerialPort(bench, *cues, **options))


def mpremote(port, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", port.name, "sleep", "2", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


@needs_unix
def test_flash_then_record_then_upgrade(blank, cli):
    with port_of(blank) as port:
        lines = cli(
            "flash", "--board", BOARD, "--port", port.name, "--serial", "EUP-7", "--belt"
        ).stdout.splitlines()
    parts = [
        "settings",
        "clock",
        "card",
        "battery",
        "usb",
        "pressure",
        "belt",
        "oximeter",
        "accelerometer",
        "button",
        "light",
    ]
    assert [line.split()[:2] for line in lines] == [["ok", part] for part in parts]
    settings = json.loads((blank.flash / "settings.json").read_text())
    assert f"serial EUP-7, passkey {settings['passkey']:06}" in lines[0]
    assert str(date.today().year) in lines[1]
    assert settings["zero_mv"] == pytest.approx(1169, abs=4)
    assert not list(blank.flash.glob("lib/**/*.py"))

    night = eupnea.read(logs(blank.run(script.night(20)))[0])
    assert (night.device["serial"], night.device["board"]) == ("EUP-7", BOARD)
    assert abs(night.channels["flow"].samples.mean()) < 1.5
    assert "effort" in night.channels

    stored = logs(blank)[0].read_bytes()
    (blank.flash / "lib" / "recorder" / "app.py").write_text("raise SystemExit('an old install')")
    with port_of(blank) as port:
        assert cli("flash", "--board", BOARD, "--port", port.name).stderr == ""
    upgraded = json.loads((blank.flash / "settings.json").read_text())
    assert upgraded | {"zero_mv": 0} == settings | {"zero_mv": 0}
    assert [path.read_bytes() for path in blank.card.iterdir()] == [stored]
    assert not (blank.flash / "lib" / "recorder" / "app.py").exists()


def test_the_self_test_names_each_broken_part(blank):
    blank.install()
    (blank.flash / "settings.json").write_text("{not json")
    broken = {"card": False, "accelerometer": False, "pressure_stuck_mv": 0, "battery_mv": 3500}
    found = self_test(blank, *broken.items())
    failed = {part for part, (passed, _) in found.items() if not passed}
    assert failed == {"card", "accelerometer", "pressure", "battery"}
    assert "kept as settings.json.damaged" in found["settings"][1]
    assert (blank.flash / "settings.json.damaged").read_text() == "{not json"


@pytest.mark.parametrize(
    ("settings", "fitted", "cues", "part", "passed", "words"),
    [
        ({"oximeter": "nonin"}, {}, [], "oximeter", True, "Nonin, format 2, SpO2 9"),
        ({"oximeter": "bci"}, {}, [("finger", False)], "oximeter", True, "feels no finger"),
        ({"oximeter": "bci"}, {"oximeter": "nonin"}, [], "oximeter", False, "is not BCI protocol"),
        ({"oximeter": "nonin"}, {"oximeter": "bci"}, [], "oximeter", False, "is not Nonin"),
        ({"oximeter": "nonin"}, {"oximeter": "none"}, [], "oximeter", False, "nothing arrives"),
        ({"sensor": "sdp816"}, {}, [], "pressure", True, "zeroed at 11"),
        ({"sensor": "sdp816"}, {"sensor": "sdp816-linear"}, [], "pressure", False, "OCS pin"),
        ({}, {}, [("card_forgets", True)], "card", False, "does not keep what is written"),
        ({}, {}, [("adc_calibrated", False)], "pressure", False, "never calibrated"),
    ],
)
def test_the_self_test_finds_what_is_really_wired(blank, settings, fitted, cues, part, passed, words):
    blank.settings, blank.fitted = settings | {"passkey": 1}, fitted
    found = self_test(blank, *cues)
    assert found[part][0] == passed
    assert words in found[part][1]
    assert not logs(blank)


@pytest.mark.parametrize("frames_per_s", [60, 200])
def test_an_oximeter_at_another_rate_fails_the_self_test(blank, frames_per_s):
    blank.settings, blank.oximeter_clock_error = {"oximeter": "bci"}, frames_per_s / 100 - 1
    passed, finding = self_test(blank)["oximeter"]
    assert (passed, int(finding.split()[0])) == (False, pytest.approx(frames_per_s, abs=1))


@pytest.mark.parametrize("is_fitted", [True, False])
def test_usb_is_heeded_only_once_its_divider_has_shown_itself(blank, is_fitted):
    passed, finding = self_test(blank, ("usb_divider", is_fitted))["usb"]
    assert (passed, "no divider" in finding) == (True, not is_fitted)
    plugged_in = [script.Cue(-4, "usb", True), script.Cue(-4, "usb_divider", is_fitted)]
    assert bool(logs(blank.run(script.night(5, *plugged_in)))) == (not is_fitted)
    assert self_test(blank, ("usb_divider", False))["usb"][0] == (not is_fitted)


def test_a_clock_that_has_stopped_does_not_pass_as_kept(blank):
    def clock(*, stopped):
        blank.ds3231 = running_ds3231() | {"stopped": stopped}
        passed, finding = self_test(blank)["clock"]
        return passed, "kept by the DS3231" in finding

    assert clock(stopped=True) == (True, False)  # a new one has never run
    assert clock(stopped=True) == (False, False)
    assert clock(stopped=False) == (True, True)


@needs_unix
def test_another_projects_files_are_named_and_kept_though_its_main_crashes(blank, cli):
    theirs = {
        "main.py": "raise OSError('no display')",
        "boot.py": "import network",
        "board.py": "LED = 2",
        "lib/board.py": "SDA = 21",
        "settings.json": '{"version": "1.0", "sensor": "bme280"}',
        "main.py.before-eupnea": "print('older still')",
    }
    (blank.flash / "lib").mkdir(parents=True)
    for name, text in theirs.items():
        (blank.flash / name).write_text(text)
    with port_of(blank, script.Cue(0, "card", False)) as port:
        assert "run 'eupnea flash' first" in cli("bring-up", "--port", port.name, status=2).stderr
        done = cli("flash", "--board", BOARD, "--port", port.name, status=1)
    assert [line.split()[1] for line in done.stdout.splitlines() if line.startswith("FAIL")] == ["card"]
    told = done.stderr.splitlines()
    kept = {line.split()[1][1:]: (blank.flash / line.split()[-1][1:]).read_text() for line in told}
    assert kept | {"main.py.before-eupnea": (blank.flash / "main.py.before-eupnea").read_text()} == theirs


@needs_unix
def test_a_sleeping_recorder_is_flashed_once_its_button_is_tapped(blank, cli):
    blank.install()
    with port_of(blank, *script.taps(610), resets_on_opening=False, real_time_from_s=602) as port:
        while not port.is_asleep:
            time.sleep(0.05)
        done = cli("flash", "--board", BOARD, "--port", port.name, "--oximeter", "none")
    assert "tap its button now" in done.stderr


@needs_unix
def test_the_virtual_board_can_be_started_flashed_and_measured_as_its_message_says(tmp_path, cli):
    command = [sys.executable, ROOT / "tools/virtual_board.py", tmp_path, "--oximeter", "bci"]
    # A shell starts a background job with Ctrl-C ignored, and its children inherit that.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as board:
        try:
            board.stdout.readline()
            lines = cli(*board.stdout.readline().split()[1:]).stdout
            measuring = [sys.executable, "-m", *board.stdout.readline().split(), "--json", "--clock-s", "3"]
            checks = json.loads(subprocess.run(measuring, stdout=subprocess.PIPE, check=False).stdout)[
                "checks"
            ]
        finally:
            board.send_signal(signal.SIGINT)
    assert ("BCI protocol, SpO2" in lines, "kept by the DS3231" in lines, board.returncode) == (True, True, 0)
    assert json.loads((tmp_path / "flash/settings.json").read_text())["oximeter"] == "bci"
    *of_the_board, crystal = checks  # which alone depends on how busy this computer is
    assert [check["ok"] for check in of_the_board] == [True] * 16
    assert crystal.keys() >= {"name", "measured", "limit", "ok"}


@needs_unix
def test_mip_installs_a_working_recorder_that_still_gives_a_prompt(blank):
    with port_of(blank) as port:
        mpremote(port, "mip", "install", ROOT / "boards" / BOARD / "package.json")
    with port_of(blank) as port:
        assert port.is_running_main
        assert mpremote(port, "exec", "print(6 * 7)").strip() == "42"
    assert len(read_log(logs(blank.run(script.night(10)))[0]).tracks["flow"].raw) > 100


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--board", "uno"], "choose from lolin-d32-pro, sparkfun-thing-plus"),
        (["--board", BOARD, "--serial", "Jo'; x"], "cannot be a serial number"),
        (["--board", BOARD], "check the cable"),
    ],
)
def test_mistakes_are_explained(cli, tmp_path, options, cause):
    assert cause in cli("flash", "--port", tmp_path / "no-port", *options, status=2).stderr


def test_every_firmware_file_compiles_for_the_esp32():
    sources = [*ROOT.glob("firmware/**/*.py"), *ROOT.glob("boards/*/board.py")]
    assert len(sources) > 30
    assert all(compile_module(source).startswith(b"M\x06") for source in sources)


@pytest.mark.parametrize("board", mip_packages.BOARDS)
def test_the_mip_package_lists_every_file(board):
    assert board_file(board).with_name("package.json").read_text() == mip_packages.package_text(), (
        "run tools/mip_packages.py"
    )


def test_firmware_and_host_have_one_version():
    assert f'VERSION = "{eupnea.__version__}"' in (ROOT / "firmware/recorder/__init__.py").read_text()
