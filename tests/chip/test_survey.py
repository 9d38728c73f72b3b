"""The numbers by which qubits are compared, and what is called an outlier or a shared line."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import theilslopes

from vqns_design import Peak, PulseSequence
from vqns_design.analysis.comparing.outliers import find_outliers
from vqns_design.analysis.comparing.portrait import UPPER_BOUND, Portrait, _exponent, rung_frequency
from vqns_design.analysis.comparing.shared_lines import find_shared_lines
from vqns_design.analysis.comparing.survey import Survey
from vqns_design.inference.intervals import Interval
from vqns_design.simulation.chip import SHARED_LINE, simulated_chip

FIRST, RUNGS = 40, 20


def portrait(level=1.0, t2=1.0, lines=(), spread=1.05, verdict="good"):
    values = level * np.ones(RUNGS)
    levels = np.column_stack([values, values / spread, values * spread, values > 0, values < 0])
    peaks = tuple(Peak(at, at / 500, at / 50, 0, 1, 0.1, 1, 0.1, 1.0) for at in lines)
    times = Interval(t2, t2 / spread, t2 * spread)
    return Portrait(verdict, (), times, None, peaks, (), FIRST, levels)


def test_the_shipped_chip_shows_what_was_simulated(copy_of_shipped):
    survey, qubits = copy_of_shipped().survey("40kHz", executor=1), simulated_chip(12)
    assert {outlier.qubit for outlier in survey.outliers} == {"q5"}
    (line,) = survey.shared_lines
    assert line.frequency == pytest.approx(SHARED_LINE, rel=0.01)
    assert line.qubits == tuple(name for name, qubit in qubits.items() if qubit.spectrum.line)
    for name in ("q0", "q1", "q5"):
        own, qubit = survey.portraits[name], qubits[name]
        t2 = brentq(
            lambda t, q=qubit: q.coherence("echo", [t])[0] - np.exp(-1), 5e-6, 1e-4, xtol=1e-8
        )
        slope = theilslopes(np.log(qubit.spectrum(survey.omega)), np.log(survey.omega)).slope
        assert own.t2.value == pytest.approx(t2, rel=0.04)
        assert own.exponent.value == pytest.approx(-slope, abs=0.1)
        assert survey.level(name).value == pytest.approx(qubit.spectrum(survey.frequency), rel=0.15)


def test_an_outlier_must_be_sure_trusted_and_worse():
    rng = np.random.default_rng(0)
    chip = {f"q{k}": portrait(*np.exp(0.1 * rng.normal(size=2))) for k in range(20)}
    chip["noisy"] = portrait(np.where(np.arange(RUNGS) >= 15, 6, 1))
    chip["short"], chip["quiet"] = portrait(t2=0.3), portrait(0.1, 5)
    chip["vague"], chip["poor"] = portrait(6, 0.3, spread=5), portrait(6, 0.3, verdict="poor")
    noisy, short = find_outliers(chip)
    assert (noisy.qubit, noisy.quantity, short.qubit, short.quantity) == (
        "noisy",
        "S",
        "short",
        "T2",
    )
    assert noisy.ratio == pytest.approx(6, rel=0.1)
    assert noisy.band == pytest.approx(rung_frequency(np.array([55, 59])))
    assert not find_outliers({name: chip[name] for name in ("q0", "q1", "noisy")})


@pytest.mark.parametrize("count", [6, 30, 156])
def test_chance_alone_seldom_gives_an_outlier_or_a_shared_line(count):
    rng, (low, high) = np.random.default_rng(count), np.log(rung_frequency(np.array([40, 60])))

    def chip():
        return {
            f"q{k}": portrait(*np.exp(0.3 * rng.normal(size=2)), np.exp(rng.uniform(low, high, 1)))
            for k in range(count)
        }

    chips = [chip() for _ in range(40)]
    assert np.mean([bool(find_shared_lines(own)) for own in chips]) <= 0.1
    assert np.mean([len(find_outliers(own)) for own in chips]) < max(0.004 * count, 0.15)
    planted = chips[0] | {f"p{k}": portrait(lines=[1e5 * (1 + k / 1000)]) for k in range(12)}
    assert set(find_shared_lines(planted)[0].qubits) >= {f"p{k}" for k in range(12)}


def test_a_qubit_is_not_typical_where_it_alone_is_constrained():
    chip = {name: portrait() for name in "abc"} | {"fast": replace(portrait(9), first=FIRST + 3)}
    ratios = Survey(list(chip), chip, {}, PulseSequence.parse("echo")).ratios[-1]
    assert (ratios[3:-3] == 9).all() and np.isnan(ratios[-3:]).all()


def test_an_upper_bound_makes_no_outlier_of_s():
    bounded = portrait(6, t2=0.3)
    bounded.levels[:, UPPER_BOUND] = True
    chip = {name: portrait() for name in "abcde"} | {"short T1": bounded}
    assert [(o.qubit, o.quantity) for o in find_outliers(chip)] == [("short T1", "T2")]


@pytest.mark.parametrize(("first_bounded", "hertz"), [(RUNGS, 1e5), (6, 2e4), (0, 1e5)])
def test_s_is_quoted_where_it_is_more_than_an_upper_bound_if_it_can_be(first_bounded, hertz):
    chip = {name: portrait() for name in "abc"}
    for own in chip.values():
        own.levels[first_bounded:, UPPER_BOUND] = True
    survey = Survey(list(chip), chip, {}, PulseSequence.parse("echo"))
    assert survey.frequency == pytest.approx(2 * np.pi * hertz)


def test_a_typical_qubit_is_no_outlier_where_only_quiet_ones_join_it():
    chip = {f"q{k}": portrait() for k in range(20)}
    chip |= {f"quiet{k}": replace(portrait(0.3), first=FIRST - 3) for k in range(5)}
    assert not find_outliers(chip | {"typical": replace(portrait(), first=FIRST - 3)})


def test_unrelated_lines_that_crowd_into_an_octave_are_not_shared():
    rng = np.random.default_rng(0)
    chips = [
        {f"q{k}": portrait(lines=[1e5 * 2 ** rng.random()]) for k in range(60)} for _ in range(30)
    ]
    assert np.mean([bool(find_shared_lines(own)) for own in chips]) <= 0.1
    planted = chips[0] | {f"p{k}": portrait(lines=[1.4e5]) for k in range(12)}
    assert find_shared_lines(planted)[0].frequency == pytest.approx(1.4e5, rel=0.01)


def test_the_exponent_comes_from_neither_relaxation_nor_peaks():
    def exponent(constrained, peaks=()):
        """Of 1/f noise that sinks below the floor of an unknown T1 at ω = 10."""
        estimate = SimpleNamespace(
            band=(1, 1000),
            peaks=peaks,
            constrained=constrained,
            is_upper_bound=lambda omega: omega > 10,
            samples=lambda omega: np.outer([0.9, 1, 1.1], np.maximum(1 / omega, 0.1)),
        )
        return _exponent(estimate)

    assert exponent(lambda omega: omega > 0).value == pytest.approx(1)
    assert exponent(lambda omega: omega > 8) is None
    assert exponent(lambda omega: (omega < 1.2) | (omega > 8)) is None
    broad = Peak(4, 0.1, 1.5, 0.1, 1, 0.1, 1, 0.1, 1.0)
    assert exponent(lambda omega: omega < 7, [broad]) is None
