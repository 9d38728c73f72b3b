import numpy as np
import pytest
from scipy.integrate import quad

from tests.synthetic import BATH, fitted
from vqns_design import InputError, Lorentzians, sensitivity

SPECTRUM = Lorentzians([2.0], [0], [4.0])


def textbook_filter(count, omega, t):
    if count == 0:
        return 4 * np.sin(omega * t / 2) ** 2 / omega**2
    parity = np.cos(omega * t / 2) if count % 2 else np.sin(omega * t / 2)
    return (
        16
        / omega**2
        * np.sin(omega * t / (4 * count)) ** 4
        * (parity / np.cos(omega * t / (2 * count))) ** 2
    )


@pytest.mark.parametrize(("name", "count"), [("fid", 0), ("echo", 1), ("cpmg8", 8)])
@pytest.mark.parametrize("omega", [0.7, 9.0, 130.0])
def test_g_is_the_papers_integral(name, count, omega):
    def integrand(t):
        return textbook_filter(count, omega, t) * SPECTRUM.coherence(name, t)

    expected = sum(quad(integrand, a, a + 0.5, limit=200)[0] for a in np.arange(0, 14, 0.5))
    assert sensitivity(name, SPECTRUM, omega) == pytest.approx(expected, rel=0.01)


def test_white_noise_has_a_closed_form():
    omega = np.array([0.3, 3, 3000])
    assert sensitivity("fid", lambda w: 2.0, omega) == pytest.approx(2 / (1 + omega**2), rel=0.01)


def test_given_times_are_integrated_by_the_trapezoid_rule():
    times = np.linspace(0.01, 2, 101)
    expected = np.trapezoid(
        textbook_filter(1, 5.0, times) * SPECTRUM.coherence("echo", times), times
    )
    assert sensitivity("echo", SPECTRUM, [5.0], times=times[::-1]) == pytest.approx([expected])


def test_an_estimate_can_stand_for_the_spectrum():
    omega = np.geomspace(2, 30, 9)
    assert sensitivity("cpmg4", fitted(BATH), omega) == pytest.approx(
        sensitivity("cpmg4", SPECTRUM, omega), rel=0.1
    )


def test_no_noise_means_no_finite_g():
    with pytest.raises(InputError, match="never dephases"):
        sensitivity("echo", Lorentzians([0], [0], [1]), [1.0])
