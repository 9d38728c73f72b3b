import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import grid_attenuation
from tests.synthetic import BATH, OMEGA, fitted, log_error
from vqns_design import PulseSequence
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.probes import Probes
from vqns_design.model.comb import Comb
from vqns_design.model.lines import COMPACT_LINE, LORENTZIAN, SLOW_BATH
from vqns_design.physics.lorentzians import line_spectra

PROBES = Probes([(Decoupling(PulseSequence.parse("cpmg4")), np.array([0.7, 2.0]))])


@given(st.floats(-4, 4), st.floats(-4, 4), st.floats(-3, 3))
def test_a_compact_line_is_nowhere_negative(center, width, tail):
    (lines,) = COMPACT_LINE.lorentzians(np.array([[0, center, width, tail]]))
    pair = line_spectra(lines, np.geomspace(1e-3, 1e3, 500))
    assert (pair.sum(0) >= -1e-12 * pair[0]).all()


@pytest.mark.parametrize("kind", [LORENTZIAN, COMPACT_LINE, SLOW_BATH], ids=lambda kind: kind.name)
def test_a_lines_attenuation_is_the_integral_of_its_spectrum(kind):
    values = np.array([[0.3, 2.0, 0.8, 0.4]])
    (lines,) = kind.lorentzians(values)
    integrated = grid_attenuation(lambda w: line_spectra(lines, w).sum(0), 4, PROBES.times)
    assert kind.effect(values, PROBES)[0] == pytest.approx(integrated, rel=1e-3)
    assert kind.linearise(values, PROBES)[0][0] == pytest.approx(integrated, rel=1e-3)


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
