"""One study: the report's own page, whose edits are saved here."""

import json
import secrets
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from eupnea.clinic import records, reviews
from eupnea.clinic.guard import clinicians_only
from eupnea.clinic.models import Draft, Study, Version, record
from eupnea.clinic.pages import account_of, page
from eupnea.core.errors import InputError
from eupnea.core.result import Event, EventType, Stage
from eupnea.core.result.given import given_events
from eupnea.core.result.review import Review
from eupnea.core.typed import as_dataclass
from eupnea.files.stored.reviews import review_from
from eupnea.report.cover import Cover
from eupnea.report.night import settings_shown
from eupnea.report.page_data import judged_data
from eupnea.report.pages import render
from eupnea.report.sheet import sheet_of
from eupnea.scoring.tables.door import BareTables

_RESCORING = "wait for the clinic to re-score it"
_SECTIONS_OF_FIGURES = ("verdict", "figures", "methods")


@dataclass(frozen=True)
class _Saved:
    revision: int
    visit: str
    interpretation: str
    review: Any = None
    events: tuple[tuple[float, float, EventType], ...] | None = None
    stages: tuple[Stage, ...] | None = None
    """A program may send these two in place of a review."""

    @property
    def given(self) -> Review | BareTables:
        if self.review is not None:
            return review_from(self.review)
        events = None if self.events is None else given_events([Event(*row) for row in self.events])[0]
        return BareTables(events, self.stages)


@dataclass(frozen=True)
class _Signing:
    revision: int
    details: str
    amends: str


def _sent(request: HttpRequest) -> object:
    try:
        return json.loads(request.body)
    except (ValueError, RecursionError) as error:
        raise InputError("the page sent something unreadable; reload it") from error


def _scored(number: int) -> Study:
    return get_object_or_404(Study.objects.exclude(draft=None), pk=number)


def study(request: HttpRequest, number: int) -> HttpResponse:
    found = _scored(number)
    draft, values = reviews.current_draft(found), reviews.page_values_of(found)
    record(account_of(request), "viewed", study=found)
    return page(
        request,
        "study.html",
        study=found,
        draft=draft,
        visit=secrets.token_hex(16),
        rescoring=_RESCORING,
        details=reviews.details_digest(found),
        whole_copy=records.whole_copy_of(found),
        is_renamed=reviews.is_renamed_since_signing(found),
        drafts=Draft.objects.filter(study=found)
        .defer("tables", "result")
        .select_related("author")
        .order_by("-saved_at"),
        versions=list(Version.objects.filter(study=found).defer("pdf", "result").order_by("-number")),
        **values,
    )


@require_POST
def save(request: HttpRequest, number: int) -> HttpResponse:
    document = _sent(request)
    sent = as_dataclass(_Saved, document)
    if isinstance(document, dict) and sent.review is None and not document.keys() >= {"events", "stages"}:
        raise InputError("the review is missing; reload the page")
    scored, draft, revision = reviews.save_review(
        _scored(number),
        sent.given,
        sent.interpretation.encode(errors="replace").decode(),
        by=account_of(request),
        visit=sent.visit[:32],
        revision=sent.revision,
    )
    sheet, result = sheet_of(scored, Cover()), scored.result
    values = {"sheet": sheet, "result": result, "settings": settings_shown(result), "rescoring": _RESCORING}
    answer = {
        "revision": revision,
        "draft": draft.pk,
        "texts": sheet.texts,
        "warnings": sheet.warnings,
        "methods": sheet.methods,
        "sections": {name: render(f"sections/{name}.html", **values) for name in _SECTIONS_OF_FIGURES},
        "judged": judged_data(scored),
    }
    return JsonResponse(answer)


@require_POST
def choose(request: HttpRequest, number: int) -> HttpResponse:
    chosen = request.POST.get("draft", "")
    reviews.go_back_to(
        get_object_or_404(Draft, study=number, pk=chosen if chosen.isdecimal() else 0), account_of(request)
    )
    return redirect("study", number)


@require_POST
@clinicians_only
def sign(request: HttpRequest, number: int) -> HttpResponse:
    sent = as_dataclass(_Signing, _sent(request))
    amends = sent.amends.encode(errors="replace").decode().strip()
    version = reviews.sign(
        _scored(number), by=account_of(request), revision=sent.revision, details=sent.details, amends=amends
    )
    return JsonResponse({"version": version.number})


def report(request: HttpRequest, number: int, version: int) -> HttpResponse:
    signed = get_object_or_404(Version, study=number, number=version)
    record(
        account_of(request),
        f"opened the PDF of version {version} of",
        study=signed.study,
        patient=signed.patient,
    )
    name = f"sleep-report-{number}-v{version}.pdf"
    return HttpResponse(
        signed.pdf, "application/pdf", headers={"Content-Disposition": f'inline; filename="{name}"'}
    )
