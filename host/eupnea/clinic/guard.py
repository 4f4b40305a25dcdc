"""Nothing is shown without a login, and nothing that is shown is kept or sent elsewhere."""

import errno
import hashlib
import logging
import time
from collections.abc import Callable
from datetime import datetime
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.sessions.exceptions import SessionInterrupted  # pyright: ignore[reportAttributeAccessIssue]
from django.core.exceptions import PermissionDenied, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import redirect

from eupnea.clinic import room
from eupnea.clinic.models import FailedLogin
from eupnea.clinic.pages import account_of, refusal
from eupnea.clinic.setup import IDLE_S
from eupnea.core.errors import InputError

View = Callable[..., HttpResponse]
OPEN_PATH = "/login"
_POLLED_PATH = "/news"
_NOTED_EVERY_S = 20
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_FULL = "The disk may be full: make room on it, as by deleting a backup under Office."
_FREE_GUESSES = 3
_LONGEST_WAIT_S = 900
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; frame-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)


def sheltered(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Cache-Control"] = "no-store"
        if response.get("Content-Type") != "application/pdf":  # the policy would block a browser's own viewer
            response["Content-Security-Policy"] = _POLICY
        return response

    return respond


def with_room(get_response: View) -> View:
    """Even logging in and reading are written down, so a request first gets room for that."""

    def respond(request: HttpRequest) -> HttpResponse:
        if request.path != _POLLED_PATH:
            room.keep()
        return get_response(request)

    return respond


class LoginGuard:
    """It stands before the routes, so that no new one can forget it."""

    def __init__(self, get_response: View) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        idle_s = time.time() - request.session.get("active_at", 0)
        if request.user.is_authenticated and idle_s > IDLE_S:
            logout(request)
        if request.user.is_authenticated:
            if request.path != _POLLED_PATH and idle_s > _NOTED_EVERY_S:
                request.session["active_at"] = time.time()
        elif request.path != OPEN_PATH:
            return (
                JsonResponse({"error": "You are logged out: log in again in another tab."}, status=401)
                if _is_script(request)
                else redirect(OPEN_PATH)
            )
        return self._get_response(request)

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        """Take dropped files in here, since a full disk would be a bare fault in the check for forgery."""
        try:
            request.FILES.keys()
        except OSError as error:
            if refused := self.process_exception(request, error):
                return refused
            raise
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InputError):
            return _refuse(request, sentence(str(error)), 400)
        if isinstance(error, PermissionDenied):
            return _refuse(request, "Only a clinician can do this.", 403)
        if isinstance(error, OperationalError) or (isinstance(error, OSError) and error.errno in _NO_ROOM):
            logging.error("the data folder cannot be written", exc_info=error)
            return _refuse(
                request, f"Nothing was changed, because the data could not be written. {_FULL}", 507
            )
        return None


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django's own refusals, with their cause."""
    if isinstance(exception, SessionInterrupted):
        if isinstance(exception.__context__ and exception.__context__.__context__, OperationalError):
            return _refuse(request, f"Your login could not be written down. {_FULL}", 507)
        return _refuse(request, "You were logged out meanwhile. Log in again.", 400)
    if isinstance(exception, TooManyFilesSent | TooManyFieldsSent | RequestDataTooBig):
        return _refuse(request, "That is too much at once. Send fewer files at a time.", 400)
    return HttpResponseBadRequest("The clinic does not answer to this name, or to this kind of request.")


def _refuse(request: HttpRequest, text: str, status: int) -> HttpResponse:
    if _is_script(request):
        return JsonResponse({"error": text}, status=status)
    return refusal(request, text, status)


def _is_script(request: HttpRequest) -> bool:
    return request.headers.get("Accept") == "application/json"


def sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}."


def complain(request: HttpRequest, problem: object) -> None:
    messages.error(request, f"{problem}." if ": " in str(problem) else sentence(str(problem)))


def clinicians_only(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **numbers: Any) -> HttpResponse:
        if not account_of(request).is_clinician:
            raise PermissionDenied
        return view(request, **numbers)

    return guarded


def failures_of(username: str, request: HttpRequest) -> FailedLogin:
    """The wrong guesses at that username from the request's desk."""
    key = _half_digest(username) + _half_digest(request.META["REMOTE_ADDR"])
    return FailedLogin.objects.filter(pk=key).first() or FailedLogin(pk=key)


def forget_failures(username: str) -> None:
    FailedLogin.objects.filter(pk__startswith=_half_digest(username)).delete()


def _half_digest(text: str) -> str:
    return hashlib.sha256(text.casefold().encode(errors="replace")).hexdigest()[:32]


def wait_s(failures: FailedLogin) -> float:
    """The pause doubles with each wrong guess."""
    if failures.count < _FREE_GUESSES:
        return 0
    pause_s = min(5 * 2 ** (failures.count - _FREE_GUESSES), _LONGEST_WAIT_S)
    return pause_s - (datetime.now() - failures.last_at).total_seconds()
