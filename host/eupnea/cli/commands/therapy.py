"""`eupnea therapy`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eupnea.cli.notice import notice
from eupnea.cli.options.group import only_given
from eupnea.cli.options.reading import reading_options
from eupnea.cli.options.sections import SectionedCommand
from eupnea.cli.options.settings import settings_options

if TYPE_CHECKING:
    from eupnea.scoring.settings import Settings
    from eupnea.studies.therapy import ReplayedNight

_FORMAT_VERSION = 1


@click.command(cls=SectionedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=Path)
@click.option("--json", "as_json", is_flag=True, help="One JSON object, and nothing else.")
@click.option(
    "--out", type=Path, metavar="DIR", help="Write therapy.html, therapy.json and each night's trace as CSV."
)
@click.option("--lowest-cmh2o", type=float, metavar="N", help="The lowest pressure (default 5).")
@click.option("--highest-cmh2o", type=float, metavar="N", help="The highest pressure (default 15).")
@click.option(
    "--relief-cmh2o", type=float, metavar="N", help="The relief in expiration while awake (default 2)."
)
@click.option(
    "--review-nights", type=int, metavar="N", help="Nights between changes to the floor (default 7)."
)
@reading_options
@settings_options
def therapy(
    inputs: tuple[Path, ...],
    as_json: bool,
    out: Path | None,
    reading: dict[str, Any],
    settings: "Settings",
    **chosen: Any,
) -> None:
    """Replay pressure rules over CPAP nights (experimental).

    It gives a trace to study. It drives no hardware and advises no patient. INPUT is one patient's nights,
    or a folder of them.
    """
    import json
    from dataclasses import asdict

    import eupnea
    from eupnea.analysis.condition.therapy import NOTICE, TherapyRules
    from eupnea.batch.nights import list_nights
    from eupnea.cli.progress import with_progress
    from eupnea.core.errors import naming
    from eupnea.core.text import one_line
    from eupnea.files.atomic import write_together
    from eupnea.files.export.condition_csv import therapy_table
    from eupnea.report.therapy import therapy_report
    from eupnea.studies.therapy import prepare_night, replay_nights

    rules = TherapyRules(**only_given(**chosen))
    prepared = []
    for path in with_progress(list_nights(inputs, notice), "Reading"):
        with naming(path):
            prepared.append(prepare_night(eupnea.read(path, **reading), settings))
    nights = replay_nights(prepared, rules)
    document = json.dumps(
        {
            "format_version": _FORMAT_VERSION,
            "version": eupnea.__version__,
            "experimental": True,
            "note": NOTICE,
            "rules": asdict(rules),
            "nights": [night.figures for night in nights],
        },
        allow_nan=False,
    )
    if out:
        traces = {
            out / f"trace-{number}.csv": therapy_table(x.night, x.trace, x.recorded_cmh2o)
            for number, x in enumerate(nights, start=1)
        }
        page = therapy_report(nights, rules).encode(errors="replace")
        write_together({**traces, out / "therapy.html": page, out / "therapy.json": document + "\n"})
    lines = [NOTICE, *(line for number, x in enumerate(nights, start=1) for line in _described(number, x))]
    lines.append(
        f"The traces are in {out / 'therapy.html'} and beside it." if out else "Add --out DIR for the traces."
    )
    click.echo(document if as_json else "\n".join(map(one_line, lines)))


def _described(number: int, night: "ReplayedNight") -> list[str]:
    line = (
        "{name}: floor {floor_cmh2o:g}, median {median_cmh2o:g}, highest {highest_cmh2o:g} cmH2O; "
        "{events_answered} events answered, {events_ignored} ignored"
    )
    return [f"{number}. {line.format(**night.figures)}", *(f"  Warning: {x}" for x in night.warnings)]
