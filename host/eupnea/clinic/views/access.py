"""Logging in and out."""

import math
import time
from datetime import datetime

from django.contrib import auth, messages
from django.contrib.auth.forms import PasswordChangeForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from eupnea.clinic.desks import came_directly
from eupnea.clinic.forms import FirstAccountForm, LoginForm, with_short_hints
from eupnea.clinic.guard import failures_of, wait_s
from eupnea.clinic.models import Account, record
from eupnea.clinic.pages import account_of, page


def login(request: HttpRequest) -> HttpResponse:
    if not Account.objects.exists():
        return _first_account(request)
    form = LoginForm(request.POST or None)
    if form.is_valid() and (account := _guess(request, form)):
        return _enter(request, account)
    return page(request, "login.html", form=form, is_first=False)


def _guess(request: HttpRequest, form: LoginForm) -> Account | None:
    """It counts as wrong before it is tried, so that guesses sent at once gain nothing."""
    username = form.cleaned_data["username"]
    with transaction.atomic():
        failures = failures_of(username, request)
        if (left_s := wait_s(failures)) > 0:
            form.add_error(None, f"Too many wrong passwords. Try again in {math.ceil(left_s)} seconds.")
            return None
        failures.count, failures.last_at = failures.count + 1, datetime.now()
        failures.save()
    account = auth.authenticate(request, username=username, password=form.cleaned_data["password"])
    if isinstance(account, Account):
        failures.delete()
        return account
    record(
        username if Account.objects.filter(username=username).exists() else "an unknown name",
        "failed to log in",
    )
    form.add_error(None, "That username or password is wrong.")
    return None


def _first_account(request: HttpRequest) -> HttpResponse:
    form = FirstAccountForm(request.POST or None)
    if form.is_valid():
        with transaction.atomic():
            if not Account.objects.exists():
                return _enter(request, form.save())
        return redirect("login")
    return page(request, "login.html", form=form, is_first=True)


def _enter(request: HttpRequest, account: Account) -> HttpResponse:
    auth.login(request, account)
    request.session["active_at"] = time.time()
    request.session["came_directly"] = came_directly(request)
    record(account, "logged in")
    return redirect("worklist")


@require_POST
def logout(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("login")


@require_POST
def stay(request: HttpRequest) -> HttpResponse:
    """Someone is reading a page, which is not being idle."""
    return HttpResponse(status=204)


def password(request: HttpRequest) -> HttpResponse:
    account = account_of(request)
    form = with_short_hints(PasswordChangeForm(account, request.POST or None))
    if form.is_valid():
        form.save()
        auth.update_session_auth_hash(request, account)
        record(account, "changed their password")
        messages.success(request, "Your password is changed.")
        return redirect("worklist")
    return page(request, "password.html", form=form)
