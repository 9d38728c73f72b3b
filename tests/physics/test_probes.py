"""Trains and spin locks, against their members, their filter, and exact evolution."""

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import lorentzian_sum
from vqns_design import Lorentzians, PulseSequence
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.physics.lorentzians import line_variances
from vqns_design.physics.protocols import SpinLock, Train
from vqns_design.physics.sources import fluctuator_factor, spin_factor, tone_factor

X, Z, ONE = np.array([[0.0, 1], [1, 0]]), np.diag([1.0, -1]), np.eye(2)
ABOUT_X, ABOUT_Z = np.cross(np.eye(3), [1, 0, 0]), np.cross(np.eye(3), [0, 0, 1])
TRAINS = ["cpmg@0.5s", "cpmg@0.3s", "xy4@0.5s", "xy8@0.5s", "xy16@0.2s", "xy8@0.5s+0.3s"]
POLES = np.array([1e-6, 0.3, 40, 0.01 - 5j, 1e-7 - 2j * np.pi, 1e-4 - 6j * np.pi, 1 - 300j])


def probes_of(*curves):
    return Probes((experiment_of(sequence), np.atleast_1d(times)) for sequence, times in curves)


def trains_and_members(width):
    trains = [PulseSequence.parse(name).with_pulse_width(width) for name in TRAINS]
    counts = [train.n_pulses * np.array([0, 1, 2, 3, 25]) for train in trains]
    pairs = list(zip(trains, counts, strict=True))
    members = [(train.member(n), train.times_of(n)) for train, own in pairs for n in own]
    return probes_of(*((train, train.times_of(own)) for train, own in pairs)), probes_of(*members)


@pytest.mark.parametrize("width", [0, 0.05])
def test_each_point_of_a_train_has_the_kernel_of_its_member(width):
    found, expected = (probes.kernel(POLES, slope=True) for probes in trains_and_members(width))
    assert found.value == pytest.approx(expected.value, rel=1e-6, abs=1e-12)
    assert found.slope == pytest.approx(expected.slope, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("source", "values"),
    [(spin_factor, (6.0, 6.5, 0.1)), (tone_factor, (6.2, 0.3)), (fluctuator_factor, (1.5, 0.4))],
)
def test_and_the_factors_of_its_member(source, values):
    found, expected = (p.factor(source, *np.c_[list(values)]) for p in trains_and_members(0))
    assert found == pytest.approx(expected, abs=1e-9) and np.ptp(expected) > 0.5


@given(st.floats(0.1, 60), st.floats(0, 40), st.floats(0.2, 10), st.floats(0.05, 5))
def test_a_lock_has_the_filter_of_an_fid_moved_to_its_rabi_frequency(rabi, center, width, time):
    omega = np.append(np.arange(0, 400, 0.02), np.geomspace(400, 1e5, 300))
    shifted = sum(np.sinc((omega + s * rabi) * time / (2 * np.pi)) ** 2 for s in (-1, 1)) / 2
    spectrum = lorentzian_sum([1.0], [center], [width])(omega)
    expected = np.trapezoid(spectrum * time**2 * shifted, omega) / (2 * np.pi)
    found = Lorentzians(1, center, width).attenuation(SpinLock.at(rabi), time)
    assert found == pytest.approx(expected, rel=2e-3)


def test_interleaved_locks_and_trains_keep_their_own_settings():
    sequences = [SpinLock.at(3), Train.at("cpmg", 0.5), SpinLock.at(9), Train.at("cpmg", 0.25)]
    curves = [(sequence, np.array([1.0, 2.0])) for sequence in [*sequences, sequences[0]]]
    apart = np.hstack([probes_of(curve).kernel(POLES).value for curve in curves])
    assert probes_of(*curves).kernel(POLES).value == pytest.approx(apart)


def locked(source, rabi, times, *values):
    return probes_of((SpinLock.at(rabi), times)).factor(source, *np.c_[list(values)])[0]


@pytest.mark.parametrize(("a", "b"), [(0.5, 1.0), (4.0, 1.0), (-3.0, 2.0)])
@pytest.mark.parametrize("detuning", [0, 0.4, -8])
def test_a_spin_under_a_lock_follows_the_pair_s_exact_evolution(a, b, detuning):
    larmor, times = 20.0, np.linspace(0, 12, 37)
    rabi = np.hypot(larmor + a / 2, b / 2) + detuning
    hamiltonian = np.kron(rabi * X / 2, ONE) + np.kron(ONE, larmor * Z / 2)
    hamiltonian += np.kron(np.diag([0, 1]), (a * Z + b * X) / 2)
    turns, along = scipy.linalg.expm(-1j * times[:, None, None] * hamiltonian), np.kron(X, ONE)
    exact = np.trace(turns @ along @ turns.conj().mT @ along, axis1=1, axis2=2).real / 4
    values = larmor, np.hypot(larmor + a, b), np.arctan2(b, larmor + a)
    assert locked(spin_factor, rabi, times, *values) == pytest.approx(exact, abs=0.03)


@pytest.mark.parametrize("frequency", [20, 20.5, 15, 0.5])
def test_a_tone_under_a_lock_follows_the_bloch_equations(frequency):
    rabi, amplitude, step = 20.0, 1.0, 0.004
    phases, state, exact = np.arange(8) * np.pi / 4, np.tile([1.0, 0, 0], (8, 1)), []
    times = step * np.arange(2000)
    for time in times:
        exact.append(state[:, 0].mean())
        beta = amplitude * np.cos(frequency * (time + step / 2) + phases)
        turn = step * np.c_[np.full(8, rabi), np.zeros(8), beta]
        state = scipy.spatial.transform.Rotation.from_rotvec(turn).apply(state)
    assert locked(tone_factor, rabi, times, frequency, amplitude) == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("rate", [0.01, 1, 10, 100])
def test_a_fluctuator_under_a_lock_follows_its_master_equation(rate):
    rabi, coupling, times = 20.0, 4.0, np.linspace(0, 8, 41)
    generator = np.kron(ONE, rabi * ABOUT_X) + np.kron(Z, coupling * ABOUT_Z)
    generator += np.kron(rate * (X - ONE), np.eye(3))
    start = np.tile([1.0, 0, 0], 2)
    exact = start @ scipy.linalg.expm(times[:, None, None] * generator) @ start / 2
    found = locked(fluctuator_factor, rabi, times, coupling, rate)
    assert found == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("tail", [-1, 0, 1])
def test_the_variance_below_a_frequency_is_the_integral_of_the_spectrum(tail):
    spectrum, omega = Lorentzians([2, 5], [0, 7], [0.5, 0.2], tail), np.linspace(0, 12, 12001)
    expected = scipy.integrate.cumulative_trapezoid(spectrum(omega), omega)[999::1000] / np.pi
    assert line_variances(spectrum.lines, omega[1000::1000]).sum(0) == pytest.approx(expected, 1e-4)
