import random

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.oracles import grid_attenuation, lorentzian_sum
from tests.synthetic import BAND, BATH, BATH_AND_LINE, OMEGA, coverage, curves, fitted, log_error
from vqns_design import InputError, Measurement, NoDecayError, reconstruct


def ohmic(w):
    return 20 * np.abs(w) / (w**2 + 25)


def steep(w):
    return 300 / (w**2 + 0.3) ** 1.4


def plateau(w):
    return 2 / (1 + (w / 12) ** 6) + 0.02


@pytest.mark.parametrize("spectrum", [BATH, BATH_AND_LINE, ohmic, steep, plateau])
def test_spectra_of_many_shapes_are_recovered_within_their_band(spectrum):
    estimate = fitted(spectrum)
    assert log_error(estimate, spectrum) < 0.09
    assert coverage(estimate, spectrum, level=0.99) > 0.9
    assert estimate.verdict == "good"
    assert len(estimate.peaks) == (spectrum is BATH_AND_LINE)


def test_the_band_is_calibrated_over_noise_draws():
    held = [
        coverage(reconstruct(curves(BATH_AND_LINE, seed=seed), BAND, seed), BATH_AND_LINE)
        for seed in range(8)
    ]
    assert 0.82 < np.mean(held) < 0.98


def test_fid_and_echo_alone_admit_what_they_cannot_see():
    def held(spectrum):
        fits = (reconstruct(curves(spectrum, (0, 1), seed=seed), BAND) for seed in range(4))
        return np.mean([coverage(fit, spectrum) for fit in fits])

    assert held(BATH) > 0.85
    # These two curves cannot resolve the line, which takes up a quarter of the band.
    assert held(BATH_AND_LINE) > 0.65
    estimate = fitted(BATH_AND_LINE, (0, 1))
    assert estimate.constrained([3.0, 300.0]).tolist() == [True, False]
    assert estimate.unconstrained[-1][1] == pytest.approx(BAND[1])


def test_a_peak_has_its_parameters_within_their_errors():
    (peak,) = fitted(BATH_AND_LINE).peaks
    for name, truth in {"center": 14, "width": 0.7, "height": 3, "area": np.pi * 3 * 0.7}.items():
        error = getattr(peak, f"{name}_error")
        assert abs(getattr(peak, name) - truth) < 3.5 * error < truth
    assert peak.share == 1
    assert peak.nuclei(14 / (2 * np.pi * 42.5775e6)) == ("1H",)
    assert "1H at 3×" in peak.alias_nuclei(3 * 14 / (2 * np.pi * 42.5775e6))


def test_a_narrow_line_is_found_through_a_harmonic():
    spectrum = lorentzian_sum([0.1, 60], [0, 150.0], [5.0, 0.1])
    omega, rng, made = (
        np.concatenate(
            [np.arange(0.013, 140, 0.05), np.arange(140, 160, 0.005), np.arange(160, 4000, 0.1003)]
        ),
        np.random.default_rng(1),
        [],
    )
    for count in (8, 16, 32):
        times = 3 * np.pi * count / 150 * np.linspace(0.9, 1.1, 30)
        values = np.exp(-grid_attenuation(spectrum, count, times, omega))
        made.append(
            Measurement(f"cpmg{count}", times, values + 0.01 * rng.standard_normal(30), 0.01)
        )
    peak = reconstruct(made, (10, 500)).peaks[0]
    assert peak.center == pytest.approx(150, rel=2e-3)
    assert peak.harmonics == (3,)


def test_an_unmeasured_sequence_is_predicted_with_its_t2():
    estimate, times = fitted(BATH_AND_LINE), np.linspace(0.3, 4, 12)
    truth = np.exp(-grid_attenuation(BATH_AND_LINE, 6, times))
    low, high = estimate.coherence_interval("cpmg6", times, 0.99)
    assert estimate.coherence("cpmg6", times) == pytest.approx(truth, abs=0.02)
    assert np.mean((low <= truth) & (truth <= high)) > 0.8
    t2 = fitted(BATH).t2("cpmg6")
    assert grid_attenuation(BATH, 6, [t2.value]) == pytest.approx(1, rel=0.04)
    assert t2.low < t2.value < t2.high


def test_errors_are_estimated_where_none_are_given_and_weigh_the_curves():
    made = curves(BATH, (0, 1, 4, 16, 32), 0.01) + curves(BATH, (8,), 0.15, seed=1)
    estimate = reconstruct([curve.replace(sigma=None) for curve in made], BAND)
    assert estimate.noise.sigma[[0, -1]] == pytest.approx([0.01, 0.15], rel=0.35)
    assert log_error(estimate, BATH) < 0.04


def test_noiseless_curves_give_a_good_and_close_fit():
    estimate = reconstruct(curves(BATH_AND_LINE, sigma=0), BAND)
    assert log_error(estimate, BATH_AND_LINE) < 0.02
    assert (estimate.verdict, len(estimate.peaks)) == ("good", 1)


@pytest.mark.parametrize("sigma", [0.02, None])
def test_single_points_and_repeats_are_data_too(sigma):
    single = [
        Measurement(m.sequence, m.times[k], m.coherence[k], sigma)
        for m in curves(BATH, sigma=0.02)
        for k in (8, 14, 14, 22)
    ]
    assert log_error(reconstruct(single, BAND), BATH) < 0.15
    assert np.isfinite(reconstruct(Measurement("echo", 1.0, 0.5, 0.02)).interval(OMEGA)).all()


def test_a_seed_fixes_the_result():
    first, again, other = (
        reconstruct(curves(BATH, (0, 1, 8)), BAND, seed).interval(OMEGA) for seed in (3, 3, 4)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@settings(max_examples=4)
@given(st.floats(-9, 4))
def test_the_unit_of_time_does_not_matter(exponent):
    k = 10**exponent
    scaled = reconstruct(
        [m.replace(times=m.times * k) for m in curves(BATH_AND_LINE)], np.divide(BAND, k)
    )
    assert scaled(OMEGA / k) * k == pytest.approx(fitted(BATH_AND_LINE)(OMEGA), rel=2e-3)


@settings(max_examples=3)
@given(st.randoms(use_true_random=False))
def test_the_order_of_curves_and_points_does_not_matter(shuffler):
    made = [m.replace(times=m.times[::-1], coherence=m.coherence[::-1]) for m in curves(BATH)]
    shuffler.shuffle(made)
    assert reconstruct(made, BAND)(OMEGA) == pytest.approx(fitted(BATH)(OMEGA), rel=1e-3)


def test_the_host_is_left_alone(capsys):
    def state():
        return (torch.get_num_threads(), torch.get_default_dtype(), torch.get_rng_state().tolist(),
                np.random.get_state()[1].tolist(), random.getstate(), np.geterr())  # fmt: skip

    before, stages = state(), []
    reconstruct(curves(BATH, (0, 1)), progress=lambda stage, done: stages.append(done))
    assert state() == before
    assert capsys.readouterr() == ("", "")
    assert stages == sorted(stages) and stages[-1] == 1 and len(stages) > 3


def test_a_fit_out_of_time_says_so():
    estimate = reconstruct(curves(BATH_AND_LINE), BAND, time_limit=1e-6)
    assert not estimate.complete and estimate.verdict != "good"
    assert any("time limit" in reason for reason in estimate.reasons)


@pytest.mark.parametrize("sigma", [0.02, None])
@pytest.mark.parametrize(("level", "signal"), [(1, "coherence"), (0, "coherence"), (700, "raw")])
def test_data_without_a_decay_are_refused(level, signal, sigma):
    values = level + 0.02 * np.random.default_rng(0).standard_normal(40)
    with pytest.raises(NoDecayError, match="no decay"):
        reconstruct([Measurement("echo", np.linspace(0.1, 1, 40), values, sigma, signal=signal)])


@pytest.mark.parametrize(
    "arguments",
    [
        ([1, 2], [1]),
        ([], []),
        ([-1], [1]),
        ([1], [np.nan]),
        ([1], ["x"]),
        ([1], [1j]),
        ([1], [1], 0),
        ([1, 2], [1, 0], [1, 1, 1]),
        ([1, 2], [900, 700]),
        ([[1]], [[1]]),
    ],
)
def test_impossible_measurements_are_refused(arguments):
    with pytest.raises(InputError):
        Measurement("echo", *arguments)


@pytest.mark.parametrize(
    "options",
    [
        {"band": (5, 1)},
        {"band": (1e9, 1e10)},
        {"seed": -1},
        {"method": "sgd"},
        {"rns": 3},
        {"t1": -1},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError):
        reconstruct(curves(BATH, (1,)), **options)
