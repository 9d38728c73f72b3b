import filter_functions as ff
import numpy as np
import pytest
import qctrlopencontrols as qctrl
from scipy.integrate import quad

from tests.oracles import grid_attenuation
from vqns_design.errors import InputError
from vqns_design.physics.filters import filter_function
from vqns_design.physics.lorentzians import Lorentzians
from vqns_design.physics.quadrature import attenuation_by_quadrature
from vqns_design.physics.sequences import PulseSequence

X, Y, Z = ff.util.paulis[1:]


def control_pulse(sequence, width):
    """The sequence as rectangular drives over t = 1, with noise on σz/2."""
    durations, drive_x, drive_y = [], [], []
    for index, interval in enumerate(sequence.intervals):
        pulses_touched = (index > 0) + (index < sequence.n_pulses)
        durations += [interval - pulses_touched * width / 2, width]
        phase = sequence.phases[index] if index < sequence.n_pulses else 0
        drive_x += [0, np.pi / width * np.cos(phase)]
        drive_y += [0, np.pi / width * np.sin(phase)]
    controls = [[X / 2, drive_x[:-1]], [Y / 2, drive_y[:-1]]]
    noise = [[Z / 2, np.ones(len(durations) - 1)]]
    return ff.PulseSequence(controls, noise, durations[:-1], ff.Basis.pauli(1))


@pytest.mark.parametrize("name", ["fid", "echo", "cpmg6", "udd5", "pdd4", "xy4-3", "xy16-2"])
@pytest.mark.parametrize("width", [0, 0.02])
def test_filter_matches_the_filter_functions_package(name, width):
    sequence = PulseSequence.parse(name).with_pulse_width(width)
    omega = np.concatenate([np.linspace(0.1, 300, 97), np.pi * np.array([1, 6, 12, 32, 50])])
    control = control_pulse(sequence, width or 1e-9).get_control_matrix(omega)[0]
    # Noise along y and z dephases a qubit prepared along x.
    expected = 2 * (np.abs(control[2:]) ** 2).sum(0)
    assert filter_function(sequence, omega, 1.0) == pytest.approx(expected, rel=1e-5, abs=1e-10)


def test_attenuation_is_twice_the_infidelity_of_filter_functions():
    spectrum, sequence = Lorentzians([1], [9], [2]), PulseSequence.parse("udd4")
    omega = np.geomspace(1e-3, 3e3, 20000)
    infidelity = ff.infidelity(control_pulse(sequence, 1e-8), 2 * spectrum(omega), omega)
    assert spectrum.attenuation(sequence, 1.0) == pytest.approx(2 * infidelity[0], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("cpmg7", qctrl.new_cpmg_sequence),
        ("udd7", qctrl.new_uhrig_sequence),
        ("pdd7", qctrl.new_periodic_sequence),
    ],
)
def test_positions_match_open_controls(name, make):
    assert PulseSequence.parse(name).positions == pytest.approx(make(1.0, 7).offsets)


def test_filter_is_finite_at_its_removable_singularities():
    assert filter_function("fid", 0.0, 2.0) == pytest.approx(4)
    assert filter_function("cpmg8", 0.0, 2.0) == 0
    peaks = filter_function("cpmg8", 8 * np.pi * np.array([1, 3]), 1.0)
    assert peaks == pytest.approx(4 / (np.pi * np.array([1, 3])) ** 2)


@pytest.mark.parametrize("name", ["fid", "echo", "cpmg5", "cpmg128", "udd12", "xy8-2"])
@pytest.mark.parametrize("width", [0, 1e-3])
def test_quadrature_agrees_with_the_closed_form(name, width):
    sequence = PulseSequence.parse(name).with_pulse_width(width)
    spectrum = Lorentzians([50, 1, 300, 40], [0, 9, 50, 900], [1e-3, 4, 0.01, 2])
    times = [0, 0.3, 1.0, 8.0]
    expected = spectrum.attenuation(sequence, times)
    assert attenuation_by_quadrature(spectrum, sequence, times) == pytest.approx(expected, rel=3e-5)


def test_quadrature_of_white_power_law_and_ohmic_noise():
    assert attenuation_by_quadrature(lambda w: 3.0, "udd7", 2.0) == pytest.approx(3, rel=1e-5)
    echo = attenuation_by_quadrature(lambda w: 6 / w, "echo", 2.0)
    assert echo == pytest.approx(6 * 4 * np.log(2) / (2 * np.pi), rel=1e-5)

    def ohmic(w):
        return 3.3 * w / (w**2 + 1.21)

    found = attenuation_by_quadrature(ohmic, "cpmg3", [0.5, 4])
    assert found == pytest.approx(grid_attenuation(ohmic, 3, [0.5, 4]), rel=2e-4)


def test_quadrature_sums_a_slowly_converging_low_end():
    def smooth_part(w):
        return float(filter_function("echo", w, 1.0)) / w**2 if w else 1 / 16

    low = quad(smooth_part, 0, 1, weight="alg", wvar=(-0.9, 0))[0]
    high = quad(lambda w: smooth_part(w) * w**-0.9, 1, 400, limit=400)[0]
    found = attenuation_by_quadrature(lambda w: w**-2.9, "echo", 1.0)
    assert found == pytest.approx((low + high) / (2 * np.pi), rel=1e-5)


def test_a_divergent_integral_is_refused():
    with pytest.raises(InputError, match="diverges"):
        attenuation_by_quadrature(lambda w: 1 / w, "fid", 1.0)
