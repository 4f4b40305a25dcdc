"""`eupnea evaluate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eupnea.cli.notice import notice
from eupnea.cli.options.reading import reading_options
from eupnea.cli.options.sections import SectionedCommand
from eupnea.cli.options.settings import settings_options

if TYPE_CHECKING:
    from eupnea.scoring.settings import Settings


@click.command(cls=SectionedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=Path)
@click.option(
    "--out", type=Path, metavar="DIR", help="Write evaluation.html, with the plots, and evaluation.json."
)
@click.option("--json", "as_json", is_flag=True, help="All the figures as one JSON object.")
@click.option(
    "--reference-events",
    is_flag=True,
    help="Score with the reference's events, so that only sleep time can make the AHI differ.",
)
@reading_options
@settings_options
def evaluate(
    inputs: tuple[Path, ...],
    out: Path | None,
    as_json: bool,
    reference_events: bool,
    reading: dict[str, Any],
    settings: "Settings",
) -> int:
    """Measure agreement with a reference scoring.

    INPUT is a night or a folder of them, each with NAME.stages.csv, NAME.events.csv or both beside it.
    Use nights that the model was not trained on.
    """
    import json

    import eupnea
    from eupnea.cli.progress import with_progress
    from eupnea.core.errors import InputError, naming
    from eupnea.files.atomic import write_together
    from eupnea.files.scorings.events_and_stages import read_events, read_stages
    from eupnea.files.scorings.references import find_scored_nights
    from eupnea.report.evaluation import evaluation_page, evaluation_text
    from eupnea.studies.evaluation import nights as evaluation

    comparisons, failures, notes = [], [], []
    for night in with_progress(find_scored_nights(inputs), "Scoring"):
        try:
            if not (night.events if reference_events else night.stages or night.events):
                wanted = "NAME.events.csv" if reference_events else "NAME.stages.csv or NAME.events.csv"
                raise InputError(f"{night.path}: it has no {wanted} beside it; add its reference scoring")
            recording, told = eupnea.read(night.path, **reading), []
            stages = read_stages(night.stages, recording, told.append) if night.stages else None
            events = read_events(night.events, recording, told.append) if night.events else None
            notes += [f"{recording.name}: {note}" for note in dict.fromkeys(told)]
            with naming(night.path):
                result = eupnea.score(recording, settings, events=events if reference_events else None)
            comparisons.append(evaluation.compare(result, stages, events))
        except InputError as error:
            failures.append(error)
    if not comparisons:
        raise failures[0]
    figures = {"version": eupnea.__version__, **evaluation.evaluate(comparisons)}
    figures["warnings"] += notes + [f"Left out: {failure}." for failure in failures]
    if out:
        write_together(
            {
                out / "evaluation.html": evaluation_page(figures),
                out / "evaluation.json": json.dumps(figures, indent=1, allow_nan=False),
            }
        )
    click.echo(json.dumps(figures, allow_nan=False) if as_json else evaluation_text(figures))
    for failure in failures:
        notice(str(failure))
    return int(bool(failures))
