"""What users declare of a real qubit: raw signals, T1, fringes, pulse widths, and bad errors."""

import numpy as np
import pytest

from tests.synthetic import BAND, BATH, coverage, curves, exact_curve, fitted, log_error
from vqns_design import Measurement, SimulatedQubit, reconstruct
from vqns_design.analysis.decay_time import fit_decay
from vqns_design.physics.sequences import PulseSequence


def distorted(change):
    """BATH's curves, with `change` applied before the noise."""
    made = []
    for m in curves(BATH):
        exact = exact_curve(BATH, m.sequence.n_pulses, 40)[1]
        made.append(m.replace(coherence=change(m, exact) + m.coherence - exact))
    return made


def assert_bias_removed(naive, informed, worst=0.06):
    assert log_error(informed, BATH) < worst
    assert log_error(naive, BATH) > 2.5 * log_error(informed, BATH)
    assert coverage(informed, BATH) > 0.7
    assert informed.verdict == "good"


@pytest.mark.parametrize("group", [None, "shared"])
def test_unknown_contrast_and_baseline(group):
    made = distorted(lambda m, c: 0.15 + 0.75 * c)
    informed = reconstruct([m.replace(signal="raw", group=group) for m in made], BAND)
    assert log_error(informed, BATH) < 0.06 and coverage(informed, BATH) > 0.7
    assert informed.verdict == "good"
    assert informed.mean_uncertainty() > fitted(BATH).mean_uncertainty()
    assert informed.readout(3).contrast.value == pytest.approx(0.75, abs=0.04)


@pytest.mark.parametrize("scale", [-3e-6, 4e7])
def test_the_size_and_sign_of_a_raw_signal_do_not_matter(scale):
    made = [m.replace(signal="raw") for m in curves(BATH, (0, 1, 4, 32))]
    scaled = [
        m.replace(coherence=scale * (m.coherence + 9), sigma=abs(scale) * m.sigma) for m in made
    ]
    omega = np.geomspace(*BAND, 20)
    assert reconstruct(scaled, BAND)(omega) == pytest.approx(
        reconstruct(made, BAND)(omega), rel=0.04
    )


@pytest.mark.parametrize("asked", [True, False])
def test_contrast_lost_per_pulse_is_fitted_whether_asked_for_or_not(asked):
    made = distorted(lambda m, c: c * 0.99**m.sequence.n_pulses)
    informed = reconstruct(made, BAND, pulse_loss=asked)
    assert log_error(informed, BATH) < 0.04 and informed.verdict == "good"
    assert "each pulse loses" in informed.reasons[0]
    assert informed.readout(0).loss.value == pytest.approx(0.01, rel=0.2)
    times, exact = exact_curve(BATH, 32, 40)
    truth = exact * 0.99**32
    low, high = informed.coherence_interval("cpmg32", times, 0.999)
    assert informed.coherence("cpmg32", times) == pytest.approx(truth, abs=0.02)
    assert ((low < truth) & (truth < high)).mean() > 0.9
    t2 = np.interp(-np.exp(-1), -truth, times)
    assert informed.t2("cpmg32").value == pytest.approx(t2, rel=0.03)


def test_t1_and_its_uncertainty():
    made = distorted(lambda m, c: c * np.exp(-m.times / (2 * 8.0)))
    informed = reconstruct(made, BAND, t1=8.0, t1_uncertainty=0.01)
    assert_bias_removed(reconstruct(made, BAND), informed)
    vague = reconstruct(made, BAND, t1=8.0, t1_uncertainty=0.3)
    assert vague.relative_uncertainty(25.0) > 2 * informed.relative_uncertainty(25.0)
    assert informed.coherence("cpmg32", made[-1].times) == pytest.approx(
        made[-1].coherence, abs=0.06
    )


@pytest.mark.parametrize("hint", ["auto", 19.0])
def test_ramsey_fringes(hint):
    made = distorted(lambda m, c: c * np.cos(21 * m.times) if m.sequence.n_pulses == 0 else c)[:3]
    unasked = reconstruct(made, BAND)
    informed = reconstruct([made[0].replace(detuning=hint), *made[1:]], BAND)
    low = np.geomspace(0.5, 8, 20)
    for estimate in (informed, unasked):
        assert log_error(estimate, BATH, low) < 0.15 and not estimate.sources
        assert estimate.readout(0).detuning.value == pytest.approx(21, rel=0.02)
    assert unasked.curves[0].refitted_as == "fringes" and "detuning=" in unasked.reasons[0]


def test_finite_pulses():
    qubit, made = SimulatedQubit(BATH, 0.01), []
    for name in ("fid", "echo", "cpmg4", "cpmg16", "cpmg64"):
        sequence = PulseSequence.parse(name).with_pulse_width(0.08)
        made.append(qubit.measure(sequence, qubit.sweep(sequence, 25, 1.0)))
    naive = reconstruct([m.replace(sequence=m.sequence.with_pulse_width(0)) for m in made], BAND)
    informed = reconstruct(made, BAND)
    assert log_error(informed, BATH) < 0.04 < log_error(naive, BATH)


def test_outliers_are_set_aside_and_make_no_peak():
    rng, made = np.random.default_rng(5), []
    for m in curves(BATH):
        values = m.coherence.copy()
        values[[5, 17]] += rng.choice([-0.5, 0.5], 2)
        made.append(m.replace(coherence=values))
    estimate = reconstruct(made, BAND)
    assert estimate.noise.outliers.sum() == 14
    assert log_error(estimate, BATH) < 0.04 and not estimate.peaks
    # Least squares, which the paper's loss is, would have moved by the outliers' mean.
    plain = reconstruct([m.replace(sigma=0.15) for m in made], BAND)
    assert log_error(plain, BATH) > 2 * log_error(estimate, BATH)


def test_error_bars_that_are_too_small_do_not_narrow_the_band():
    estimate = reconstruct([m.replace(sigma=0.004) for m in curves(BATH)], BAND)
    assert estimate.mean_uncertainty() == pytest.approx(fitted(BATH).mean_uncertainty(), rel=0.3)
    assert estimate.verdict == "doubtful" and "too small" in estimate.reasons[0]
    assert not estimate.peaks


def test_the_t2_of_one_curve_is_that_of_a_stretched_exponential():
    times = np.linspace(0.05, 5, 80)
    values = 40 - 9 * np.exp(-((times / 2) ** 2.5)) + np.random.default_rng(0).normal(0, 0.1, 80)
    decay = fit_decay(reconstruct(Measurement("echo", times, values, signal="raw")), 0)
    assert (decay.t2, decay.stretch) == pytest.approx((2, 2.5), rel=0.06)
    assert abs(decay.t2 - 2) < 4 * decay.error
