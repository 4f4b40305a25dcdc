"""The backups that Office makes, hands out and deletes."""

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from eupnea.clinic import safekeeping
from eupnea.clinic.guard import clinicians_only
from eupnea.clinic.models import record
from eupnea.clinic.pages import account_of


@require_POST
@clinicians_only
def back_up(request: HttpRequest) -> HttpResponse:
    safekeeping.make(account_of(request))
    messages.success(request, "The backup is made and checked.")
    return redirect("office")


@clinicians_only
def backup(request: HttpRequest, name: str) -> HttpResponse:
    """A POST deletes it."""
    if (path := next((x for x in safekeeping.at_hand() if x.stem == name), None)) is None:
        raise Http404
    if request.method == "POST":
        safekeeping.delete(path, account_of(request))
        return redirect("office")
    record(account_of(request), "downloaded a backup")
    return FileResponse(path.open("rb"), as_attachment=True)  # pyright: ignore[reportReturnType]
