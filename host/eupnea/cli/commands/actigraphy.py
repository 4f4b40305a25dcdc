"""`eupnea actigraphy`"""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from eupnea.cli.options.group import only_one
from eupnea.cli.options.sleep import Threshold
from eupnea.core.text import aligned, figure

if TYPE_CHECKING:
    from eupnea.analysis.actigraphy.nights import Actigraphy
    from eupnea.analysis.actigraphy.watch import InBed, Watch

_COLUMNS = {
    "lights_out": "Lights out",
    "got_up": "Got up",
    "actual_sleep_min": "Sleep min",
    "actual_wake_min": "Wake min",
    "sleep_latency_min": "Latency min",
    "sleep_efficiency_percent": "Efficiency %",
    "fragmentation_index": "Fragmentation",
    "fragmentation_reading": "Reading",
}


@click.command()
@click.argument("file", type=Path)
@click.option(
    "--threshold",
    "--sensitivity",
    type=Threshold(),
    default="medium",
    help="Wake is a weighted count above this: a number, or high (20), medium (40, the default) or low (80).",
)
@click.option("--lights-out", metavar="TIME", help="HH:MM for every night, or YYYY-MM-DD HH:MM for one.")
@click.option("--got-up", metavar="TIME", help="Likewise.")
@click.option(
    "--diary",
    multiple=True,
    callback=only_one,
    type=Path,
    metavar="FILE",
    help="A table of lights_out and got_up, a row a night.",
)
@click.option(
    "--epoch-s",
    type=click.Choice([15, 30, 60, 120]),
    help="Sum the counts to this epoch. For a table without times, the epoch that it has.",
)
@click.option(
    "--start", metavar="TIME", help="YYYY-MM-DD HH:MM of the first epoch, if the file lacks it or is wrong."
)
@click.option("--out", type=Path, metavar="FILE", help="Write the nights, with all 24 parameters, as CSV.")
@click.option("--json", "as_json", is_flag=True, help="The nights and every epoch, as one JSON object.")
def actigraphy(
    file: Path,
    threshold: float,
    lights_out: str | None,
    got_up: str | None,
    diary: Path | None,
    epoch_s: int | None,
    start: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Score sleep from a wristwatch, a row for each night.

    FILE is an AWD or MTN file, an Actiware export, a CSV of counts, or an EDF file or log with acceleration.
    """
    import json

    from eupnea.analysis.actigraphy.nights import score_watch
    from eupnea.analysis.sleep.settings import CountSettings
    from eupnea.core.errors import InputError
    from eupnea.files.atomic import write_atomically
    from eupnea.files.watches.diary import read_diary
    from eupnea.files.watches.read import read_watch

    if (lights_out is None) != (got_up is None) or (diary and lights_out):
        raise click.UsageError("Give both --lights-out and --got-up, or --diary alone.")
    if out and out.resolve() in {path.resolve() for path in (file, diary) if path}:
        raise InputError(f"{out}: it is an input, and --out would replace it; choose another name")
    threshold = CountSettings(threshold=threshold).threshold
    watch = read_watch(file, epoch_s=epoch_s, start=_moment(start, "--start", None) if start else None)
    if watch.start is None and (diary or lights_out):
        raise InputError(f"{file}: it has no clock times to set against the times in bed; give --start")
    in_bed = None
    if diary:
        entries = read_diary(diary, watch.moment(0))
        watch, in_bed = entries.applied_to(watch), entries.nights
    if lights_out is not None and got_up is not None:
        in_bed = _from_options(watch, lights_out, got_up)
    scored = score_watch(watch, threshold, in_bed)
    if out:
        write_atomically(out, _csv(scored))
    click.echo(json.dumps(vars(scored), allow_nan=False) if as_json else _summary(scored))


def _from_options(watch: "Watch", lights_out: str, got_up: str) -> "list[InBed]":
    from eupnea.analysis.actigraphy.nights import every_night, next_at
    from eupnea.analysis.actigraphy.watch import InBed
    from eupnea.files.tables.dates import is_clock_alone, with_plain_clock
    from eupnea.files.watches.diary import check_half_day

    lights_out, got_up = with_plain_clock(lights_out), with_plain_clock(got_up)
    first = _moment(lights_out, "--lights-out", watch.start)
    last = _moment(got_up, "--got-up", first)
    if is_clock_alone(got_up) or is_clock_alone(lights_out):
        last = next_at(last.time(), first)
    if not 0 < (last - first).total_seconds() <= 86400:
        raise click.BadParameter("it must be in the 24 hours after lights out.", param_hint="--got-up")
    check_half_day(lights_out, first, last)
    return (
        every_night(watch, first.time(), last.time())
        if is_clock_alone(lights_out)
        else [InBed(first, last, "options")]
    )


def _moment(text: str, option: str, near: datetime | None) -> datetime:
    from eupnea.core.errors import InputError
    from eupnea.files.tables.dates import parse_clock, parse_moments

    complaint = click.BadParameter(f"write {text!r} as HH:MM or YYYY-MM-DD HH:MM.", param_hint=option)
    if parse_clock(text) is None:
        raise complaint
    try:
        return parse_moments([text], [1], near=near)[0]
    except InputError as error:
        raise complaint from error


def _csv(scored: "Actigraphy") -> bytes:
    from eupnea.files.export.spreadsheet import spreadsheet

    nights = scored.nights
    return spreadsheet(list(nights[0]), [list(night.values()) for night in nights]) if nights else b""


def _summary(scored: "Actigraphy") -> str:
    def cell(value: str | float | None) -> str:
        if isinstance(value, str):
            return value.replace("T", " ")[:-3] if ":" in value else value
        return figure(value, unknown="-")

    rows = [list(_COLUMNS.values()), *([cell(night[key]) for key in _COLUMNS] for night in scored.nights)]
    return "\n".join(
        [
            f"{len(scored.epochs)} epochs of {scored.epoch_s} s, threshold {scored.threshold:g}",
            *aligned(rows, ">"),
            *(f"Warning: {warning}" for warning in scored.warnings),
        ]
    )
