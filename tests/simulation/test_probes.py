"""Simulated trains, spin locks and T1 curves, against closed forms and plain sequences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.synthetic import BATH
from vqns_design import (
    Flaws,
    Fluctuator,
    ImperfectQubit,
    InputError,
    Lorentzians,
    PulseSequence,
    SimulatedQubit,
    Spin,
    Tone,
    attenuation_by_quadrature,
    filter_function,
)
from vqns_design.physics.protocols import SpinLock, Train
from vqns_design.simulation.pulse_errors import over_rotation_factor

SOURCES = (Spin(30, 2, 3), Fluctuator(2, 1), Tone(31, 1.5))
TIMES = np.linspace(0, 6, 13)


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    name=st.sampled_from(["cpmg@1s", "xy4@1s", "xy8@1s", "xy16@1s", "xy4@1s+0.37s"]),
    width=st.sampled_from([0, 1e-4, 0.3, 1]),
    center=st.one_of(decades(-1, 2), st.sampled_from([np.pi, 3 * np.pi, 2 * np.pi])),
    breadth=decades(-4, 2),
)
def test_a_train_agrees_with_the_closed_form(name, width, center, breadth):
    train = PulseSequence.parse(name).with_pulse_width(width)
    times = train.times_of(train.n_pulses * np.array([0, 1, 2, 7, 100, 501]))
    line = Lorentzians([1], [center], [breadth])
    found = attenuation_by_quadrature(line, train, times)
    assert found == pytest.approx(line.attenuation(train, times), rel=1e-5, abs=0)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    rabi=decades(-2, 4),
    ratio=st.one_of(decades(-2, 2), st.sampled_from([0, 1])),
    breadth=decades(-5, 1),
)
def test_a_lock_agrees_with_the_closed_form(rabi, ratio, breadth):
    line, lock = Lorentzians([1], [ratio * rabi], [breadth * rabi]), SpinLock.at(rabi)
    times = np.geomspace(1e-3, 1e3, 7)
    found = attenuation_by_quadrature(line, lock, times)
    assert found == pytest.approx(line.attenuation(lock, times), rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("spectrum", "counts"),
    [
        (lambda w: 1 / w, [1, 2, 7, 300]),
        (lambda w: w**-2.9, [1, 2, 7, 300]),
        (lambda w: w**-4.5, [2, 300]),
        (lambda w: np.exp(-(((w - 95) / 0.2) ** 2)), [1, 2, 7, 300]),
    ],
)
def test_each_point_of_a_train_is_its_plain_sequence(spectrum, counts):
    plain = [attenuation_by_quadrature(spectrum, f"cpmg{n}", n / 10) for n in counts]
    found = attenuation_by_quadrature(spectrum, "cpmg@0.1s", np.divide(counts, 10))
    assert found == pytest.approx(plain, rel=1e-5, abs=0)


def test_a_long_lock_decays_at_half_the_spectrum_and_half_the_relaxation():
    qubit = SimulatedQubit(lambda w: 1e3 * (w * w + 1) ** -1.5, t1=500.0)
    rate = -np.log(qubit.coherence(SpinLock.at(100), 2000.0)) / 2000
    chi_of_slow_noise = 1e3 / np.pi / 100**2
    assert rate == pytest.approx(1e-3 / 2 + 1 / 1000 + chi_of_slow_noise / 2000, rel=1e-3)


@pytest.mark.parametrize("name", ["fid", "spinlock@0.5Hz"])
@pytest.mark.parametrize("exponent", [0.9, 1.0, 1.3])
def test_a_cut_off_is_found_however_far_below_the_filter(name, exponent):
    def attenuation(cut_off):
        return attenuation_by_quadrature(lambda w: np.hypot(w, cut_off) ** -exponent, name, 1.0)

    omega = np.geomspace(1e-24, 1e-1, 20_000)
    added = np.hypot(omega, 1e-17) ** -exponent - np.hypot(omega, 1e-5) ** -exponent
    static = np.trapezoid(added * omega, np.log(omega)) * filter_function(name, 1e-4, 1.0)
    assert attenuation(1e-17) - attenuation(1e-5) == pytest.approx(static / (2 * np.pi), rel=1e-4)


def test_a_lock_under_unbounded_slow_noise_is_refused():
    with pytest.raises(InputError, match="cut-off"):
        attenuation_by_quadrature(lambda w: 1 / w, "spinlock@1Hz", 1.3)


@pytest.mark.parametrize("name", ["cpmg@0.1s", "xy8@0.1s", "xy4@0.1s+0.03s"])
def test_a_flawed_train_is_its_plain_sequences(name):
    flaws = Flaws(SOURCES, pulse_loss=0.01, over_rotation=0.05, detuning_spread=9)
    qubit, train = ImperfectQubit(BATH, t1=9.0, flaws=flaws), PulseSequence.parse(name)
    counts = train.n_pulses * np.array([0, 1, 2, 5])
    times = train.times_of(counts)
    for curve in (qubit.coherence, qubit.envelope):
        plain = [curve(train.member(n), time) for n, time in zip(counts, times, strict=True)]
        assert curve(train, times) == pytest.approx(plain, rel=1e-4)


def test_sources_and_pulse_errors_feel_block_gaps():
    gapped, time = PulseSequence.parse("xy4-3+0.2s"), np.array([1.9])
    same = PulseSequence.custom(np.cumsum(gapped.intervals_at(time))[:-1] / time)
    for source in SOURCES:
        assert source.factor(gapped, time) == pytest.approx(source.factor(same, time))
        assert source.factor(gapped, time) != pytest.approx(source.factor("xy4-3", time))
    assert over_rotation_factor(gapped, time, 1e-9, 50) == pytest.approx(1)


def test_a_resonant_tone_nutates_a_locked_qubit():
    found = Tone(300, 2).factor(SpinLock.at(300), TIMES)
    assert found == pytest.approx(np.cos(TIMES), abs=5e-3)


def test_a_slow_tone_tilts_the_lock():
    detunings = 4 * np.cos(np.linspace(0, np.pi, 200, endpoint=False))[:, None]
    rates = np.hypot(5, detunings)
    expected = np.mean(1 - (detunings / rates) ** 2 * (1 - np.cos(rates * TIMES)), axis=0)
    assert Tone(1e-5, 4).factor(SpinLock.at(5), TIMES) == pytest.approx(expected, abs=1e-4)


def test_a_spin_trades_flips_with_a_lock_at_its_frequency():
    spin = Spin(300, 1, 2)
    found = spin.factor(SpinLock.at(spin.frequency), TIMES)
    assert found == pytest.approx(np.cos(TIMES / 2) ** 2, abs=0.01)


def test_under_a_strong_lock_a_fluctuator_is_gaussian():
    source, lock = Fluctuator(1, 20), SpinLock.at(50)
    expected = attenuation_by_quadrature(source.spectrum, lock, TIMES)
    assert -np.log(source.factor(lock, TIMES)) == pytest.approx(expected, rel=2e-3)


def test_a_t1_curve_feels_only_relaxation():
    flaws = Flaws(SOURCES, pulse_loss=0.1, over_rotation=0.1, strength_spread=0.5)
    qubit = ImperfectQubit(BATH, 0, t1=2.0, flaws=flaws)
    assert qubit.measure("t1", TIMES).coherence == pytest.approx(np.exp(-TIMES / 2))
    assert qubit.decay_time("t1", 1e-3, np.exp(-1)) == pytest.approx(2, rel=0.1)
    with pytest.raises(InputError, match="never relaxes"):
        SimulatedQubit(BATH).sweep("t1", 5, 1)


@pytest.mark.parametrize("name", ["cpmg@0.01s", "xy8@0.02s+1ms", "spinlock@20Hz", "t1"])
@pytest.mark.parametrize("guess", [1e-6, 1e6])
def test_a_sweep_covers_the_decay_in_playable_times(name, guess):
    qubit = ImperfectQubit(BATH, 0, t1=20.0, flaws=Flaws([Fluctuator(2, 1)]))
    curve = qubit.measure(name, qubit.sweep(name, 8, guess))
    assert curve.coherence[0] > 0.5 and 0.03 < curve.coherence[-1] < 0.05
    if isinstance(curve.sequence, Train):
        assert curve.times == pytest.approx(curve.sequence.snap(curve.times))
