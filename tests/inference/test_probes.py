"""Fits of trains, spin locks and T1 curves. Their truth is written out here."""

import numpy as np
import pytest

from tests.oracles import grid_attenuation, lorentzian_sum
from tests.synthetic import BAND, BATH, coverage, curves, exact_curve, fitted, log_error
from vqns_design import InputError, Lorentzians, Measurement, PulseSequence, reconstruct
from vqns_design.analysis.checks import folds
from vqns_design.analysis.decay_time import fit_decay
from vqns_design.analysis.locking import slow_noise_rms
from vqns_design.data.dataset import Dataset
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.inference.classical import ddns, ftns
from vqns_design.physics.protocols import SpinLock

SIGMA, T1 = 0.015, 8.0


def noisy(values, seed):
    return values + np.random.default_rng(seed).normal(0, SIGMA, len(values))


def train(spectrum, spacing, seed=0):
    end = 4 / spectrum(np.pi / spacing) / spacing
    counts = np.unique(np.linspace(1, end, 12).astype(int))
    chi = np.array([grid_attenuation(spectrum, n, [n * spacing])[0] for n in counts])
    return Measurement.train("cpmg", spacing, counts, noisy(np.exp(-chi), seed), SIGMA)


def lock(spectrum, rabi, end=0.0, seed=0, last=None):
    """At the steady rate S(Ω)/2, towards the level `end`."""
    times = np.linspace(0, last or 6 / spectrum(rabi), 25)
    values = end + (1 - end) * np.exp(-spectrum(rabi) * times / 2)
    return Measurement.spin_lock(rabi, times, noisy(values, seed), SIGMA)


def t1_curve(t1=T1, seed=0, last=4 * T1):
    times = np.linspace(0, last, 30)
    return Measurement.relaxation(times, noisy(np.exp(-times / t1), 100 + seed), SIGMA)


def relaxing(counts=(1, 4, 32)):
    made = []
    for m in curves(BATH, counts, points=20):
        exact = exact_curve(BATH, m.sequence.n_pulses, 20)[1]
        made.append(m.replace(coherence=m.coherence + exact * np.expm1(-m.times / (2 * T1))))
    return made


def as_raw(curve, scale, level, group=None):
    values = level + scale * curve.coherence
    return curve.replace(coherence=values, sigma=None, signal="raw", group=group)


def causes(estimate):
    return {finding.cause: finding for finding in estimate.findings}


@pytest.fixture(scope="module")
def trains():
    return [train(BATH, spacing, seed) for seed, spacing in enumerate(np.geomspace(0.15, 0.7, 6))]


@pytest.mark.parametrize("group", [None, "a"])
def test_raw_trains_give_the_spectrum_and_each_its_own_t2(trains, group):
    estimate = reconstruct([as_raw(m, 300, 900, group) for m in trains])
    omega = np.geomspace(np.pi / 0.7, np.pi / 0.15, 20)
    assert log_error(estimate, BATH, omega) < 0.08 and estimate.verdict == "good"
    sequence, rate = trains[0].sequence, grid_attenuation(BATH, 100, [15.0])[0] / 15
    assert estimate.t2(sequence).value == pytest.approx(1 / rate, rel=0.08)
    assert fit_decay(estimate, 0).t2 == pytest.approx(1 / rate, rel=0.25)
    times = estimate.plotting_times(0)
    assert estimate.fitted_signal(0, times) == pytest.approx(
        900 + 300 * estimate.coherence(sequence, times), abs=8
    )


def test_a_train_that_ends_before_its_t2_still_has_one():
    counts = 16 * np.array([1, 5, 10, 15, 25, 35, 45])
    values = noisy(0.8 * np.exp(-counts * 2e-4 / 0.2), 0)
    curve = Measurement.train("xy8", 2e-4, counts, values, SIGMA, signal="scaled")
    assert fit_decay(reconstruct(curve), 0).t2 == pytest.approx(0.2, rel=0.1)


def test_a_train_with_half_its_spacing_declared_is_named():
    wrong = train(BATH, 0.3)
    counts = wrong.sequence.pulses_at(wrong.times)
    wrong = Measurement.train("cpmg", 0.15, counts, wrong.coherence, SIGMA)
    estimate = reconstruct([*curves(BATH, (2, 8, 32, 64), points=20), wrong])
    assert estimate.verdict == "poor" and "twice the spacing" in estimate.reasons[0]


@pytest.mark.parametrize("end", [0.0, 0.3, -0.2])
def test_locks_give_the_spectrum_wherever_they_settle(end):
    rabis = np.array([25.0, 40, 65, 100])
    locks = [lock(BATH, rabi, end, seed) for seed, rabi in enumerate(rabis)]
    estimate = reconstruct([*curves(BATH, (1, 8), points=20), *locks])
    assert estimate(rabis) == pytest.approx(BATH(rabis), rel=0.08) and estimate.verdict == "good"
    assert ("lock offset" in [flaw.name for flaw in estimate.flaws]) == bool(end)
    assert estimate.t2(locks[1].sequence).value == pytest.approx(2 / BATH(40), rel=0.08)
    assert fit_decay(estimate, 3).t2 == pytest.approx(2 / BATH(40), rel=0.15)


def test_a_lock_that_ends_early_is_not_said_to_settle_off_the_baseline():
    short = lock(BATH, 100, last=1 / BATH(100))
    estimate = reconstruct([*curves(BATH, (1, 8), points=20), short])
    assert "lock offset" in estimate.ensemble.flaws and not estimate.flaws


def test_a_lock_that_is_weak_beside_the_slow_noise_is_doubted():
    estimate = reconstruct([*curves(BATH, (0, 1, 8), points=20), lock(BATH, 8), lock(BATH, 40)])
    assert causes(estimate)["weak lock"].curves == (3,) and estimate.verdict != "good"
    omega = np.array([8.0, 40])
    expected = np.sqrt(16 / np.pi * np.arctan(omega / 4))
    assert slow_noise_rms(estimate, omega) == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize(("height", "verdict"), [(0.15, "good"), (0.8, "doubtful")])
def test_a_lock_on_a_line_settles_its_alias_but_must_not_be_turned_by_it(height, verdict):
    spectrum = lorentzian_sum([0.02, height], [0, 30], [200, 0.6])
    times = 16 * np.pi / np.linspace(24, 38, 30)
    values = noisy(np.exp(-grid_attenuation(spectrum, 16, times)), 0)
    scan, waits = Measurement("cpmg16", times, values, SIGMA), np.linspace(0, 6 / height, 20)
    decay = Lorentzians([0.02, height], [0, 30], [200, 0.6]).coherence(SpinLock.at(30), waits)
    settled = reconstruct([scan, Measurement.spin_lock(30, waits, noisy(decay, 1), SIGMA)])
    assert "alias" in causes(reconstruct(scan)) and "alias" not in causes(settled)
    assert settled.peaks[0].center == pytest.approx(30, rel=0.01) and settled.verdict == verdict


def test_a_fixed_passband_reaches_only_what_lies_on_its_harmonics():
    def lowest(*names):
        sweeps = ((experiment_of(PulseSequence.parse(name)), np.array([8.0])) for name in names)
        return Probes(sweeps).lowest_harmonic(6 * np.pi, 0.01)

    assert lowest("cpmg16") == lowest("cpmg@0.5s", "cpmg@0.1s") == 3
    assert lowest("cpmg16", "spinlock@9Hz") == 3 and lowest("cpmg16", "spinlock@3Hz") == 1


def test_cross_checks_use_trains_and_locks_and_take_none_for_an_fid(trains):
    found = ddns([*trains, lock(BATH, 30.0), lock(BATH, 50.0), t1_curve()])
    omega = np.array([8.0, 15, 30, 50])
    assert found.method == "DDNS" and found(omega) == pytest.approx(BATH(omega), rel=0.2)
    for curve in (trains[0], lock(BATH, 30.0), t1_curve()):
        with pytest.raises(InputError, match="FID or an echo"):
            ftns(curve)


def test_a_t1_curve_replaces_the_setting_and_says_so():
    made = [*relaxing(), t1_curve()]
    estimate = reconstruct(made, BAND, t1=2 * T1)
    assert estimate.t1.value == pytest.approx(T1, rel=0.03) and estimate.verdict == "good"
    assert log_error(estimate, BATH) < 0.08 and coverage(estimate, BATH) > 0.7
    assert {*causes(estimate)} == {"T1 setting"} and not estimate.upper_bound_ranges()
    assert estimate.coherence("t1", T1) == pytest.approx(np.exp(-1), abs=0.02)
    assert estimate.dataset.probed_band() == Dataset(made[:-1]).probed_band()
    assert folds(estimate.measurements, 12) == [(0,), (1,), (2,)]


@pytest.mark.parametrize("group", [None, "a"])
def test_a_t1_curve_has_a_readout_of_its_own(group):
    made = [*(as_raw(m, 1, 5, group) for m in relaxing()), as_raw(t1_curve(), 2, 4, group)]
    estimate = reconstruct(made, BAND)
    assert estimate.t1.value == pytest.approx(T1, rel=0.05) and not estimate.flaws
    assert estimate.readout(3).contrast.value == pytest.approx(2, rel=0.05)


def test_counts_of_a_t1_curve_fall_through_one_half():
    times = np.linspace(0, 4 * T1, 30)
    ones = np.random.default_rng(0).binomial(2000, 0.03 + 0.92 * np.exp(-times / T1))
    estimate = reconstruct([*relaxing(), Measurement.from_counts("t1", times, ones, 2000)], BAND)
    assert estimate.t1.value == pytest.approx(T1, rel=0.05) and estimate.verdict == "good"


def test_t1_curves_that_disagree_widen_the_answer():
    steady, drifting = (
        reconstruct([*relaxing(), *(t1_curve(T1 * x, k) for k, x in enumerate(ratios))], BAND)
        for ratios in ([1, 1], [0.8, 1.3])
    )
    assert drifting.verdict == "good" and "T1 varies" in drifting.reasons[0]
    assert drifting.t1.low < T1 < drifting.t1.high and not steady.flaws
    assert np.ptp(drifting.t1) > 5 * np.ptp(steady.t1)
    assert drifting.relative_uncertainty(25.0) > 1.5 * steady.relative_uncertainty(25.0)


def test_t1_curves_that_cannot_be_right_or_say_little_are_named():
    short = reconstruct([*relaxing(), t1_curve(last=0.01 * T1)], BAND)
    assert causes(short)["short T1 curve"].verdict == "doubtful"
    slip = t1_curve().replace(times=t1_curve().times / 20)
    assert causes(reconstruct([*relaxing(), slip], BAND))["beyond T1"].verdict == "poor"


def test_t1_curves_alone_give_t1_and_ask_for_more():
    with pytest.raises(InputError, match=r"T1 ≈ (7\.9|8)[\d.]* s.*Add an echo"):
        reconstruct(t1_curve())
    with pytest.raises(InputError, match="default method"):
        reconstruct([*relaxing(), t1_curve()], method="adam")


def test_a_fit_with_no_t1_asks_for_one_and_foresees_a_lock():
    estimate, times = fitted(BATH), np.array([0.0, 5, 20])
    assert "--sequence t1" in causes(estimate)["no T1"].reason
    with pytest.raises(InputError, match="no T1"):
        estimate.t2("t1")
    lock = SpinLock.at(25)
    new = estimate.ensemble.for_curves(estimate.dataset.recordings.usual([times], [lock]))
    runs, slopes = new.with_curve_slopes(Probes([(experiment_of(lock), times)]))
    unknown_end = 0.1 * (1 - runs.signal.mean(0))
    assert slopes.sum(0) == pytest.approx(unknown_end)
