"""Patients, and all that can be done with one's records."""

import tempfile

from django.contrib import messages
from django.db import transaction
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from eupnea.clinic import records, registry, safekeeping, standing
from eupnea.clinic.forms import LoanForm, PatientForm
from eupnea.clinic.guard import clinicians_only, complain
from eupnea.clinic.lists import MOST_CHOICES, matching, one_page, sought
from eupnea.clinic.models import HomeTest, Loan, Patient, Study, Version, record
from eupnea.clinic.pages import account_of, page
from eupnea.clinic.views.loans import known_serials
from eupnea.clinic.views.studies import refresh_figures
from eupnea.core.text import fold
from eupnea.studies.trend.findings import Findings


def patients(request: HttpRequest) -> HttpResponse:
    form = PatientForm(request.POST if "name" in request.POST else None)
    with transaction.atomic():
        if form.is_valid():
            added = form.save()
            record(account_of(request), "added", patient=added)
            if alike := registry.lookalikes(added):
                messages.warning(
                    request,
                    f"This patient may be here already, as {'; '.join(map(str, alike[:3]))}. "
                    "If so, a clinician can merge the two.",
                )
            return redirect("patient", added.pk)
    rows = one_page(request, Patient.objects.filter(matching(sought(request))).order_by("folded"))
    return page(request, "patients.html", rows=rows, form=form, search=sought(request))


def patient(request: HttpRequest, number: int) -> HttpResponse:
    by = account_of(request)
    with transaction.atomic():
        found = get_object_or_404(Patient, pk=number)
        details = PatientForm(
            request.POST if "name" in request.POST else None, instance=Patient.objects.get(pk=number)
        )
        loan = LoanForm(request.POST if "serial" in request.POST else None, instance=Loan(patient=found))
        if details.is_valid():
            registry.follow_details(details.save(), has_new_bmi="bmi" in details.changed_data)
            record(by, "changed the details of", patient=found)
        elif loan.is_valid():
            loan.save()
            record(by, "lent a recorder to", patient=found)
        else:
            record(by, "viewed", patient=found)
    if details.is_valid() and "birth_date" in details.changed_data:
        refresh_figures(request, Study.objects.filter(patient=found))
    if details.is_valid() or loan.is_valid():
        return redirect("patient", number)
    versions = Version.objects.filter(patient=found).defer("pdf", "result").order_by("-signed_at")
    return page(
        request,
        "patient.html",
        person=found,
        details=details,
        loan_form=loan,
        loans=Loan.objects.filter(patient=found).order_by("-lent_on", "-pk"),
        serials=known_serials(),
        tests=[(test, _findings(test)) for test in HomeTest.objects.filter(patient=found).order_by("start")],
        withdrawn=[version for version in versions if version.is_withdrawn],
    )


def _findings(test: HomeTest) -> Findings:
    nights = standing.nights_with(test.lead)
    return standing.findings_shown(nights, standing.standing_version(nights))


@clinicians_only
def merge(request: HttpRequest, number: int) -> HttpResponse:
    double, search = get_object_or_404(Patient, pk=number), sought(request)
    if (chosen := request.POST.get("into", "")).isdecimal():
        kept = get_object_or_404(Patient, pk=chosen)
        registry.merge(double, kept, account_of(request))
        refresh_figures(request, Study.objects.filter(patient=kept))
        messages.success(request, "The two are one patient now.")
        return redirect("patient", kept.pk)
    others = Patient.objects.filter(matching(search)).exclude(pk=number).order_by("folded")
    choices = others if search else registry.lookalikes(double)
    return page(request, "merge.html", person=double, choices=choices[:MOST_CHOICES], search=search)


@require_POST
@clinicians_only
def export(request: HttpRequest, number: int) -> HttpResponse:
    found, file = get_object_or_404(Patient, pk=number), tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    if damage := records.export(found, file):
        messages.warning(request, f"The export has all else. {damage}")
    record(account_of(request), "exported", patient=found)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"patient-{number}.zip")  # pyright: ignore[reportReturnType]


@require_POST
@clinicians_only
def erase(request: HttpRequest, number: int) -> HttpResponse:
    found = get_object_or_404(Patient, pk=number)
    if fold(request.POST.get("typed", "")) != fold(found.name):
        complain(request, "nothing was erased, because that is not the patient's name")
        return redirect("patient", number)
    still_out = list(Loan.objects.filter(patient=found, returned_on=None).values_list("serial", flat=True))
    registry.erase(found, account_of(request))
    messages.success(
        request, "The patient is erased. Any export, filed report or downloaded backup still holds them."
    )
    if copies := safekeeping.holding(number):
        messages.warning(request, f"These backups and copies still hold them: {'; '.join(copies)}")
    if still_out:
        messages.warning(request, f"They had not brought back {', '.join(still_out)}.")
    return redirect("patients")
