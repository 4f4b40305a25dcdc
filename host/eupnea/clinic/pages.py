"""The clinic's pages, made with the report's own templates and styles."""

from functools import cache
from importlib.resources import files
from typing import Any, cast

from django.contrib.messages import get_messages
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import get_token
from django.urls import reverse
from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup

from eupnea.clinic.lists import address_of_search
from eupnea.clinic.models import Account, Clinic
from eupnea.clinic.setup import MOST_UPLOAD_BYTES
from eupnea.report import pages


def page(request: HttpRequest, template: str, status: int = 200, /, **values: Any) -> HttpResponse:
    account = account_of(request) if hasattr(request, "user") and request.user.is_authenticated else None
    shared = {
        "account": account,
        "clinic": Clinic.own() if account else None,
        "path": request.path,
        "address_of_search": address_of_search(request) if "search" in values else None,
        "token": get_token(request),
        "login": login_of(request) if account else None,
        "notices": list(get_messages(request)) if account else [],
    }
    html = _environment().get_template(f"clinic/{template}").render(shared | values)
    return HttpResponse(html.encode(errors="replace"), status=status)


def account_of(request: HttpRequest) -> Account:
    return cast(Account, request.user)


def login_of(request: HttpRequest) -> dict[str, object]:
    """For a page's scripts. A new login changes the token under the pages that are open."""
    return {"token": get_token(request), "account": account_of(request).pk}


def refusal(request: HttpRequest, text: str, status: int) -> HttpResponse:
    return page(request, "refusal.html", status, text=text)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refusal(
        request, "That page was too old, or was not this clinic's. Go back, reload it and try again.", 403
    )


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, "There is no such page, patient or study. It may have been erased.", 404)


def _own_static(name: str) -> Markup:
    return Markup((files("eupnea.clinic") / "static" / name).read_text(encoding="utf-8"))


def _url(name: str, *numbers: object) -> str:
    return reverse(name, args=numbers)


def _night(start: str) -> str:
    return start[:16].replace("T", " ") or "No date"


@cache
def _environment() -> Environment:
    loader = ChoiceLoader([PackageLoader("eupnea.clinic"), PackageLoader("eupnea.report")])
    made = pages.environment().overlay(loader=loader)
    made.filters = made.filters | {"night": _night}
    made.globals = {
        **made.globals,
        "own_static": _own_static,
        "url": _url,
        "most_upload_bytes": MOST_UPLOAD_BYTES,
    }
    return made
