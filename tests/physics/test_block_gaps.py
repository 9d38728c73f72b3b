"""XY blocks with waits between them, against a custom sequence with the same pulse times."""

import numpy as np
import pytest

from tests.oracles import lorentzian_sum
from vqns_design import (
    Campaign,
    InputError,
    Lorentzians,
    Measurement,
    PulseSequence,
    attenuation_by_quadrature,
    filter_function,
    reconstruct,
)
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.probes import Probes
from vqns_design.physics.sources import spin_factor

NOISE = Lorentzians([1.0, 3.0], [0, 40.0], [5.0, 2.0])


def spelled_out(size, blocks, spacing, gap):
    """The custom sequence, and its total time."""
    pulses = np.arange(size * blocks)
    total = size * blocks * spacing + (blocks - 1) * gap
    return PulseSequence.custom(((pulses + 0.5) * spacing + pulses // size * gap) / total), total


@pytest.mark.parametrize(("size", "blocks"), [(4, 2), (8, 3), (8, 12), (16, 6)])
def test_every_response_is_that_of_the_same_pulse_times(size, blocks):
    gapped, omega = PulseSequence.parse(f"xy{size}-{blocks}+30ms"), np.linspace(1, 150, 50)
    custom, time = spelled_out(size, blocks, 0.08, 0.03)
    expected = NOISE.attenuation(custom, time)
    assert NOISE.attenuation(gapped, [0, time]) == pytest.approx([0, expected], rel=1e-9)
    assert NOISE.jacobian(gapped, time) == pytest.approx(NOISE.jacobian(custom, time), rel=1e-6)
    assert attenuation_by_quadrature(NOISE, gapped, time) == pytest.approx(expected, rel=1e-4)
    assert filter_function(gapped, omega, time) == pytest.approx(
        filter_function(custom, omega, time), abs=1e-9
    )
    spin = np.array([[38.0], [41.0], [0.1]])
    ours, theirs = (
        Probes([(Decoupling(s), np.array([time]))]).factor(spin_factor, *spin)
        for s in (gapped, custom)
    )
    assert ours == pytest.approx(theirs)


def test_finite_pulses_with_a_vanishing_gap_are_those_without_one():
    plain = PulseSequence.parse("xy8-5").with_pulse_width(0.02)
    assert NOISE.attenuation(plain.with_block_gap(1e-9), 3.0) == pytest.approx(
        NOISE.attenuation(plain, 3.0), rel=1e-6
    )


def test_a_declared_gap_puts_a_line_where_it_is_and_survives_the_file(tmp_path):
    line, spacings = lorentzian_sum([0.01, 2.0], [0, 40.0], [90, 0.3]), np.linspace(0.07, 0.085, 30)
    sweeps = [spelled_out(8, 6, spacing, 0.02) for spacing in spacings]
    values = np.exp([-attenuation_by_quadrature(line, *sweep) for sweep in sweeps])
    curve = Measurement("xy8-6+20ms", [time for _, time in sweeps], values, 0.01)
    Campaign.create(tmp_path / "c.json").add(curve)
    (stored,) = Campaign.open(tmp_path / "c.json").measurements
    assert stored == curve and str(stored.sequence) == "xy8-6+20ms"
    assert reconstruct(stored).peaks[0].center == pytest.approx(40, rel=0.003)
    assert reconstruct(Measurement("xy8-6", 48 * spacings, values, 0.01)).peaks[0].center > 40.5


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: PulseSequence.parse("cpmg8").with_block_gap(1e-9), "no blocks"),
        (lambda: PulseSequence.parse("xy8-2").with_block_gap(-1), "0 or more"),
        (lambda: Measurement("xy8-4+1us", [2e-6], [0.5]), "alone take longer"),
    ],
)
def test_impossible_gaps_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
