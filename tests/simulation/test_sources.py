"""The brute-force sources and pulse errors, against closed forms and limits."""

import numpy as np
import pytest
from scipy.special import j0

from tests.oracles import grid_attenuation
from vqns_design import Fluctuator, InputError, PulseSequence, Spin, Tone, filter_function
from vqns_design.simulation.pulse_errors import over_rotation_factor

TIMES = np.linspace(0.05, 6, 40)


@pytest.mark.parametrize("count", [2, 8, 64])
def test_a_spin_follows_taminiaus_formula(count):
    larmor, a, b = 20.0, -3.0, 4.0
    tilted, tau = np.hypot(b, larmor + a), TIMES / (2 * count)
    alpha, beta = tilted * tau, larmor * tau
    cosine = np.cos(alpha) * np.cos(beta) - (larmor + a) / tilted * np.sin(alpha) * np.sin(beta)
    depth = (b / tilted) ** 2 * (1 - np.cos(alpha)) * (1 - np.cos(beta)) / (1 + cosine)
    expected = 1 - depth * np.sin(count * np.arccos(cosine) / 2) ** 2
    assert Spin(larmor, a, b).factor(f"cpmg{count}", TIMES) == pytest.approx(expected, abs=1e-8)


def test_a_spin_beats_in_the_fid_and_dips_at_its_frequency():
    assert Spin(20, 3, 0).factor("fid", TIMES) == pytest.approx(np.cos(1.5 * TIMES))
    spin, omega = Spin(20, 3, 1), np.linspace(18, 25, 701)
    deepest = omega[spin.factor("cpmg32", 32 * np.pi / omega).argmin()]
    assert deepest == pytest.approx(spin.frequency, rel=2e-3)


@pytest.mark.parametrize("count", [0, 1, 5])
def test_a_weak_fluctuator_is_gaussian_noise_of_its_spectrum(count):
    source = Fluctuator(0.05, 3.0)
    chi = -np.log(source.factor(PulseSequence.of("cpmg", count), TIMES[10::10]))
    assert chi == pytest.approx(grid_attenuation(source.spectrum, count, TIMES[10::10]), rel=3e-3)


def test_a_strong_fluctuator_beats_under_its_envelope():
    source, beat = Fluctuator(5.0, 0.5), np.sqrt(25 - 0.25)
    expected = np.exp(-TIMES / 2) * (np.cos(beat * TIMES) + 0.5 / beat * np.sin(beat * TIMES))
    assert source.factor("fid", TIMES) == pytest.approx(expected)
    assert source.envelope("fid", TIMES) == pytest.approx(np.exp(-TIMES / 2), rel=0.11)


@pytest.mark.parametrize("name", ["fid", "echo", "cpmg16", "udd5"])
@pytest.mark.parametrize("amplitude", [0.5, 80])
def test_a_tone_gives_a_bessel_function(name, amplitude):
    sizes = [np.sqrt(filter_function(PulseSequence.parse(name), 9.0, time)) for time in TIMES]
    expected = j0(amplitude * np.ravel(sizes))
    assert Tone(9.0, amplitude).factor(name, TIMES) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("source", [Spin(2, 1, 1), Fluctuator(2, 1), Tone(2, 1)])
def test_a_factor_starts_at_1_and_has_the_shape_of_the_times(source):
    assert source.factor("udd3", 0.0) == pytest.approx(1)
    assert source.factor("cpmg4", TIMES.reshape(4, 10)).shape == (4, 10)


@pytest.mark.parametrize(
    ("kind", "sizes"), [(Spin, (0, 1, 1)), (Fluctuator, (1, -1)), (Tone, (np.nan, 1))]
)
def test_impossible_sources_are_refused(kind, sizes):
    with pytest.raises(InputError, match=kind.__name__):
        kind(*sizes)


def turned(name, excess=0.03, spread=50.0):
    return over_rotation_factor(PulseSequence.parse(name), np.array([3.0]), excess, spread)[0]


@pytest.mark.parametrize("name", ["fid", "cpmg7", "pdd4", "xy4-1", "xy16-2", "custom:0.2,0.3"])
def test_nearly_perfect_pulses_cost_nothing_at_any_detuning(name):
    assert turned(name, excess=1e-9) == pytest.approx(1)


def test_over_rotation_depends_on_the_detuning_and_the_axes():
    assert turned("echo", 0.2) == pytest.approx(np.cos(0.1 * np.pi) ** 2, abs=0.005)
    assert turned("cpmg64", spread=0) == pytest.approx(1)
    # CPMG turns about an axis within ε/2 of the state, so its loss does not grow with N.
    angle = 0.03 * np.pi
    assert 1 - turned("cpmg64", spread=200) == pytest.approx(angle**2 / 8, rel=0.2)
    # On resonance each XY4 block leaves a turn of ε² about z, which XY8 undoes.
    assert turned("xy4-100", spread=0) == pytest.approx(np.cos(100 * angle**2), abs=0.01)
    assert turned("xy8-50", spread=0) > 0.99
    same_timing = PulseSequence.custom(PulseSequence.parse("cpmg6").positions)
    assert turned(same_timing.name) == pytest.approx(turned("cpmg6"))
