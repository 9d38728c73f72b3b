"""One round for all the qubits."""

import numpy as np
import pytest

from tests.chip.lab import small_chip
from vqns_design import Advisor, Chip, InputError, Request
from vqns_design.advisor.shared_round import SharedRound, gain_from


def test_a_chip_with_no_data_gets_a_first_round(tmp_path):
    chip = Chip.create(tmp_path, 2, band="10kHz:500kHz")
    chip.add_qubits(["q2"])
    chip["q2"].configure(max_time="2us")
    plan = chip.plan(points=20)
    assert list(plan.own) == ["q2"] and max(s.times.max() for s in chip["q2"].pending) <= 2e-6
    assert [step.n_pulses for step in plan] == [0, 1]
    assert sum(len(step.times) for step in plan) == 20
    assert [len(chip[name].pending) for name in chip] == [2, 2, 2]


def test_the_round_serves_unlike_qubits_better_than_any_ones_own(copy_of_shipped):
    chip = copy_of_shipped(0, 1, 5)
    settings, estimates = chip.settings, list(chip.estimate().values())
    request = Request(target=settings.band)
    advisors = [Advisor(estimate, settings.limits, request) for estimate in estimates]

    def narrowed(steps):
        return np.mean([np.log1p(-gain_from(advisor, steps)) for advisor in advisors])

    shared = SharedRound(estimates, settings.limits, request).plan()
    assert sum(len(step.times) for step in shared) == 30
    assert narrowed(shared) < min(narrowed(advisor.plan()) for advisor in advisors)


def test_an_outlier_needs_its_own_round(copy_of_shipped):
    chip = copy_of_shipped(0, 1, 3, 5, 6, 9)
    plan = chip.plan(points=10, sweep="plain", max_sequences=1, executor=1)
    assert [step.sweep.points for step in plan] == [10]
    assert list(plan.own) == ["q5"] and "its own probes" in plan.own["q5"].reason
    assert plan.gains["q5"] < plan.gains["q0"]
    assert [s.sequence for s in chip["q0"].pending] == [s.sequence for s in plan]
    assert len(chip["q5"].pending) == 2


def test_a_qubit_is_never_asked_to_break_its_own_limits(copy_of_shipped):
    chip = copy_of_shipped(0, 3, 9)
    chip["q9"].configure(max_pulses=2)
    chip.add_qubits(["new"])
    plan = chip.plan(points=20, target="100kHz:140kHz", executor=1)
    assert plan.gains["q0"] > 0.1 and plan.gains["q9"] == 0
    assert list(plan.own) == ["q9"] and "limits" in plan.own["q9"].reason
    assert max(step.n_pulses for step in chip["q9"].pending) <= 2
    assert list(plan.failures) == ["new"]


def test_a_chip_that_meets_its_goal_is_told_to_stop(copy_of_shipped):
    chip = copy_of_shipped(1, 2)
    plan = chip.plan(goal="50%", target="30kHz:300kHz", executor=1)
    assert plan.finished == ["q1", "q2"] and "goal" in plan.stop
    assert not any(step.worthwhile for step in plan) and not chip["q1"].pending


def test_a_round_keeps_to_its_budget_and_its_clock(tmp_path):
    chip = small_chip(tmp_path, 2)
    chip.configure(overhead="100us", clock_step="50ns", max_time="200us")
    plan = chip.plan(points=12, budget="10s", record=False, executor=1)
    times = np.concatenate([step.times for step in plan])
    assert times.max() <= 200e-6 and times / 50e-9 == pytest.approx(np.rint(times / 50e-9))
    assert sum(step.shots * (step.times + 100e-6).sum() for step in plan) == pytest.approx(10, 0.01)
    assert not chip["q0"].pending
    with pytest.raises(InputError, match="variance criterion"):
        chip.plan(criterion="coverage")
