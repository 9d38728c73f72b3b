"""What holds for every container: dimensions, groups, selection and the naming of arrays."""

import numpy as np
import pytest

from tests.readers.containers import (
    CPMG,
    DECAY,
    ECHO,
    PULSES,
    SECONDS,
    SERIES,
    TAU,
    assert_decay,
    assert_refused,
    assert_series,
    write,
)
from vqns_design import read_measurements as read
from vqns_design.readers.files import read_file
from vqns_design.readers.options import ReadOptions


@pytest.fixture(params=["h5", "npz", "mat", "json"])
def saved(request, tmp_path):
    return lambda **tree: write(tmp_path / f"a.{request.param}", tree)


@pytest.mark.parametrize(
    ("pulses", "values"),
    [(PULSES, SERIES), (PULSES, SERIES.T), (np.repeat(PULSES, 12).reshape(4, 12), SERIES)],
)
def test_a_sweep_of_n_and_tau_is_a_curve_for_each_n(saved, pulses, values):
    path = saved(N=pulses, tau_s=TAU, coherence=values)
    assert_series(read(path, **CPMG))
    assert_decay(read(path, select="N=8", **CPMG))
    assert_refused(path, "pulses", **ECHO)


def test_times_may_differ_with_n_and_two_time_arrays_are_a_question(saved):
    times = 2 * PULSES[:, None] * TAU
    path = saved(
        taus=TAU * 2.5e8, n_pi_values=PULSES, I_data=SERIES / 100, Q_data=SERIES / 500,
        evolution_times_ns=times * 1e9, T2_cpmg_values_ns=1e3 * PULSES,
    )  # fmt: skip
    assert_refused(path, "could each be the time", **CPMG)
    columns = "time=evolution_times_ns,signal=I_data,imag=Q_data,pulses=n_pi_values"
    assert_series(read(path, columns=columns, **CPMG), times)


def test_each_group_has_its_own_times(saved):
    times = PULSES[:, None] * TAU
    groups = {
        f"cpmg{n}": {"coherence": values, "time_s": x}
        for n, x, values in zip(PULSES, times, SERIES, strict=True)
    }
    path = saved(**groups)
    assert_series(read(path, axis="total"), times)
    assert_series(read(path, columns="time=time_s,signal=coherence", **CPMG), times)
    assert_refused(path, "names the sequence cpmg2", **ECHO)
    assert_refused(path, "names the sequence", sequence="udd", axis="total")


def test_each_label_has_its_own_times(saved):
    path = saved(echo=SERIES[0], t_echo_s=TAU, cpmg8=DECAY, t_cpmg8_s=8 * TAU)
    ends = {curve.sequence.name: curve.times[-1] for curve in read(path, axis="total")}
    assert ends == pytest.approx({"echo": 12e-6, "cpmg8": 96e-6})


def test_a_curve_whose_arrays_differ_in_length_does_not_go_missing(saved):
    path = saved(cpmg2={"t_s": TAU, "y": DECAY}, cpmg4={"t_s": TAU, "y": DECAY[:-1]})
    assert_refused(path, "differ in length", **CPMG)


@pytest.mark.parametrize("stated", [{"N": 8}, {"sequence": "cpmg8"}, {"meta": {"n_pulses": 8}}])
def test_what_the_file_says_of_the_sequence_is_used_and_binding(saved, stated):
    path = saved(t_s=TAU, coherence=DECAY, **stated)
    assert read(path, **CPMG)[0].sequence.name == "cpmg8"
    assert_refused(path, "8", sequence="cpmg4", axis="total")
    columns = "pulses=none,sequence=none"
    assert read(path, columns=columns, **ECHO)[0].sequence.name == "echo"


def test_qubits_in_groups_or_names_are_never_mixed(saved):
    for tree in (
        {"t_s": TAU, "q0": {"signal": SERIES[0]}, "q1": {"signal": DECAY}},
        {"t_s": TAU, "signal": {"q0": SERIES[0], "q1": DECAY}},
        {"t_s": TAU, "signal_q0": SERIES[0], "signal_q1": DECAY},
        {"t_s": TAU, "I2": SERIES[0], "Q2": SERIES[0], "I1": 0.8 * DECAY, "Q1": 0.6 * DECAY},
        {"t_s": TAU, "qubit": np.arange(2), "signal": SERIES[[0, 3]]},
    ):
        path = saved(**tree)
        assert_refused(path, "--select qubit=", average=True, **ECHO)
        assert_decay(read(path, select="qubit=1" if "qubit" in tree else "qubit=q1", **ECHO))
        assert_refused(path, "no qubit=q7", select="qubit=q7", **ECHO)


def test_qubits_with_times_of_their_own_are_not_one_curve(saved):
    path = saved(t_s=np.array([TAU * 1.01, TAU]), signal=SERIES[[0, 3]])
    assert_refused(path, "2 traces", **ECHO)
    assert_decay(read(path, select="axis0=1", **ECHO))


def test_another_experiment_beside_the_echo_is_not_read_as_one(saved):
    path = saved(T1={"t_s": TAU, "y": SERIES[0]}, echo={"t_s": TAU, "y": DECAY})
    assert_refused(path, "measures no coherence", **ECHO)
    assert_refused(path, "measures no coherence", select="group=T1", **ECHO)
    assert_decay(read(path, select="group=echo", **ECHO))
    assert {curve.sequence.name for curve in read(path, axis="total")} == {"t1", "echo"}


def test_only_repeats_are_averaged_and_only_when_asked(saved):
    repeats = DECAY + np.array([[-0.1], [0.1], [np.nan]])
    path = saved(t_s=TAU, signal=repeats, error=np.full((3, 12), 0.02))
    assert_refused(path, "--average", **ECHO)
    assert_decay(curves := read(path, average=True, **ECHO))
    assert curves[0].sigma == pytest.approx(0.02 / np.sqrt(2))
    path = saved(t_s=TAU, field=np.array([10.0, 20.0, 30.0]), signal=repeats)
    assert_refused(path, r"differ in field: 10, 20, 30\. Pick one", average=True, **ECHO)
    assert_decay(read(path, select="field=10:20", average=True, **ECHO))


def test_repeats_in_groups_are_kept_as_curves(saved):
    path = saved(t_s=TAU, scan1={"y": DECAY}, scan2={"y": DECAY + 0.01})
    assert_refused(path, "--average", **ECHO)
    assert len(read(path, average=True, **ECHO)) == 2


def test_shots_are_counted(saved):
    ones = np.arange(12) * 4.0
    for tree in (
        {"state": 1.0 * (np.arange(100)[:, None] < ones)},
        {"ones": ones, "shots": 100},
        {"population": ones / 100, "params": {"shots": 100}},
    ):
        (curve,) = read(saved(t_s=TAU, **tree), average=True, **ECHO)
        assert abs(curve.coherence) == pytest.approx(1 - ones / 50)
        assert curve.shots == pytest.approx(100)


def test_a_second_sweep_in_the_long_form_is_not_merged(saved):
    times, values = np.append(TAU * 1.01, TAU), SERIES[[0, 3]].ravel()
    path = saved(t_s=times, y=values, B=np.repeat([3, 5], 12), other=np.arange(3))
    assert_refused(path, "differ in B", **ECHO)
    assert_decay(read(path, select="B=5", **ECHO))


def test_matrices_without_times_are_not_read_as_tables(saved):
    assert_refused(saved(data=SERIES[1:]), "neither seems to be the time", **SECONDS)
    path = saved(A=np.tile(TAU, (4, 1)), B=SERIES)
    assert_refused(path, "--columns time=PATH", **SECONDS)


def test_axes_of_equal_length_are_a_question(saved):
    path = saved(t_s=TAU, signal=np.tile(DECAY, (12, 1)).T)
    assert_refused(path, "time=t_s@0 or", average=True, **ECHO)
    assert_decay(read(path, columns="time=t_s@0", average=True, **ECHO))


def test_a_matrix_is_a_table_and_its_columns_can_be_named(saved):
    path = saved(run={"data": np.column_stack([TAU, DECAY, np.full(12, 0.01)])})
    for columns in ({}, "time=1,signal=2,error=3", "time=data:1,signal=run.data:2,error=data:3"):
        assert_decay(curves := read(path, columns=columns, **SECONDS))
        assert curves[0].sigma == pytest.approx(0.01)
    assert_refused(path, "no column 4", columns="time=data:1,signal=data:4", **SECONDS)


def test_a_unit_may_be_stated_beside_the_times(saved):
    path = saved(t=TAU * 1e6, y=DECAY, time_unit="us")
    assert_decay(read(path, **ECHO))
    assert_refused(path, "--time-unit says s", **SECONDS)
    path = saved(time={"values": TAU * 1e6, "unit": "us"}, y=DECAY)
    assert_decay(read(path, columns="time=time" + ".values" * (path.suffix != ".json"), **ECHO))


@pytest.mark.parametrize("times", ["t.npy", "t.txt", "t.npz#delay"])
def test_the_times_may_be_in_a_second_file(tmp_path, times):
    np.save(tmp_path / "y.npy", DECAY)
    np.save(tmp_path / "t.npy", TAU)
    np.savetxt(tmp_path / "t.txt", TAU)
    np.savez(tmp_path / "t.npz", other=DECAY, delay=TAU)
    assert_refused(tmp_path / "y.npy", "--columns time=FILE", **SECONDS)
    assert_decay(read(tmp_path / "y.npy", columns={"time": times}, **SECONDS))


def test_what_was_read_and_what_was_not_is_said(saved):
    path = saved(t_s=TAU, signal=DECAY, temperature=np.arange(5.0))
    (reading,) = read_file(path, ReadOptions(**ECHO))
    assert {"signal = signal, time = t_s", "not read: temperature"} <= set(reading.notes)


def test_a_trace_keeps_its_origin_whatever_is_read_with_it(saved):
    path = saved(t_s=TAU, N=PULSES, qubit=np.arange(2), signal=np.array([SERIES, SERIES]))
    first, second, one = (
        [curve.origin for curve in read(path, select=select, **CPMG)]
        for select in ("qubit=0", "qubit=1", "qubit=1,N=8")
    )
    assert len({*first, *second}) == 8 and one == second[-1:]
