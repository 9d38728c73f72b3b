"""The quadrature of a spin lock, against Bloch vectors that are driven through sampled noise."""

import numpy as np
import pytest

from benchmarks.driven_spin import locked_spin, slow_rms
from vqns_design import Lorentzians, SimulatedQubit
from vqns_design.physics.protocols import SpinLock


def misses(spectrum, t1=300.0):
    """Of the formula, at a Rabi frequency of 1; and the direct simulation's errors."""
    times, direct, error = locked_spin(spectrum, 1.0, 150.0, 8000, np.random.default_rng(0), t1)
    return np.abs(
        SimulatedQubit(spectrum, t1=t1).coherence(SpinLock.at(1.0), times) - direct
    ), error


@pytest.mark.parametrize(
    "spectrum",
    [
        lambda w: 0.02 + 0 * w,
        Lorentzians([0.015], [1.2], [0.3]),
        lambda w: 1e-3 / np.hypot(w, 1e-4),
    ],
)
def test_the_formula_holds_under_a_strong_drive(spectrum):
    miss, error = misses(spectrum)
    assert (miss < 0.004 + 3.5 * error).all()


@pytest.mark.parametrize(("ratio", "least", "most"), [(4, 0.04, 0.08), (11, 0.005, 0.01)])
def test_slow_noise_must_be_a_tenth_of_the_drive(ratio, least, most):
    static = Lorentzians([1e5 / ratio**2], [0], [1e-5])
    assert slow_rms(static, 1.0) == pytest.approx(1 / ratio, rel=1e-3)
    assert least < misses(static)[0].max() < most
