"""Record a night with the real firmware, in MicroPython, on the simulated board."""

import json
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import click

sys.path.insert(0, str(Path(__file__).parents[1] / "boards"))

from eupnea import InputError
from eupnea.core.errors import naming
from eupnea.files.atomic import write_atomically
from simulator import interpreters, script
from simulator.bench import Bench, running_ds3231
from simulator.body import replay
from simulator.oximeters import PROTOCOLS
from simulator.patient import synthetic_patient

_PATIENT_HZ = 100


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--card", required=True, type=Path, metavar="DIR", help="The folder that stands for the card.")
@click.option("--replay", "night", type=Path, help="A real recording, in place of the synthetic patient.")
@click.option("--seed", default=1, type=click.IntRange(0), help="Of the synthetic patient.")
@click.option("--hours", default=8.0, type=click.FloatRange(0.05, 13), help="Of the synthetic night.")
@click.option("--ahi", default=22.0, type=click.FloatRange(0, 60), help="Of the synthetic patient.")
@click.option("--truth", type=Path, metavar="FILE", help="Save the synthetic night's truth as JSON.")
@click.option("--sensor", default="hsc", type=click.Choice(["hsc", "sdp816"]), help="The pressure sensor.")
@click.option("--belt", is_flag=True, help="Fit an effort belt.")
@click.option("--oximeter", default="none", type=click.Choice([*PROTOCOLS, "none"]), help="Fit an oximeter.")
@click.option(
    "--rail-noise-mv",
    default=Bench.rail_noise_mv,
    type=click.FloatRange(0, 100),
    help="On the pressure sensor's supply.",
)
@click.option(
    "--power-cut-s", type=click.FloatRange(1), metavar="N", help="Cut the power N s into the night."
)
@click.option("--off-s", default=1, type=click.IntRange(0), help="How long that cut lasts.")
@click.option("--ds3231/--no-ds3231", default=True, help="Fit the clock that keeps time through a cut.")
@click.option(
    "--wasm", is_flag=True, help="Use the 32-bit interpreter even where the faster one is installed."
)
def main(
    card: Path,
    night: Path | None,
    seed: int,
    hours: float,
    ahi: float,
    truth: Path | None,
    sensor: str,
    belt: bool,
    oximeter: str,
    rail_noise_mv: float,
    power_cut_s: float | None,
    off_s: int,
    ds3231: bool,
    wasm: bool,
) -> None:
    if night and truth:
        raise InputError("a replayed night has no known truth; leave out --truth")
    if night:
        body = replay(night, _PATIENT_HZ)
        if oximeter != "none" and not body.finger:
            raise InputError(f"{night}: it has no SpO2 and pulse to replay; leave out --oximeter")
    else:
        body, story = synthetic_patient(seed, duration_s=round(hours * 3600), ahi=ahi, rate_hz=_PATIENT_HZ)
        print(
            f"Synthetic patient: REI {story.rei:.1f}, AHI {story.ahi:.1f}, {story.tst_s // 60} min of sleep"
        )
        if truth:
            known = {"rei": story.rei, "ahi": story.ahi, "tst_s": story.tst_s}
            write_atomically(truth, json.dumps(known | {"events": [asdict(x) for x in story.events]}))
    if power_cut_s and power_cut_s >= body.duration_s:
        raise InputError(f"the night lasts {body.duration_s:.0f} s; give a smaller --power-cut-s")
    cuts = [script.Cue(power_cut_s, "power_cut", off_s)] if power_cut_s else []
    print(f"Recording {body.duration_s / 3600:.1f} hours, which takes up to a minute or two", flush=True)
    with naming(card), tempfile.TemporaryDirectory() as work:
        card.mkdir(parents=True, exist_ok=True)
        before = set(card.iterdir())
        bench = Bench(
            work=Path(work),
            card=card,
            body=body,
            settings={"serial": "SIMULATED", "sensor": sensor, "belt": belt, "oximeter": oximeter},
            rail_noise_mv=rail_noise_mv,
            ds3231=running_ds3231() if ds3231 else None,
            interpreter="wasm" if wasm else interpreters.FASTEST,
        ).run(script.night(body.duration_s, *cuts))
    for line in bench.seen("console"):
        print(line.value, file=sys.stderr)
    logs = sorted(set(card.iterdir()) - before)
    if not logs:
        raise InputError(f"{card}: the recorder wrote no log; check that the folder can be written")
    for log in logs:
        print(f"Wrote {log} ({log.stat().st_size / 1e6:.1f} MB)")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(f"simulate: {error}", file=sys.stderr)
        sys.exit(2)
