import json

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from vqns_design import InputError, read_measurements

TIMES = np.linspace(1e-6, 3e-5, 30)
DECAY = np.exp(-TIMES / 8e-6)
ECHO = {"sequence": "echo", "axis": "total"}


def assert_follows_the_decay(curve, signal):
    assert curve.signal == signal
    assert curve.times == pytest.approx(TIMES, rel=1e-6, abs=0)
    assert abs(np.corrcoef(curve.coherence, DECAY)[0, 1]) > 0.99999


def qudi_rows(x):
    table = np.column_stack([x, 1 - 0.1 * DECAY, 1 + 0.1 * DECAY, np.full((30, 2), [0.003, 0.004])])
    return (
        "".join("\t".join(f"{v:.12e}" for v in row) + "\n" for row in table) + "1e-3\t0\t0\t0\t0\n"
    )


def test_qudi_legacy_needs_its_sequence_and_drops_unusable_points(tmp_path):
    header = "#Saved Data from the class pulsed on 1.1.2025\n#alternating: True\n#Data:\n#=====\n"
    (tmp_path / "a.dat").write_text(
        header + "#Controlled variable(s)\tSignal\tSignal2\tError\tError2\n" + qudi_rows(TIMES / 2)
    )
    (curve,) = read_measurements(tmp_path / "a.dat", sequence="echo", axis="half-spacing")
    assert_follows_the_decay(curve, "scaled")
    assert curve.sigma == pytest.approx(0.005)
    with pytest.raises(InputError, match="--sequence"):
        read_measurements(tmp_path / "a.dat", axis="total")


@pytest.mark.parametrize(("label", "x"), [("Tau (s)", TIMES / 16), ("Frequency (Hz)", 8 / TIMES)])
def test_qudi_iqo_gives_sequence_axis_and_pulse_width(tmp_path, label, x):
    header = (
        f"# [General]\n# column_headers='{label};;Signal ();;Signal ()'\n# [Metadata]\n# "
        "alternating=True\n"
        "# generation parameters={'rabi_period': 4e-08, 'trap': __import__('os').abort()}\n"
        "# generation method parameters={'name': 'xy8', 'xy8_order': 2}\n# ---- END HEADER ----\n"
    )
    (tmp_path / "a.dat").write_text(header + qudi_rows(x))
    (curve,) = read_measurements(tmp_path / "a.dat")
    assert_follows_the_decay(curve, "scaled")
    assert (curve.sequence.name, curve.sequence.pulse_width) == ("xy8-2", 2e-8)


def write_hdf5(path, **datasets):
    with h5py.File(path, "w") as file:
        for name, (values, unit) in datasets.items():
            file.create_dataset(name.replace("__", "/"), data=values).attrs["units"] = unit
    return path


@pytest.mark.parametrize("polar", [False, True])
def test_quantify_with_calibration_points_and_unmeasured_ones(tmp_path, polar):
    signal = 1 + 2j + (0.3 - 0.4j) * np.concatenate([(1 + DECAY) / 2, [np.nan, 0, 1]])
    parts = (
        [(abs(signal), "V"), (np.angle(signal, deg=True), "deg")]
        if polar
        else [(signal.real, "V"), (signal.imag, "V")]
    )
    path = write_hdf5(
        tmp_path / "dataset.hdf5", x0=(np.append(TIMES, [4e-5] * 3), "s"), y0=parts[0], y1=parts[1]
    )
    with pytest.raises(InputError, match="--calibration 2"):
        read_measurements(path, **ECHO)
    (curve,) = read_measurements(path, calibration=2, **ECHO)
    assert curve.coherence == pytest.approx((1 + DECAY) / 2)


def test_any_hdf5_by_dataset_path(tmp_path):
    path = write_hdf5(
        tmp_path / "a.h5", run__a=(TIMES * 1e9, ""), run__b=(DECAY, ""), run__other=(np.ones(7), "")
    )
    with pytest.raises(InputError, match="run/a"):
        read_measurements(path, time_unit="ns", **ECHO)
    (curve,) = read_measurements(path, columns="time=/run/a,signal=run/b", time_unit="ns", **ECHO)
    assert_follows_the_decay(curve, "coherence")


def test_a_qiskit_table_gives_its_raw_rows_as_coherence(tmp_path):
    lines = [",xval,yval,yerr,series_name,series_id,category,shots,analysis"]
    for category in ("raw", "formatted", "fitted"):
        lines += [
            f"{k},{t},{(1 + c) / 2},0.01,exp,0,{category},1024,T2Hahn"
            for k, (t, c) in enumerate(zip(TIMES, DECAY, strict=True))
        ]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    (curve,) = read_measurements(tmp_path / "a.csv", sequence="echo")
    assert_follows_the_decay(curve, "scaled")
    assert (curve.coherence, curve.sigma) == (pytest.approx(DECAY), pytest.approx(0.02))


@pytest.mark.parametrize(
    ("order", "code", "dtype", "listed"), [("BIG", "D", ">f8", False), ("LIT", "I", "<i4", True)]
)
def test_bruker(tmp_path, order, code, dtype, listed):
    signal = np.tile(1e8 * DECAY * np.exp(0.7j), (3, 1))
    signal.view(float).astype(dtype).tofile(tmp_path / "a.DTA")
    (TIMES * 1e9).astype(dtype[0] + "f8").tofile(tmp_path / "a.XGF")
    descriptor = (
        f"* µ\nBSEQ\t{order}\nIKKF\tCPLX\nIRFMT\t{code}\nXTYP\t{'IGD' if listed else 'IDX'}\n"
        "XFMT\tD\nXPTS\t30\n"
        "XMIN\t1000\nXWID\t29000\nYPTS\t3\nXUNI\t'ns'\nProgram\tone\\\nXPTS 5\n"
    )
    (tmp_path / "a.DSC").write_bytes(descriptor.encode("latin-1"))
    with pytest.raises(InputError, match="--average"):
        read_measurements(tmp_path / "a.DSC", **ECHO)
    assert_follows_the_decay(*read_measurements(tmp_path / "a.DTA", average=True, **ECHO), "raw")
    (tmp_path / "a.DTA").write_bytes(b"\0" * 16)
    with pytest.raises(InputError, match="promises 180 numbers"):
        read_measurements(tmp_path / "a.DSC", **ECHO)


def _json(data):
    return lambda path: path.write_text(json.dumps(data))


PAIRS = np.column_stack([TIMES, DECAY])
WRITERS = {
    "columns.npy": lambda path: np.save(path, PAIRS),
    "rows.npy": lambda path: np.save(path, PAIRS.T),
    "unnamed.npz": lambda path: np.savez(path, TIMES, DECAY, np.full(30, 0.01)),
    "named.npz": lambda path: np.savez(path, coherence=DECAY, times=TIMES, shots=100),
    "named.mat": lambda path: savemat(path, {"C": DECAY, "t": TIMES, "note": "text"}),
    "matrix.mat": lambda path: savemat(path, {"data": PAIRS}, do_compression=True),
    "lists.json": _json({"coherence": DECAY.tolist(), "time": TIMES.tolist(), "comment": "x"}),
    "records.json": _json({"data": [{"t": t, "C": c} for t, c in PAIRS.tolist()]}),
    "pairs.json": _json(PAIRS.tolist()),
    "curves.json": _json(
        [{"sequence": "echo", "times": TIMES.tolist(), "coherence": DECAY.tolist()}]
    ),
    "ragged.json": _json(
        {"N_pi": [1.0], "time_points": [TIMES.tolist()], "C_t": [DECAY.tolist()], "y_fit": [[1]]}
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_arrays(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_follows_the_decay(
        *read_measurements(tmp_path / name, time_unit="s", **ECHO), "coherence"
    )


def test_pickles_and_oversized_input_are_refused(tmp_path):
    np.save(tmp_path / "pickle.npy", np.array([{"t": 1}]), allow_pickle=True)
    (tmp_path / "deep.json").write_text("[" * 100_000)
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("t", shape=(10**11,), dtype="f8", chunks=(1000,))
    with (tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(65 * 2**20)
    for name, words in {
        "pickle.npy": "pickled",
        "deep.json": "recursion",
        "huge.h5": "limit",
        "large.csv": "limit",
    }.items():
        with pytest.raises(InputError, match=words):
            read_measurements(tmp_path / name, time_unit="s", **ECHO)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([*WRITERS, "table.csv"]),
    st.floats(0, 1),
    st.integers(0, 400),
    st.binary(max_size=4) | st.text(',;"\n -e[]{}:', max_size=4).map(str.encode),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, name, where, cut, junk):
    path = tmp_path / name
    WRITERS.get(name, lambda path: np.savetxt(path, PAIRS[:6], "%.2g", ",", header="t,C"))(path)
    content = path.read_bytes()
    at = int(where * len(content))
    path.write_bytes(content[:at] + junk + content[at + cut :])
    try:
        curves = read_measurements(path, time_unit="s", **ECHO)
    except InputError as error:
        assert name in str(error)
    else:
        assert all(np.isfinite(curve.coherence).all() for curve in curves)
