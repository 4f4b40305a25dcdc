"""A table of patients: first a preview, and then the new ones are added."""

import json
from dataclasses import asdict
from datetime import date
from typing import cast

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from eupnea.clinic import importing, room
from eupnea.clinic.pages import account_of, page
from eupnea.clinic.uploads import Dropped
from eupnea.core.errors import InputError
from eupnea.files.tables.patients import ListedPatient, read_patients


@require_POST
def import_patients(request: HttpRequest) -> HttpResponse:
    """The rows travel in the preview's own form, so that no name is kept before someone says so."""
    if "rows" in request.POST:
        room.require()
        added = importing.add_new(_unpacked(request.POST["rows"]), account_of(request))
        messages.success(request, f"Patients added: {added}.")
        return redirect("patients")
    if "table" not in request.FILES:
        raise InputError("choose a table of patients first")
    rows = importing.preview(read_patients(cast(Dropped, request.FILES["table"]).path))
    new = [asdict(row.listed) for row in rows if not row.objection]
    packed = signing.dumps(json.dumps(new, default=date.isoformat), compress=True)
    return page(request, "import.html", rows=rows, new_count=len(new), packed=packed)


def _unpacked(packed: str) -> list[ListedPatient]:
    try:
        rows = json.loads(signing.loads(packed))
    except signing.BadSignature as error:
        raise InputError("the page sent something unreadable; choose the table again") from error
    return [
        ListedPatient(**row | {"birth_date": row["birth_date"] and date.fromisoformat(row["birth_date"])})
        for row in rows
    ]
