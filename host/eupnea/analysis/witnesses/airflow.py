"""What the airflow could have seen."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow
from eupnea.analysis.breathing.breaths import Breaths
from eupnea.analysis.breathing.quality import FAST_FROM_PER_MIN
from eupnea.analysis.breathing.signals import Signals
from eupnea.analysis.witnesses.sight import (
    MINUTE_S,
    Sight,
    minute_count,
    minutes_of,
    share_by_minute,
    sums_by_minute,
)
from eupnea.core.recording import Channel
from eupnea.core.signals import Bools, Floats, blocks, moving_mean


@dataclass(frozen=True, kw_only=True)
class AirflowSightRules:
    context_min: int = 15
    """A flaw is judged over this many minutes, so that one long apnea or one sigh does not decide."""
    fast_context_min: int = 3
    most_clipped_share: float = 0.03
    most_near_extremes_share: float = 0.2
    """Real nasal pressure spends up to 0.12 of a quarter of an hour near the night's extremes."""
    near_extremes_over_between: float = 1.4
    """Even a pure sine spends no longer near its extremes than on the way to them."""
    most_noise_share: float = 0.07
    """Of a breath's pressure. The square root magnifies such noise until an apnea looks like breathing."""
    seen_if_clipped: float = 0.5
    seen_if_noisy: float = 0.65
    seen_if_fast: float = 0.5
    """No scored night breathes so fast, and a pulse or a fan may pass for such breaths."""
    seen_by_thermistor: float = 1 / 3
    """Scorers have marked three times the events that Eupnea finds on a thermistor."""


RULES = AirflowSightRules()
WARNINGS = {
    "clipped": "For {time} the airflow is clipped, which hides hypopneas: the index may be too low.",
    "noisy": "For {time} the airflow is weak against its noise, which hides apneas: the index may be "
    "too low.",
    "fast": f"For {{time}} the airflow shows over {FAST_FROM_PER_MIN:.0f} breaths a minute, which is rare in "
    "a sleeping adult. Check that they are breaths, and not the pulse or a vibration.",
    "thermistor": "A thermistor hardly shows shallow breathing, so the index may be far too low.",
    "unknown kind": "The airflow may be a thermistor's, which hardly shows shallow breathing, and the range "
    "allows for that.",
}
_EXTREME_PERCENTILES = (3, 97)
_NEAR_AND_REST_SHARES = (0.8, 0.3)
_NOISE_BLOCK_S = 5
_THIRD_DIFFERENCE_GAIN = 20
"""How many times the third difference multiplies the power of white noise."""


def airflow_sight(signals: Signals) -> Sight:
    duration_s = signals.recording.duration_s
    minutes = minute_count(duration_s)
    if signals.flow is None:
        return Sight(np.zeros(minutes))
    airflow, channel = signals.flow.airflow, signals.recording.channels["flow"]
    working = share_by_minute(airflow.usable_seconds, duration_s)
    is_clipped = _clipped(channel, airflow, minutes) | _is_squared_off(airflow, minutes)
    flaws = {"clipped": np.where(is_clipped, RULES.seen_if_clipped, 1.0)}
    is_fast = _fast(signals.flow.breaths, minutes)
    flaws["fast"] = np.where(is_fast, RULES.seen_if_fast, 1.0)
    if airflow.kind == "pressure":
        flaws["noisy"] = np.where(_noisy(airflow, (working == 1) & ~is_fast), RULES.seen_if_noisy, 1.0)
    if airflow.kind == "thermistor":
        flaws["thermistor"] = np.full(minutes, RULES.seen_by_thermistor)
    elif airflow.kind is None or channel.is_kind_guessed:
        flaws["unknown kind"] = np.full(minutes, RULES.seen_by_thermistor)
    return Sight(working, flaws)


def _fast(breaths: Breaths, minutes: int) -> Bools:
    """The minutes around which most of the time is spent in very short breaths."""
    at = minutes_of(breaths.onset_s, minutes)
    is_short = breaths.duration_s < MINUTE_S / FAST_FROM_PER_MIN
    short_s = np.bincount(at, breaths.duration_s * is_short, minutes).astype(float)
    return moving_mean(short_s, RULES.fast_context_min) > MINUTE_S / 2


def _clipped(channel: Channel, airflow: Airflow, minutes: int) -> Bools:
    """The minutes in which the signal is often at the sensor's declared limits, or at its own extremes."""
    indices = (np.arange(len(airflow.usable)) * (channel.rate_hz / RATE_HZ)).astype(int)
    samples = channel.samples.take(indices, mode="clip")
    valid = airflow.usable & np.isfinite(samples)
    if not valid.any():
        return np.zeros(minutes, bool)
    low, high = channel.limits or (-np.inf, np.inf)
    low, high = max(low, samples[valid].min()), min(high, samples[valid].max())
    at_limit, usable = (
        moving_mean(sums_by_minute(mask, RATE_HZ, minutes), RULES.context_min)
        for mask in (valid & ((samples <= low) | (samples >= high)), valid)
    )
    return at_limit > RULES.most_clipped_share * usable


def _is_squared_off(airflow: Airflow, minutes: int) -> bool:
    """Whether the breaths are nearly square for a while, as when a filter or a soft limit hides clipping.

    That shows only in steady breathing, but the limit is the sensor's, and holds all night.
    """
    if airflow.kind == "thermistor" or not airflow.usable.any():
        return False
    signal = np.where(airflow.usable, airflow.unfiltered, 0)
    low, high = np.percentile(signal[airflow.usable], _EXTREME_PERCENTILES)
    near, beyond_rest = ((signal > share * high) | (signal < share * low) for share in _NEAR_AND_REST_SHARES)
    near_count, between_count, usable_count = (
        moving_mean(sums_by_minute(mask, RATE_HZ, minutes), RULES.context_min)
        for mask in (near, beyond_rest & ~near, airflow.usable)
    )
    is_often_near = near_count > RULES.most_near_extremes_share * usable_count
    is_square = is_often_near & (near_count > RULES.near_extremes_over_between * between_count)
    return bool(is_square.sum() >= RULES.context_min)


def _noisy(airflow: Airflow, whole_minutes: Bools) -> Bools:
    """The minutes whose quieter moments are noisy against the breaths. A third difference hides breathing."""
    rows = blocks(airflow.unfiltered, MINUTE_S * RATE_HZ)
    judged = np.flatnonzero(whole_minutes[: len(rows)])
    noisy = np.zeros(len(whole_minutes), bool)
    if len(judged):
        rows = rows[judged]
        jitter = np.diff(rows.reshape(len(rows), -1, _NOISE_BLOCK_S * RATE_HZ), 3) ** 2
        noise = np.sqrt(_percentile_of_rows(jitter.mean(axis=2), 25) / _THIRD_DIFFERENCE_GAIN)
        breath = _percentile_of_rows(np.abs(rows[:, ::3]), 90)
        noise, breath = (moving_mean(values, RULES.context_min) for values in (noise, breath))
        noisy[judged] = noise > RULES.most_noise_share * breath
    return noisy


def _percentile_of_rows(rows: Floats, percent: int) -> Floats:
    return np.sort(rows, axis=1)[:, rows.shape[1] * percent // 100]
