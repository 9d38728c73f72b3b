import numpy as np
import pytest

from vqns_design import read_measurements
from vqns_design.readers.files import read_file
from vqns_design.readers.options import ReadOptions

OPTIONS = {"sequence": "echo", "axis": "total", "time_unit": "us"}
P = np.array([1, 0.99, 1, 0.95, 0.88, 0.8, 0.7, 0.61, 0.55, 0.5])
ERRORS = np.sqrt(P * (1 - P) / 100)


def read(tmp_path, values, errors, signal, times=None):
    times = np.arange(1, len(values) + 1) / 10 if times is None else times
    rows = np.column_stack([times, values, errors])
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header="time,y,error", comments="")
    return read_file(tmp_path / "a.csv", ReadOptions(signal=signal, **OPTIONS))[0]


@pytest.mark.parametrize(
    ("values", "errors", "signal", "one_shot"),
    [
        (P, ERRORS, "population", 0.02),
        (1 - P, ERRORS, "population", 0.02),
        (2 * P - 1, 2 * ERRORS, "coherence", 0.02),
        (100 * P, 100 * ERRORS, "raw", 1),
        (100 * (1 - P), np.sqrt(100 * (1 - P)), "raw", 1),
    ],
)
def test_points_at_which_all_shots_agree_get_an_error_of_about_one_shot(
    tmp_path, values, errors, signal, one_shot
):
    curve, notes, _ = read(tmp_path, values, errors, signal)
    assert len(curve) == len(P)
    assert curve.sigma[[0, 2]] == pytest.approx(1.5 * one_shot, rel=0.02)
    assert any("2 points" in note and "error of 0 kept" in note for note in notes)


def test_repeats_near_one_average_to_the_truth(tmp_path):
    p = np.random.default_rng(0).binomial(100, 0.99, 400) / 100
    curve, _, _ = read(tmp_path, p, np.sqrt(p * (1 - p) / 100), "population", np.full(400, 2.5))
    assert curve.coherence.mean() == pytest.approx(2 * p.mean() - 1)


def test_with_other_errors_a_one_is_kept_and_a_placeholder_is_not(tmp_path):
    values = [1, 0.95, 0.8, 0.5, 0.3, 0.1, 0.02, 0]
    curve, notes, _ = read(tmp_path, values, [0, 0.02, 0.02, 0, 0.02, 0.02, 0.02, 0], "coherence")
    assert curve.coherence.tolist() == [1, 0.95, 0.8, 0.3, 0.1, 0.02] and curve.sigma[0] == 0.02
    assert "2 points with an error of 0 dropped" in notes


def test_qudi_marks_unusable_counts_with_an_error_of_0(tmp_path):
    rows = "".join(f"{k + 1.5}\t{p}\t{e}\n" for k, (p, e) in enumerate(zip(P, ERRORS, strict=True)))
    (tmp_path / "a.dat").write_text(f"# Saved Data from the class X\n# alternating: False\n{rows}")
    assert read_measurements(tmp_path / "a.dat", **OPTIONS)[0].coherence.tolist() == [*P[P < 1]]
