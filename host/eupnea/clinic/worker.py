"""Scoring in the background. The queue is in the database, so it outlasts a restart."""

import logging
import threading

from django.db import DatabaseError, connection, transaction
from django.db.models import F

from eupnea.clinic.models import Draft, Study
from eupnea.clinic.prepared import page_of
from eupnea.clinic.reviews import adopt, fill
from eupnea.clinic.scoring import score
from eupnea.core.errors import InputError
from eupnea.core.text import span

TWIN = "it is the same night as study {}, but its files differ: this copy has {}, and that one {}"
_MOST_ATTEMPTS = 3
_RETRY_S = 5

_wanted = threading.Event()


def start() -> None:
    threading.Thread(target=_work_for_ever, name="scoring", daemon=True).start()


def wake() -> None:
    _wanted.set()


def _work_for_ever() -> None:
    while True:
        _wanted.clear()
        try:
            score_queued()
        except DatabaseError:
            logging.exception("the queue waits, as for a full disk")
        connection.close()  # an open one would keep a backup's write-ahead log in place
        _wanted.wait(_RETRY_S)


def score_queued() -> None:
    while study := Study.objects.filter(status=Study.Status.QUEUED).order_by("attempts", "pk").first():
        queued = Study.objects.filter(pk=study.pk, status=Study.Status.QUEUED)
        queued.update(attempts=F("attempts") + 1)
        try:
            if study.attempts >= _MOST_ATTEMPTS:  # or it would kill the process at every start
                raise InputError("scoring it was interrupted several times")
            _score(study)
        except InputError as error:
            queued.update(status=Study.Status.FAILED, problem=str(error))
        except DatabaseError:
            raise
        except Exception as error:
            logging.exception("a night could not be scored")
            queued.update(
                status=Study.Status.FAILED,
                problem=f"Eupnea failed on it ({type(error).__name__}); please report this",
            )


def _score(study: Study) -> None:
    draft = Draft(study=study)
    scored = score(study, None)
    result = scored.result
    page_of(study, draft, scored)
    study.serial, study.start, study.recording_s = (
        result.device.get("serial", "").upper(),
        result.start or "",
        result.recording_s,
    )
    study.problem = ""
    with transaction.atomic():
        twin = Study.objects.filter(start=study.start, serial=study.serial).exclude(pk=study.pk).first()
        if twin and study.start and not study.may_be_twin:
            raise InputError(TWIN.format(twin.pk, span(study.recording_s), span(twin.recording_s)))
        if Study.objects.filter(pk=study.pk).exists():
            adopt(study, fill(draft, result))
