"""Advice on trains, spin locks and T1 curves, and on what a line really is."""

from functools import cache

import numpy as np
import pytest

from tests.oracles import lorentzian_sum
from tests.synthetic import BAND, BATH, curves, exact_curve, fitted
from vqns_design import (
    Advisor,
    Flaws,
    ImperfectQubit,
    InputError,
    Limits,
    Request,
    SimulatedQubit,
    Spin,
    reconstruct,
)
from vqns_design.advisor.errands import as_note

LIMITS = Limits(max_pulses=64)
HIGH = (60.0, 120.0)
WEAK_BATH = lorentzian_sum([0.05], [0], [4.0])


def kinds(steps):
    return {step.sequence.kind for step in steps}


@cache
def limited_by_t1():
    qubit = SimulatedQubit(WEAK_BATH, 0.015, t1=4.0)
    return qubit, [qubit.measure(name, np.linspace(0.5, 20, 40)) for name in ("echo", "cpmg16")]


def test_no_other_kind_of_probe_is_sent_unasked():
    qubit, made = limited_by_t1()
    others = ("cpmg@0.2s", np.arange(1, 13) * 0.8), ("spinlock@3Hz", np.linspace(1, 20, 12))
    advisor = Advisor(reconstruct(made + [qubit.measure(*other) for other in others], BAND))
    assert kinds(advisor.suggest() + advisor.plan()) == {"sweep"}


@pytest.mark.parametrize("sweep", ["optimal", "plain", "linear"])
def test_trains_hold_whole_blocks_within_the_limits(sweep):
    limits = Limits(
        families="xy8", max_pulses=96, probes="train", clock_step=1e-3, min_spacing=0.12
    )
    ranked = Advisor(fitted(BATH), limits, Request(target=BAND, sweep=sweep, points=6)).suggest()
    trains = [step for step in ranked if step.sequence.kind == "train"]
    assert len(trains) > 5
    for step in trains:
        spacing = step.sequence.spacing
        assert step.sequence.family == "xy8" and spacing >= 0.12
        assert spacing / 2e-3 == pytest.approx(round(spacing / 2e-3))
        blocks = step.times / (8 * spacing)
        assert blocks == pytest.approx(np.rint(blocks)) and 1 <= round(blocks.max()) <= 12
        assert sweep != "plain" or step.sweep.values * spacing == pytest.approx(step.times)


def test_a_spin_lock_reaches_what_the_pulses_cannot():
    spectrum = lorentzian_sum([1.0, 0.1], [0, 0], [4.0, 300.0])
    made, request = curves(spectrum, (0, 1, 4)), Request(target=HIGH)
    before, qubit = reconstruct(made, (2, 120)), SimulatedQubit(spectrum, 0.015)
    plan = Advisor(before, Limits(max_pulses=4, rabi=(70, 110)), request).plan()
    locks = [step.sequence.rabi for step in plan if step.sequence.kind == "spin lock"]
    assert len(locks) > 1 and 70 <= min(locks) <= max(locks) <= 110
    after = reconstruct(made + [qubit.measure(s.sequence, s.times) for s in plan], (2, 120))
    assert after(90.0) == pytest.approx(spectrum(np.array([90.0]))[0], rel=0.1)
    assert after.mean_uncertainty(HIGH) < 0.3 * before.mean_uncertainty(HIGH)


def test_no_lock_is_advised_that_slow_noise_would_undo():
    ranked = Advisor(fitted(BATH), Limits(rabi=(1, 100)), Request(target=(1, 100))).suggest()
    # The bath's variance is B·c = 8.
    assert min(s.sequence.rabi for s in ranked if s.sequence.kind == "spin lock") > 9 * 8**0.5


def test_spin_locking_needs_its_range():
    with pytest.raises(InputError, match="rabi="):
        Advisor(fitted(BATH), Limits(probes="spinlock"))


def test_t1_is_asked_for_when_it_limits_the_answer_and_not_otherwise():
    qubit, made = limited_by_t1()
    plan = Advisor(reconstruct(made, BAND), LIMITS.replace(probes="t1")).plan()
    assert plan[0].sequence.name == "t1" and "upper bound" in plan[0].reason
    assert sum(len(step.times) for step in plan) == 30
    after = reconstruct(made + [qubit.measure("t1", plan[0].times)], BAND)
    assert after.t1.value == pytest.approx(4, rel=0.1)
    assert "error of T1" in Advisor(after).errands[0].reason
    assert not Advisor(reconstruct(curves(BATH), BAND, t1=1e4)).errands


@pytest.mark.parametrize("corner", [1e-9, 1.0], ids=["drifting", "steady"])
def test_records_are_asked_for_until_they_cover_what_is_too_slow_for_decays(corner):
    """The steady qubit's records show nothing but their floor, and must not be asked for again."""
    qubit = SimulatedQubit(lambda w: BATH(w) + 0.3 / np.hypot(w, corner), 0.015)
    made, asked = [qubit.measure(s, qubit.sweep(s, 30, 1.0)) for s in ("echo", "cpmg8")], []
    limits, request = LIMITS.replace(probes="record"), Request(target=(1e-7, 30))
    for _ in range(3):
        advisor = Advisor(reconstruct(made, request.target, runs=32, t1=1e4), limits, request)
        if not advisor.errands:
            break
        asked += advisor.errands
        made.append(qubit.measure("record", asked[-1].times))
    slow, fast = asked
    assert slow.sequence.name == fast.sequence.name == "record" and "too slow" in slow.reason
    assert slow.band[0] == pytest.approx(1e-7) and slow.band[1] < fast.band[0] < 2 * slow.band[1]
    for step in asked:
        assert 1000 <= len(step.times) <= 10_000 and step.times[1] > 100 * made[1].times.max()
        assert 2 * np.pi / step.times[-1] < step.band[0] / 7 < step.band[1] <= np.pi / step.times[1]
    assert advisor.estimate.constrained(1e-6) == (corner < 1)


def test_a_record_is_only_a_note_unless_it_is_allowed():
    advisor = Advisor(reconstruct(curves(BATH, (1, 8)), (1e-4, 30), runs=32), LIMITS)
    assert kinds(advisor.suggest()) == {"sweep"}
    assert "Repeat a Ramsey run every" in as_note(advisor.errands[-1])


def test_the_advised_number_of_pulses_tells_a_spin_from_a_line():
    qubit = ImperfectQubit(WEAK_BATH, 0.015, flaws=Flaws(sources=[Spin(15.0, 0.0, 1.0)]))
    made = [qubit.measure(f"cpmg{n}", exact_curve(WEAK_BATH, n)[0]) for n in (1, 2)]
    made += [qubit.measure(f"cpmg{n}", np.pi * n / 15 * np.linspace(0.7, 1.3, 40)) for n in (8, 12)]
    before = reconstruct(made, BAND)
    assert not before.sources or before.sources[0].rivals
    best = Advisor(before, LIMITS, Request(target=(12, 19))).suggest()[0]
    assert "spin" in best.settles and best.n_pulses > 24
    (source,) = reconstruct([*made, qubit.measure(best.sequence, best.times)], BAND).sources
    assert source.kind == "spin" and "line" not in source.rivals
