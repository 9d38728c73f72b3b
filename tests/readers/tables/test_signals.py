"""From references, counts of shots and calibration points to one signal."""

import numpy as np
import pytest

from tests.readers.tables.sweeps import (
    ECHO,
    ONES,
    C,
    T,
    lines,
)
from vqns_design import InputError


def test_a_level_reference_divides_and_an_alternating_one_is_subtracted(read):
    header = "t_us,signal,reference"
    (curve,) = read(lines(header, T, 8500 + 1500 * C, 10000), **ECHO)
    assert curve.signal == "raw" and curve.coherence == pytest.approx(0.85 + 0.15 * C)
    (curve,) = read(lines(header, T, 1 + C / 10, 1 - C / 10), **ECHO)
    assert curve.signal == "scaled" and curve.coherence == pytest.approx(C / 5)


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("ones,shots", (ONES, 1000), {}),
        ("zeros,ones", (1000 - ONES, ONES), {}),
        ("shots,zeros", (1000, 1000 - ONES), {}),
        ("0,1", (1000 - ONES, ONES), {}),
        ("0,1", (1000 - ONES, ONES), {"columns": "zeros=0,ones=1"}),
        ("counts_0,counts_1", (1000 - ONES, ONES), {}),
        ("0.0,1.0", (1000 - ONES, ONES), {}),
        ("population,shots", (ONES / 1000, 1000), {}),
        ("counts,shots", (ONES, 1000), {"signal": "population"}),
        ("a,b", (ONES, 1000), {"columns": "ones=a,shots=b"}),
    ],
)
def test_counts_of_shots(read, header, columns, options):
    (curve,) = read(lines("t_us," + header, T, *columns), **ECHO, **options)
    assert curve == type(curve).from_counts("echo", curve.times, ONES, 1000)
    assert curve.population and curve.shots.tolist() == [1000] * 12


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("ones", (ONES,), "out of how many"),
        ("ones,shots", (ONES, 900), "line 2 counts more"),
        ("ones,shots", (C, 1000), "line 2: 0.9726 is no count"),
        ("0,1", (ONES, ONES), "zeros=2,ones=3"),
    ],
)
def test_counts_that_cannot_be_are_refused(read, header, columns, words):
    with pytest.raises(InputError, match=words):
        read(lines("t_us," + header, T, *columns), **ECHO)


def test_repeated_counts_add_up_and_photons_are_divided_by_their_shots(read):
    content = lines("run,t_us,ones,shots", 1, T, ONES, 1000) + lines("", 2, T, 2 * ONES, 2000)
    (curve,) = read(content, average=True, **ECHO)
    assert curve == type(curve).from_counts("echo", curve.times, 3 * ONES, 3000)
    (curve,) = read(lines("t_us,counts,shots", T, ONES * T, 1e5 * T), **ECHO)
    assert curve.signal == "raw" and curve.coherence == pytest.approx(ONES / 1e5)


@pytest.mark.parametrize("states", [[0, 1], [0, 0, 1, 1], [0, 1, 0, 1], [0, 0, 0, 1, 1, 1]])
def test_calibration_points_are_noticed_and_used(read, states):
    count, population = len(states), (1 - np.exp(-np.arange(1, 31) / 6)) / 2
    values = np.append(population, states) + np.random.default_rng(0).normal(0, 0.004, 30 + count)
    content = lines("t_us,voltage", np.arange(1.0, 31 + count), 3 - 2 * values)
    with pytest.raises(InputError, match=f"--calibration {count} "):
        read(content, **ECHO)
    with pytest.raises(InputError, match="--calibration"):
        read(content, calibration=2 if count > 2 else 4, **ECHO)
    (curve,) = read(content, calibration=count, **ECHO)
    assert curve.coherence == pytest.approx(population, abs=0.02)
    assert len(read(content, calibration=0, **ECHO)[0]) == 30 + count


def test_a_phase_is_read_only_in_degrees_or_radians(read):
    header = "t_us,magnitude,phase ({})"
    (degrees,) = read(lines(header.format("deg"), T, C, 30 + T), **ECHO)
    (radians,) = read(lines(header.format("rad"), T, C, np.radians(30 + T)), **ECHO)
    assert degrees.coherence == pytest.approx(radians.coherence, abs=1e-3)
    for unit in ("Grad", "mrad"):
        with pytest.raises(InputError, match="phase has no unit"):
            read(lines(header.format(unit), T, C, 30 + T), **ECHO)
