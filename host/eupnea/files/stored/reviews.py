"""A review as a file, and as a program or a page hands it over."""

import json
from pathlib import Path

from eupnea.core.errors import InputError, naming
from eupnea.core.result.given import check_review
from eupnea.core.result.review import FORMAT_VERSION, Review
from eupnea.core.typed import as_dataclass
from eupnea.files.tables.text import read_text

_REMEDY = "give the review.json that the report saved, or give a table with --events or --stages"


def review_json(review: Review) -> str:
    return review.to_json() + "\n"


def read_review(path: Path) -> Review:
    with naming(path):
        text = read_text(path)
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not JSON; {_REMEDY}") from error
        return review_from(document)


def review_from(document: object) -> Review:
    """The review that parsed JSON describes, checked."""
    version = document.get("format_version", FORMAT_VERSION) if isinstance(document, dict) else FORMAT_VERSION
    if version != FORMAT_VERSION:
        raise InputError(
            f"the review's format is version {repr(version)[:20]}, and this Eupnea reads {FORMAT_VERSION}; "
            "upgrade it"
        )
    try:
        review = as_dataclass(Review, document)
    except InputError as error:
        raise InputError(f"it is not a whole review ({error}); {_REMEDY}") from error
    check_review(review)
    return review
