"""`eupnea score`"""

from pathlib import Path
from typing import Any

import click

from eupnea.cli.options.breathing import breathing_options
from eupnea.cli.options.reading import reading_options
from eupnea.cli.options.sleep import sleep_options


@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=Path)
@click.option("--json", "as_json", is_flag=True, help="One JSON object a night, one a line.")
@reading_options
@breathing_options
@sleep_options
def score(
    inputs: tuple[Path, ...],
    as_json: bool,
    reading: dict[str, Any],
    breathing: dict[str, Any],
    sleep: dict[str, Any],
) -> None:
    """Work out sleep time and the AHI of each night.

    INPUT is a log, a card or folder, an EDF file, or a table of signals or beat times.
    """
    import eupnea
    from eupnea.breathing.settings import BreathingSettings
    from eupnea.cli.summary import summary
    from eupnea.errors import naming
    from eupnea.formats.nights import find_nights
    from eupnea.sleep.settings import SleepSettings

    settings = eupnea.Settings(breathing=BreathingSettings(**breathing), sleep=SleepSettings(**sleep))
    for night in [night for path in inputs for night in find_nights(path)]:
        with naming(night):
            result = eupnea.score(eupnea.read(night, **reading), settings)
        click.echo(result.to_json() if as_json else summary(result))
