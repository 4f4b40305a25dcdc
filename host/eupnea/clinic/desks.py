"""Where a request comes from, when a proxy on this computer serves other desks."""

from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest

from eupnea.clinic.setup import OWN_NAMES
from eupnea.core.errors import InputError


def is_at_server(request: HttpRequest) -> bool:
    """Whether the visitor sits at this computer, and so has its cards and its radio at hand."""
    return not settings.ADDRESS or (came_directly(request) and request.session.get("came_directly", False))


def came_directly(request: HttpRequest) -> bool:
    """Whether the request shows no trace of the proxy. A browser's login tells even of one that adds none."""
    own = f"http://{request.get_host()}"
    sent_from = {request.headers.get(name, own) for name in ("Origin", "Referer")}
    is_from_own_page = all(f"{place}/".startswith(f"{own}/") for place in sent_from)
    return (
        urlsplit(own).hostname in OWN_NAMES and is_from_own_page and "X-Forwarded-For" not in request.headers
    )


def require_server(request: HttpRequest) -> None:
    if not is_at_server(request):
        raise InputError("the card and the radio are at the server's desk; from here, drop the files instead")
