"""Limits that nobody set follow from the lab's own curves."""

from functools import cache

import numpy as np
import pytest

from tests.synthetic import BAND, BATH, curves, fitted
from vqns_design import Advisor, Limits, PulseSequence, Request, reconstruct
from vqns_design.advisor.lifting import assumptions, why_nothing_helps

WIDTH = 0.004


@cache
def xy8_lab():
    """An echo, XY8-1 and XY8-2, with pulses of finite width."""
    names = "echo", "xy8-1", "xy8-2"
    made = (
        m.replace(sequence=PulseSequence.parse(name).with_pulse_width(WIDTH))
        for m, name in zip(curves(BATH, (1, 8, 16)), names, strict=True)
    )
    return reconstruct(made, BAND)


def all_advice(advisor):
    return [*advisor.suggest(), *advisor.plan()]


@pytest.mark.parametrize("sweep", ["optimal", "plain"])
def test_advice_keeps_to_what_the_lab_has_shown_that_it_can_play(sweep):
    estimate = xy8_lab()
    tightest = min(m.times.min() / m.sequence.n_pulses for m in estimate.measurements)
    longest = max(m.times.max() for m in estimate.measurements)
    steps = all_advice(Advisor(estimate, None, Request(target=(2, 3000), sweep=sweep)))
    assert {step.sequence.family for step in steps if step.n_pulses > 1} == {"xy8"}
    assert max(step.n_pulses for step in steps) == 64
    for step in steps:
        assert step.n_pulses and step.sequence.pulse_width == WIDTH
        assert step.spacings.min() >= max(tightest / 4, 1.5 * WIDTH) * (1 - 1e-9)
        assert step.times.max() <= 4 * longest


def test_a_limit_that_is_set_wins_even_at_its_default_value():
    limits = Limits(families=("fid", "cpmg"), max_pulses=256, pulse_width=0, min_spacing=0)
    advisor = Advisor(xy8_lab(), limits)
    steps = advisor.suggest()
    assert {step.sequence.family for step in steps} == {"cpmg"}
    assert {0, 256} <= {step.n_pulses for step in steps}
    assert advisor.limits.least_spacing == 0
    assert Advisor(xy8_lab(), limits.replace(max_pulses=None)).limits.max_pulses == 64


def test_what_is_inferred_gives_way_to_what_is_set():
    steps = Advisor(xy8_lab(), Limits(min_spacing=500.0)).suggest()
    assert steps and all(step.spacings.min() >= 499.999 for step in steps)
    (own,) = Advisor(xy8_lab(), None, Request(candidates=["cpmg512"])).suggest()
    assert own.n_pulses == 512


def test_an_echo_alone_leads_to_short_trains():
    assert max(step.n_pulses for step in Advisor(fitted(BATH, (0, 1))).suggest()) == 16


def test_a_stated_pulse_number_and_band_outweigh_the_first_point_of_an_echo():
    def least(limits, counts):
        return Advisor(fitted(BATH, counts), limits, Request(target=(2, 2000))).limits.min_spacing

    assert least(Limits(max_pulses=128), (0, 1)) < np.pi / 2000 < least(Limits(), (0, 1))
    assert least(Limits(max_pulses=128), (0, 1, 2)) == least(Limits(), (0, 1, 2))


def test_the_gap_between_blocks_is_kept_and_stays_on_the_clock():
    gapped = PulseSequence.parse("xy8-2+0.01s")
    made = [
        m.replace(sequence=gapped) if m.sequence.n_pulses > 1 else m for m in curves(BATH, (1, 16))
    ]
    steps = Advisor(reconstruct(made, BAND), Limits(clock_step=1e-3)).suggest()
    assert {step.sequence.block_gap for step in steps if step.n_pulses > 8} == {0.01}
    for step in steps:
        assert (step.spacings / 2e-3) == pytest.approx(np.rint(step.spacings / 2e-3))


def test_one_line_says_what_was_assumed_and_what_lifting_would_gain():
    high = assumptions(
        Advisor(fitted(BATH, (0, 1, 2)), Limits(min_spacing=0), Request(target=(40, 90)))
    )
    assert "N ≤ 16" in high and "spacing" not in high and "lifting --max-pulses would" in high
    low = assumptions(Advisor(xy8_lab(), Limits(families="echo,xy8"), Request(target=(4, 10))))
    assert "4 ms pulses" in low and "xy8" not in low and low.endswith("would gain little.")


@pytest.mark.parametrize(
    ("limits", "flag"),
    [(Limits(max_pulses=1), "--max-pulses"), (Limits(min_spacing=1.5), "--min-spacing")],
)
def test_where_nothing_helps_the_limit_to_lift_is_named(limits, flag):
    advisor = Advisor(fitted(BATH, (0, 1, 2, 4)), limits, Request(target=(14.0, 17.0)))
    assert f"Lift {flag} (now " in why_nothing_helps(advisor)
