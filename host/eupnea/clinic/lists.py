"""Long lists, and the search in them. What is searched for is posted, so that no name enters a URL."""

import secrets
from typing import Any

from django.core.cache import cache
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from eupnea.core.text import fold

MOST_CHOICES = 40
_ROWS_A_PAGE = 50
_SEARCH_KEPT_S = 12 * 3600


def _is_posted(request: HttpRequest) -> bool:
    return "search" in request.POST or "page" in request.POST


def _asked(request: HttpRequest) -> dict[str, str]:
    """The search and the page that were posted, or that the address stands for."""
    if _is_posted(request):
        return {key: request.POST.get(key, "")[:200] for key in ("search", "page")}
    key = request.GET.get("found", "")
    return cache.get(key, {}) if key.isalnum() and len(key) < 100 else {}


def address_of_search(request: HttpRequest) -> str | None:
    """An address that shows a posted search again, for the browser's Back. Only memory holds the words."""
    if not _is_posted(request):
        return None
    query = request.GET.copy()
    query["found"] = key = secrets.token_hex(8)
    cache.set(key, _asked(request), _SEARCH_KEPT_S)
    return f"{request.path}?{query.urlencode()}"


def sought(request: HttpRequest) -> str:
    return _asked(request).get("search", "").strip()[:200]


def matching(text: str, *, patient: str = "", also: tuple[str, ...] = ()) -> Q:
    """Each word must be in the patient's name, ID or date of birth, or else in one of the fields `also`."""
    wanted = Q()
    for word in text.split():
        found = Q(**{f"{patient}folded__contains": fold(word) or word})
        for name in also:
            found |= Q(**{f"{name}__icontains": word})
        wanted &= found
    return wanted


def one_page(request: HttpRequest, rows: QuerySet[Any]) -> Page:
    return Paginator(rows, _ROWS_A_PAGE).get_page(_asked(request).get("page"))
