"""`eupnea awake`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eupnea.cli.options.reading import reading_options
from eupnea.cli.options.sections import SectionedCommand

if TYPE_CHECKING:
    from eupnea.core.result.awake import AwakeTest

_FORMAT_VERSION = 1


@click.command(cls=SectionedCommand)
@click.argument("path", metavar="INPUT", type=Path)
@click.option("--json", "as_json", is_flag=True, help="One JSON object, and nothing else.")
@click.option(
    "--out", type=Path, metavar="DIR", help="Write awake.html, with the plots, awake.json and excursions.csv."
)
@click.option(
    "--signal",
    metavar="ROLE",
    help="flow, effort, abdomen, ecg, ppg, beats, pulse or spo2 (default: the first present).",
)
@click.option("--start-s", type=float, default=0.0, metavar="N", help="Where in the recording to begin.")
@click.option("--duration-s", type=float, metavar="N", help="From 90 to 3600 (default: all, up to an hour).")
@click.option(
    "--rate-hz", type=float, metavar="N", help="Average down to this (default 10; 100 for ECG and PPG)."
)
@click.option(
    "--delay-s", type=float, metavar="N", help="In place of the first minimum of mutual information."
)
@click.option("--dimension", type=int, metavar="N", help="In place of the one from false nearest neighbours.")
@click.option(
    "--form",
    type=click.Choice(["difference", "distance", "radius"]),
    default="difference",
    help="List the excursions of the change of radius (the default), the distance moved, or the radius.",
)
@click.option("--threshold-sd", type=float, default=2.0, metavar="N", help="Usually 2 (the default) or 3.")
@reading_options
def awake(path: Path, as_json: bool, out: Path | None, reading: dict[str, Any], **chosen: Any) -> None:
    """Count the excursions in waking breathing (experimental).

    INPUT holds from 90 s to an hour of airflow, or of another cardio-respiratory channel. The test has no
    validated cut-off, and gives no diagnosis.
    """
    import json
    from dataclasses import asdict, astuple

    import eupnea
    from eupnea.analysis.awake.analysis import NO_DIAGNOSIS, analyse_awake
    from eupnea.analysis.awake.settings import AwakeSettings
    from eupnea.analysis.awake.stretch import take_stretch
    from eupnea.core.errors import naming
    from eupnea.core.text import one_line
    from eupnea.files.atomic import write_together
    from eupnea.files.export.spreadsheet import spreadsheet

    settings = AwakeSettings(**chosen)
    with naming(path):
        recording = eupnea.read(path, **reading)
        analysis = analyse_awake(take_stretch(recording, settings), settings)
    test = analysis.test
    heading = {"format_version": _FORMAT_VERSION, "version": eupnea.__version__, "name": recording.name}
    document = json.dumps(
        {**heading, "experimental": True, "note": NO_DIAGNOSIS, **asdict(test)}, allow_nan=False
    )
    lines = [recording.name, *_described(test), f"  {NO_DIAGNOSIS}"]
    if out:
        from eupnea.report.awake import awake_report

        excursions = spreadsheet(["onset_s", "duration_s", "peak_sd"], map(astuple, test.events))
        write_together(
            {
                out / "awake.html": awake_report(recording.name, analysis).encode(errors="replace"),
                out / "excursions.csv": excursions,
                out / "awake.json": document + "\n",
            }
        )
    lines.append(
        f"  {'Plots':16}{out / 'awake.html'}"
        if out
        else "  Add --out DIR for the plots and the list of excursions."
    )
    click.echo(document if as_json else "\n".join(map(one_line, lines)))


def _described(test: "AwakeTest") -> list[str]:
    rows = {
        "Excursions": f"{test.excursions_per_min:.1f} a minute ({len(test.events)} of the {test.form}, "
        f"beyond {test.threshold_sd:g} SD)",
        "Analysed": f"{test.analysed_s:.0f} s of {test.signal} at {test.rate_hz:g} Hz",
        "Delay": f"{test.delay_s:g} s",
        "Dimension": test.dimension or "none found",
    }
    return [
        *(f"  {name:16}{value}" for name, value in rows.items()),
        *(f"  Warning: {x}" for x in test.warnings),
    ]
