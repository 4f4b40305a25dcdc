"""A study's scoring and its interpretation, as people change them."""

from datetime import datetime
from typing import Any

from django.db import transaction

from eupnea.clinic.models import (
    Account,
    Draft,
    Handover,
    Interpretation,
    Patient,
    Study,
    packed,
    record,
    unpacked_json,
)
from eupnea.clinic.prepared import page_of
from eupnea.clinic.scoring import circumstances, given_in, score
from eupnea.clinic.standing import current_draft, settle
from eupnea.core.errors import InputError
from eupnea.core.result import Result
from eupnea.core.result.review import Review
from eupnea.scoring.judging import Scored
from eupnea.scoring.tables.door import BareTables

_LISTED = (
    "start",
    "ahi",
    "rei",
    "severity",
    "conclusive",
    "inconclusive_reason",
    "analysed_s",
    "hypopnea_rule",
)


def fill(draft: Draft, result: Result) -> Draft:
    draft.tables = packed(result.review.to_json()) if result.review else None
    draft.result, draft.ahi = packed(result.to_json()), result.ahi
    draft.save()
    return draft


def adopt(study: Study, draft: Draft) -> None:
    """Make it the study's draft."""
    study.draft = draft  # pyright: ignore[reportAttributeAccessIssue]
    study.revision += 1
    settle(study)


def refresh(study: Study) -> dict[str, Any]:
    """The page's values. Stored figures that an upgrade or a correction has left behind are made to agree."""
    draft = current_draft(study)
    values = page_of(study, draft)
    result, stored = values["result"], unpacked_json(draft.result)
    is_behind = any(getattr(result, key) != stored.get(key) for key in _LISTED)
    # An early draft's scoring is its stored result, which must stay as it was signed.
    if is_behind and not (study.status == Study.Status.SIGNED and isinstance(given_in(draft), BareTables)):
        with transaction.atomic():
            fresh = Study.objects.filter(pk=study.pk, revision=study.revision).first()
            if fresh and circumstances(fresh) == circumstances(study):
                fill(current_draft(fresh), result)
                settle(fresh)
    return values


def save_review(
    study: Study,
    given: Review | BareTables,
    text: str,
    *,
    by: Account,
    visit: str,
    revision: int,
    found_right: bool | None = None,
) -> tuple[Scored, Draft, int | None]:
    """Gives the new revision, or None if the page was behind. Its work is then kept aside, and never lost.

    A program that does not say `found_right` says it by a save that changes nothing.
    """
    before = current_draft(study)
    is_edited = given.is_edited if isinstance(given, Review) else given != BareTables()
    if found_right is None:
        words = before.words_for(study.patient)
        found_right = not is_edited and text == (words.text if words else "")
    found_right = found_right or before.found_right
    scored = score(study, given if is_edited or found_right else None, is_draft=True)
    with transaction.atomic():
        study.refresh_from_db()
        draft = Draft.objects.filter(study=study, author=by, visit=visit).exclude(visit="").first()
        is_behind = revision != study.revision
        if draft is None or (is_behind and draft == study.draft):
            if draft:
                Draft.objects.filter(pk=draft.pk).update(visit="")
            draft = Draft(study=study, author=by, visit=visit)
        if draft.pk is None or (scored.result.review and draft.tables is None):
            deed = "reviewed" if scored.result.review else "wrote on"
            record(by, "edited, but too late to count," if is_behind else deed, study=study)
        draft.words = _words(study, text, by, revision)  # pyright: ignore[reportAttributeAccessIssue]
        draft.found_right, draft.saved_at = found_right, datetime.now()
        replaced = Draft.objects.filter(pk=draft.pk).values_list("words", flat=True).first()
        fill(draft, scored.result)
        Interpretation.objects.filter(pk=replaced, draft=None).delete()
        if not is_behind:
            adopt(study, draft)
    return scored, draft, None if is_behind else study.revision


def _words(study: Study, text: str, by: Account, revision: int) -> Interpretation | None:
    """The text as an interpretation. Words that were written before keep their author."""
    if not text:
        return None
    whose = {"study_number": study.pk, "patient": _patient_at(study, revision), "text": text}
    return Interpretation.objects.filter(**whose).first() or Interpretation.objects.create(**whose, author=by)


def _patient_at(study: Study, revision: int) -> Patient | None:
    """Whom a page of that revision writes for."""
    handover = Handover.objects.filter(study=study, last_revision__gte=revision).order_by("pk").first()
    if handover and not handover.patient:
        raise InputError("this page is of a patient who has since been erased; open the study again")
    return handover.patient if handover else study.patient


def go_back_to(draft: Draft, by: Account) -> None:
    with transaction.atomic():
        study = Study.objects.get(pk=draft.study.pk)
        adopt(study, draft)
        record(by, "chose another saved scoring of", study=study)
