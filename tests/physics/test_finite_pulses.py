import numpy as np
import pytest

from tests.oracles import simulate_spin
from vqns_design import Lorentzians, PulseSequence


@pytest.mark.parametrize(
    ("name", "center", "duty"), [("cpmg8", 25.0, 0.3), ("xy8-1", 25.0, 0.75), ("udd4", 15.0, 0.75)]
)
def test_finite_pulses_match_a_simulated_spin_where_ideal_ones_do_not(name, center, duty):
    ideal = PulseSequence.parse(name)
    finite = ideal.with_pulse_width(duty * ideal.tightest_spacing)
    variance, rate = 8.0, 2.0
    truth, error = simulate_spin(finite, 1.0, variance, rate, center, trajectories=8000)
    spectrum = Lorentzians([variance / rate], [center], [rate])
    assert spectrum.coherence(finite, 1.0) == pytest.approx(truth, abs=0.01 + 3 * error)
    if name == "xy8-1":
        assert abs(spectrum.coherence(ideal, 1.0) - truth) > 0.03


def test_short_pulses_tend_to_ideal_ones():
    spectrum = Lorentzians([1, 2], [0, 40], [1, 3])
    for name in ("echo", "cpmg7", "xy16-1", "pdd3"):
        ideal, times = PulseSequence.parse(name), np.array([0.5, 2.0])
        nearly = spectrum.attenuation(ideal.with_pulse_width(1e-8), times)
        assert nearly == pytest.approx(spectrum.attenuation(ideal, times), rel=1e-5)
