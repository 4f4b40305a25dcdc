"""One study: the report's own page, whose edits are saved here."""

import json
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from eupnea.clinic import filing, grouping, phrases, records, reviews, room, signing, standing
from eupnea.clinic.guard import clinicians_only, complain
from eupnea.clinic.models import Draft, Study, Template, Version, record
from eupnea.clinic.pages import account_of, page
from eupnea.core.errors import InputError
from eupnea.core.result import Event, EventType, Result, Stage
from eupnea.core.result.given import given_events
from eupnea.core.result.review import Review
from eupnea.core.typed import as_dataclass
from eupnea.files.stored.reviews import review_from
from eupnea.report.night import settings_shown
from eupnea.report.page_data import judged_data
from eupnea.report.pages import render
from eupnea.report.sheet import sheet_of, with_cover
from eupnea.scoring.tables.door import BareTables
from eupnea.studies.trend.findings import findings_of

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
    found_right: bool | None = None

    @property
    def given(self) -> Review | BareTables:
        if self.review is not None:
            return review_from(self.review)
        events = None if self.events is None else given_events([Event(*row) for row in self.events])[0]
        return BareTables(events, self.stages)


@dataclass(frozen=True)
class _Page:
    revision: int
    details: str


@dataclass(frozen=True)
class _Signing(_Page):
    amends: str
    report: str | None = None
    """The digest of the report that the signer was shown."""


def _sent(request: HttpRequest) -> object:
    try:
        return json.loads(request.body)
    except (ValueError, RecursionError) as error:
        raise InputError("the page sent something unreadable; reload it") from error


def _scored(number: int) -> Study:
    return get_object_or_404(Study.objects.exclude(draft=None), pk=number)


def refresh_figures(request: HttpRequest, studies: Iterable[Study]) -> None:
    """Score those studies again if their patient or their date now gives another result."""
    for each in Study.objects.filter(pk__in=[x.pk for x in studies]).exclude(draft=None):
        try:
            reviews.refresh(each)
        except InputError as error:
            complain(request, f"Study {each.pk} could not be scored again: {error}")


def _filled(words: str, result: Result) -> str:
    return phrases.filled(words, findings_of([result])) if phrases.has_fields(words) else words


def study(request: HttpRequest, number: int) -> HttpResponse:
    found = _scored(number)
    draft, values = standing.current_draft(found), reviews.refresh(found)
    values["sheet"] = with_cover(values["sheet"], signing.cover_of(found))
    record(account_of(request), "viewed", study=found)
    nights = standing.nights_with(found)
    return page(
        request,
        "study.html",
        study=found,
        draft=draft,
        visit=secrets.token_hex(16),
        rescoring=_RESCORING,
        details=signing.details_digest(found),
        whole_copy=records.whole_copy_of(found),
        night_count=len(nights),
        standing=standing.in_words(nights, values["result"].ahi),
        filled=_filled(values["sheet"].cover.interpretation, values["result"]),
        templates=Template.objects.order_by("name"),
        drafts=Draft.objects.filter(study=found)
        .defer("tables", "result")
        .select_related("author")
        .order_by("-saved_at"),
        versions=list(Version.objects.filter(study_number=number).defer("pdf", "result").order_by("-number")),
        **values,
    )


@require_POST
def save(request: HttpRequest, number: int) -> HttpResponse:
    document = _sent(request)
    sent = as_dataclass(_Saved, document)
    if isinstance(document, dict) and sent.review is None and not document.keys() >= {"events", "stages"}:
        raise InputError("the review is missing; reload the page")
    room.require()
    found = _scored(number)
    scored, draft, revision = reviews.save_review(
        found,
        sent.given,
        sent.interpretation.encode(errors="replace").decode(),
        by=account_of(request),
        visit=sent.visit[:32],
        revision=sent.revision,
        found_right=sent.found_right,
    )
    sheet, result = sheet_of(scored, signing.cover_of(found)), scored.result
    values = {"sheet": sheet, "result": result, "settings": settings_shown(result), "rescoring": _RESCORING}
    answer = {
        "revision": revision,
        "draft": draft.pk,
        "status": found.status,
        "standing": standing.in_words(standing.nights_with(found), result.ahi),
        "filled": _filled(draft.words.text if draft.words else "", result),
        "written_by": draft.words.author.name if draft.words else "",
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
def offer(request: HttpRequest, number: int) -> HttpResponse:
    """The report that a signature would fix, with the digest that it is known by."""
    sent, found = as_dataclass(_Page, _sent(request)), _scored(number)
    signing.check_page(found, sent.revision, sent.details)
    if len(standing.nights_with(found)) > 1:
        raise signing.BehindError  # another night has joined its test, which has a page of its own
    report = signing.report_of(found)
    answer = {
        "report": report.digest,
        "pdf": reverse("preview", args=(number, report.digest)),
        "summary": report.summary,
        "interpretation": report.cover.interpretation,
        "written_by": report.cover.written_by,
    }
    return JsonResponse(answer)


@clinicians_only
def preview(request: HttpRequest, number: int, digest: str) -> HttpResponse:
    report = signing.report_of(_scored(number), digest)
    pdf = report.pdf("NOT SIGNED. Your name and the time will stand here.", "(your reason will stand here)")
    return _pdf(pdf, f"sleep-report-{number}-not-signed.pdf")


@require_POST
@clinicians_only
def sign(request: HttpRequest, number: int) -> HttpResponse:
    sent = as_dataclass(_Signing, _sent(request))
    amends = sent.amends.encode(errors="replace").decode().strip()
    room.require()
    with transaction.atomic():
        found = _scored(number)
        signing.check_page(found, sent.revision, sent.details)
        if sent.report is None and len(standing.nights_with(found)) > 1:
            # A program that signs a night has seen that night, and no other.
            grouping.set_apart(found)
            standing.settle(found)
    version = signing.sign(found, by=account_of(request), amends=amends, seen=sent.report)
    return JsonResponse({"version": version.number})


def report(request: HttpRequest, number: int, version: int) -> HttpResponse:
    signed = get_object_or_404(Version, study_number=number, number=version)
    deed = f"opened the PDF of version {version} of"
    record(account_of(request), deed, study=Study(pk=number), patient=signed.patient)
    return _pdf(
        signed.pdf, f"sleep-report-{number}-v{version}{'-withdrawn' if signed.is_withdrawn else ''}.pdf"
    )


def bundle(request: HttpRequest, number: int, version: int) -> HttpResponse:
    signed = get_object_or_404(Version, study_number=number, number=version)
    deed = f"downloaded the FHIR bundle of version {version} of"
    record(account_of(request), deed, study=Study(pk=number), patient=signed.patient)
    name = filing.file_name(signed, is_withdrawn=signed.is_withdrawn)
    return HttpResponse(
        filing.bundle_of(signed, is_withdrawn=signed.is_withdrawn),
        "application/fhir+json",
        headers={"Content-Disposition": f'attachment; filename="{name}.fhir.json"'},
    )


def _pdf(content: bytes, name: str) -> HttpResponse:
    return HttpResponse(
        content, "application/pdf", headers={"Content-Disposition": f'inline; filename="{name}"'}
    )
