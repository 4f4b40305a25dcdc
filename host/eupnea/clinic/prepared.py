"""A study's page, kept from its last scoring so that it opens at once. It can always be made again."""

import logging
import pickle
from typing import Any

from eupnea.clinic import archive, room
from eupnea.clinic.models import Draft, Study
from eupnea.clinic.scoring import circumstances, given_in, score
from eupnea.core.errors import InputError
from eupnea.files.atomic import write_atomically
from eupnea.files.nights.digests import digest
from eupnea.report.cover import Cover
from eupnea.report.night import page_values
from eupnea.scoring.judging import Scored


def page_of(study: Study, draft: Draft, scored: Scored | None = None) -> dict[str, Any]:
    """The page's values, which name no patient. `scored` is that draft's scoring, if it is at hand."""
    path = archive.folder_of(study.digest) / "page.cache"
    review = draft.tables and (draft.pk, digest(draft.tables))
    key = digest(repr((circumstances(study), review)).encode()).encode()
    if path.exists() and (kept := path.read_bytes()).startswith(key) and archive.is_intact(study):
        # Only this program writes in the folder, and no backup holds the file.
        return pickle.loads(kept[len(key) :])
    values = page_values(scored or score(study, given_in(draft)), Cover())
    with archive.changing:
        try:
            if Study.objects.filter(pk=study.pk).exists() and not room.is_short():
                write_atomically(path, key + pickle.dumps(values))
        except InputError:
            logging.exception("a page could not be kept, and will be made again")
    return values
