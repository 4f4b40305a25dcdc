"""The recorders, and who has had them when."""

from datetime import date

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from eupnea.clinic.assignment import end_loan
from eupnea.clinic.forms import LoanCorrectionForm, day_of_return
from eupnea.clinic.models import Loan, Recorder, record
from eupnea.clinic.pages import account_of, page


def known_serials() -> list[str]:
    return sorted(Loan.objects.values_list("serial", flat=True).union(Recorder.objects.values_list("serial")))


def recorders(request: HttpRequest) -> HttpResponse:
    out = Loan.objects.filter(returned_on=None).select_related("patient").order_by("lent_on")
    at_hand = sorted(set(known_serials()) - {loan.serial for loan in out})
    return page(request, "recorders.html", loans=out, at_hand=at_hand, today=date.today())


@require_POST
def take_back(request: HttpRequest, number: int) -> HttpResponse:
    with transaction.atomic():
        found = get_object_or_404(Loan, pk=number)
        if not found.returned_on:
            end_loan(found, day_of_return(request.POST), account_of(request))
    return redirect("recorders")


def loan(request: HttpRequest, number: int) -> HttpResponse:
    """Correct a loan, or delete one that never took place."""
    with transaction.atomic():
        found = get_object_or_404(Loan, pk=number)
        form = LoanCorrectionForm(request.POST if "serial" in request.POST else None, instance=found)
        if "delete" in request.POST:
            record(account_of(request), "deleted a loan to", patient=found.patient)
            found.delete()
        elif form.is_valid():
            record(account_of(request), "corrected a loan to", patient=found.patient)
            form.save()
        else:
            return page(request, "loan.html", loan=found, form=form)
    return redirect("patient", found.patient.pk)
