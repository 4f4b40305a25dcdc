import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal

from eupnea.signals import band_pass, moving_range, resample


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=80), st.integers(1, 60))
def test_the_moving_range_is_scipys(values, width):
    samples = np.array(values)
    expected = ndimage.maximum_filter1d(samples, width) - ndimage.minimum_filter1d(samples, width)
    assert moving_range(samples, width).tolist() == expected.tolist()


def test_the_band_pass_is_a_butterworth_run_both_ways():
    samples = np.random.default_rng(0).normal(size=20_000)
    expected = signal.sosfiltfilt(signal.butter(2, 1, fs=100, output="sos"), samples)
    assert band_pass(samples, 100, None, 1)[500:-500] == pytest.approx(expected[500:-500], abs=1e-3)


def test_resampling_averages_and_keeps_holes():
    samples = np.array([1, 3, np.nan, 7, 9, 11, 13])
    np.testing.assert_array_equal(resample(samples, 10, 5), [2, np.nan, 10])
    np.testing.assert_array_equal(resample(samples, 25, 10), [2, np.nan])
