"""What a person adds to a night. The command gets `review` and `cover`, which are parts of a Job."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eupnea.cli.options.group import only_one, option_group
from eupnea.cli.options.sections import Section

if TYPE_CHECKING:
    from eupnea.report.cover import Cover, Paper


def _review(
    review_file: Path | None, events: tuple[Path, ...], stages: Path | None, reviewed: bool
) -> dict[str, Any]:
    if review_file and (events or stages):
        raise click.UsageError(
            "--review holds the events and the stages, so leave out --events and --stages."
        )
    return {"review": review_file, "events": events or None, "stages": stages, "reviewed": reviewed}


def _cover(
    patient: str,
    patient_id: str,
    birth_date: datetime | None,
    sex: str,
    bmi: float | None,
    clinic: str,
    interpretation: Path | None,
    paper: "Paper",
    hours_slept: str | None = None,
    usual_night: bool | None = None,
    alcohol_or_pills: str = "",
) -> "Cover":
    from eupnea.core.errors import naming
    from eupnea.files.tables.dates import parse_typed_hours
    from eupnea.files.tables.text import read_text
    from eupnea.report.cover import Cover
    from eupnea.report.patient_card import PatientCard

    if birth_date and birth_date.date() > date.today():
        raise click.BadParameter("it is in the future.", param_hint="--birth-date")
    with naming(interpretation or ""):
        typed = read_text(interpretation).replace("\r\n", "\n").strip() if interpretation else ""
    return Cover(
        patient=patient.strip(),
        patient_id=patient_id.strip(),
        birth_date=birth_date and birth_date.date(),
        sex=sex.strip(),
        bmi=bmi,
        card=PatientCard(
            slept_s=None if hours_slept is None else parse_typed_hours(hours_slept),
            was_usual=usual_night,
            alcohol_or_pills=alcohol_or_pills.strip(),
        ),
        clinic=clinic.strip(),
        interpretation=typed,
        paper=paper,
    )


review_options = option_group(
    "review",
    _review,
    Section.REVIEW.option(
        "--review",
        "review_file",
        multiple=True,
        callback=only_one,
        type=Path,
        metavar="FILE",
        help="A review.json that the report saved.",
    ),
    Section.REVIEW.option(
        "--events",
        multiple=True,
        type=Path,
        metavar="FILE",
        help="A person's events, in place of the automatic ones. Repeat it for each file.",
    ),
    Section.REVIEW.option(
        "--stages",
        multiple=True,
        callback=only_one,
        type=Path,
        metavar="FILE",
        help="A person's stages, in place of the automatic ones.",
    ),
    Section.REVIEW.option("--reviewed", is_flag=True, help="The automatic scoring was read and found right."),
)
_OF_THE_PATIENT = (
    click.option("--patient", default="", metavar="TEXT", help="Whose night it is."),
    Section.COVER.option("--patient-id", default="", metavar="TEXT", help="The clinic's number for them."),
    Section.COVER.option(
        "--birth-date",
        type=click.DateTime(["%Y-%m-%d"]),
        metavar="YYYY-MM-DD",
        help="A child gets no adult class.",
    ),
    Section.COVER.option("--sex", default="", metavar="TEXT"),
    Section.COVER.option("--bmi", type=click.FloatRange(8, 150), metavar="KG/M2"),
    Section.COVER.option("--clinic", default="", metavar="TEXT", help="The clinic's name."),
    Section.COVER.option(
        "--interpretation", type=Path, metavar="FILE", help="A text file with the clinician's."
    ),
    Section.COVER.option(
        "--paper",
        type=click.Choice(["a4", "letter"], case_sensitive=False),
        default="a4",
        help="For the PDF.",
    ),
)
patient_options = option_group("cover", _cover, *_OF_THE_PATIENT)
cover_options = option_group(
    "cover",
    _cover,
    *_OF_THE_PATIENT,
    Section.COVER.option("--hours-slept", metavar="HOURS", help="By the patient's card, as 6.5 or 6:30."),
    Section.COVER.option("--usual-night", type=bool, metavar="yes|no", help="By the patient's card."),
    Section.COVER.option("--alcohol-or-pills", default="", metavar="TEXT", help="By the patient's card."),
)
