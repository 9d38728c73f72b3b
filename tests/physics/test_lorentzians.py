import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import exact_kernel, exact_positions, grid_attenuation, lorentzian_sum
from vqns_design.errors import InputError
from vqns_design.physics.lorentzians import Lorentzians
from vqns_design.physics.sequences import PulseSequence


@pytest.mark.parametrize(
    ("name", "expected"),
    [("fid", 0.283833821), ("echo", 0.084045620), ("cpmg4", 0.009962161), ("udd4", 0.011676286)],
)
def test_reference_values_of_a_bath(name, expected):
    assert Lorentzians([0.5], [0], [2]).attenuation(name, 1.0) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("count", "expected"),
    [(1, 0.5522103946), (2, 0.4696257840), (3, 0.2314145837), (8, 0.0126703155)],
)
def test_reference_values_of_a_line(count, expected):
    chi = Lorentzians([1], [3], [1]).attenuation(f"cpmg{count}", 2.0)
    assert chi == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("family", "count"),
    [("cpmg", n) for n in (0, 1, 2, 7, 256, 1023, 1024)] + [("udd", 5), ("udd", 1024), ("pdd", 63)],
)
def test_attenuation_and_jacobian_match_mpmath(family, count):
    resonance = np.pi * max(count, 1)
    centers = [0, 0.3, 0.2 * resonance, resonance, resonance + 0.6, resonance + 2 * np.pi]
    centers += [3 * resonance, 4 * resonance, 7.37 * resonance]
    widths = [1e-4, 1, 1e4] if count > 1000 else [1e-4, 1e-2, 1, 1e2, 1e4]
    grid = [(center, width) for center in centers for width in widths]
    sequence = PulseSequence.of(family, count)
    jacobian = Lorentzians(np.ones(len(grid)), *np.transpose(grid)).jacobian(sequence, [1.0])
    with mpmath.workdps(70):
        positions, step = exact_positions(family, count), mpmath.mpf("1e-25")
        for (center, width), found in zip(grid, jacobian[..., 0], strict=True):
            z = mpmath.mpc(width, -center)
            value = exact_kernel(positions, z)
            slope = (exact_kernel(positions, z + step) - value) / step
            chi = Lorentzians([1], [center], [width]).attenuation(sequence, 1.0)
            assert [chi, found[0]] == pytest.approx([float(width * value.real)] * 2, 1e-6, 0)
            gradient = np.array([width * slope.imag, value.real + width * slope.real], float)
            assert np.abs(found[1:3] - gradient).max() < 1e-6 * np.abs(gradient).max()


@pytest.mark.parametrize("tail", [-1, 0, 0.4, 1])
@pytest.mark.parametrize("center", [0, 0.5, 9])
def test_tails_agree_with_integrating_the_spectrum(tail, center):
    spectrum = Lorentzians([1.3], [center], [1.1], [tail])
    for count in (0, 1, 4):
        expected = grid_attenuation(spectrum, count, [0.7, 2.0])
        found = spectrum.attenuation(PulseSequence.of("cpmg", count), [0.7, 2.0])
        assert found == pytest.approx(expected, rel=2e-3)


def test_spectrum_is_the_papers_and_a_full_tail_falls_as_the_fourth_power():
    omega = np.linspace(-20, 20, 41)
    lines = ([1, 2], [0, 5], [1, 0.3])
    assert Lorentzians(*lines)(omega) == pytest.approx(lorentzian_sum(*lines)(omega))
    steep = Lorentzians([1], [1], [1], [1])
    assert steep(1e3) / steep(1e4) == pytest.approx(1e4, rel=1e-4)


@pytest.mark.parametrize("name", ["fid", "cpmg3", "xy8-2", "udd4"])
@pytest.mark.parametrize("width", [0, 0.02])
def test_jacobian_with_tails_and_finite_pulses_matches_differences(name, width):
    sequence, line = PulseSequence.parse(name).with_pulse_width(width), np.array([2, 7, 1.5, 0.6])
    jacobian = Lorentzians(*line).jacobian(sequence, [1.0, 3.0])[0]
    for step, found in zip(1e-5 * np.eye(4), jacobian, strict=True):
        up, down = (Lorentzians(*line + s).attenuation(sequence, [1, 3]) for s in (step, -step))
        assert found == pytest.approx((up - down) / 2e-5, rel=1e-5)


@given(st.integers(1, 40), st.floats(0, 300), st.floats(1e-3, 1e3), st.floats(-9, 9))
def test_neither_the_unit_of_time_nor_the_formula_matters(count, center, width, exponent):
    k, cpmg = 10**exponent, PulseSequence.of("cpmg", count)
    scaled = Lorentzians([1 / k], [center / k], [width / k])
    by_recurrence = scaled.attenuation(PulseSequence.custom(cpmg.positions), k)
    expected = Lorentzians([1], [center], [width]).attenuation(cpmg, 1.0)
    assert by_recurrence == pytest.approx(expected, rel=1e-7, abs=0)


def test_nothing_decays_in_no_time():
    for name in ("fid", "cpmg8", "udd3"):
        sequence = PulseSequence.parse(name).with_pulse_width(0.01)
        assert Lorentzians([1], [2], [3]).attenuation(sequence, [0.0]) == 0


@pytest.mark.parametrize(
    "lines", [([1], [1], [0]), ([-1], [1], [1]), ([1, 2], [1], [1]), ([np.nan], [1], [1])]
)
def test_impossible_lines_are_refused(lines):
    with pytest.raises(InputError):
        Lorentzians(*lines)
