"""Our own maxima and smoothing against scipy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal

from vqns_design.data.shapes import gaussian_mean, local_maxima, prominent_maxima, running_mean

# Few levels, so that flat tops and equal maxima are common.
CURVES = st.lists(st.integers(0, 6), min_size=1, max_size=40).map(lambda v: np.array(v, float))


@given(CURVES, st.sampled_from([0.5, 2, 4]))
def test_maxima_and_their_prominences_are_scipys(values, least):
    tops, found = signal.find_peaks(values, prominence=least)
    assert prominent_maxima(values, least) == list(zip(tops, found["prominences"], strict=True))
    assert local_maxima(values).tolist() == signal.find_peaks(values)[0].tolist()


@given(CURVES, st.integers(1, 9), st.floats(0.2, 15))
def test_means_are_scipys(values, size, width):
    size = min(size, len(values))
    assert running_mean(values, size) == pytest.approx(ndimage.uniform_filter1d(values, size))
    smooth = ndimage.gaussian_filter1d(values, width, mode="nearest")
    assert gaussian_mean(values, width) == pytest.approx(smooth)
