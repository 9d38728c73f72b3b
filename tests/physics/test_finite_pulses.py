import mpmath
import pytest

from tests.oracles import exact_kernel, exact_positions, simulate_spin
from vqns_design import Lorentzians, PulseSequence


@pytest.mark.parametrize(
    ("name", "center", "duty"),
    [("cpmg8", 25.0, 0.9), ("xy8-1", 25.0, 0.75), ("udd4", 70.0, 0.9)],
)
def test_finite_pulses_match_a_simulated_spin_where_ideal_ones_do_not(name, center, duty):
    ideal = PulseSequence.parse(name)
    finite = ideal.with_pulse_width(duty * ideal.tightest_spacing)
    # Noise weak enough for the filter function, which is of second order, to hold: χ = 0.1.
    rate = 2.0
    height = 0.1 / Lorentzians([1], [center], [rate]).attenuation(finite, 1.0)
    truth, error = simulate_spin(finite, 1.0, height * rate, rate, center, trajectories=8000)
    spectrum, tolerance = Lorentzians([height], [center], [rate]), 0.002 + 3 * error
    assert spectrum.coherence(finite, 1.0) == pytest.approx(truth, abs=tolerance)
    assert abs(spectrum.coherence(ideal, 1.0) - truth) > 1.5 * tolerance


@pytest.mark.parametrize(
    ("name", "family", "count"),
    [("echo", "cpmg", 1), ("cpmg7", "cpmg", 7), ("xy16-1", "cpmg", 16), ("pdd3", "pdd", 3)],
)
def test_short_pulses_tend_to_ideal_ones(name, family, count):
    height, center, width = 2.0, 40.0, 3.0
    with mpmath.workdps(40):
        kernel = exact_kernel(exact_positions(family, count), mpmath.mpc(width, -center))
    ideal, sequence = height * width * float(kernel.real), PulseSequence.parse(name)
    spectrum = Lorentzians([height], [center], [width])
    gaps = [
        abs(spectrum.attenuation(sequence.with_pulse_width(length), 1.0) / ideal - 1)
        for length in (1e-2, 1e-4, 1e-6)
    ]
    assert gaps[0] > 10 * gaps[1] > 100 * gaps[2] and gaps[2] < 1e-4
