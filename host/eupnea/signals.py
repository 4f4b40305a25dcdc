"""Array helpers that all analysis shares. NaN marks a missing sample."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]


def runs(mask: Bools) -> Ints:
    """One (start, stop) row of indices for each run of True; stop is exclusive."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def span_mask(spans_s: Iterable[tuple[float, float]], length: int, rate_hz: float) -> Bools:
    """True for each sample whose middle lies in one of the (start, end) spans."""
    mask = np.zeros(length, bool)
    for span in spans_s:
        start, stop = (max(0, int(np.ceil(edge_s * rate_hz - 0.5))) for edge_s in span)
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
    totals = np.concatenate([[0.0], np.cumsum(samples)])
    starts = np.arange(len(samples)) - max(width, 1) // 2
    stops = np.minimum(starts + max(width, 1), len(samples))
    starts = np.maximum(starts, 0)
    return (totals[stops] - totals[starts]) / (stops - starts)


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


def band_pass(samples: Floats, rate_hz: float, low_hz: float | None, high_hz: float | None) -> Floats:
    """Zero-phase filter with the gain of a second-order Butterworth run both ways. None leaves an edge open.

    It works in the frequency domain because importing scipy.signal takes longer than scoring a night.
    """
    from scipy import fft

    if len(samples) < 2:
        return samples if low_hz is None else np.zeros_like(samples)
    margin = min(len(samples) - 1, int(3 * rate_hz / (low_hz or high_hz or rate_hz)))
    size = fft.next_fast_len(len(samples) + 2 * margin, real=True) or 0
    padded = np.pad(samples, (margin, size - len(samples) - margin), mode="reflect")
    fourth_power = np.square(np.square(np.fft.rfftfreq(size, 1 / rate_hz)))
    gain = np.ones_like(fourth_power)
    if low_hz:
        gain *= fourth_power / (fourth_power + low_hz**4)
    if high_hz:
        gain *= high_hz**4 / (fourth_power + high_hz**4)
    return np.fft.irfft(np.fft.rfft(padded) * gain, size)[margin : margin + len(samples)]


def blocks(samples: Floats, width: int) -> Floats:
    """One row for each whole block of `width` samples."""
    return samples[: len(samples) // width * width].reshape(-1, width)


def moving_range(samples: Floats, width: int) -> Floats:
    """Highest minus lowest over a centred window of `width` samples."""
    if not len(samples):
        return samples
    highest = lowest = np.pad(samples, (width // 2, (width - 1) // 2), mode="edge")
    covered = 1
    while covered < width:  # each pass doubles the window
        shift = min(covered, width - covered)
        highest, lowest = (
            np.maximum(highest[shift:], highest[:-shift]),
            np.minimum(lowest[shift:], lowest[:-shift]),
        )
        covered += shift
    return highest - lowest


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
