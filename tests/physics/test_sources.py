"""The closed forms of the sources, against plain products of matrix exponentials."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from vqns_design import Lorentzians, PulseSequence
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.probes import Probes
from vqns_design.physics.sources import fluctuator_factor, spin_factor, tone_factor

X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
NAMES = ["fid", "echo", "cpmg2", "cpmg3", "cpmg8", "cpmg21", "xy8-2", "udd4", "pdd3"]
RATES = st.floats(-3, 4).map(np.exp)
EXAMPLES = settings(derandomize=True, deadline=None, max_examples=15)


def ours(source, name, time, *parameters):
    probes = Probes([(Decoupling(PulseSequence.parse(name)), np.array([0, time]))])
    start, value = probes.factor(source, *np.array(parameters, dtype=float)[:, None])[0]
    assert start == pytest.approx(1)
    return value


def product(name, generator, start):
    total = np.eye(2)
    for index, interval in enumerate(PulseSequence.parse(name).intervals):
        total = expm(interval * generator((start + index) % 2)) @ total
    return total


@pytest.mark.parametrize("name", NAMES)
@EXAMPLES
@given(RATES, RATES, st.floats(0, 3))
def test_a_spin(name, idle, coupled, tilt):
    fields = idle * Z, coupled * (np.cos(tilt) * Z + np.sin(tilt) * X)
    first, second = (product(name, lambda state: -0.5j * fields[state], k) for k in (0, 1))
    expected = np.trace(first @ second.conj().T).real / 2
    assert ours(spin_factor, name, 1, idle, coupled, tilt) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", NAMES)
@EXAMPLES
@given(RATES, RATES)
def test_a_fluctuator(name, coupling, rate):
    for gamma in (rate, coupling):
        jumps = gamma * (X - np.eye(2))
        total = product(name, lambda s, jumps=jumps: jumps - 1j * (-1) ** s * coupling * Z, 0)
        found = ours(fluctuator_factor, name, 1, coupling, gamma)
        assert found == pytest.approx(total.sum().real / 2, abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
@EXAMPLES
@given(RATES, RATES)
def test_a_tone(name, omega, amplitude):
    edges = np.append(0, np.cumsum(PulseSequence.parse(name).intervals))
    phases = np.linspace(0, 2 * np.pi, 400, endpoint=False)[:, None]
    gained = np.diff(np.sin(omega * edges + phases)) @ (-1.0) ** np.arange(len(edges) - 1)
    expected = np.cos(amplitude / omega * gained).mean()
    assert ours(tone_factor, name, 1, omega, amplitude) == pytest.approx(expected, abs=1e-7)


def test_a_fast_fluctuator_is_gaussian_noise_even_under_very_many_pulses():
    coupling, rate = 100.0, 1e4
    expected = Lorentzians([coupling**2 / (2 * rate)], [0], [2 * rate]).coherence("cpmg4096", 1)
    assert ours(fluctuator_factor, "cpmg4096", 1, coupling, rate) == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("count", [7, 8])
def test_exact_resonance_is_no_special_case(count):
    name, omega = f"cpmg{count}", np.pi * count
    for source, rest in ((tone_factor, [3.0]), (spin_factor, [omega, 0.2])):
        at, near = (ours(source, name, time, omega, *rest) for time in (1, 1 + 1e-7))
        assert at == pytest.approx(near, abs=1e-5) and at < 0.5
