"""One test: its details, its nights together, and the signing of its report."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from eupnea.clinic import grouping, nights, phrases, reviews, room, signing, standing
from eupnea.clinic.assignment import correct_bmi
from eupnea.clinic.forms import NightForm, OccasionForm
from eupnea.clinic.guard import clinicians_only, complain
from eupnea.clinic.models import HomeTest, Study, Template, Version, record
from eupnea.clinic.pages import account_of, page
from eupnea.clinic.scoring import given_in
from eupnea.clinic.uploads import Dropped
from eupnea.clinic.views.studies import refresh_figures
from eupnea.core.errors import InputError
from eupnea.files.nights.digests import digest
from eupnea.report.pooled import ReportedNight, counted_results, pooled_sheet
from eupnea.scoring.tables.door import BareTables
from eupnea.studies.trend.findings import findings_of


def _lead(number: int) -> Study:
    return get_object_or_404(Study, pk=number, test=number)


def _night(number: int) -> Study:
    return get_object_or_404(Study.objects.exclude(test=None), pk=number)


def _to_test_of(study: Study) -> HttpResponse:
    return redirect("test", Study.objects.values_list("test", flat=True).get(pk=study.pk))


def test(request: HttpRequest, number: int) -> HttpResponse:
    by = account_of(request)
    with transaction.atomic():
        lead = _lead(number)
        posted = request.POST if "treatment" in request.POST else None
        details = OccasionForm(posted, instance=HomeTest.objects.get(pk=number), initial={"bmi": lead.bmi})
        if details.is_valid():
            details.save()
            record(by, "changed the details of the test of", study=lead)
            if details.cleaned_data["bmi"] != lead.bmi:
                correct_bmi(lead, details.cleaned_data["bmi"], by)
            standing.settle(_lead(number))
            messages.success(request, "Saved.")
            return redirect("test", number)
    return _page(request, lead, details)


def _page(
    request: HttpRequest, lead: Study, details: OccasionForm, typed: NightForm | None = None
) -> HttpResponse:
    """`typed` is a night's form that was refused, and is shown again with its errors."""
    record(account_of(request), "viewed the test of", study=lead)
    its_nights = standing.nights_with(lead)
    forms = [typed if typed and typed.instance == night else NightForm(None, night) for night in its_nights]
    return page(
        request,
        "test.html",
        lead=lead,
        details=details,
        nights=list(zip(its_nights, forms, strict=True)),
        others=grouping.tests_to_join(lead),
        was_signed=standing.last_signed_for(lead.patient, lead) is not None,
        **(_report_values(request, lead, its_nights) if len(its_nights) > 1 else {"sheet": None}),
    )


def _report_values(request: HttpRequest, lead: Study, its_nights: Sequence[Study]) -> dict[str, Any]:
    """What the page shows of several nights together. The forms stay usable if one cannot be scored."""
    reported = []
    for night in its_nights:
        try:
            result = reviews.refresh(night)["result"]
        except InputError as error:
            complain(request, f"Study {night.pk} could not be scored: {error}")
            return {"sheet": None}
        reported.append(
            replace(ReportedNight.stored(result), card=night.entries.card, left_out=night.left_out)
        )
    findings, cover = findings_of(counted_results(reported)), signing.cover_of_test(its_nights)
    return {
        "sheet": pooled_sheet(reported, findings, cover),
        "reported": reported,
        "seen": _words_digest(lead),
        "filled": phrases.filled(cover.interpretation, findings),
        "templates": Template.objects.order_by("name"),
        "standing": standing.in_words(its_nights, findings.ahi),
        "versions": Version.objects.filter(study_number=lead.pk).defer("pdf", "result").order_by("-number"),
    }


def _words_digest(lead: Study) -> str:
    """What the interpretation says now, and for whom."""
    return digest(ascii((lead.patient and lead.patient.pk, signing.cover_of(lead).interpretation)).encode())


@require_POST
def words(request: HttpRequest, number: int) -> HttpResponse:
    """Save the interpretation, and go on to the signing if that was asked for."""
    room.require()
    lead = _lead(number)
    draft, text = standing.current_draft(lead), request.POST.get("interpretation", "").replace("\r\n", "\n")
    revision = request.POST.get("revision", "")
    if request.POST.get("seen") == _words_digest(lead):  # an edit to the night's scoring is no clash
        revision = str(lead.revision)
    if text != signing.cover_of(lead).interpretation:
        *_, saved = reviews.save_review(
            lead,
            given_in(draft) or BareTables(),
            text,
            by=account_of(request),
            visit=secrets.token_hex(16),
            revision=int(revision) if revision.isdecimal() else -1,
            found_right=False,
        )
        if saved is None:
            complain(
                request, f"Someone else changed this test meanwhile, so these words do not count: {text}"
            )
            return redirect("test", number)
    return redirect("sign_test" if "sign" in request.POST else "test", number)


@clinicians_only
def sign_test(request: HttpRequest, number: int) -> HttpResponse:
    """Show the report itself, and then sign exactly that."""
    lead = _lead(number)
    if "report" in request.POST:
        room.require()
        amends = request.POST.get("amends", "").strip()
        signing.sign(lead, by=account_of(request), amends=amends, seen=request.POST["report"])
        return redirect("test", number)
    return page(request, "sign.html", lead=lead, report=signing.report_of(lead))


@require_POST
def card(request: HttpRequest, number: int) -> HttpResponse:
    room.require()
    form = NightForm(request.POST, _night(number))
    if form.is_valid():
        try:
            nights.enter(_night(number), form.instance.entries, account_of(request))
        except InputError as error:
            form.add_error(None, f"Nothing was saved, because {error}.")
        else:
            messages.success(request, "Saved.")
            return _to_test_of(form.instance)
    lead = standing.lead_among(standing.nights_with(_night(number)))
    return _page(request, lead, OccasionForm(instance=lead.test, initial={"bmi": lead.bmi}), form)


@require_POST
def oximeter(request: HttpRequest, number: int) -> HttpResponse:
    room.require()
    night, files = _night(number), cast(list[Dropped], request.FILES.getlist("files"))
    if not files and "remove" not in request.POST:
        raise InputError("choose the oximeter's export first")
    if nights.set_oximeter(night, {file.path: file.name or "" for file in files}, account_of(request)):
        messages.warning(
            request, "The night was scored afresh, so review it again. Its history has the old review."
        )
    else:
        messages.success(request, "The night was scored afresh.")
    return _to_test_of(night)


@require_POST
def move(request: HttpRequest, number: int) -> HttpResponse:
    """Into another test, or with none named into a test of its own."""
    with transaction.atomic():
        night, chosen = _night(number), request.POST.get("into", "")
        if chosen.isdecimal():
            grouping.move(night, _lead(int(chosen)))
        else:
            grouping.set_apart(night)
        reviews.adopt(night, standing.current_draft(night))
        record(account_of(request), "moved to another test", study=night)
    refresh_figures(request, [night])
    return _to_test_of(night)
