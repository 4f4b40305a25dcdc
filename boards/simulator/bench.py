"""A recorder on the bench: flashed, wired to a patient, and run through a script."""

import ast
import json
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, Protocol

import numpy as np

from eupnea.device.firmware import installed_files
from simulator import interpreters
from simulator.body import Body
from simulator.frontend import Noise, chip_axes, signal_file
from simulator.hardware.lis3dh_model import SOURCE_STEPS_PER_G
from simulator.oximeters import PROTOCOLS
from simulator.script import ACTS, CONDITIONS, START_S, Cue
from simulator.serial_line import Line, serial_line
from simulator.speed import WORK_CYCLES

_ROOT = Path(__file__).parents[2]
_BOOT_S = 1
_BOOTLOADER_MS = 300
_RC_CLOCK_ERROR_S = 45  # a panic skips the handler that sets the RC clock by the crystal
_EPOCH = datetime(2000, 1, 1)
_BEDTIME = datetime(2026, 1, 31, 22, 30)


def running_ds3231(moment: datetime = _BEDTIME) -> dict[str, Any]:
    """A DS3231 that shows `moment` when the bench starts."""
    return {"clock_s": int((moment - _EPOCH).total_seconds()), "stopped": False}


class Observation(NamedTuple):
    time_s: float
    what: str
    value: Any


class Air(Protocol):
    """The far side of the modelled `bluetooth` module."""

    def answer(self, question: list[Any]) -> Any: ...
    def notify(self, connection: int, handle: int, data: bytes) -> None: ...


@dataclass(kw_only=True)
class Bench:
    work: Path
    """A folder for the recorder's flash and the signals."""
    card: Path
    """A folder, or a FAT image, which needs the unix interpreter."""
    body: Body
    board: str = "simulator"
    settings: Mapping[str, Any] | None = None
    """The recorder's settings file."""
    fitted: Mapping[str, str] = field(default_factory=dict)
    """The `sensor` and the `oximeter` that are really there, where they are not those of the settings."""
    interpreter: interpreters.Interpreter = interpreters.FASTEST
    clock: datetime | None = _BEDTIME
    ds3231: dict[str, Any] | None = None
    """Its `clock_s`, whether it has `stopped`, and whether its cell is `flat`. See `running_ds3231`."""
    rtc_outlasts_cut: bool = False
    accel_clock_error: float = 0.04
    oximeter_clock_error: float = 0.02
    rail_noise_mv: float = 10
    adc_noise_mv: float = 3
    first_tick: int = 0
    journal: bool = False
    """Whether to observe every sector written to an image."""
    air: Air | None = None
    spare_heap_kb: int = 32
    """Beyond the recorder's budget, for the hardware model, which shares its heap."""
    observations: list[Observation] = field(default_factory=list)
    state: dict[str, Any] = field(default_factory=dict)

    @property
    def flash(self) -> Path:
        return self.work / "flash"

    def seen(self, what: str) -> list[Observation]:
        return [observation for observation in self.observations if observation.what == what]

    def install(self) -> None:
        """Put the firmware in flash as `eupnea flash` would, without the serial line."""
        board_file = _ROOT / "boards" / self.board / "board.py"
        for name, content in installed_files(board_file, interpreters.compiled).items():
            (self.flash / name).parent.mkdir(parents=True, exist_ok=True)
            (self.flash / name).write_bytes(content)
        if self.settings is not None:
            (self.flash / "settings.json").write_text(json.dumps(self.settings))

    def run(self, cues: Iterable[Cue], program: str = "import main") -> "Bench":
        """Power on and follow the script, booting again after each reset, until it ends."""
        if not self.flash.exists():
            self.install()
        setup = self.prepare(cues)
        while (cause := self._boot(setup, program)) not in ("end", None):
            off_s = self.state.pop("off_s", 0)
            self.state |= {"last_halt": cause, "seconds": self.state["seconds"] + off_s + _BOOT_S}
            self._disturb_rtc(cause)
        return self

    def _disturb_rtc(self, cause: str) -> None:
        state, memory = self.state, self.state["rtc_memory"]
        if cause == "power_cut":
            state |= {"rtc_memory": memory if self.rtc_outlasts_cut else "", "clock_s": -state["seconds"]}
            if state["ds3231"] and state["ds3231"].get("flat"):
                state["ds3231"]["stopped"] = True
        elif cause in ("watchdog", "panic"):
            state["clock_s"] += _RC_CLOCK_ERROR_S
        if damage := state["rtc_damage"]:
            damaged = memory[:20] if damage == "cut" else f"{int(memory, 16) ^ 1 << 80:0{len(memory)}x}"
            state |= {"rtc_memory": damaged, "rtc_damage": None}

    def prepare(self, cues: Iterable[Cue]) -> dict[str, Any]:
        """Write the hardware model and the patient's signals, and give the model's set-up."""
        (self.work / "hardware").mkdir(parents=True, exist_ok=True)
        self.flash.mkdir(exist_ok=True)
        if not self.card.is_file():
            self.card.mkdir(parents=True, exist_ok=True)
        for source in Path(__file__).with_name("hardware").glob("*.py"):
            # The radio is loaded only when it is imported, because the model shares the firmware's heap.
            name = "bluetooth" if source.stem == "virtual_bluetooth" else source.stem
            (self.work / "hardware" / f"{name}.mpy").write_bytes(interpreters.compiled(source))
        pins = _pin_map(self.board)
        fitted = {"sensor": "hsc", "oximeter": "none", **(self.settings or {}), **self.fitted}
        noise = Noise(self.rail_noise_mv, self.adc_noise_mv)
        signals = signal_file(
            self.body, pins.adc_reads_per_s, fitted["sensor"], pins.accel_axes, START_S, noise
        )
        (self.work / "signals").write_bytes(signals)

        script = sorted(cues, key=lambda cue: cue.time_s)
        if unknown := [cue.action for cue in script if cue.action not in (*CONDITIONS, *ACTS)]:
            raise ValueError(f"the bench cannot do {unknown[0]!r}")
        oximeter = PROTOCOLS.get(fitted["oximeter"])
        line = Line(b"", b"")
        if oximeter and self.body.finger:
            line = serial_line(self.body.finger, oximeter, self.oximeter_clock_error, script)
        (self.work / "signals.line").write_bytes(line.data)
        (self.work / "signals.schedule").write_bytes(line.schedule)
        self.observations = []
        self.state = CONDITIONS | dict.fromkeys(
            ("seconds", "micros", "cue", "insertions", "sector_writes", "heap_peak", "uart_lost"), 0
        )
        self.state |= {
            "last_halt": None,
            "rtc_memory": "",
            "clock_s": int(((self.clock or _EPOCH) - _EPOCH).total_seconds()),
            "ds3231": self.ds3231,
            "sensor_power": True,  # the board pulls that pin up
        }
        wired = ("button", "light", "pressure", "belt", "battery", "usb")
        roles = {getattr(pins, role): role for role in wired}
        return {
            "script": [[*divmod(round(cue.time_s * 1e6), 10**6), cue.action, cue.value] for cue in script],
            "flash": str(self.flash.resolve()),
            "card": str(self.card.resolve()),
            "card_is_image": self.card.is_file(),
            "signals": str((self.work / "signals").resolve()),
            "adc_hz": pins.adc_reads_per_s,
            "roles": roles | {pins.sensor_power: "sensor_power", pins.i2c[0]: "sda", pins.i2c[1]: "scl"},
            "card_spi": pins.card_spi,
            "light_on_level": pins.light_on_level,
            "has_gauge": pins.battery is None,
            "accel_clock_ppm": round(self.accel_clock_error * 1e6),
            "oximeter_uart": pins.oximeter_uart,
            "oximeter_baud": oximeter and oximeter.baud,
            "sitting_accel": [
                int(x) for x in chip_axes(np.array([-SOURCE_STEPS_PER_G, 0, 0]), pins.accel_axes)
            ],
            "work_cycles": WORK_CYCLES,
            "boot_ms": 1000 * _BOOT_S - _BOOTLOADER_MS,
            "first_tick": self.first_tick,
            "has_air": self.air is not None,
            "journal": self.journal,
            "real_time_from_s": None,
        }

    def command(self, setup: Mapping[str, Any], program: str, *flags: str) -> list[str]:
        """The interpreter's command line for one boot."""
        work = self.work.resolve()
        (work / "setup.json").write_text(json.dumps({**setup, "state": self.state}))
        wiring = (
            f"import sys; sys.path[:] = [{str(work / 'hardware')!r}]\n"
            f"import safe_gc, power_on; power_on.wire_up({str(work / 'setup.json')!r})\n"
        )
        folders = [work] if self.card.is_file() else [work, self.card.resolve()]
        return interpreters.command(
            self.interpreter, self.spare_heap_kb, folders, *flags, "-c", wiring + program
        )

    def _boot(self, setup: Mapping[str, Any], program: str) -> str | None:
        """Why the chip halted, or None if the program returned."""
        cause = None
        pipe = subprocess.PIPE
        with subprocess.Popen(
            self.command(setup, program), stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True
        ) as chip:
            assert chip.stdin and chip.stdout
            for line in chip.stdout:
                seen = self._observe(line)
                if seen.what == "halt":
                    cause, self.state = seen.value
                elif seen.what == "ask":
                    print(
                        json.dumps(self.air.answer(seen.value) if self.air else []),
                        file=chip.stdin,
                        flush=True,
                    )
                elif seen.what == "notify" and self.air:
                    connection, handle, data = seen.value
                    self.air.notify(connection, handle, bytes.fromhex(data))
        if chip.returncode:
            console = "\n".join(line.value for line in self.seen("console"))
            raise RuntimeError(f"MicroPython stopped with status {chip.returncode}:\n{console}")
        return cause

    def _observe(self, line: str) -> Observation:
        if line.startswith("@"):
            seconds, micros, what, value = json.loads(line[1:])
            seen = Observation(seconds + micros / 1e6, what, value)
        else:
            seen = Observation(
                self.observations[-1].time_s if self.observations else 0, "console", line.rstrip()
            )
        if seen.what not in ("ask", "notify"):
            self.observations.append(seen)
        return seen


def _pin_map(board: str) -> SimpleNamespace:
    """The arguments of `Pins` in the board's own file, which only MicroPython can import."""
    tree = ast.parse((_ROOT / "boards" / board / "board.py").read_text())
    call = next(node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return SimpleNamespace(**{str(word.arg): ast.literal_eval(word.value) for word in call.keywords})
