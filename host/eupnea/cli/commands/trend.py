"""`eupnea trend`"""

from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eupnea.cli.options.reading import reading_options
from eupnea.cli.options.review import patient_options
from eupnea.cli.options.sections import SectionedCommand
from eupnea.cli.options.settings import settings_options
from eupnea.cli.options.typed import typed_options

if TYPE_CHECKING:
    from eupnea.report.cover import Cover
    from eupnea.scoring.settings import Settings
    from eupnea.studies.trend.statistics import Trend

_ONLY_SHOWN = ("patient", "patient_id", "birth_date", "sex", "bmi", "clinic", "interpretation", "paper")
"""The options that stored results can take too."""


@click.command(cls=SectionedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=Path)
@click.option("--json", "as_json", is_flag=True, help="One JSON object, and nothing else.")
@click.option("--out", type=Path, metavar="DIR", help="Write trend.html, trend.csv and trend.json.")
@click.option("--pdf", is_flag=True, help="With --out, write trend.pdf too: the nights as one report.")
@patient_options
@reading_options
@settings_options
def trend(
    inputs: tuple[Path, ...],
    as_json: bool,
    out: Path | None,
    pdf: bool,
    cover: "Cover",
    reading: dict[str, Any],
    settings: "Settings",
) -> int:
    """Compare one patient's nights: pooled AHI, spread and deterioration.

    INPUT is a folder from `score --out`, a result.json, saved lines of `score --json`, or recordings,
    which are then scored with the options below.
    """
    from eupnea.batch.job import Job
    from eupnea.cli.trend_inputs import gather
    from eupnea.cli.trend_summary import trend_summary
    from eupnea.report.cover import Cover
    from eupnea.studies.trend.statistics import compute_trend

    if pdf and not out:
        raise click.UsageError("--pdf needs --out, the folder to write it in.")
    options = typed_options(leaving_out={"as_json", "out", "pdf", *_ONLY_SHOWN})
    job = Job(settings=settings, reading=reading, options=options, cover=Cover(birth_date=cover.birth_date))
    gathered = gather(inputs, job)
    computed = compute_trend(gathered.nights, gathered.warnings)
    cover = replace(cover, patient=cover.patient or gathered.patient)
    if out:
        from eupnea.files.atomic import write_together

        contents = _contents(computed, cover.patient)
        if pdf:
            from eupnea.cli.trend_pdf import trend_pdf

            contents = {"trend.pdf": trend_pdf(gathered, job, cover), **contents}
        write_together({out / name: content for name, content in contents.items()})
    click.echo(computed.to_json() if as_json else trend_summary(computed, out and out / "trend.html"))
    return 1 if gathered.failures else 0


def _contents(computed: "Trend", patient: str) -> dict[str, str | bytes]:
    from eupnea.files.export.spreadsheet import spreadsheet
    from eupnea.report.trend import trend_report

    heading = [field.name for field in fields(computed.nights[0])]
    return {
        "trend.html": trend_report(computed, patient=patient).encode(errors="replace"),
        "trend.csv": spreadsheet(heading, map(astuple, computed.nights)),
        "trend.json": computed.to_json() + "\n",
    }
