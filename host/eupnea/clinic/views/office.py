"""The clinic's settings, accounts and record of access."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.forms import SetPasswordForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from eupnea.clinic import filing, phrases, safekeeping
from eupnea.clinic.forms import (
    AccountForm,
    BackupsForm,
    ClinicForm,
    RoleForm,
    TemplateForm,
    WaysForm,
    with_short_hints,
)
from eupnea.clinic.guard import clinicians_only, forget_failures
from eupnea.clinic.lists import one_page
from eupnea.clinic.models import Account, Clinic, Entry, Patient, Template, record
from eupnea.clinic.pages import account_of, page
from eupnea.core.errors import InputError


@clinicians_only
def office(request: HttpRequest) -> HttpResponse:
    posted = request.POST
    clinic = ClinicForm(posted if "clinic-paper" in posted else None, instance=Clinic.own(), prefix="clinic")
    backups = BackupsForm(posted if "backups_kept" in posted else None, instance=Clinic.own())
    ways = WaysForm(posted if "loan_days" in posted else None, instance=Clinic.own())
    template = TemplateForm(posted if "template-text" in posted else None, prefix="template")
    account = AccountForm(posted if "username" in posted else None)
    for form, action in (
        (clinic, "changed the clinic's settings"),
        (backups, "changed the daily backups"),
        (ways, "changed the clinic's ways"),
        (template, "added a template"),
        (account, "added an account"),
    ):
        if form.is_valid():
            with transaction.atomic():
                form.save()
                record(account_of(request), f"{action} {form.cleaned_data.get('username', '')}".strip())
            safekeeping.daily.wanted.set()
            filing.outbox.wanted.set()
            messages.success(request, "Saved.")
            return redirect("office")
    return page(
        request,
        "office.html",
        clinic_form=clinic,
        backups_form=backups,
        account_form=account,
        ways_form=ways,
        template_form=template,
        templates=Template.objects.order_by("name"),
        fields=phrases.FIELDS,
        accounts=Account.objects.order_by("name"),
        backups=safekeeping.at_hand(),
        last_backup=safekeeping.last_good(),
        worries=[*safekeeping.worries(), *filing.worries()],
        folder=settings.DATA_FOLDER.path,
    )


@require_POST
@clinicians_only
def delete_template(request: HttpRequest, number: int) -> HttpResponse:
    with transaction.atomic():
        get_object_or_404(Template, pk=number).delete()
        record(account_of(request), "deleted a template")
    return redirect("office")


def _another_account(request: HttpRequest, number: int) -> Account:
    """Nobody changes their own, so the clinic always keeps a clinician."""
    if number == account_of(request).pk:
        raise InputError("ask another clinician to change or close your own account")
    return get_object_or_404(Account, pk=number)


@clinicians_only
def change_account(request: HttpRequest, number: int) -> HttpResponse:
    other, posted = _another_account(request, number), request.POST
    role = RoleForm(posted if "role" in posted else None, instance=other)
    password = with_short_hints(SetPasswordForm(other, posted if "new_password1" in posted else None))
    with transaction.atomic():
        if role.is_valid():
            role.save()
            record(account_of(request), f"made {other.username} a {other.role}")
        elif password.is_valid():
            password.save()
            forget_failures(other.username)
            record(account_of(request), f"reset the password of {other.username}")
        else:
            return page(request, "account.html", other=other, role_form=role, password_form=password)
    messages.success(request, "Saved.")
    return redirect("office")


@require_POST
@clinicians_only
def switch_account(request: HttpRequest, number: int) -> HttpResponse:
    """An account is closed and never deleted, because its name stands in the record."""
    account = _another_account(request, number)
    with transaction.atomic():
        wanted = request.POST.get("to")  # or a page that is behind would undo another's click
        account.is_active = wanted == "open" if wanted else not account.is_active
        account.save()
        record(
            account_of(request),
            f"{'reopened' if account.is_active else 'closed'} the account {account.username}",
        )
    return redirect("office")


@clinicians_only
def access_record(request: HttpRequest) -> HttpResponse:
    entries = Entry.objects.order_by("-pk")
    if (chosen := request.GET.get("patient", "")).isdecimal():
        entries = entries.filter(patient_number=chosen)
    rows = one_page(request, entries)
    patients = Patient.objects.in_bulk({entry.patient_number for entry in rows})
    return page(request, "access.html", rows=rows, patients=patients, search="")
