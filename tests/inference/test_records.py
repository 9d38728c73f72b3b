"""Fits of frequency records that are simulated in the time domain."""

import numpy as np
import pytest

from tests.oracles import grid_attenuation
from tests.records import NOISES, record
from tests.synthetic import coverage, log_error
from vqns_design import Campaign, InputError, Measurement, reconstruct
from vqns_design.analysis.prediction import predict
from vqns_design.data.dataset import Dataset
from vqns_design.data.periodogram import gamma_scores
from vqns_design.model.comb import Comb
from vqns_design.model.forward import Model
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.settings import ModelSettings

PINK = NOISES["1/f"][1]


def constrained(estimate):
    omega = np.geomspace(*estimate.band, 60)
    return omega[estimate.constrained(omega)]


def reasons(estimate):
    return " ".join(estimate.reasons)


@pytest.mark.parametrize("noise", NOISES)
def test_the_interval_holds_the_truth_on_any_clock(noise):
    spectrum, held = NOISES[noise][1], []
    for seed, clock in enumerate(["even", "gaps", "uneven"]):
        curve = record(noise, clock, seed=seed, averaged=seed != 1, stated=seed != 2)
        estimate = reconstruct(curve, runs=32)
        omega = constrained(estimate)
        assert estimate.verdict == "good" and not estimate.peaks and len(omega) > 25
        assert log_error(estimate, spectrum, omega) < 0.35
        assert ("rare jumps" in reasons(estimate)) == (noise == "telegraph")
        held.append(coverage(estimate, spectrum, omega))
    assert np.mean(held) > 0.75


def test_tones_spikes_and_wrong_errors_leave_the_spectrum_alone():
    curve = record("1/f", "gaps")
    values = curve.coherence + 30 * np.cos(0.31 * curve.times)
    values[[100, 900]] += 15
    estimate = reconstruct(curve.replace(coherence=values, sigma=5), runs=32)
    (tone,) = estimate.measurements[0].periodogram.tones
    assert tone == pytest.approx((0.31, 30), rel=0.01) and "49.3 mHz" in reasons(estimate)
    assert log_error(estimate, PINK, constrained(estimate)) < 0.25 and not estimate.peaks


def test_the_floor_is_not_taken_for_noise():
    estimate = reconstruct(record("1/f²", sigma=3, stated=False), runs=32)
    assert not estimate.constrained(0.3) and "white floor" in reasons(estimate)
    drawn = estimate.periodogram(0)
    assert drawn.floor[-1] == pytest.approx(9, rel=0.15)
    assert 0.5 < np.mean((drawn.low < drawn.model) & (drawn.model < drawn.high)) < 0.9
    assert estimate.residuals(0).shape == drawn.omega.shape
    with pytest.raises(InputError, match="only white scatter"):
        reconstruct(record("1/f²", sigma=300))


def test_one_spectrum_spans_a_record_and_decays_whose_fid_missed_the_drift(tmp_path):
    """The record wanders so far that an FID which felt it all would be ten times as short."""

    def fast(omega):
        return 3e4 / (1 + (omega / 2e4) ** 2)

    rng, made, ends = np.random.default_rng(0), [], {0: 2e-4, 1: 4e-4, 8: 1e-3}
    for name, (count, end) in zip(("fid", "echo", "cpmg8"), ends.items(), strict=True):
        times = np.linspace(end / 20, end, 20)
        values = np.exp(-grid_attenuation(fast, count, times)) + rng.normal(0, 0.01, 20)
        made.append(Measurement(name, times, values, 0.01))
    drifts = [record("1/f²", "gaps", seed=seed) for seed in (0, 1)]
    slow, other = (
        Measurement.frequency_record(1.7e9 + m.times, 3e10 + 1e5 * m.coherence, 1e4) for m in drifts
    )
    campaign = Campaign.create(tmp_path / "campaign.json")
    campaign.add_all([*made, slow])
    campaign.estimate()
    estimate = Campaign.open(campaign.path).estimate()
    assert estimate.verdict == "good" and estimate.band[0] < 0.01 and estimate.band[1] > 1e5
    assert log_error(estimate, fast, np.geomspace(1e4, 1e5, 20)) < 0.15
    assert log_error(estimate, lambda w: 1e8 / w**2, np.geomspace(0.02, 0.5, 20)) < 0.2
    assert any(low < 10 and high > 1e3 for low, high in estimate.unconstrained)
    assert estimate.fitted_signal(0) == pytest.approx(made[0].coherence, abs=0.04)
    assert predict(estimate, other).reduced_chi2 < 2 and not estimate.is_upper_bound(0.1)
    assert predict(estimate, other.replace(coherence=3 * other.coherence)).reduced_chi2 > 5
    with pytest.raises(InputError, match="no coherence"):
        estimate.t2("record")


def test_slopes_match_differences_and_steps_follow_whittles_likelihood():
    fid = Measurement("fid", [0.02, 0.05], [0.9, 0.5], 0.02, signal="raw")
    dataset = Dataset([record("telegraph", steps=1500), fid])
    model = Model.of(dataset, Comb.covering(1e-2, 30, 24), ModelSettings(t1=3), ["strength"])
    rng, blank = np.random.default_rng(0), model.pack({}, np.array([["fluctuator", "lorentzian"]]))
    point, step = ([rng.normal(0, 0.5, a.shape) for a in blank[:2]] for _ in range(2))

    def at(size):
        shared, own = (start + size * change for start, change in zip(point, step, strict=True))
        return model.linearise(blank._replace(shared=shared, own=own), dataset.probes)

    jacobian, signal = at(0).jacobian(), at(0).signal
    slope = step[0][0] @ jacobian.scaled[0] + (step[1][0, dataset.curves].T * jacobian.own[0]).sum(
        0
    )
    assert slope == pytest.approx((at(1e-5).signal - at(-1e-5).signal)[0] / 2e-5, rel=1e-4)

    is_bin, counts = dataset.probes.is_record, dataset.records[0].counts
    near = dataset.values - rng.normal(0, 0.5, signal.shape) * dataset.sigma
    misses, weights, cost = Likelihood(dataset, is_bin / dataset.sigma).compare(near)
    ratios = np.exp(misses[0, is_bin])
    assert cost == pytest.approx(counts @ (ratios - 1 - np.log(ratios)))
    assert (weights**2 * misses)[0, is_bin] == pytest.approx(counts * (ratios - 1))
    assert gamma_scores(np.array([1e-9, 1e3])) == pytest.approx([1e-9, np.sqrt(2) * np.e**50], 1e-3)
