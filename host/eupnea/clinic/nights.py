"""What people add to one night of a test: the patient's card, a reason to leave it out, an oximeter."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from django.db import transaction

from eupnea.clinic import archive
from eupnea.clinic.models import Account, Draft, NightEntries, Study, record
from eupnea.clinic.prepared import page_of
from eupnea.clinic.reviews import adopt, fill
from eupnea.clinic.scoring import circumstances, given_in, score
from eupnea.clinic.standing import current_draft, nights_with
from eupnea.core.errors import InputError
from eupnea.scoring.judging import Scored


def enter(study: Study, entries: NightEntries, by: Account) -> None:
    """The night is scored first with its new lights, so times that do not fit it change nothing."""
    before = circumstances(study)
    vars(study).update(asdict(entries))
    scored = score(study, given_in(current_draft(study))) if circumstances(study) != before else None
    with transaction.atomic():
        _check_unchanged(study)
        if all(night.left_out for night in nights_with(study)):
            raise InputError("a test needs one night that counts, so this one cannot be left out")
        _adopt(study, scored, by)
        record(by, "entered the patient's card for", study=study)


def set_oximeter(study: Study, files: Mapping[Path, str], by: Account) -> bool:
    """Use these exports, given with their names, in place of any earlier ones. Says if a review gave way.

    Hypopneas are scored by SpO2, so the night goes back to Eupnea's scoring. History keeps the review.
    """
    was_reviewed = current_draft(study).tables is not None
    with archive.with_oximeter_files(study, files):
        scored = score(study, None)
        with transaction.atomic():
            _check_unchanged(study)
            _adopt(study, scored, by)
            record(by, "added an oximeter to" if files else "removed the oximeter of", study=study)
    return was_reviewed


def _check_unchanged(study: Study) -> None:
    """The whole row is about to be saved, so nobody may have changed it since it was read."""
    as_read = {name: getattr(study, name) for name in ("pk", "revision", "test", "bmi")}
    if not Study.objects.filter(**as_read).exists():
        raise InputError("someone else has just changed this night; open the test again")


def _adopt(study: Study, scored: Scored | None, by: Account) -> None:
    draft = current_draft(study)
    if scored:
        found_right = draft.found_right and scored.result.review is not None
        draft = fill(Draft(study=study, author=by, words=draft.words, found_right=found_right), scored.result)
        transaction.on_commit(lambda: page_of(study, draft, scored))
    adopt(study, draft)
