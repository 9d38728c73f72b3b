"""Errors of whole curves, which the default fit must find and allow for without being told."""

import numpy as np
import pytest

from tests.synthetic import BAND, BATH, coverage, curves, exact_curve, fitted, log_error
from vqns_design import Campaign, Measurement, reconstruct
from vqns_design.analysis.prediction import predict

FLAWS = {
    "contrast": (0.05, lambda c, size, rng: c * (1 + size * rng.normal())),
    "baseline": (0.03, lambda c, size, rng: c + size * rng.normal()),
    "strength": (0.1, lambda c, size, rng: c ** np.exp(size * rng.normal())),
    "wander": (0.07, lambda c, size, rng: c + np.cumsum(rng.normal(0, size / 40**0.5, 40))),
}


def flawed(name, seed):
    (size, change), rng, made = FLAWS[name], np.random.default_rng([seed, 1]), []
    for m in curves(BATH, seed=seed):
        exact = exact_curve(BATH, m.sequence.n_pulses, 40)[1]
        made.append(m.replace(coherence=change(exact, size, rng) + m.coherence - exact))
    return made


@pytest.mark.parametrize("name", FLAWS)
def test_a_flaw_is_named_sized_and_carried_into_the_interval(name):
    estimates = [reconstruct(flawed(name, seed), BAND, seed) for seed in range(3)]
    assert np.mean([coverage(e, BATH) for e in estimates]) > 0.75
    for estimate in estimates:
        assert estimate.verdict == "good" and not estimate.peaks and not estimate.sources
        assert estimate.reasons[0].startswith("Allowed for: ")
    sizes = [next((f.spread.value for f in e.flaws if f.name == name), 0) for e in estimates]
    assert 0.5 < np.median(sizes) / FLAWS[name][0] < 2


def test_an_ideal_qubit_has_none():
    estimate = fitted(BATH)
    assert not estimate.flaws and not estimate.sources and not estimate.readout(0).loss.value


def test_a_varying_strength_widens_predictions_and_survives_the_file(tmp_path):
    campaign = Campaign.create(tmp_path / "c.json", band=BAND)
    campaign.add_all(flawed("strength", 0))
    fresh, stored = campaign.estimate(), Campaign.open(campaign.path).estimate()
    assert stored.flaws == fresh.flaws != [] and "the noise varies by" in stored.reasons[0]
    times, exact = exact_curve(BATH, 6)
    time = np.interp(-np.exp(-1), -exact, times)
    low, high = stored.coherence_interval("cpmg6", time)
    assert high - low > 2 * np.exp(-1) * fresh.flaws[0].spread.value
    assert high - low > 3 * np.ptp(fitted(BATH).coherence_interval("cpmg6", time))
    stronger = Measurement("cpmg6", times, exact**1.1, 0.003)
    assert predict(stored, stronger).reduced_chi2 < 2 < predict(fitted(BATH), stronger).reduced_chi2
    assert predict(stored, stronger).rms > 0.005


@pytest.mark.parametrize("factor", [0.5, 2])
def test_one_curve_in_much_other_noise_does_not_drag_the_rest_or_get_a_slip_named(factor):
    made, exact = curves(BATH, (0, 1, 2, 3, 4, 8)), exact_curve(BATH, 3, 40)[1]
    made[3] = made[3].replace(coherence=made[3].coherence - exact + exact**factor)
    estimate = reconstruct(made, (2, 12))
    assert log_error(estimate, BATH, np.geomspace(2, 12, 20)) < 0.05
    assert [flaw.odd for flaw in estimate.flaws if flaw.name == "strength"] == [(3,)]
    assert estimate.verdict != "poor" and "agrees with " not in " ".join(estimate.reasons).replace(
        "disagrees", ""
    )


def with_short_steps():
    steps = [(m, [10, 16]) for m in curves(BATH, (4, 16, 32), seed=1)]
    short = [Measurement(m.sequence, m.times[k], m.coherence[k], 0.015) for m, k in steps]
    return curves(BATH, (0, 1)) + short


@pytest.mark.parametrize("signs", [(1, 1, 1, 1, 1), (-1, -1, -1, -1, -1), (1, -1, 1, -1, 1)])
def test_raw_steps_of_two_points_borrow_their_readout(signs):
    made = with_short_steps()
    raw = [
        m.replace(coherence=1000 + 200 * sign * m.coherence, sigma=3, signal="raw")
        for m, sign in zip(made, signs, strict=True)
    ]
    estimate = reconstruct(raw, BAND)
    assert estimate.verdict == "good" and log_error(estimate, BATH) < 0.1
    assert estimate.mean_uncertainty() < 1.5 * reconstruct(made, BAND).mean_uncertainty()
    assert estimate.ensemble.typical("contrast") == pytest.approx(200 * np.array(signs), rel=0.05)


def test_raw_curves_in_other_units_keep_their_own_readout():
    scales = [(0, 900), (4e-3, 1e-3), (500, 450), (4e-3, 1e-3)]
    made = [
        m.replace(coherence=level + size * m.coherence, sigma=None, signal="raw")
        for m, (level, size) in zip(curves(BATH, (0, 1, 4, 16)), scales, strict=True)
    ]
    estimate = reconstruct(made, BAND)
    assert estimate.ensemble.typical("contrast") == pytest.approx([s for _, s in scales], rel=0.08)
    assert estimate.verdict == "good" and log_error(estimate, BATH) < 0.1
