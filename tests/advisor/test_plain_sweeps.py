"""Sweeps that a person can type: a start and a step, in round numbers, on the lab's own axis."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.oracles import grid_attenuation
from tests.synthetic import BAND, BATH, BATH_AND_LINE, curves, fitted
from vqns_design import Advisor, Flaws, ImperfectQubit, Limits, PulseSequence, Request, reconstruct
from vqns_design.advisor.dial import Dial, Ruler
from vqns_design.advisor.starter import first_steps

LIMITS = Limits(max_pulses=64)


def plain(estimate, limits=LIMITS, **options):
    return Advisor(estimate, limits, Request(target=BAND, sweep="plain", **options))


def digits(number):
    return len(f"{number:.11e}".split("e")[0].replace(".", "").rstrip("0"))


@given(
    st.sampled_from(["fid", "echo", "cpmg6", "cpmg128", "xy8-3", "xy8-2+40ns", "pdd4"]),
    st.sampled_from([("total", 1), ("spacing", 1), ("half-spacing", 2)]),
    st.sampled_from([None, 1e-9, 4e-9, 2e-9 / 9]),
    st.floats(0.05, 50),
    st.floats(1.01, 30),
    st.integers(3, 60),
    st.sampled_from([None, 2e-5]),
)
def test_a_sweep_typed_as_shown_gives_the_advised_times_within_the_limits(
    name, axis, clock, first, ratio, points, max_time
):
    sequence, (axis, halves) = PulseSequence.parse(name), axis
    limits = Limits(clock_step=clock, min_spacing=2e-8, max_time=max_time)
    assume(limits.playable([sequence]))
    ruler = Ruler(sequence, Dial(axis, "us", 1e-6), limits)
    start = max(first * 1e-6, limits.shortest(sequence))
    assume(start < limits.longest(sequence))
    sweep = ruler.sweep(start, start * ratio, points)
    typed = (sweep.start + sweep.step * np.arange(sweep.points)) * 1e-6
    if axis != "total" and sequence.n_pulses:
        typed = typed * halves * (sequence.n_pulses + (name == "pdd4")) + sequence.total_gap
    assert ruler.times(sweep) == pytest.approx(typed, rel=1e-9)
    assert sweep.step > 0 and (sweep.points == points or (clock and max_time))
    assert typed[0] >= limits.shortest(sequence) * (1 - 1e-9)
    assert typed[-1] <= (max_time or np.inf) * (1 + 1e-9)
    assert clock or digits(sweep.step) <= 2


def test_a_step_stays_on_the_grain_of_the_lab_s_files_where_it_can():
    ruler = Ruler(
        PulseSequence.parse("cpmg8"), Dial("spacing", "ns", 1e-9, grains=(4, 1)), Limits()
    )
    coarse, fine = ruler.sweep(8e-7, 3.1e-6, 11), ruler.sweep(8e-7, 8.2e-7, 11)
    assert not (coarse.values % 4).any() and fine.step == 1


@pytest.mark.parametrize(("points", "count"), [(30, 3), (11, 2), (4, 1), (300, 3)])
def test_a_round_is_a_few_even_sweeps_that_spend_its_points(points, count):
    steps = plain(fitted(BATH, (0, 1)), points=points).plan()
    assert len({step.sequence for step in steps}) == len(steps) <= count
    assert sum(len(step.times) for step in steps) == points
    for step in steps:
        assert len(step.times) >= min(points, 5) and digits(step.sweep.step) <= 2
        assert np.diff(step.times) == pytest.approx(np.diff(step.times)[0])


def test_plain_sweeps_gain_nearly_what_free_times_do_and_expect_the_truth():
    estimate = fitted(BATH_AND_LINE)
    steps, free = plain(estimate).plan(), Advisor(estimate, LIMITS, Request(target=BAND)).plan()
    assert steps[-1].gain > 0.7 * free[-1].gain
    for step in steps:
        truth = np.exp(-grid_attenuation(BATH_AND_LINE, step.n_pulses, step.times))
        assert step.expected == pytest.approx(truth, abs=0.06)


@pytest.mark.parametrize("sweep", ["plain", "optimal", "linear"])
def test_a_ranking_falls_in_the_gain_that_it_shows(sweep):
    ranked = Advisor(fitted(BATH, (0, 1, 4)), LIMITS, Request(target=BAND, sweep=sweep)).suggest()
    gains = [step.gain for step in ranked]
    assert gains == sorted(gains, reverse=True) and gains[0] > 2 * gains[-1]
    assert gains == pytest.approx([step.narrowing for step in ranked])


@pytest.mark.parametrize("target", [None, (3e5, 1.2e7)])
def test_a_first_round_of_plain_sweeps_leaves_no_time_scale_out(target):
    steps = first_steps(Limits(), Request(sweep="plain", target=target), split=True)
    assert len(steps) == 3 and all(step.sweep.points == 10 for step in steps)
    echoes = np.sort(np.concatenate([s.times for s in steps if s.n_pulses]))
    assert echoes[-1] > 200 * echoes[0] and (echoes[1:] / echoes[:-1]).max() < 3


@pytest.mark.parametrize("sweep", ["plain", "optimal"])
def test_where_the_contrast_is_unknown_every_curve_has_a_reference_point(sweep):
    made = [
        m.replace(coherence=0.3 * m.coherence, sigma=0.005, signal="scaled") for m in curves(BATH)
    ]
    for step in Advisor(reconstruct(made, BAND), LIMITS, Request(sweep=sweep)).plan():
        assert np.exp(-grid_attenuation(BATH, step.n_pulses, step.times)).max() > 0.8
        assert "contrast" in step.notes[0]


def test_where_the_noise_drifts_a_round_is_split_into_passes():
    qubit = ImperfectQubit(BATH, 0.015, flaws=Flaws(strength_spread=0.2))
    estimate = reconstruct([qubit.measure(m.sequence, m.times) for m in curves(BATH)], BAND)
    drifting, steady = plain(estimate).plan()[0], plain(fitted(BATH)).plan()[0]
    assert drifting.passes > 1 and "each pass" in drifting.notes[-1]
    assert steady.passes == 1 and not steady.notes
