"""The sequence that `protect` chooses, judged on the true spectrum."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import protection_truth as truth
from tests.synthetic import BATH, BATH_AND_LINE, fitted
from vqns_design import InputError, Limits, PulseSequence, attenuation_by_quadrature, protect
from vqns_design.advisor.protection import moves
from vqns_design.advisor.protection.mean_noise import MeanNoise
from vqns_design.advisor.protection.scores import Scorer
from vqns_design.advisor.protection.timing import as_played, intervals_of, member
from vqns_design.analysis.findings import Finding
from vqns_design.model.forward import Parameters

# With at most 12 pulses, the passband of the longest CPMG lies on the line at ω = 14.
ON_LINE, FEW = 12 * np.pi / 14, Limits(max_pulses=12)


@pytest.fixture(scope="module")
def estimate():
    return fitted(BATH_AND_LINE)


@pytest.fixture(scope="module")
def moved(estimate):
    return protect(estimate, ON_LINE, FEW)


def true_chi(sequence, duration, spectrum=BATH_AND_LINE):
    return truth.attenuation(spectrum, sequence, [duration])[0]


def cpmg(count):
    return PulseSequence.of("cpmg", count)


def with_component(estimate, kind, values, runs=slice(None)):
    """As if the fit had also found this, in these runs."""
    shared, own, kinds = estimate.ensemble.parameters
    held = np.full((len(kinds), 1), "", dtype="U16")
    held[runs] = kind
    slot = np.tile(np.pad(np.log(values), (0, 4 - len(values))), (len(kinds), 1))
    parameters = Parameters(np.hstack([shared, slot]), own, np.hstack([kinds, held]))
    return replace(estimate, ensemble=replace(estimate.ensemble, parameters=parameters))


@pytest.mark.parametrize(
    ("name", "width"), [("cpmg7", 0), ("cpmg8", 0.1), ("udd5", 0.05), ("xy8-1", 0.1)]
)
def test_the_judge_agrees_with_quadrature(name, width):
    sequence = PulseSequence.parse(name).with_pulse_width(width)
    expected = attenuation_by_quadrature(BATH_AND_LINE, sequence, 2.0)
    assert true_chi(sequence, 2.0) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("duration", "most"), [(0.7, 8), (2.0, 32), (4.0, 20), (6.0, 32)])
def test_it_is_within_three_percent_of_the_truly_best_cpmg(estimate, duration, most):
    found = protect(estimate, duration, Limits(max_pulses=most))
    best = min(true_chi(cpmg(count), duration) for count in range(1, most + 1))
    assert found.sequence.n_pulses <= most
    assert true_chi(found.sequence, duration) < 1.03 * best
    assert true_chi(found.rivals["cpmg"].sequence, duration) < 1.03 * best
    assert found.coherence.value == pytest.approx(estimate.coherence(found.sequence, duration))
    assert found.coherence[1:] == pytest.approx(
        estimate.coherence_interval(found.sequence, duration)
    )


def test_moved_pulses_truly_save_what_is_promised_beside_a_line(moved):
    saved = 1 - true_chi(moved.sequence, ON_LINE) / true_chi(moved.rivals["cpmg"].sequence, ON_LINE)
    assert moved.sequence.family == "custom" and saved > 0.05
    assert moved.improvement.low - 0.01 < saved < moved.improvement.high + 0.01
    signs = (-1) ** np.arange(moved.sequence.n_pulses + 1)
    assert signs @ moved.sequence.intervals == pytest.approx(0, abs=1e-12)


def test_no_pulse_is_moved_against_the_labs_wish_or_on_a_poor_fit(estimate):
    poor = replace(estimate, findings=(Finding("poor", "misfit", "It misses."),))
    families = FEW.replace(families="cpmg")
    on_poor_fit = protect(poor, ON_LINE, FEW)
    assert "poor fit. It misses." in on_poor_fit.cautions["fit"]
    unwished = (
        protect(estimate, ON_LINE, FEW, move_pulses=False),
        protect(estimate, ON_LINE, families),
    )
    for found in (on_poor_fit, *unwished):
        assert found.sequence.family == "cpmg" and found.improvement is None
    assert protect(estimate, ON_LINE, families, move_pulses=True).improvement


def test_what_only_the_choosing_runs_believe_moves_no_pulse():
    limits, duration = Limits(max_pulses=16), 1.5
    tone = [16 * np.pi / duration * 0.8, 0.6]
    believed = with_component(fitted(BATH), "tone", tone)
    assert protect(believed, duration, limits).improvement
    doubted = with_component(fitted(BATH), "tone", tone, moves.CHOOSING)
    assert protect(doubted, duration, limits).improvement is None


def test_the_guide_has_the_runs_mean_decay_and_its_slopes(estimate):
    noise, sequence = MeanNoise(estimate.ensemble), PulseSequence.custom([0.1, 0.35, 0.5, 0.9])
    intervals = intervals_of(sequence, 2.0)
    chi, slopes = noise.decay(intervals)
    mean = attenuation_by_quadrature(lambda w: estimate.samples(w).mean(0), sequence, 2.0)
    assert chi == pytest.approx(mean, rel=1e-4)
    steps = 1e-6 * np.eye(len(intervals))
    differences = [noise.decay(intervals + s)[0] - noise.decay(intervals - s)[0] for s in steps]
    assert slopes == pytest.approx(np.array(differences) / 2e-6, rel=1e-5, abs=1e-7)


def test_pulse_loss_shortens_the_train():
    loss, duration = 0.02, 2.0
    lossy = with_component(fitted(BATH), "pulse loss", [loss])
    found = protect(lossy, duration, Limits(max_pulses=32), move_pulses=False)
    decays = [true_chi(cpmg(n), duration, BATH) + loss * n for n in range(1, 33)]
    assert found.sequence.n_pulses < 20
    assert decays[found.sequence.n_pulses - 1] < 1.03 * min(decays)
    assert found.coherence.value == pytest.approx(np.exp(-min(decays)), abs=0.02)


def test_a_coherence_below_zero_is_no_protection():
    # J0 is −0.4 at 3.83, and CPMG on resonance meets a tone for 2/π of the time.
    duration, design = 0.5, cpmg(8)
    estimate = with_component(
        fitted(BATH), "tone", [8 * np.pi / duration, 3.83 * np.pi / 2 / duration]
    )
    scorer = Scorer(estimate, duration, None)
    trial = scorer.trial(design, design)
    assert scorer.coherence(trial).high < -0.3 and trial.score > 5
    assert protect(estimate, duration, Limits(max_pulses=8)).coherence.low > 0.4


def test_a_revival_that_a_tick_would_spoil_is_named():
    # An echo is blind to a tone of which each half holds whole periods.
    estimate = with_component(fitted(BATH), "tone", [4 * np.pi / 0.4, 600])
    found = protect(estimate, 0.4, Limits(families="echo", clock_step=0.02))
    assert found.coherence.value > 0.8 and "narrow revival" in found.cautions["revival"]


def test_it_says_what_was_assumed_and_what_was_never_measured():
    found = protect(fitted(BATH), 1.0)
    assert found.assumed == ("families", "max_pulses", "min_spacing")
    assert 32 < found.sequence.n_pulses <= found.limits.max_pulses == 4 * 32
    assert found.extrapolated > 0.5 and found.improvement is None
    assert "your curves reach N = 32" in found.cautions["pulse loss"]
    assert repr(found).endswith("cautions: extrapolation, pulse loss>")
    assert found.within_data.sequence.n_pulses <= 32 and found.within_data.extrapolated < 0.5


def test_moved_xy8_keeps_its_phases_the_clock_and_the_limits(estimate):
    lab = Limits(
        families="xy8",
        max_pulses=16,
        clock_step=0.004,
        min_spacing=0.09,
        pulse_width=0.02,
        block_gap=0.05,
    )
    found = protect(estimate, 3.601, lab, move_pulses=True)
    assert found.duration == 3.6 and "clock" in found.cautions and found.improvement
    assert found.phases.tolist() == PulseSequence.parse("xy8-2").phases.tolist()
    assert found.pulse_times / 0.004 == pytest.approx(np.rint(found.pulse_times / 0.004))
    assert found.spacings.min() >= 0.09 and found.spacings[7] >= 0.14 - 1e-12
    assert found.sequence.pulse_width == 0.02 and not found.rivals["cpmg"].is_allowed
    assert found.coherence.value == pytest.approx(np.exp(-true_chi(found.sequence, 3.6)), abs=0.02)


@given(
    st.sampled_from(["cpmg", "udd"]), st.integers(1, 60), st.integers(20, 5000), st.integers(0, 9)
)
def test_rounding_to_the_clock_keeps_the_limits_and_refocuses(family, count, ticks, least):
    limits = Limits(clock_step=4e-9, min_spacing=least * 3e-9)
    design, duration = member(family, count, limits), ticks * 4e-9
    if (played := as_played(design, duration, limits)) is None:
        assert design.tightest_spacing * duration < limits.min_spacing + 3 * 4e-9
        return
    steps = intervals_of(played, duration) / 4e-9
    assert steps == pytest.approx(np.rint(steps), abs=1e-6)
    assert np.abs(played.positions - design.positions).max() * ticks <= 1 + 1e-6
    assert played.tightest_spacing * duration >= limits.min_spacing * (1 - 1e-9)
    assert abs((-1) ** np.arange(count + 1) @ steps) < 1 + 1e-6


@pytest.mark.parametrize(
    ("duration", "limits", "message"),
    [
        (0, {}, "one time above 0"),
        ([1.0, 2.0], {}, "one time above 0"),
        (1e7, {}, "Check its unit"),
        (3.0, {"max_time": 2.0}, "longest total time, 2 s"),
        (0.01, {"clock_step": 0.1}, "one step of the clock"),
        (0.5, {"families": "xy8", "min_spacing": 0.1}, "No sequence fits in 500 ms"),
    ],
)
def test_bad_requests_are_explained(estimate, duration, limits, message):
    with pytest.raises(InputError, match=message):
        protect(estimate, duration, Limits(**limits))
