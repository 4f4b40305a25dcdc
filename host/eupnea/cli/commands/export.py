"""`eupnea export`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eupnea.cli.options.reading import reading_options
from eupnea.cli.options.review import cover_options, review_options
from eupnea.cli.options.sections import SectionedCommand
from eupnea.cli.options.settings import settings_options

if TYPE_CHECKING:
    from eupnea.report.cover import Cover
    from eupnea.scoring.settings import Settings

_ENDINGS = {"edf": (".edf",), "csv": (".csv", ".events.csv", ".stages.csv"), "fhir": (".fhir.json",)}


@click.command(cls=SectionedCommand)
@click.argument("night", metavar="INPUT", type=Path)
@click.option(
    "--out", required=True, type=Path, metavar="PATH", help="NAME.edf, NAME.csv, NAME.fhir.json or a folder."
)
@click.option(
    "--format",
    "kind",
    type=click.Choice(list(_ENDINGS), case_sensitive=False),
    help="By default the ending of --out, or edf for a folder.",
)
@click.option(
    "--rate-hz",
    type=click.FloatRange(0.1),
    metavar="N",
    help="Average a CSV down to this many rows a second.",
)
@click.option("--force", is_flag=True, help="Replace files that exist. The recording is never replaced.")
@cover_options
@review_options
@reading_options
@settings_options
def export(
    night: Path,
    out: Path,
    kind: str | None,
    rate_hz: float | None,
    force: bool,
    cover: "Cover",
    review: dict[str, Any],
    reading: dict[str, Any],
    settings: "Settings",
) -> None:
    """Write a night and its scoring as EDF+ or CSV, or its report as FHIR.

    EDF+ holds the events and stages as annotations. A CSV of the signals gets NAME.events.csv and
    NAME.stages.csv beside it. A FHIR R4 Bundle holds the figures and the PDF, and no signals.
    """
    from eupnea.batch.job import Job
    from eupnea.core.text import one_line
    from eupnea.files.atomic import write_together
    from eupnea.files.export.contents import csv_files
    from eupnea.files.export.edf_plus import edf_plus

    ending = "fhir" if out.name.lower().endswith(_ENDINGS["fhir"]) else out.suffix.lower().lstrip(".")
    names_file = ending in _ENDINGS and not out.is_dir()
    kind = kind or (ending if names_file else "edf")
    if names_file and kind != ending:
        raise click.UsageError(f"{out} does not end in {_ENDINGS[kind][0]}: change --out or --format.")
    if rate_hz is not None and (kind != "csv" or not rate_hz > 0):
        raise click.UsageError(
            "--rate-hz takes a number, and is for CSV: EDF+ keeps each channel's own rate."
        )

    job = Job(settings=settings, reading=reading, cover=cover, **review)
    scored = job.run(night)
    recording, result = scored.night.recording, scored.result
    first = out if names_file else out / f"{recording.name}{_ENDINGS[kind][0]}"
    paths = [first, *(first.with_name(first.stem + ending) for ending in _ENDINGS[kind][1:])]
    _check_targets(paths, night, force)
    if kind == "edf":
        contents = [edf_plus(recording, result, cover.patient)]
    elif kind == "fhir":
        from eupnea.report.bundle import night_bundle

        contents = [night_bundle(scored, cover)]
    else:
        contents = list(csv_files(recording, result, rate_hz).values())
    write_together(dict(zip(paths, contents, strict=True)))
    for path in paths:
        click.echo(one_line(str(path)))


def _check_targets(paths: list[Path], night: Path, force: bool) -> None:
    from eupnea.core.errors import InputError, naming
    from eupnea.files.nights.discovery import files_of, find_nights

    for path in paths:
        with naming(path):
            if not path.exists():
                continue
            if any(path.samefile(source) for source in files_of(find_nights(night)[0])):
                raise InputError("that is the recording itself; choose another --out")
            if not force:
                raise InputError("it exists already; choose another --out, or add --force to replace it")
