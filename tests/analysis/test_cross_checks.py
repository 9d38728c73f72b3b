from dataclasses import replace

import numpy as np
import pytest

from tests.oracles import grid_attenuation, lorentzian_sum
from tests.synthetic import BAND, BATH, BATH_AND_LINE, OMEGA, curves, fitted
from vqns_design import InputError, Measurement, check, ddns, ftns, reconstruct
from vqns_design.analysis.agreement import Outline, confirms
from vqns_design.analysis.prediction import Prediction
from vqns_design.analysis.tuning import best_trial, tune


def white(w):
    return np.full_like(w, 0.5)


OTHER_DECAYS = [{}, {"t1": 4.0}, {"pulse_loss": 0.004}, {"t1": 4.0, "pulse_loss": 0.004}]


def damped(curve, t1=np.inf, pulse_loss=0.0):
    lost = curve.times / (2 * t1) + pulse_loss * curve.sequence.n_pulses * (curve.times > 0)
    return curve.replace(coherence=curve.coherence * np.exp(-lost), sigma=1e-5)


@pytest.mark.parametrize("other", OTHER_DECAYS, ids=str)
@pytest.mark.parametrize("spectrum", [white, BATH])
def test_ddns_recovers_a_smooth_spectrum_from_long_trains(spectrum, other):
    # Without the harmonics, white noise would come out π²/8 too high.
    found = ddns([damped(m, **other) for m in curves(spectrum, (32, 64), sigma=0)], **other)
    assert len(found.omega) >= 8 and found.omega[-1] > 4 * found.omega[0]
    assert found.values == pytest.approx(spectrum(found.omega), rel=0.05)


@pytest.mark.parametrize("other", OTHER_DECAYS, ids=str)
@pytest.mark.parametrize("name", ["fid", "echo"])
def test_ftns_recovers_a_spectrum_from_a_fine_clean_curve(name, other):
    spectrum, times = lorentzian_sum([0.3, 0.3], [0, 6], [2, 1.5]), np.linspace(0, 9, 300)
    chi = np.append(0, grid_attenuation(spectrum, int(name == "echo"), times[1:]))
    found = ftns(damped(Measurement(name, times, np.exp(-chi)), **other), 4000, **other)
    omega = np.linspace(0.5, 12, 30)
    assert found(omega) == pytest.approx(spectrum(omega), rel=0.03)


@pytest.mark.parametrize(
    ("method", "count", "changes"),
    [
        *(("DDNS", count, {}) for count in (0, 1, 2)),
        ("DDNS", 8, {"sequence": "udd8"}),
        ("DDNS", 8, {"signal": "raw"}),
        ("FTNS", 8, {}),
        ("FTNS", 1, {"sequence": "custom:0.3"}),
        ("FTNS", 1, {"signal": "scaled"}),
        ("FTNS", 0, {"detuning": 3.0}),
    ],
)
def test_each_method_refuses_curves_that_it_cannot_use(method, count, changes):
    curve = curves(BATH, (count,))[0].replace(**changes)
    with pytest.raises(InputError, match=method):
        ddns([curve]) if method == "DDNS" else ftns(curve)


def test_a_line_that_several_curves_see_is_robust():
    result = check(fitted(BATH_AND_LINE, (0, 1, 8, 16, 32)))
    assert {v.test for v in result.variants} == {
        "leave out",
        "subset",
        "regularisation",
        "basis size",
    }
    assert [(round(found.peak.center), found.robust) for found in result.peaks] == [(14, True)]
    assert [held.curve for held in result.held_out] == [0, 1, 2, 3, 4]
    assert np.median([held.prediction.reduced_chi2 for held in result.held_out]) < 2
    assert any(low < 8 < high for low, high in result.robust)
    assert np.median([variant.agreement for variant in result.variants]) > 0.9


def test_refits_that_all_miss_the_data_confirm_nothing():
    made = [curve.replace(sigma=0.015 / 21) for curve in curves(BATH, (1, 8), points=20)]
    estimate = reconstruct(made, BAND, runs=8, basis_size=16)
    assert estimate.reduced_chi2 > 100
    result = check(estimate)
    assert max(variant.agreement for variant in result.variants) < 0.1
    assert not result.robust and result.fragile


def test_a_refit_confirms_s_only_where_it_agrees_and_foresees_what_it_left_out():
    estimate = fitted(BATH_AND_LINE, (0, 1, 8, 16, 32))
    assert confirms(estimate, Outline.of(estimate, OMEGA), {}, OMEGA).all()
    omega = np.array([3.0, 14.0])
    line = confirms(estimate, Outline.of(fitted(BATH), omega), {}, omega)
    assert line.tolist() == [True, False]
    unforeseen = {4: Prediction(rms=0.3, reduced_chi2=435, surprise=200)}
    omega = np.array([2.0, 25.0])
    confirmed = confirms(estimate, Outline.of(estimate, omega), unforeseen, omega)
    assert confirmed.tolist() == [True, False]


def test_a_line_that_rests_on_one_curve_is_not_robust():
    line = lorentzian_sum([2.0, 4.0], [0, 40.0], [4.0, 0.5])
    result = check(fitted(line, (0, 1, 2, 32)))
    assert [(round(found.peak.center), found.robust) for found in result.peaks] == [(40, False)]


def test_a_resumed_tuning_equals_an_unbroken_one():
    made = curves(BATH, (0, 1, 8), points=15)
    whole = tune(made, BAND, trials=3)
    assert tune(made, BAND, trials=3, earlier=whole[:2]) == whole
    assert whole[0].changes == {} and set(whole[1].changes) == {"basis_size", "regularisation"}
    # An earlier trial is taken as it is, and not run again.
    marked = [replace(whole[0], score=-99.0), whole[1]]
    assert best_trial(tune(made, BAND, trials=3, earlier=marked)) == marked[0]
