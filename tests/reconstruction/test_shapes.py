import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import grid_attenuation
from tests.synthetic import BATH, OMEGA, fitted, log_error
from vqns_design import PulseSequence
from vqns_design.physics.kernel import Probes
from vqns_design.physics.lorentzians import line_spectra
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.solver.shapes import (
    COMPACT,
    LORENTZIAN,
    attenuation_slopes,
    to_lines,
)

PROBES = Probes([(PulseSequence.parse("cpmg4"), np.array([0.7, 2.0]))])


@given(st.floats(-4, 4), st.floats(-4, 4), st.floats(-3, 3))
def test_a_compact_line_is_nowhere_negative(center, width, tail):
    pair = line_spectra(
        to_lines(np.array([0, center, width, tail]), np.array(COMPACT)),
        np.geomspace(1e-3, 1e3, 500),
    )
    assert (pair.sum(0) >= -1e-12 * pair[0]).all()


@pytest.mark.parametrize("shape", [LORENTZIAN, COMPACT])
def test_attenuation_and_slopes_of_either_shape(shape):
    point, shapes = np.array([[0.3, 2.0, 0.8, 0.4]]), np.array([shape])
    slopes = attenuation_slopes(point, shapes, PROBES)[0]
    integrated = grid_attenuation(
        lambda w: line_spectra(to_lines(point, shapes)[0], w).sum(0), 4, PROBES.times
    )
    assert slopes[0] == pytest.approx(integrated, rel=1e-3)
    for step, found in zip(1e-6 * np.eye(4), slopes, strict=True):
        up, down = (attenuation_slopes(point + s, shapes, PROBES)[0, 0] for s in (step, -step))
        assert found == pytest.approx((up - down) / 2e-6, rel=1e-5)


def test_a_comb_of_equal_heights_is_white_noise():
    comb = Comb.covering(0.5, 50)
    assert comb.spectra(OMEGA).sum(0) == pytest.approx(1, rel=0.005)
    assert comb.attenuations(PROBES).sum(0) == pytest.approx(PROBES.times / 2, rel=0.01)


def gaussian_line(w):
    return BATH(w) + 4 * np.exp(-((np.abs(w) - 16) ** 2) / 2)


def test_a_gaussian_line_is_given_steep_wings_and_its_true_area():
    estimate = fitted(gaussian_line)
    (peak,) = estimate.peaks
    assert (estimate.ensemble.lines[..., 0] < 0).any(1).mean() > 0.7
    assert peak.area == pytest.approx(4 * np.sqrt(2 * np.pi), rel=0.08)
    assert log_error(estimate, gaussian_line) < 0.12
