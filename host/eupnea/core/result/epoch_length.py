"""The length of the epochs in a list of stages without times, which only the night's own length can show."""

from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.text import span

SHORTER_EPOCHS_S = (20, 15, 10, 5, 4, 2, 1)
_SLACK_S = 60
_MOST_OVERRUN = 1.1


def shorter_epoch_s(count: int, night_s: float) -> int | None:
    """The length, under 30 s, at which so many epochs just fill the night."""
    if not _overruns(count, night_s):
        return None
    misfit_s, length_s = min((abs(count * length_s - night_s), length_s) for length_s in SHORTER_EPOCHS_S)
    return length_s if misfit_s <= _SLACK_S else None


def check_no_overrun(count: int, night_s: float) -> None:
    """Stages that run far beyond the night may be shorter epochs, which 30 s each would all misplace."""
    if _overruns(count, night_s):
        raise InputError(
            f"its {count} stages of 30 s would last {span(count * EPOCH_S)}, and the night lasts "
            f"{span(night_s)}; if they are epochs of 20 s or 15 s, or of a longer recording, give each "
            "its onset in seconds"
        )


def _overruns(count: int, night_s: float) -> bool:
    return count * EPOCH_S > _MOST_OVERRUN * night_s + 2 * _SLACK_S
