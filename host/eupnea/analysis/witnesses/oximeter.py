"""What the oximeter could have seen. One that could not have shown a fall must not deny a hypopnea."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.signals import Signals
from eupnea.analysis.oximetry.cleaning import unresponsive
from eupnea.analysis.oximetry.dips import Dip
from eupnea.analysis.witnesses.sight import MINUTE_S, Sight, minute_count, share_by_minute, sums_by_minute
from eupnea.core.recording import Channel
from eupnea.core.result.timeline import Span
from eupnea.core.signals import Bools, Floats, moving_mean


@dataclass(frozen=True, kw_only=True)
class OximeterSightRules:
    slowest_renewal_s: float = 15.0
    """A reading that never changes sooner than this can pass over a whole dip."""
    fewest_changes: int = 20
    ceiling_percent: float = 98.5
    """Above this, as on oxygen, the blood loses much oxygen before SpO2 shows it."""
    context_min: int = 15
    fewest_trials: int = 15
    """It takes this many plain events to tell whether SpO2 answers them."""
    nearby_trials: int = 41
    answers: tuple[float, float] = (0.45, 0.9)
    """An oximeter that shows a fall after the first share of plain events is blind, and the second, sharp."""


RULES = OximeterSightRules()
WARNINGS = {
    "steady": "For {time} SpO2 hardly stirred, so it cannot rule hypopneas out.",
    "seldom renewed": "The oximeter renews its reading too seldom to show every fall, so the index and "
    "the ODI may be far too low.",
    "ceiling": "For {time} SpO2 was near 100 %, as it is on oxygen, so it cannot rule hypopneas out.",
    "unanswering": "For {time} SpO2 seldom fell even after plain apneas and hypopneas, as with oxygen or "
    "long averaging, so it cannot rule hypopneas out.",
}


def oximeter_sight(signals: Signals, has_reading: Bools, answered: Floats) -> Sight:
    """`has_reading` has a value a second, and `answered` is what `share_answered` gives."""
    duration_s, spo2 = signals.recording.duration_s, signals.spo2
    minutes, working = minute_count(duration_s), share_by_minute(has_reading, duration_s)
    if not signals.has_spo2:
        return Sight(working)
    total, count = (
        moving_mean(sums_by_minute(values, 1, minutes), RULES.context_min)
        for values in (np.nan_to_num(spo2), ~np.isnan(spo2))
    )
    is_seldom = _is_renewed_seldom(signals.recording.channels["spo2"])
    blind = {
        "seldom renewed": np.full(minutes, is_seldom),
        "steady": sums_by_minute(unresponsive(spo2), 1, minutes) > 0,
        "ceiling": total > RULES.ceiling_percent * count,
    }
    flaws = {flaw: np.where(is_blind, 0.0, 1.0) for flaw, is_blind in blind.items()}
    return Sight(working, flaws | {"unanswering": np.interp(answered, RULES.answers, (0, 1))})


def is_answered(events_s: Sequence[Span], dips: Sequence[Dip]) -> Bools:
    """For each event, whether a dip reaches its nadir when that event's would."""
    nadirs_s, ends_s = [dip.nadir_s for dip in dips], np.array([end_s for _, end_s in events_s])
    first = np.searchsorted(nadirs_s, ends_s + HYPOPNEA.earliest_nadir_s)
    return first < np.searchsorted(nadirs_s, ends_s + HYPOPNEA.latest_nadir_s, "right")


def share_answered(plain_s: Sequence[Span], dips: Sequence[Dip], minutes: int) -> Floats:
    """For each minute, the share of the plain events around it that a dip followed. 1 if there are few.

    This tests the oximeter by what it does, and so catches a fault of any kind that flattens its dips.
    """
    if len(plain_s) < RULES.fewest_trials:
        return np.ones(minutes)
    shares = moving_mean(is_answered(plain_s, dips).astype(float), RULES.nearby_trials)
    return np.interp(np.arange(minutes) * MINUTE_S, [onset_s for onset_s, _ in plain_s], shares)


def _is_renewed_seldom(spo2: Channel) -> bool:
    """Whether the readings change, but hardly ever in quick succession, however often they are stored."""
    between_s = np.diff(np.flatnonzero(np.abs(np.diff(spo2.samples)) > 0)) / spo2.rate_hz
    if len(between_s) < RULES.fewest_changes:
        return False
    return bool(np.percentile(between_s, 5) >= RULES.slowest_renewal_s)
