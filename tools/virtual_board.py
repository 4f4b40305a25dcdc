"""A blank simulated recorder on a serial port, for `eupnea flash`, `bring-up` and mpremote to be tried on."""

import signal
import sys
from contextlib import closing, suppress
from pathlib import Path

import click

sys.path.insert(0, str(Path(__file__).parents[1] / "boards"))

from mip_packages import BOARDS
from simulator import interpreters
from simulator.bench import Bench, running_ds3231
from simulator.oximeters import PROTOCOLS
from simulator.patient import synthetic_patient


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--board", default=BOARDS[1], type=click.Choice(BOARDS))
@click.option(
    "--sensor", default="hsc", type=click.Choice(["hsc", "sdp816", "sdp816-linear"]), help="As wired."
)
@click.option("--oximeter", default="none", type=click.Choice([*PROTOCOLS, "none"]), help="As wired.")
def main(folder: Path, board: str, sensor: str, oximeter: str) -> None:
    if not interpreters.HAS_UNIX:
        raise click.ClickException(f"a serial port needs the unix MicroPython, {interpreters.why_no_unix()}")
    from simulator.serial_port import LONGEST_S, SerialPort

    bench = Bench(
        work=folder,
        card=folder / "card",
        body=synthetic_patient(duration_s=LONGEST_S)[0].on_a_desk(),
        board=board,
        fitted={"sensor": sensor, "oximeter": oximeter},
        ds3231=running_ds3231(),
        spare_heap_kb=200,
    )
    with closing(SerialPort(bench)) as port, suppress(KeyboardInterrupt):
        print(f"The recorder's flash is {bench.flash}. Ctrl-C unplugs it. In another terminal:")
        options = (
            f"--board {board} --port {port.name} --sensor {sensor.partition('-')[0]} --oximeter {oximeter}"
        )
        print(f"  eupnea flash {options}")
        print(f"  eupnea bring-up --port {port.name}", flush=True)
        signal.pause()


if __name__ == "__main__":
    main()
