"""What is particular to each container, written by its real writer where that is light."""

import base64
import io
import json
import sqlite3
import struct
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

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

DELAY = ("delay", TAU, {"units": "s"})
VOLTS = {"units": "V"}


@pytest.fixture(params=["h5netcdf", "scipy"])
def netcdf(request, tmp_path):
    def saved(variables, encoding=None, **coords):
        path = tmp_path / "a.nc"
        xr.Dataset(variables, coords).to_netcdf(path, engine=request.param, encoding=encoding)
        return path

    return saved


def test_netcdf_dimensions_go_by_name(netcdf):
    assert_series(read(netcdf({"c": (("N", "delay"), SERIES)}, N=PULSES, delay=DELAY), **CPMG))
    square = DECAY[:, None] + np.linspace(-0.1, 0.1, 12)
    path = netcdf({"sig": (("delay", "rep"), square, VOLTS)}, delay=DELAY, rep=np.arange(12.0))
    assert_decay(curves := read(path, columns="time=delay,signal=sig", average=True, **ECHO))
    assert curves[0].signal == "raw"


@pytest.mark.parametrize("packing", [{}, {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 0.5}])
def test_netcdf_packing_is_undone(netcdf, packing):
    values = np.where(np.arange(12) == 5, np.nan, DECAY)
    path = netcdf({"c": ("delay", values)}, {"c": {"_FillValue": -9999} | packing}, delay=DELAY)
    assert read(path, **ECHO)[0].coherence == pytest.approx(np.delete(DECAY, 5), abs=1e-4)


def test_qualibrate_has_a_dimension_of_qubits(netcdf):
    idle, dims = ("idle_time", np.arange(1, 13) * 1000, {"units": "ns"}), ("qubit", "idle_time")
    both = {"I": (dims, SERIES[[0, 3]]), "Q": (dims, 0 * SERIES[:2])}
    path = netcdf(both, qubit=["q1", "q2"], idle_time=idle)
    assert_refused(path, r"q1, q2\. Pick one with --select qubit=q1\.$", average=True, **ECHO)
    assert_decay(read(path, select="qubit=q2", **ECHO))
    path = netcdf({"state": (dims, [(1 - DECAY) / 2])}, qubit=["q1"], idle_time=idle)
    assert_decay(curves := read(path, select="qubit=q1", **ECHO))
    assert curves[0].population
    assert_refused(path, "only qubit=q1", select="qubit=q2", **ECHO)


def test_i_and_q_along_a_dimension_and_a_unit_with_a_factor(netcdf):
    cycles = ("idle", TAU / 4e-9, {"units": "4 ns"})
    path = netcdf({"v": (("iq", "idle"), [0.8 * DECAY, 0.6 * DECAY])}, iq=["I", "Q"], idle=cycles)
    assert_decay(read(path, **ECHO))


def test_magnitudes_and_phases_are_averaged_as_complex_numbers(netcdf):
    dims, phases = ("rep", "delay"), np.array([[179.9], [-179.9]]) + 0 * TAU
    variables = {"magnitude": (dims, [DECAY] * 2), "phase": (dims, phases, {"units": "deg"})}
    (curve,) = read(netcdf(variables, delay=DELAY), average=True, **ECHO)
    assert abs(curve.coherence) == pytest.approx(DECAY, rel=1e-4)


def test_quantify_sweeps_and_qubits(netcdf):
    x0, y0 = ("dim_0", np.tile(TAU, 4), {"units": '"s"'}), ("dim_0", SERIES.ravel(), VOLTS)
    path = netcdf({"y0": y0}, x0=x0, x1=("dim_0", np.repeat(PULSES, 12), {"units": '""'}))
    assert_series(read(path, **CPMG))
    assert_refused(path, "4 traces", columns="time=x0,signal=y0", average=True, **ECHO)
    path = netcdf({"y0": y0}, x0=x0, x1=("dim_0", np.repeat(PULSES, 12), {"name": "power"}))
    assert_refused(path, "power", **CPMG)
    assert_decay(read(path, select="power=8", **ECHO))
    pair = {f"y{k}": ("dim_0", SERIES[3 * k], VOLTS | {"name": f'"q{k} magn"'}) for k in (0, 1)}
    path = netcdf(pair, x0=("dim_0", *DELAY[1:]))
    assert_refused(path, "2 qubits", **ECHO)
    assert_decay(read(path, select="qubit=q1", **ECHO))


def test_records_are_read_by_their_fields(tmp_path):
    records = np.rec.fromarrays([DECAY, TAU], names="coherence,time_s")
    np.save(tmp_path / "a.npy", records)
    for path in (tmp_path / "a.npy", write(tmp_path / "a.h5", {"data": records})):
        assert_decay(read(path, **ECHO))
    assert_decay(read(path, columns="time=data.time_s,signal=data/coherence", **ECHO))


@pytest.mark.parametrize("title", ["echo_QR", "T1_QR"])
def test_pycqed(tmp_path, title):
    rows = np.column_stack([[*TAU, *TAU[-1] + TAU[:4]], 2 + 3 * np.append(DECAY, [0, 0, 1, 1])])
    with h5py.File(path := write(tmp_path / "a.h5", {"Experimental Data/Data": rows}), "a") as file:
        file["Experimental Data"].attrs.update(
            sweep_parameter_names=[b"Time"], sweep_parameter_units=[b"s"],
            value_names=[b"lin_trans w1"], value_units=[b""],
        )  # fmt: skip
        file.create_group("MC settings").attrs["measurement_name"] = title
        file.create_group("Analysis").attrs["corrected data based on"] = "calibration points"
    if title == "T1_QR":
        assert_refused(path, "measures no coherence", **ECHO)
    else:
        assert_decay(read(path, **ECHO))
        assert_refused(path, "is not ramsey", sequence="ramsey")


def test_labber(tmp_path):
    def saved(names, channels, **rest):
        listed = np.array(names, [("name", "S30"), ("info", "S30")])
        data = np.stack(np.broadcast_arrays(*channels)).T.swapaxes(1, 2)
        return write(tmp_path / "a.hdf5", {"Data": {"Data": data, "Channel names": listed}} | rest)

    names = [("Sequence duration", ""), ("Voltage", "Real"), ("Voltage", "Imaginary")]
    assert_decay(read(saved(names, [TAU, [0.8 * DECAY], 0.6 * DECAY]), **SECONDS))
    units = np.array([("Sequence duration", "s")], [("name", "S30"), ("unitPhys", "S9")])
    names.insert(1, ("Pulse - # of pi pulses", ""))
    path = saved(names, [TAU, PULSES[:, None], SERIES, SERIES], Channels=units)
    assert_series(read(path, **CPMG))


def test_matlab_73_is_transposed_and_has_complex_records(tmp_path):
    def saved(**variables):
        with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
            for name, value in variables.items():
                file.create_dataset(name, data=value.T).attrs["MATLAB_class"] = b"double"
        return tmp_path / "a.mat"

    path = saved(data=np.column_stack([TAU, DECAY]))
    assert_decay(read(path, **SECONDS))
    assert_decay(read(path, columns="time=data:1,signal=data:2", layout="columns", **SECONDS))
    signal = np.rec.fromarrays([[0.8 * DECAY], [0.6 * DECAY]], names="real,imag")
    assert_decay(read(saved(t=TAU[None], signal=signal), **SECONDS))


def test_matlab_73_cells_and_text(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:

        def variable(name, value, kind):
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = kind
            return file[name].ref

        variable("sequence", np.array([[*b"cpmg"]], "u2").T, b"char")
        fields = {"N": PULSES[:, None], "t_s": [TAU] * 4, "y": SERIES}
        for name, rows in fields.items():
            cells = [variable(f"#refs#/{name}{k}", [row], b"double") for k, row in enumerate(rows)]
            file[f"runs/{name}"] = np.array([cells], h5py.ref_dtype)
        file["runs"].attrs["MATLAB_class"] = b"struct"
    assert_series(read(path, axis="total"))


def test_matlab_text_version_4_cells_and_arrays_of_structs(tmp_path):
    path = tmp_path / "a.mat"
    np.savetxt(path, np.column_stack([TAU, DECAY]))
    assert_decay(read(path, **SECONDS))
    savemat(path, {"t": TAU, "signal": DECAY}, format="4")
    assert_decay(read(path, **SECONDS))
    runs = [(n, TAU, values) for n, values in zip(PULSES, SERIES, strict=True)]
    savemat(path, {"runs": np.array(runs, [(name, "O") for name in ("N", "t_s", "y")])})
    assert_series(read(path, **CPMG))
    assert_decay(read(path, columns="time=runs(4).t_s,signal=runs(4).y", **CPMG))
    cells = {"t_s": np.array([TAU[:5], TAU], "O"), "y": np.array([DECAY[:5], DECAY], "O")}
    savemat(path, cells | {"N": [1, 8]})
    assert_decay(read(path, **CPMG)[1:])


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_objects_are_skipped_unopened(tmp_path):
    np.savez(path := tmp_path / "a.npz", t=TAU, signal=DECAY, notes=np.array([Trap(), Trap()]))
    assert_decay(read(path, **SECONDS))
    assert_refused(path, "never loaded", columns="time=t,signal=notes", **SECONDS)
    savemat(path := tmp_path / "a.mat", {"t": TAU, "signal": DECAY})
    opaque = struct.pack("<4I", 6, 8, 17, 0) + struct.pack("<HH4s", 1, 3, b"run")
    path.write_bytes(path.read_bytes() + struct.pack("<II", 14, len(opaque)) + opaque)
    assert_decay(read(path, **SECONDS))


@pytest.mark.parametrize("orient", ["columns", "index", "split", "records", "table", "values"])
def test_pandas_json(tmp_path, orient):
    frame = pd.DataFrame({"time (s)": TAU, "coherence": DECAY})
    frame.to_json(path := tmp_path / "a.json", orient=orient)
    assert_decay(read(path, **SECONDS))


def test_a_frames_index_is_the_time_if_no_column_is(tmp_path):
    pd.DataFrame(SERIES.T, TAU * 1e6, PULSES).to_json(path := tmp_path / "a.json")
    assert_series(read(path, time_unit="us", **CPMG))
    pd.DataFrame(SERIES.T, TAU * 1e6, PULSES).to_json(path, orient="index")
    assert_refused(path, "--layout rows", time_unit="us", **CPMG)
    assert_series(read(path, time_unit="us", layout="rows", **CPMG))
    pd.DataFrame(np.column_stack([TAU, DECAY])).to_json(path)
    assert_decay(read(path, **SECONDS))
    pd.DataFrame({"a": DECAY, "b": DECAY / 9}, TAU * 1e6).to_json(path)
    assert_refused(path, "could be the signal", time_unit="us", **ECHO)


def test_json_records_with_counts_of_outcomes(tmp_path):
    records = [{"counts": {"0": 100 - k, "1": k}, "meta": {"delay": t}} for k, t in enumerate(TAU)]
    del records[0]["counts"]["1"]
    (curve,) = read(write(tmp_path / "a.json", records), **SECONDS)
    assert abs(curve.coherence) == pytest.approx(1 - np.arange(12) / 50)


def test_json_paths_and_rival_records(tmp_path):
    curves = [{"x": TAU, "y": values, "fit": [1, 2]} for values in SERIES[[0, 3]]]
    path = write(tmp_path / "a.json", {"echo": curves, "cpmg4": curves})
    assert_refused(path, "--select group=echo/0", **SECONDS)
    assert_decay(read(path, select="group=echo/1", **SECONDS))
    assert_decay(read(path, columns="time=echo[1].x,signal=echo/1/y", **SECONDS))
    write(path, [curve | {"N": 1, "field": k} for k, curve in enumerate(curves)])
    assert_refused(path, "--select field=0", **SECONDS)
    assert_decay(read(path, select="field=1", **SECONDS))
    write(path, {"N": [1, 2], "t": [TAU, TAU], "y": [DECAY, DECAY[1:]]})
    assert_refused(path, "differ in length", time_unit="s", **CPMG)


@pytest.mark.parametrize("tree", [{"t": [1], "C": [0.5]}, [{"t": 1, "C": 0.5}], [[1, 0.5]]])
def test_json_with_a_single_point(tmp_path, tree):
    (curve,) = read(write(tmp_path / "a.json", tree), **SECONDS)
    assert (curve.times, curve.coherence) == ([1], [0.5])


def test_laboneq_json(tmp_path):
    np.lib.format.write_array(stream := io.BytesIO(), SERIES * (0.8 + 0.6j), (3, 0))
    data = {
        "__serializer__": "laboneq.serializers.implementations.NumpyArraySerializer",
        "__data__": base64.b64encode(stream.getvalue()).decode(),
    }
    result = {"axis": [PULSES, TAU], "axis_name": ["n_pulses", "delay"], "data": data}
    tree = {"__serializer__": "laboneq.Results", "__data__": {"acquired_results": {"q0/r": result}}}
    assert_series(read(write(tmp_path / "a.json", tree), time_unit="s", **CPMG))


def test_qibocal_gives_unit_axis_and_qubits(tmp_path):
    records = {
        json.dumps(qubit): np.rec.fromarrays(
            [TAU * 1e9, (1 + values) / 2, np.full(12, 0.01)], names="wait,prob,error"
        )
        for qubit, values in ((0, SERIES[0]), ("B2", DECAY))
    }
    np.savez(path := tmp_path / "data.npz", **records)
    assert_refused(path, "--select qubit=0", sequence="echo")
    assert_decay(read(path, sequence="echo", select="qubit=B2"))


def write_bruker(path, values, **entries):
    entries = {"BSEQ": "LIT", "IKKF": "REAL", "IRFMT": "D", "XUNI": "'ns'"} | entries
    path.write_text("".join(f"{key}\t{value}\n" for key, value in entries.items()))
    np.ascontiguousarray(values).tofile(path.with_suffix(".DTA"))
    return path


def test_bruker_axes_and_channels(tmp_path):
    path, x = tmp_path / "a.DSC", {"XPTS": 12, "XMIN": 1000, "XWID": 11000}
    write_bruker(path, DECAY, XUNI="'G'", **x)
    assert_refused(path, "in G, which is no unit of time", time_unit="ns", **ECHO)
    write_bruker(path, SERIES[[0, 3]].T + 0j, IKKF="CPLX,CPLX", IRFMT="D,D", **x)
    assert_refused(path, "--select channel=1", average=True, **ECHO)
    assert_decay(read(path, select="channel=2", **ECHO))
    y = {"Y" + key[1:]: value for key, value in x.items()} | {"YUNI": "'ns'"}
    write_bruker(path, np.outer(DECAY, [0, 0.9, 1.1, 0]), XPTS=4, XMIN=0, XWID=6, **y)
    assert_refused(path, "could each be the time", average=True, **ECHO)
    assert_refused(path, "4 traces", columns="time=y", average=True, **ECHO)
    assert_decay(read(path, columns="time=y", select="x=2:4", average=True, **ECHO))


def test_a_qcodes_database_is_read_by_run_and_left_unchanged(tmp_path):
    from qcodes import dataset

    connection = dataset.connect(path := tmp_path / "runs.db")
    experiment = dataset.new_experiment("e", "s", conn=connection)
    for kind in ("numeric", "array"):
        run = dataset.Measurement(experiment)
        run.register_custom_parameter("n_pulses")
        run.register_custom_parameter("delay", unit="s", paramtype=kind)
        for name in "IQ":
            run.register_custom_parameter(
                name, unit="V", setpoints=["n_pulses", "delay"], paramtype=kind
            )
        with run.run() as saver:
            for n, row in zip(PULSES, SERIES, strict=True):
                saver.add_result(("n_pulses", n), ("delay", TAU), ("I", row), ("Q", row / 2))
    assert_series(read(path, select="run=2", **CPMG))  # while QCoDeS has it open
    saver.dataset.export("netcdf", path=tmp_path)
    assert_series(read(next(tmp_path.glob("*.nc")), **CPMG))
    connection.close()
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert_refused(path, "--select run=2", **CPMG)
    assert_series(read(path, select="run=1", **CPMG))
    assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}
    sqlite3.connect(tmp_path / "other.db").execute("CREATE TABLE t (x)").connection.close()
    assert_refused(tmp_path / "other.db", "not QCoDeS's", **CPMG)


def test_limits_hold_over_the_whole_file_before_anything_is_read(tmp_path):
    header = {"descr": "|i1", "fortran_order": False, "shape": (4_900_000,)}
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        for k in range(50):  # only the headers, so reading any array would fail otherwise
            with archive.open(f"a{k}.npy", "w") as stream:
                np.lib.format.write_array_header_1_0(stream, header)
    (tmp_path / "a.json").write_text("[" + "[1,0]," * 2_000_000)
    savemat(path := tmp_path / "a.mat", {"s": {"t": np.zeros((3, 7))}})
    claimed = struct.pack("<ii", 30_000, 70_000)
    path.write_bytes(path.read_bytes().replace(struct.pack("<ii", 3, 7), claimed))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name in ("cpmg2/t", "cpmg2/y", "cpmg4/t", "cpmg4/y"):
            file.create_dataset(name, (2_000_000,), "f8")
    for name in ("a.npz", "a.json", "a.mat", "a.h5"):
        assert_refused(tmp_path / name, "over the limit", time_unit="s", **CPMG)
