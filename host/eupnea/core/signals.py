"""Array helpers that all analysis shares. NaN marks a missing sample."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]


def runs(mask: Bools) -> Ints:
    """One (start, stop) row of indices for each run of True; stop is exclusive."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def span_mask(spans_s: Iterable[tuple[float, float]], length: int, rate_hz: float) -> Bools:
    """True for each sample whose middle lies in one of the (start, end) spans."""
    mask = np.zeros(length, bool)
    edges = np.clip(np.ceil(np.array(list(spans_s), float) * rate_hz - 0.5), 0, length).astype(int)
    for start, stop in edges.tolist():
        mask[start:stop] = True
    return mask


def bridge(samples: Floats) -> Floats:
    """Draw a straight line across missing samples, so that a filter can run. All missing gives zeros."""
    missing = np.isnan(samples)
    if not missing.any():
        return samples
    if missing.all():
        return np.zeros_like(samples)
    bridged = samples.copy()
    bridged[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), samples[~missing])
    return bridged


def moving_mean(samples: Floats, width: int) -> Floats:
    """Centred mean over `width` samples, and over fewer at the ends."""
    width = max(width, 1)

    def window_sums(totals: Floats) -> Floats:
        padded = np.pad(totals, (width // 2, (width - 1) // 2), mode="edge")
        return padded[width:] - padded[:-width]

    return window_sums(np.append(0.0, np.cumsum(samples))) / window_sums(np.arange(len(samples) + 1.0))


def resample(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    """Average down, as the recorder does, or interpolate up. Missing samples stay missing."""
    if from_hz == to_hz:
        return samples
    length = int(len(samples) * to_hz / from_hz + 1e-6)
    step = from_hz / to_hz
    if step < 1:
        return np.interp(np.arange(length) * step, np.arange(len(samples)), samples)
    if step == int(step):
        return np.einsum("ij->i", blocks(samples, int(step))) / step
    edges = np.minimum(np.round(np.arange(length + 1) * step).astype(int), len(samples))
    return np.add.reduceat(samples[: edges[-1]], edges[:-1]) / np.diff(edges) if length else samples[:0]


def blocks(samples: Floats, width: int) -> Floats:
    """One row for each whole block of `width` samples."""
    return samples[: len(samples) // width * width].reshape(-1, width)


def long_runs(mask: Bools, length: float) -> Bools:
    """The mask without its runs of fewer than `length` samples."""
    spans = runs(mask)
    edges = spans[spans[:, 1] - spans[:, 0] >= length].ravel()
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=0, append=len(mask)))


def fill_holes(mask: Bools, length: float) -> Bools:
    """The mask with every hole of fewer than `length` samples between two runs filled in."""
    filled = np.zeros(len(mask), bool)
    if mask.any():
        inside = slice(int(mask.argmax()), len(mask) - int(mask[::-1].argmax()))
        filled[inside] = ~long_runs(~mask[inside], length)
    return filled


def first_to_last(mask: Bools) -> Bools:
    """True from the mask's first True to its last."""
    return np.logical_or.accumulate(mask) & np.logical_or.accumulate(mask[::-1])[::-1]
