"""`eupnea score`"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eupnea.cli.options.reading import reading_options
from eupnea.cli.options.review import cover_options, review_options
from eupnea.cli.options.sections import Section, SectionedCommand
from eupnea.cli.options.settings import settings_options
from eupnea.cli.options.typed import typed_options

if TYPE_CHECKING:
    from eupnea.batch.outcome import Outcome
    from eupnea.report.cover import Cover
    from eupnea.scoring.settings import Settings


@click.command(cls=SectionedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=Path)
@click.option(
    "--out",
    type=Path,
    metavar="DIR",
    help="Write report.html, result.json, events.csv and epochs.csv; for several nights, a folder each.",
)
@click.option("--json", "as_json", is_flag=True, help="One JSON object a night, one a line.")
@click.option("--pdf", is_flag=True, help="With --out, write report.pdf too.")
@Section.BATCH.option("--force", is_flag=True, help="Score again what is done, and replace reviewed results.")
@Section.BATCH.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Nights at a time (default: one a core)."
)
@review_options
@cover_options
@reading_options
@settings_options
def score(
    inputs: tuple[Path, ...],
    as_json: bool,
    out: Path | None,
    pdf: bool,
    force: bool,
    cover: "Cover",
    jobs: int | None,
    review: dict[str, Any],
    reading: dict[str, Any],
    settings: "Settings",
) -> int:
    """Work out sleep time and the AHI of each night.

    INPUT is a log, a card or folder, an EDF file, or a table of signals or beat times.
    """
    from eupnea.batch.job import Job
    from eupnea.batch.nights import list_nights, score_night
    from eupnea.cli.notice import notice

    if pdf and not out:
        raise click.UsageError("--pdf needs --out, the folder to write it to.")
    of_this_review = {"review_file", "events", "stages", "reviewed", "interpretation"}
    options = typed_options(leaving_out={"as_json", "out", "force", "jobs", *of_this_review})
    job = Job(
        settings=settings, reading=reading, options=options, force=force, cover=cover, pdf=pdf, **review
    )
    nights = list_nights(inputs, notice)
    if len(nights) == 1:
        outcome = score_night(nights[0], job, out, reuse=False)
        if outcome.message:
            notice(outcome.message)
        click.echo(_described(outcome, as_json))
        _suggest_options([outcome])
        return 0

    from eupnea.batch.summary_table import SUMMARY
    from eupnea.cli.batches import run_with_progress

    outcomes = run_with_progress(
        nights, job, out=out, workers=jobs, describe=lambda x: _described(x, as_json)
    )
    _suggest_options(outcomes)
    if cover.patient or cover.patient_id:
        from eupnea.studies.trend.loan import doubt_about_loan

        if doubt := doubt_about_loan([outcome.result for outcome in outcomes if outcome.result]):
            notice(doubt)
    statuses = Counter(outcome.status for outcome in outcomes)
    tally = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    if out or not as_json:
        notice(f"{len(nights)} nights: {tally}" + (f"; see {out / SUMMARY}" if out else ""))
    return 1 if statuses["failed"] else 0


def _suggest_options(outcomes: list["Outcome"]) -> None:
    from eupnea.cli.notice import notice
    from eupnea.files.nights.labels import OPTIONS_FOR_WARNINGS

    warnings = [warning for outcome in outcomes if outcome.result for warning in outcome.result.warnings]
    for first_words, option in OPTIONS_FOR_WARNINGS.items():
        if any(warning.startswith(first_words) for warning in warnings):
            notice(option)


def _described(outcome: "Outcome", as_json: bool) -> str | None:
    from eupnea.batch.night_folder import REPORT
    from eupnea.cli.summary import summary
    from eupnea.core.text import one_line

    if outcome.result is None:
        return None
    if as_json:
        return outcome.result.to_json()
    report = f"\n  {'Report':16}{one_line(str(outcome.folder / REPORT))}" if outcome.folder else ""
    return summary(outcome.result) + report
