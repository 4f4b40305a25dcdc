"""The recorder's arithmetic in numpy, from docs/programmer/log-format.md and not from the firmware."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eupnea.analysis.movement.counts import COUNT_EPOCH_S, COUNT_STEP_S, RATE_HZ, TAPS, band_pass_taps
from eupnea.core.signals import Bools, Ints, runs

TAP_BITS = 13
_EPOCH = COUNT_EPOCH_S * RATE_HZ
_STEP = COUNT_STEP_S * RATE_HZ
_REACH = TAPS // 2

MISSING = -32768
MINUTE_TICKS = 60 * RATE_HZ
_STEPS_PER_MV = 8
_SNORE_FROM_HZ = 30
_SNORE_BITS = 12
LEAST_TURN = {"pressure": 57, "flow": 610}
_RAILS = (2560, 15040)
_MOST_BAD_TICKS = 150
_FEWEST_TICKS = 100
_FEWEST_BREATHS = 3
_QUICKEST_BREATH_TICKS = 12
_LEAST_SWING_TO_JITTER = 4
_LEAST_SWING_TO_TURN = 2
_LEAST_SWING_PERCENT = 40


def integer_taps() -> Ints:
    taps = np.round(band_pass_taps() * 2**TAP_BITS).astype(np.int64)
    taps[_REACH] -= taps.sum()
    return taps


def filtered(axes: Ints) -> Ints:
    """The band-passed axes, one a column. The first and last 3 s see zeros beyond the ends."""
    sums = [np.convolve(np.pad(axis.astype(np.int64), _REACH), integer_taps(), "valid") for axis in axes.T]
    return (np.column_stack(sums) + 2 ** (TAP_BITS - 1)) >> TAP_BITS


def counts(axes: Ints) -> Ints:
    """The count of each epoch that the recorder could finish from these samples."""
    if len(axes) < _EPOCH + _REACH:
        return np.empty(0, np.int64)
    squares = np.abs(filtered(axes)).sum(axis=1)[:-_REACH] ** 2
    means = sliding_window_view(squares, _EPOCH)[::_STEP].sum(axis=1) // _EPOCH
    return np.array([math.isqrt(mean) for mean in means.tolist()], np.int64)


def touches(flagged: Bools, *, before_start: bool) -> Bools:
    """For each of those epochs, whether its count depends on a flagged sample."""
    if len(flagged) < _EPOCH + _REACH:
        return np.empty(0, bool)
    padded = np.concatenate([np.full(_REACH, before_start), flagged])
    return sliding_window_view(padded, _EPOCH + 2 * _REACH)[::_STEP].sum(axis=1) > 0


def airflow(reads_mv: Ints, made: Bools) -> Ints:
    """Each tick's mean under a triangle. A row is a tick's reads, and `made` marks those on time."""
    reads_left = np.arange(made.shape[1], 0, -1)
    return _rounded_mean(reads_mv, made, np.minimum(made.cumsum(axis=1), reads_left) * made)


def effort(reads_mv: Ints, made: Bools) -> Ints:
    """Each tick's plain mean."""
    return _rounded_mean(reads_mv, made, made.astype(np.int64))


def _rounded_mean(reads_mv: Ints, made: Bools, weights: Ints) -> Ints:
    total = np.maximum(weights.sum(axis=1), 1)
    return _unless_late(((_STEPS_PER_MV * weights * reads_mv).sum(axis=1) + total // 2) // total, made)


def _unless_late(values: Ints, made: Bools) -> Ints:
    return np.where(2 * made.sum(axis=1) < made.shape[1], MISSING, values)


def snore_coefficients(reads_per_s: int) -> tuple[int, ...]:
    """b0, a1 and a2."""
    warped = math.tan(math.pi * _SNORE_FROM_HZ / reads_per_s)
    damping = math.sqrt(2) * warped
    terms = (1, 2 * (warped**2 - 1), 1 - damping + warped**2)
    return tuple(round(2**_SNORE_BITS * term / (1 + damping + warped**2)) for term in terms)


def snore(reads_mv: Ints, made: Bools) -> Ints:
    """Each tick's mean size of the high-passed reads."""
    b0, a1, a2 = snore_coefficients(RATE_HZ * made.shape[1])
    steps, sizes = _STEPS_PER_MV * reads_mv.ravel().astype(np.int64), np.zeros(made.size, np.int64)
    for start, stop in runs(made.ravel()).tolist():
        output = [0, 0]
        for curvature in np.diff(np.pad(steps[start:stop], (2, 0), "edge"), 2).tolist():
            total = b0 * curvature - a1 * output[-1] - a2 * output[-2]
            output.append((total + 2 ** (_SNORE_BITS - 1)) >> _SNORE_BITS)
        sizes[start:stop] = np.abs(output[2:])
    means = sizes.reshape(made.shape).sum(axis=1) // np.maximum(made.sum(axis=1), 1)
    return _unless_late(np.minimum(means, -MISSING - 1), made)


def by_minute(values: Ints | Bools, first_tick: int) -> Ints:
    """The sum in each minute that ends within these ticks, of which the first is `first_tick`."""
    padded = np.pad(values.astype(np.int64), (first_tick % MINUTE_TICKS, 0))
    return padded[: len(padded) // MINUTE_TICKS * MINUTE_TICKS].reshape(-1, MINUTE_TICKS).sum(axis=1)


def breaths(flow: Ints, kind: str, first_tick: int = 0) -> Ints:
    """A row for each minute: its breaths, their travel, its jitter, and 1 if it shows breathing."""
    good = (flow > _RAILS[0]) & (flow < _RAILS[1])
    by_tick, values = np.zeros((3, len(flow)), np.int64), flow[good].astype(np.int64)
    if len(values):
        by_tick[:2, good] = _turns(values.tolist(), LEAST_TURN[kind])
        by_tick[2, good] = np.abs(np.diff(np.pad(values, (2, 0), "edge"), 2))
    count, travel, jitter = (by_minute(row, first_tick) for row in by_tick)
    ticks, bad_ticks = by_minute(np.ones_like(good), first_tick), by_minute(~good, first_tick)
    has_samples = (ticks >= _FEWEST_TICKS) & (bad_ticks <= _MOST_BAD_TICKS)
    has_rate = (count >= _FEWEST_BREATHS) & (count <= ticks // _QUICKEST_BREATH_TICKS)
    least = np.maximum(_LEAST_SWING_TO_JITTER * jitter // ticks, _LEAST_SWING_TO_TURN * LEAST_TURN[kind])
    is_deep = travel // np.maximum(2 * count, 1) > least
    return np.column_stack([count, travel, jitter, has_samples & has_rate & is_deep]).astype(np.int64)


def _turns(values: list[int], least_turn: int) -> Ints:
    """For each value, whether it confirms a peak, and the travel to the peak or trough that it confirms."""
    found = np.zeros((2, len(values)), np.int64)
    smoothed = extreme = last_turn = values[0]
    direction = -1
    for at, value in enumerate(values):
        smoothed = (smoothed + value) // 2
        if direction * (smoothed - extreme) > 0:
            extreme = smoothed
        elif direction * (extreme - smoothed) > least_turn:
            found[:, at] = direction > 0, abs(extreme - last_turn)
            last_turn, extreme, direction = extreme, smoothed, -direction
    return found


def sway(axes: Ints, first_tick: int = 0) -> Ints:
    """A row for each minute: its swing, its jitter, and 1 if it shows breathing. An axis is a column."""
    present = axes[:, 0] != MISSING
    values, by_tick = axes[present].astype(np.int64), np.zeros((2, len(axes)), np.int64)
    tenths = np.flatnonzero(present)[RATE_HZ - 1 :: RATE_HZ]
    sums = values[: RATE_HZ * len(tenths)].reshape(len(tenths), RATE_HZ, axes.shape[1]).sum(axis=1)
    by_tick[0, tenths] = np.abs(sums - np.pad(sums, ((2, 0), (0, 0)))[:-2]).sum(axis=1)
    by_tick[1, present] = np.abs(np.diff(values, axis=0, prepend=0)).sum(axis=1)
    swing, jitter = (by_minute(row, first_tick) for row in by_tick)
    has_samples = by_minute(~present, first_tick) <= _MOST_BAD_TICKS
    moves = swing > jitter // 100 * _LEAST_SWING_PERCENT
    return np.column_stack([swing, jitter, has_samples & moves]).astype(np.int64)
