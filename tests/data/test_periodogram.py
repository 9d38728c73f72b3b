"""A record's bins, against the covariance of its samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.records import record
from vqns_design import InputError, Measurement
from vqns_design.data.coarse_record import CoarseRecord
from vqns_design.physics.sampled import sampled_spectrum


def covariance_of_means(z, lags):
    """Of means over unit steps that are whole `lags` apart, by the midpoint rule."""
    parts = (np.arange(200) + 0.5) / 200
    offsets, counts = np.unique(np.round(np.subtract.outer(parts, parts), 6), return_counts=True)
    return np.exp(-z * np.abs(np.add.outer(lags, offsets))) @ counts / counts.sum()


@pytest.mark.parametrize("z", [0.02, 0.05 - 1j, 0.1 - 8j, 3, 12 - 2j])
def test_the_sampled_spectrum_is_the_transform_of_the_covariance_of_means(z):
    edges, lags = np.linspace(0, np.pi, 8), np.arange(1000)
    waves = np.diff(edges * np.sinc(np.outer(lags, edges) / np.pi)) / np.diff(edges)
    expected = covariance_of_means(z, lags) * np.where(lags, 2, 1) @ waves
    found, moved = (sampled_spectrum(np.array(z + h), 1.0, edges, slope=True) for h in (0, 1e-7))
    assert found.value == pytest.approx(expected, rel=2e-3)
    assert found.slope == pytest.approx((moved.value - found.value) / 1e-7, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("clock", ["even", "gaps", "uneven", "bursts"])
@pytest.mark.parametrize("width", [1, 4, 32])
@pytest.mark.parametrize("z", [1e-3, 0.3])
def test_a_window_gives_the_variance_that_the_covariance_of_the_samples_does(clock, width, z):
    curve = record("1/f", clock, steps=512)
    coarse = CoarseRecord(curve.times, np.ones(len(curve)), width, clock != "uneven")
    harmonic, edges = max(coarse.size // 6, 1), np.geomspace(1e-4, np.pi, 91)
    weights = coarse.weights_of(harmonic)
    power = coarse.powers(curve.coherence, np.array([harmonic]))
    assert power == pytest.approx(abs(weights @ curve.coherence) ** 2)
    lags, places = np.unique(np.abs(curve.times[:, None] - curve.times), return_inverse=True)
    variance = (weights @ covariance_of_means(z, lags)[places] @ weights.conj()).real
    found = coarse.window(weights, edges) @ sampled_spectrum(np.array(z), 1.0, edges).value.real
    assert found == pytest.approx(variance, rel=0.05)


@given(
    st.integers(-1000, 2 * 10**9), st.floats(-4e10, 4e10), st.floats(-1, 1), st.floats(0.01, 100)
)
def test_start_reference_drift_order_and_unit_do_not_matter(start, reference, drift, unit):
    plain = record("1/f", "gaps", steps=64)
    values = 1e3 / unit * (plain.coherence + drift * plain.times) + reference
    other = Measurement.frequency_record(start + unit * plain.times[::-1], values[::-1]).periodogram
    assert other.omega * unit == pytest.approx(plain.periodogram.omega, rel=1e-4)
    assert other.power * unit / 1e6 == pytest.approx(plain.periodogram.power, rel=1e-3)


def test_days_between_two_bursts_cost_nothing():
    burst = np.arange(500) * 1e-3
    values = np.random.default_rng(0).normal(0, 2, 1000)
    own = Measurement.frequency_record(np.append(burst, 1e6 + burst), values).periodogram
    assert own.band[0] > 5 and own.top_level == pytest.approx(4e-3, rel=0.2)


@pytest.mark.parametrize(
    ("times", "values", "words"),
    [
        (range(5), range(5), "8 or more"),
        ([3] * 20, range(20), "8 or more"),
        (range(9), [1] * 9, "same"),
    ],
)
def test_a_record_that_holds_no_spectrum_is_refused(times, values, words):
    with pytest.raises(InputError, match=words):
        Measurement.frequency_record(list(times), list(values))
