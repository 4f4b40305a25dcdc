"""What the oximeter could have seen. One that could not have shown a fall must not deny a hypopnea."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.signals import Signals
from eupnea.analysis.oximetry.cleaning import ROUNDING_PERCENT, is_reading, unresponsive
from eupnea.analysis.oximetry.dips import Dip
from eupnea.analysis.witnesses.sight import MINUTE_S, Sight, minute_count, share_by_minute, sums_by_minute
from eupnea.core.recording import Channel
from eupnea.core.result.timeline import Span
from eupnea.core.signals import Bools, Floats, moving_mean, resample


@dataclass(frozen=True, kw_only=True)
class OximeterSightRules:
    slowest_renewal_s: float = 15.0
    """A reading that never changes sooner than this can pass over a whole dip."""
    fewest_changes: int = 20
    most_turning_share: float = 0.36
    """Of the seconds, those in which the reading turns about. In severe apnea it does so in up to 0.29."""
    turn_s: int = 4
    ceiling_percent: float = 98.5
    """Above this, as on oxygen, the blood loses much oxygen before SpO2 shows it."""
    context_min: int = 15
    fewest_trials: int = 15
    """It takes this many plain events to tell whether SpO2 answers them."""
    nearby_trials: int = 41
    answered_lulls_share: float = 0.55
    """The chest cries wolf: a sound oximeter falls after only about this share of its deep lulls."""
    answers: tuple[float, float] = (0.45, 0.9)
    """An oximeter that shows a fall after the first share of plain events is blind, and the second, sharp."""


RULES = OximeterSightRules()
WARNINGS = {
    "steady": "For {time} SpO2 hardly stirred, so it cannot rule hypopneas out.",
    "seldom renewed": "The oximeter renews its reading too seldom to show every fall, so the index and "
    "the ODI may be far too low.",
    "jittery": "For {time} SpO2 jitters, so that some of its falls are false: the ODI and the hypopneas "
    "may be too many.",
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
        "jittery": _jittery(signals.recording.channels["spo2"], minutes),
        "ceiling": total > RULES.ceiling_percent * count,
    }
    flaws = {flaw: np.where(is_blind, 0.0, 1.0) for flaw, is_blind in blind.items()}
    return Sight(working, flaws | {"unanswering": np.interp(answered, RULES.answers, (0, 1))})


def is_answered(events_s: Sequence[Span], dips: Sequence[Dip]) -> Bools:
    """For each event, whether a dip reaches its nadir when that event's would."""
    nadirs_s, ends_s = [dip.nadir_s for dip in dips], np.array([end_s for _, end_s in events_s])
    first = np.searchsorted(nadirs_s, ends_s + HYPOPNEA.earliest_nadir_s)
    return first < np.searchsorted(nadirs_s, ends_s + HYPOPNEA.latest_nadir_s, "right")


def share_answered(
    plain_s: Sequence[Span], deep_lulls_s: Sequence[Span], dips: Sequence[Dip], minutes: int
) -> Floats:
    """For each minute, the share of the plain events around it that a dip followed. 1 if there are few.

    This tests the oximeter by what it does, and so catches a fault of any kind that flattens its dips.
    Where there is no airflow, the chest's deep lulls stand in for the plain events.
    """
    if len(plain_s) + len(deep_lulls_s) < RULES.fewest_trials:
        return np.ones(minutes)
    onsets_s = np.array([onset_s for onset_s, _ in (*plain_s, *deep_lulls_s)])
    answers = np.concatenate(
        [is_answered(plain_s, dips), is_answered(deep_lulls_s, dips) / RULES.answered_lulls_share],
        dtype=float,
    )
    in_order = np.argsort(onsets_s)
    shares = moving_mean(answers[in_order], RULES.nearby_trials)
    return np.interp(np.arange(minutes) * MINUTE_S, onsets_s[in_order], shares)


def _jittery(spo2: Channel, minutes: int) -> Bools:
    """The minutes in which the reading keeps going up by a point and straight down again, or the reverse."""
    readings = resample(np.where(is_reading("spo2", spo2.samples), spo2.samples, np.nan), spo2.rate_hz, 1)
    steps = readings[RULES.turn_s :] - readings[: -RULES.turn_s]
    before, after = steps[: -RULES.turn_s], steps[RULES.turn_s :]
    turns = (before * after < 0) & (np.minimum(np.abs(before), np.abs(after)) >= 1 - ROUNDING_PERCENT)
    turning_s = moving_mean(sums_by_minute(turns, 1, minutes), RULES.context_min)
    return turning_s > RULES.most_turning_share * MINUTE_S


def _is_renewed_seldom(spo2: Channel) -> bool:
    """Whether the readings change, but hardly ever in quick succession, however often they are stored."""
    between_s = np.diff(np.flatnonzero(np.abs(np.diff(spo2.samples)) > 0)) / spo2.rate_hz
    if len(between_s) < RULES.fewest_changes:
        return False
    return bool(np.percentile(between_s, 5) >= RULES.slowest_renewal_s)
