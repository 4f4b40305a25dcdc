"""The tests, and the ways in for new nights."""

import tempfile
from datetime import date, timedelta
from pathlib import Path, PurePosixPath
from typing import cast

from django.contrib import messages
from django.db.models import Case, Count, When
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from eupnea.clinic import archive, filing, radio, room, safekeeping, worker
from eupnea.clinic.cards import Card, card_named, find_cards
from eupnea.clinic.desks import is_at_server, require_server
from eupnea.clinic.guard import complain
from eupnea.clinic.lists import matching, one_page, sought
from eupnea.clinic.models import Clinic, HomeTest, Loan, Study
from eupnea.clinic.pages import account_of, login_of, page
from eupnea.clinic.uploads import Dropped
from eupnea.core.errors import InputError
from eupnea.files.nights.digests import digest
from eupnea.files.nights.discovery import files_of, find_nights, is_aside

_SHOWN = (Study.Status.NEW, Study.Status.REVIEWED, Study.Status.SIGNED)


def worklist(request: HttpRequest) -> HttpResponse:
    tests = HomeTest.objects.all()
    if search := sought(request):
        wanted = matching(search, patient="patient__", also=("serial", "start", "name"))
        tests = tests.filter(pk__in=Study.objects.filter(wanted).values("test"))
    counts = dict(tests.values_list("status").annotate(Count("pk")))
    if (status := request.GET.get("status", "")) in _SHOWN:
        tests = tests.filter(status=status)
    unsigned_first = Case(When(status=Study.Status.SIGNED, then=1), default=0)
    in_order = tests.order_by(unsigned_first, "-start", "-pk")
    rows = one_page(request, in_order.prefetch_related("patient", "lead"))
    due_by = date.today() - timedelta(days=Clinic.own().loan_days)
    tabs = {"": sum(counts.values())} | {str(each): counts.get(each, 0) for each in _SHOWN}
    return page(
        request,
        "worklist.html",
        rows=rows,
        tabs=tabs,
        chosen=status,
        search=search,
        overdue=Loan.objects.filter(returned_on=None, lent_on__lt=due_by)
        .select_related("patient")
        .order_by("lent_on"),
        worries=[*safekeeping.worries(), *filing.worries()],
        is_disk_full=room.is_short(),
        spare_bytes=room.spare_bytes(),
        **arrivals(request),
    )


def arrivals(request: HttpRequest) -> dict[str, object]:
    """What `arrivals.html` shows."""
    found = _cards_at_hand(request)
    news, cards = _news(request, found), []
    for card in found:
        try:
            studies = list(card.studies().values())
        except InputError as error:
            cards.append({"card": card, "problem": str(error)})
            continue
        verified = sum(bool(study and archive.is_intact(study)) for study in studies)
        cards.append({"card": card, "problem": "", "verified": verified, "fresh": len(studies) - verified})
    return {"cards": cards, "news": news, "is_at_server": is_at_server(request)}


def _cards_at_hand(request: HttpRequest) -> list[Card]:
    return find_cards() if is_at_server(request) else []


def _news(request: HttpRequest, cards: list[Card]) -> dict[str, object]:
    waiting, has_radio = Study.objects.filter(patient=None), is_at_server(request)
    return {
        "cards": digest(repr(cards).encode()),
        "queued": waiting.filter(status=Study.Status.QUEUED).count(),
        "waiting": waiting.count(),
        "syncing": has_radio and radio.sync.running.locked(),
        "sync": radio.sync.news if has_radio else "",
    }


def news(request: HttpRequest) -> HttpResponse:
    return JsonResponse(_news(request, _cards_at_hand(request)) | {"login": login_of(request)})


def _tell(request: HttpRequest, intake: archive.Intake) -> None:
    worker.wake()
    if intake.added or intake.known:
        messages.success(request, str(intake))
    for problem in intake.problems:
        complain(request, problem)


@require_POST
def import_card(request: HttpRequest) -> HttpResponse:
    require_server(request)
    room.require()
    card = card_named(request.POST.get("card", ""))
    _tell(request, archive.take_in(card.nights, card.path, account_of(request)))
    return redirect("incoming")


@require_POST
def clear_card(request: HttpRequest) -> HttpResponse:
    require_server(request)
    cleared = card_named(request.POST.get("card", "")).clear(account_of(request))
    messages.success(request, f"Nights cleared from the card: {cleared}. Eject it before you take it out.")
    return redirect("incoming" if Study.objects.filter(patient=None).exists() else "worklist")


@require_POST
def sync(request: HttpRequest) -> HttpResponse:
    require_server(request)
    room.require()
    radio.start(account_of(request), clear="clear" in request.POST)
    return redirect("incoming")


@require_POST
def upload(request: HttpRequest) -> HttpResponse:
    """`paths` has each file's place in a dropped folder."""
    room.require()
    files, paths = cast(list[Dropped], request.FILES.getlist("files")), request.POST.getlist("paths")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for i, file in enumerate(files):
            parts = PurePosixPath((paths[i] if i < len(paths) else file.name or "").replace("\\", "/")).parts
            parts = [x.replace(":", "_").replace("\0", "")[-200:] for x in parts if x.strip("/. ")]
            target = folder.joinpath(*parts or ["night"])
            target = folder / str(i) / target.name if target.exists() else target
            target.parent.mkdir(parents=True, exist_ok=True)
            file.path.replace(target)
        if nights := _nights_among_dropped(folder):
            _tell(request, archive.take_in(nights, folder, account_of(request)))
        else:
            complain(request, "that holds no recording; drop a card's folder, a zip, or an .eup or EDF file")
    return JsonResponse({"next": reverse("incoming")})


def _nights_among_dropped(folder: Path) -> list[Path]:
    """A file that was dropped by itself is taken for a night, whatever its name."""
    try:
        nights = find_nights(folder)
    except InputError:
        nights = []  # the loose files may yet be tables, and the caller speaks up if there is none
    used = {file for night in nights for file in files_of(night)}
    return [
        *nights,
        *(
            x
            for x in sorted(folder.iterdir())
            if x.is_file() and x not in used and not x.name.startswith(".") and not is_aside(x.name)
        ),
    ]
