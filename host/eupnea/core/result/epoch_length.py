"""The length of the epochs in a list of stages without times, which only the night's own length can show."""

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.text import span

SHORTER_EPOCHS_S = (20, 15, 10, 5, 4, 2, 1)
MINUTE_EPOCH_S = 60
_SLACK_S = 60
_MOST_UNSCORED_S = 300
"""A scorer may stop a few minutes before the recording does."""
_MOST_OVERRUN = 1.1


def shorter_epoch_s(count: int, night_s: float) -> int | None:
    """The length, under 30 s, at which so many epochs just fill the night."""
    if not _overruns(count, night_s):
        return None
    length_s = min(SHORTER_EPOCHS_S, key=lambda length_s: abs(count * length_s - night_s))
    return length_s if fills(count * length_s, night_s) else None


def fills(staged_s: float, night_s: float) -> bool:
    """Whether stages that last so long end with the night."""
    return -_SLACK_S <= night_s - staged_s <= max(_SLACK_S, min(_MOST_UNSCORED_S, night_s / 20))


def check_no_overrun(count: int, night_s: float) -> None:
    """Stages that run far beyond the night may be shorter epochs, which 30 s each would all misplace."""
    if _overruns(count, night_s):
        raise InputError(
            f"its {count} stages of 30 s would last {span(count * EPOCH_S)}, and the night lasts "
            f"{span(night_s)}; if they are shorter epochs, such as 20 s or 15 s, or those of a longer "
            "recording, give each its onset in seconds"
        )


def check_not_minutes(count: int, night_s: float) -> None:
    """A stage for each minute looks just like the first half of a night."""
    if abs(count * MINUTE_EPOCH_S - night_s) <= _SLACK_S and not fills(count * EPOCH_S, night_s):
        raise InputError(
            f"its {count} stages fill the night if each lasts a minute, and half of it if each lasts 30 s; "
            "give each its onset in seconds"
        )


def _overruns(count: int, night_s: float) -> bool:
    return count * EPOCH_S > _MOST_OVERRUN * night_s + 2 * _SLACK_S
