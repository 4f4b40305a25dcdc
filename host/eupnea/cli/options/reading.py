"""How files are read. The command gets `reading`, the keyword arguments of `eupnea.read`."""

from pathlib import Path
from typing import Any

import click

from eupnea.cli.options.group import option_group
from eupnea.cli.options.sections import Section


def _reading(
    use: str | None,
    channel: tuple[str, ...],
    flow_kind: str | None,
    worn: str,
    oximeter: tuple[Path, ...],
    date: str | None,
    lights_off: str | None,
    lights_on: str | None,
) -> dict[str, Any]:
    pairs = [text.partition("=") for text in channel]
    if not all(role and label for role, _, label in pairs):
        raise click.BadParameter("write it as ROLE=LABEL, such as flow=Nasal.", param_hint="--channel")
    return {
        "use": None if use is None else [role.strip().lower() for role in use.split(",") if role.strip()],
        "channels": {role.strip().lower(): label.strip() for role, _, label in pairs},
        "flow_kind": flow_kind,
        "worn": worn,
        "oximeter": oximeter or None,
        "date": date,
        "lights_off": lights_off,
        "lights_on": lights_on,
    }


reading_options = option_group(
    "reading",
    _reading,
    Section.READING.option(
        "--use",
        metavar="ROLE,...",
        help="Only these of flow, accel, effort, spo2, pulse, ppg, ecg, beats, snore, leak.",
    ),
    Section.READING.option(
        "--channel", multiple=True, metavar="ROLE=LABEL", help="Name a channel that is not recognised."
    ),
    Section.READING.option(
        "--flow-kind",
        type=click.Choice(["pressure", "flow", "thermistor"], case_sensitive=False),
        help="What the airflow channel measures, where the file does not make it plain.",
    ),
    Section.READING.option(
        "--worn",
        type=click.Choice(["chest", "wrist"], case_sensitive=False),
        default="chest",
        show_default=True,
        help="Where the accelerometer was.",
    ),
    click.option(
        "--oximeter",
        multiple=True,
        type=Path,
        metavar="FILE",
        help="A separate oximeter's export of the night. Repeat it for each file.",
    ),
    Section.READING.option(
        "--date", metavar="YYYY-MM-DD[THH:MM]", help="When the recording began, if its clock was not set."
    ),
    Section.READING.option(
        "--lights-off", metavar="TIME", help="When the patient says that they put the light out."
    ),
    Section.READING.option("--lights-on", metavar="TIME", help="When the patient says that they got up."),
)
