import numpy as np
import pytest

from tests.oracles import grid_attenuation, lorentzian_sum
from tests.synthetic import BAND, BATH, BATH_AND_LINE, curves, fitted
from vqns_design import InputError, Measurement, check, ddns, ftns
from vqns_design.reconstruction.tuning import best_trial, tune


def white(w):
    return np.full_like(w, 0.5)


@pytest.mark.parametrize("spectrum", [white, BATH])
def test_ddns_recovers_a_smooth_spectrum_from_long_trains(spectrum):
    # Without the harmonics, white noise would come out π²/8 too high.
    found = ddns(curves(spectrum, (32, 64), sigma=0))
    assert found.values == pytest.approx(spectrum(found.omega), rel=0.08)


@pytest.mark.parametrize("count", [0, 1])
def test_ftns_recovers_a_spectrum_from_a_fine_clean_curve(count):
    spectrum, times = lorentzian_sum([0.3, 0.3], [0, 6], [2, 1.5]), np.linspace(0, 9, 300)
    chi = np.append(0, grid_attenuation(spectrum, count, times[1:]))
    omega = np.linspace(0.5, 12, 30)
    assert ftns(Measurement(f"cpmg{count}" if count else "fid", times, np.exp(-chi), 1e-5))(
        omega
    ) == pytest.approx(spectrum(omega), abs=0.015)


def test_each_method_refuses_curves_that_it_cannot_use():
    with pytest.raises(InputError, match="DDNS"):
        ddns(curves(BATH, (0, 1)))
    with pytest.raises(InputError, match="FTNS"):
        ftns(curves(BATH, (8,))[0])


def test_a_line_that_several_curves_see_is_robust():
    result = check(fitted(BATH_AND_LINE, (0, 1, 8, 16, 32)))
    assert {v.test for v in result.variants} == {
        "leave out",
        "subset",
        "regularisation",
        "basis size",
    }
    assert [peak.robust for peak in result.peaks] == [True]
    assert [held.curve for held in result.held_out] == [0, 1, 2, 3, 4]
    assert np.median([held.prediction.reduced_chi2 for held in result.held_out]) < 2
    assert any(low < 8 < high for low, high in result.robust)


def test_a_line_that_rests_on_one_curve_is_not_robust():
    line = lorentzian_sum([2.0, 4.0], [0, 40.0], [4.0, 0.5])
    result = check(fitted(line, (0, 1, 2, 32)))
    assert [(round(found.peak.center), found.robust) for found in result.peaks] == [(40, False)]


def test_a_resumed_tuning_equals_an_unbroken_one():
    made = curves(BATH, (0, 1, 8), points=15)
    whole = tune(made, BAND, trials=3)
    assert tune(made, BAND, trials=3, earlier=whole[:2]) == whole
    assert whole[0].changes == {} and set(whole[1].changes) == {"basis_size", "regularisation"}
    assert best_trial(whole).score == min(trial.score for trial in whole)
