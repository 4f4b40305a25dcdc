"""Nights that have arrived, and whose they are."""

import re
from datetime import date

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from eupnea.clinic import records, worker
from eupnea.clinic.assignment import assign, correct_bmi, end_loan, propose, release
from eupnea.clinic.forms import bmi_in, day_of_return
from eupnea.clinic.guard import complain
from eupnea.clinic.lists import MOST_CHOICES, matching, sought
from eupnea.clinic.models import HomeTest, Loan, Patient, Study
from eupnea.clinic.pages import account_of, page
from eupnea.clinic.views.studies import refresh_figures
from eupnea.clinic.views.worklist import arrivals
from eupnea.core.errors import InputError


def incoming(request: HttpRequest) -> HttpResponse:
    news = arrivals(request)  # first, so that whatever ends while the page is made still makes it reload
    waiting = Study.objects.filter(patient=None).order_by("serial", "start", "pk")
    scored = list(waiting.exclude(draft=None))
    return page(
        request,
        "incoming.html",
        proposals=propose(scored),
        failed=waiting.filter(status=Study.Status.FAILED),
        choices=_choices([study.serial for study in scored]),
        today=date.today(),
        **news,
    )


def _choices(serials: list[str]) -> QuerySet[Patient]:
    """Those who have had these recorders lately, and the newest patients. Any other is found by a search."""
    loans = Loan.objects.filter(serial__in=serials).order_by("-lent_on").values_list("patient", flat=True)
    newest = Patient.objects.order_by("-pk").values_list("pk", flat=True)
    return Patient.objects.filter(pk__in=[*loans[:MOST_CHOICES], *newest[:MOST_CHOICES]]).order_by("folded")


@require_POST
def confirm(request: HttpRequest) -> HttpResponse:
    by, confirmed = account_of(request), []
    returned_on = day_of_return(request.POST) if "returned" in request.POST else None
    offered = [int(key[8:]) for key in request.POST if re.fullmatch(r"patient-\d{1,15}", key, re.ASCII)]
    for study in Study.objects.filter(pk__in=offered).exclude(draft=None).order_by("start"):
        if (chosen := request.POST.get(f"patient-{study.pk}", "")).isdecimal():
            patient, day = get_object_or_404(Patient, pk=chosen), request.POST.get(f"date-{study.pk}", "")
            try:
                assign(study, patient, day, by=by, corrects=False)
                confirmed.append(study)
                loan = Loan.objects.filter(patient=patient, serial=study.serial, returned_on=None).first()
                if loan and returned_on:
                    end_loan(loan, returned_on, by)
            except InputError as error:
                complain(request, error)
    refresh_figures(request, confirmed)
    if not confirmed:
        complain(request, "no night was given a patient")
    if Study.objects.filter(patient=None).exclude(status=Study.Status.FAILED).exists():
        return redirect("incoming")
    tests = HomeTest.objects.filter(
        pk__in=Study.objects.filter(pk__in=[x.pk for x in confirmed]).values("test")
    )
    if len(confirmed) == 1:
        return redirect("study", confirmed[0].pk)
    return redirect("test", tests[0].pk) if len(tests) == 1 else redirect("worklist")


def whose(request: HttpRequest, number: int) -> HttpResponse:
    """For any patient, and for a correction."""
    study = get_object_or_404(Study.objects.exclude(draft=None), pk=number)
    if (chosen := request.POST.get("patient", "")).isdecimal():
        _check_revision(request, study)
        patient, by, bmi = get_object_or_404(Patient, pk=chosen), account_of(request), bmi_in(request.POST)
        has_new_bmi = "bmi" in request.POST and bmi != study.bmi
        assign(study, patient, request.POST.get("date", ""), by=by, corrects=True)
        if has_new_bmi:
            correct_bmi(study, bmi, by)
        refresh_figures(request, [study])
        return redirect("study", study.pk)
    found = (
        Patient.objects.filter(matching(sought(request))).order_by("folded")
        if sought(request)
        else _choices([study.serial])
    )
    others = [patient for patient in found[:MOST_CHOICES] if patient != study.patient]
    return page(
        request,
        "whose.html",
        study=study,
        choices=[*filter(None, [study.patient]), *others],
        search=sought(request),
    )


def _check_revision(request: HttpRequest, study: Study) -> None:
    if request.POST.get("revision", str(study.revision)) != str(study.revision):
        raise InputError("someone else has changed this study since you opened the page; open it again")


@require_POST
def nobodys(request: HttpRequest, number: int) -> HttpResponse:
    study = get_object_or_404(Study.objects.exclude(draft=None), pk=number)
    _check_revision(request, study)
    release(study, account_of(request))
    refresh_figures(request, [study])
    return redirect("incoming")


@require_POST
def retry(request: HttpRequest, number: int) -> HttpResponse:
    Study.objects.filter(pk=number, status=Study.Status.FAILED).update(
        status=Study.Status.QUEUED, attempts=0, may_be_twin=True
    )
    worker.wake()
    return redirect("incoming")


@require_POST
def discard(request: HttpRequest, number: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=number)
    patient = study.patient
    records.discard(study, account_of(request))
    return redirect("patient", patient.pk) if patient else redirect("incoming")
