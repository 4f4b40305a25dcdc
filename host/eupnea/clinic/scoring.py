"""The clinic's one call of the scoring, and all that its result depends on."""

from datetime import date
from functools import cache
from pathlib import Path

import eupnea.report
from eupnea.clinic.archive import Reading, automatic_of
from eupnea.clinic.models import Draft, Study, unpacked_json
from eupnea.core.result import Result
from eupnea.core.typed import as_dataclass
from eupnea.files.stored.reviews import review_from
from eupnea.scoring.judging import Scored
from eupnea.scoring.pipeline import Given, score_from
from eupnea.scoring.tables.door import BareTables


def score(study: Study, given: Given, *, is_draft: bool = False) -> Scored:
    """The study's night as `given` has it. Whatever this reads of the study belongs in `circumstances`."""
    automatic = automatic_of(study)
    is_child = automatic.recording.is_of_a_child(_birth_date(study))
    return score_from(automatic, given, is_child=is_child, is_draft=is_draft)


def circumstances(study: Study) -> str:
    """What a result depends on besides its review. Pages and figures are made again when this changes."""
    return repr((_program(), Reading.of(study), _birth_date(study)))


def _birth_date(study: Study) -> date | None:
    return study.patient.birth_date if study.patient else None


def given_in(draft: Draft) -> Given:
    """What a person has made of the night in that draft, or None if it is left to Eupnea."""
    if draft.tables is None:
        return None
    if "format_version" in (stored := unpacked_json(draft.tables)):
        return review_from(stored)
    # A draft from before reviews were recorded. Its result has the scoring that its author saw.
    return BareTables.of(as_dataclass(Result, unpacked_json(draft.result)))


@cache
def _program() -> list[int]:
    """What changes at any upgrade."""
    sources = sorted(Path(eupnea.report.__path__[0]).parent.rglob("*.*"))
    return [x.stat().st_mtime_ns for x in sources if x.suffix != ".pyc"]
