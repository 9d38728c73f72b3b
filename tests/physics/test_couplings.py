"""Each conversion against the physics that defines it, computed afresh."""

import numpy as np
import pytest
from scipy import constants, integrate

from tests.oracles import grid_attenuation
from vqns_design import Coupling, InputError
from vqns_design.physics.couplings import ANGLE_TO_100, nv_depth, parse_density


def test_a_flux_amplitude_gives_the_echo_rate_that_it_is_known_by():
    """1/f noise of √A at 1 Hz dephases an echo at the Gaussian rate √(A ln 2)·∂ω/∂Φ."""
    coupling, time = Coupling.parse("1.2GHz/Φ0"), 3e-6
    root = 1e-6 * coupling.density(np.array(5e9 / (2 * np.pi)))
    rate = np.sqrt(grid_attenuation(lambda w: 5e9 / w, 1, [time])[0]) / time
    assert rate == pytest.approx(root * np.sqrt(np.log(2)) * 2 * np.pi * 1.2e9, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "slope", "lowest", "to_variance"),
    [
        ("2.8MHz/G", 2.8e10 * 1e-9, -np.inf, lambda density: density * 1e18),
        ("2MHz/mPhi0", 2e9 * 1e-6, -np.inf, np.square),
        ("40kHz/µeV", 4e4, 0, np.square),
    ],
)
def test_a_density_integrates_to_the_variance_as_its_convention_says(
    text, slope, lowest, to_variance
):
    coupling, rms = Coupling.parse(text), 3e3

    def density(hertz):
        return to_variance(coupling.density(np.array(2 * rms**2 / (1 + (2 * np.pi * hertz) ** 2))))

    expected = rms / (2 * np.pi * slope)
    assert coupling.rms(np.array(rms)) == pytest.approx(expected)
    assert integrate.quad(density, lowest, np.inf)[0] == pytest.approx(expected**2)
    assert ("one-sided" in coupling.convention) == (lowest == 0)


@pytest.mark.parametrize("angle", [0, ANGLE_TO_100, np.pi / 2])
def test_a_depth_is_that_at_which_a_sum_of_dipoles_gives_the_field(angle):
    depth, density = 7e-9, 6e28
    moment = constants.value("proton mag. mom.")

    def squared_field(azimuth, polar):
        along = np.cos(polar) * np.cos(angle) + np.sin(polar) * np.sin(angle) * np.cos(azimuth)
        # Each transverse component of a spin ½ has the square µ². The radius is integrated out.
        radial = np.cos(polar) ** 3 / (3 * depth**3)
        return 9 * along**2 * (1 - along**2) * radial * np.sin(polar)

    whole = integrate.dblquad(
        lambda a, p: depth**3 * squared_field(a, p), 0, np.pi / 2, 0, 2 * np.pi
    )
    field = constants.mu_0 / (4 * np.pi) * moment * np.sqrt(density * whole[0] / depth**3)
    assert nv_depth(np.array(field), density, angle) == pytest.approx(depth, rel=1e-4, abs=0)


def test_what_is_no_coupling_or_density_is_refused():
    assert parse_density("60/nm³") == pytest.approx(parse_density("6e22/cm3"))
    for text in ("28GHz", "1GHz/V", "0Hz/Phi0", "fast/T"):
        with pytest.raises(InputError):
            Coupling.parse(text)
    with pytest.raises(InputError, match="60/nm3"):
        parse_density("60")
