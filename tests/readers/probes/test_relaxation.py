"""T1 curves, which end at one of the two states and not between them."""

import numpy as np
import pytest

from tests.readers.containers import write
from tests.readers.tables.sweeps import ECHO, lines
from vqns_design import InputError, read_measurements

T = np.arange(30.0)
EXCITED = np.exp(-T / 6).round(5)


@pytest.mark.parametrize("populations", [0.04 + 0.9 * EXCITED, 0.96 - 0.9 * EXCITED])
def test_populations_are_not_taken_to_end_at_one_half(read, populations):
    (curve,) = read(lines("t_us,population", T, populations), sequence="t1")
    assert (curve.sequence.kind, curve.signal) == ("relaxation", "raw")
    assert curve.times == pytest.approx(T * 1e-6) and curve.coherence == pytest.approx(populations)


def test_counts_keep_their_shots_and_get_a_baseline(read):
    ones = np.rint(1000 * EXCITED)
    (curve,) = read(lines("t_us,ones,shots", T, ones, 1000), sequence="t1")
    assert curve.signal == "raw" and set(curve.shots) == {1000}
    assert curve.coherence == pytest.approx(ones / 500 - 1)


@pytest.mark.parametrize("states", [[0, 0, 1, 1], [0, 1], [1, 1, 0, 0], [0, 1, 0, 1]])
def test_calibration_points_are_noticed_and_set_the_level(read, states):
    content = lines(
        "t_us,voltage", np.arange(30.0 + len(states)), 3 - 2 * np.append(EXCITED, states)
    )
    with pytest.raises(InputError, match=f"--calibration {len(states)}"):
        read(content, sequence="t1")
    (curve,) = read(content, sequence="t1", calibration=len(states))
    assert curve.signal == "scaled" and curve.coherence == pytest.approx(EXCITED)


def test_noise_is_not_taken_for_calibration_points(read):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        noisy = EXCITED + rng.normal(0, rng.uniform(0.005, 0.15), len(T))
        assert len(*read(lines("t_us,y", T, noisy), sequence="t1")) == len(T)


def test_files_that_say_so_need_no_flag(read, tmp_path):
    qiskit = lines("xval,yval,yerr,analysis", T * 1e-6, EXCITED, 0.01, "T1Analysis")
    for content in (qiskit, "# sequence: T1\n" + lines("t_us,y", T, EXCITED)):
        assert read(content)[0].sequence.name == "t1"
        with pytest.raises(InputError, match="measures no coherence"):
            read(content, **ECHO)
    path = write(tmp_path / "a.h5", {"T1 of q0": {"t_us": T, "y": EXCITED}})
    assert read_measurements(path)[0].sequence.name == "t1"


@pytest.mark.parametrize("title", ["Echo q0", "Ramsey q0", "T1 rho q0", "Rabi q0"])
def test_another_experiment_is_not_read_as_t1(tmp_path, title):
    path = write(tmp_path / "a.h5", {title: {"t_us": T, "y": EXCITED}})
    with pytest.raises(InputError, match="t1"):
        read_measurements(path, sequence="t1")


def test_a_files_name_has_to_agree(read):
    content = lines("t_us,y", T, EXCITED)
    assert read(content, "q0_T1.csv", **ECHO) and "its name says T1" in read.notes
    with pytest.raises(InputError, match="its name says ramsey"):
        read(content, "q0_ramsey.csv", sequence="t1")
    assert read(content, "echo_detected_T1.csv", sequence="t1")
