"""The pipeline: a Recording in, a Result out."""

from eupnea.core.recording import Recording
from eupnea.core.result.review import Review
from eupnea.scoring.automatic import Automatic
from eupnea.scoring.judging import Scored, judge_night
from eupnea.scoring.review import apply_review
from eupnea.scoring.settings import Settings
from eupnea.scoring.tables.door import BareTables, review_of

Given = Review | BareTables | None
"""What a person has made of a night, if anyone has read it."""


def score_fully(
    recording: Recording,
    settings: Settings | None = None,
    given: Given = None,
    *,
    is_child: bool | None = None,
) -> Scored:
    """A night's result, with all that its report needs. Unless `is_child` says, the file's header does."""
    automatic = Automatic.of(recording, settings or Settings())  # measure and detect
    return score_from(automatic, given, is_child=is_child)


def score_from(
    automatic: Automatic, given: Given, *, is_child: bool | None = None, is_draft: bool = False
) -> Scored:
    """The steps that an edit repeats. A draft keeps the automatic scoring's experimental measures."""
    review = review_of(given, automatic) if isinstance(given, BareTables) else given
    final = apply_review(automatic, review)
    extras = final.automatic.extras.before_the_review() if is_draft else final.measure_extras()
    return judge_night(
        final, extras, is_child=automatic.recording.is_of_a_child() if is_child is None else is_child
    )
