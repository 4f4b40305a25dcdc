"""A study's page, kept from its last scoring so that it opens at once. It can always be made again."""

import json
import logging
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import eupnea.report
from eupnea.clinic import archive
from eupnea.clinic.models import Draft, Study
from eupnea.core.errors import InputError
from eupnea.files.atomic import write_atomically
from eupnea.files.nights.digests import digest
from eupnea.report.cover import Cover
from eupnea.report.night import page_values
from eupnea.scoring.judging import Scored


def page_of(study: Study, draft: Draft, reviewed: bool, score: Callable[[], Scored]) -> dict[str, Any]:
    """The page's values, which name no patient. `score` is called only if the kept page is out of date."""
    path = archive.folder_of(study.digest) / "page.cache"
    scoring = draft.author and digest(bytes(draft.result))
    made_from = [_program(), study.pk, study.given_date, scoring, reviewed]
    key = digest(json.dumps(made_from).encode()).encode()
    if path.exists() and (kept := path.read_bytes()).startswith(key) and archive.is_intact(study):
        # Only this program writes in the folder, and no backup holds the file.
        return pickle.loads(kept[len(key) :])
    values = page_values(score(), Cover())
    with archive.changing:
        try:
            if Study.objects.filter(pk=study.pk).exists():
                write_atomically(path, key + pickle.dumps(values))
        except InputError:
            logging.exception("a page could not be kept, and will be made again")
    return values


@cache
def _program() -> list[int]:
    """What changes at any upgrade."""
    sources = sorted(Path(eupnea.report.__path__[0]).parent.rglob("*.*"))
    return [x.stat().st_mtime_ns for x in sources if x.suffix != ".pyc"]
