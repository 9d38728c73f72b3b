"""A file of many qubits, in each layout, goes to the right campaigns, once."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from vqns_design import Chip, InputError
from vqns_design.campaign.ledger import Ledger
from vqns_design.chip.watch import ChipWatch
from vqns_design.readers.options import ReadOptions

NAMES, TIMES = ["q0", "q1", "q2"], np.arange(1.0, 13)
VALUES = np.random.default_rng(0).normal(np.exp(-TIMES / np.array([[3], [5], [8]])), 0.02).round(5)
ECHO = {"sequence": "echo", "axis": "total", "time_unit": "us"}


def long_frame(labels=NAMES, column="qubit"):
    columns = {"time": np.tile(TIMES, 3), "coherence": VALUES.ravel(), "error": 0.02}
    return pd.DataFrame({column: np.repeat(labels, len(TIMES)), **columns})


def beside(**columns):
    """With other columns, which could pass for the qubit's, before that one."""
    others = pd.DataFrame({name: np.repeat(own, len(TIMES)) for name, own in columns.items()})
    return others.join(long_frame([0, 1, 2]))


def wide_frame(pattern):
    return pd.DataFrame({"time": TIMES} | {pattern.format(k): row for k, row in enumerate(VALUES)})


def dataset(**coords):
    return xr.Dataset({"coherence": (("qubit", "time"), VALUES)}, {"time": TIMES, **coords})


def write_groups(path):
    with h5py.File(path, "w") as file:
        for name, row in zip(NAMES, VALUES, strict=True):
            file[f"{name}/time"], file[f"{name}/coherence"] = TIMES, row


def write_records(path):
    records = [
        {"qubit": k, "time": TIMES.tolist(), "coherence": row.tolist()}
        for k, row in enumerate(VALUES)
    ]
    path.write_text(json.dumps(records))


def with_errors():
    frame = wide_frame("Q{}")
    return frame.assign(**{f"Q{k}_err": 0.01 * (k + 1) for k in range(3)})


WRITERS = {
    "long.csv": lambda p: long_frame().to_csv(p, index=False),
    "interleaved.csv": lambda p: long_frame().sort_values("time").to_csv(p, index=False),
    "numbered.csv": lambda p: long_frame([0, 1, 2]).to_csv(p, index=False),
    "device.csv": lambda p: long_frame(column="who").to_csv(p, index=False),
    "sheet.xlsx": lambda p: long_frame().to_excel(p, index=False),
    "wide.csv": lambda p: wide_frame("q{}").to_csv(p, index=False),
    "named.csv": lambda p: wide_frame("coherence_q{}").to_csv(p, index=False),
    "errors.csv": lambda p: with_errors().to_csv(p, index=False),
    "coords.nc": lambda p: dataset(qubit=NAMES).to_netcdf(p, engine="h5netcdf"),
    "turned.nc": lambda p: (
        dataset(qubit=NAMES).isel(qubit=[2, 0, 1]).transpose().to_netcdf(p, engine="h5netcdf")
    ),
    "indexed.nc": lambda p: dataset(qubit=[0, 1, 2]).to_netcdf(p, engine="scipy"),
    "bare.nc": lambda p: dataset().to_netcdf(p, engine="h5netcdf"),
    "attribute.nc": lambda p: (
        dataset()
        .isel(qubit=[2, 0, 1])
        .assign_attrs(qubits=["q2", "q0", "q1"])
        .to_netcdf(p, engine="h5netcdf")
    ),
    "physical.nc": lambda p: (
        dataset(physical_qubit=("qubit", [0, 1, 2]))
        .isel(qubit=[2, 0, 1])
        .to_netcdf(p, engine="h5netcdf")
    ),
    "sites.csv": lambda p: beside(site=[1, 2, 0], qubit_index=[2, 0, 1]).to_csv(p, index=False),
    "spectator.csv": lambda p: beside(spectator=["q1", "q2", "q0"]).to_csv(p, index=False),
    "residuals.csv": lambda p: (
        wide_frame("q{}").assign(q0_residual=0.01, flux_q1=TIMES).to_csv(p, index=False)
    ),
    "groups.h5": write_groups,
    "arrays.npz": lambda p: np.savez(
        p, time=TIMES, **{f"signal_{q}": v for q, v in zip(NAMES, VALUES, strict=True)}
    ),
    "matrix.npz": lambda p: np.savez(p, time=TIMES, qubits=NAMES, coherence=VALUES),
    "records.json": write_records,
}


@pytest.fixture
def chip(tmp_path):
    return Chip.create(tmp_path / "chip", NAMES)


def counts(chip):
    return [len(chip[name].measurements) for name in chip]


@pytest.mark.parametrize("name", WRITERS)
def test_each_qubit_gets_its_own_curve_and_only_once(chip, tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    routed = chip.add_files(path, **ECHO)
    assert routed.changed == NAMES and not routed.failures
    for k, qubit in enumerate(chip.values()):
        (curve,) = qubit.measurements
        assert curve.times == pytest.approx(TIMES * 1e-6)
        assert curve.coherence == pytest.approx(VALUES[k])
        if name == "errors.csv":
            assert curve.sigma == pytest.approx(0.01 * (k + 1))
    assert chip.add_files(path, **ECHO).changed == []
    # What is stored is an ordinary reading, which one campaign can repeat and correct.
    (entry,) = chip["q1"].entries
    assert not chip["q1"].add_files(path, **entry.reading.options)[0].is_new
    chip["q1"].edit(1, time_unit="ns")
    assert chip["q1"].measurements[0].times == pytest.approx(TIMES * 1e-9)


def test_a_file_of_one_qubit_goes_by_its_name_or_its_folders(chip, tmp_path):
    frame = pd.DataFrame({"time": TIMES, "coherence": VALUES[0]})
    (tmp_path / "Q2").mkdir()
    for name in ("echo_q1.csv", "Q2/echo.csv", "echo.csv", "q0_q1.csv"):
        frame.to_csv(tmp_path / name, index=False)
    routed = chip.add_files([tmp_path / "echo_q1.csv", tmp_path / "Q2/echo.csv"], **ECHO)
    assert (routed.changed, routed.absent) == (["q1", "q2"], ["q0"])
    assert list(chip.undo()) == ["q1", "q2"]
    for name, message in (("echo.csv", "names no qubit"), ("q0_q1.csv", "several qubits")):
        with pytest.raises(InputError, match=message):
            chip.add_files(tmp_path / name, **ECHO)


@pytest.mark.parametrize(
    "names, file, message",
    [
        ("q1-q3", "numbered.csv", "one off"),
        ("q1-q3", "long.csv", "one off"),
        ("a,b,c", "long.csv", "not among"),
        ("q0,q1,q5", "bare.nc", "no labels"),
    ],
)
def test_a_doubtful_match_of_names_is_refused(tmp_path, names, file, message):
    chip = Chip.create(tmp_path / "chip", names)
    WRITERS[file](tmp_path / file)
    with pytest.raises(InputError, match=message):
        chip.add_files(tmp_path / file, **ECHO)
    assert counts(chip) == [0, 0, 0]


def one_curve(remark="", **columns):
    frame = pd.DataFrame({"time": TIMES, "coherence": VALUES[0]} | columns)
    return remark + frame.to_csv(index=False)


@pytest.mark.parametrize(
    "name, text, outcome",
    [
        ("echo_q2.csv", one_curve(spin=1), ["q2"]),
        ("echo_q0.csv", one_curve(flux_q1=VALUES[1]), ["q0"]),
        ("echo.csv", one_curve("# qubit: q2\n"), ["q2"]),
        ("echo_q2.csv", one_curve(qubit=0), "disagree"),
        ("echo_q1.csv", one_curve("# qubit: q2\n"), "disagree"),
        ("echo.csv", one_curve(qubit=0, physical_qubit=2), "disagree"),
        ("2026-Q1/echo.csv", one_curve(), "names no qubit"),
        ("echo.csv", one_curve(qubit=["q0"] + [""] * 11), "line 3 names no qubit"),
        ("echo.csv", wide_frame("Q{} (V)").assign(**{"I1 (V)": 1.0}).to_csv(), "names no qubit"),
        ("echo.csv", wide_frame("q0_p{}").to_csv(index=False), "several columns"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_file_goes_only_where_all_the_evidence_points(chip, tmp_path, name, text, outcome):
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    path.write_text(text)
    if isinstance(outcome, list):
        assert chip.add_files(path, **ECHO).changed == outcome
    else:
        with pytest.raises(InputError, match=outcome):
            chip.add_files(path, **ECHO)
        assert counts(chip) == [0, 0, 0]


def test_a_selected_qubit_is_the_only_one_added(chip, tmp_path):
    long_frame().to_csv(path := tmp_path / "all.csv", index=False)
    assert chip.add_files(path, select="qubit=q1", **ECHO).changed == ["q1"]


def test_one_qubits_bad_cell_or_damaged_file_stops_no_other(tmp_path):
    chip, frame = Chip.create(tmp_path / "chip", "q0-q3"), long_frame(["q0", "q1", "q2"])
    frame = pd.concat([frame, long_frame(["q3", "q8", "q9"])]).astype({"coherence": object})
    frame.iloc[14, 2] = "broken"
    frame.to_csv(path := tmp_path / "all.csv", index=False)
    (chip.path / "q2.json").write_text("")
    routed = chip.add_files(path, **ECHO)
    assert (routed.changed, routed.strangers) == (["q0", "q3"], ["q8", "q9"])
    assert "line 16" in routed.failures["q1"] and "damaged" in routed.failures["q2"]


def test_a_fault_that_all_qubits_have_is_an_error_and_like_files_need_no_options(chip, tmp_path):
    long_frame().to_csv(first := tmp_path / "first.csv", index=False)
    with pytest.raises(InputError, match="unit"):
        chip.add_files(first, sequence="echo", axis="total")
    assert chip.add_files(first, dry_run=True, **ECHO).changed == [] and counts(chip) == [0, 0, 0]
    chip.add_files(first, **ECHO)
    long_frame().assign(coherence=VALUES.ravel() ** 2).to_csv(tmp_path / "next.csv", index=False)
    chip.add_files(tmp_path / "next.csv", sequence="cpmg2")
    assert chip["q2"].measurements[1].coherence == pytest.approx(VALUES[2] ** 2)


def test_an_add_that_crashed_is_finished_by_repeating_it(chip, tmp_path, monkeypatch):
    long_frame().to_csv(path := tmp_path / "all.csv", index=False)
    add = Ledger.add_found

    def crash(campaign, *arguments):
        if campaign.path.stem == "q2":
            raise KeyboardInterrupt
        return add(campaign, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Ledger, "add_found", crash)
        chip.add_files(path, **ECHO)
    assert counts(chip) == [1, 1, 0]
    assert chip.add_files(path, **ECHO).changed == ["q2"] and counts(chip) == [1, 1, 1]
    assert list(chip.undo()) == NAMES


def test_undo_spares_a_qubit_that_the_last_file_did_not_reach(chip, tmp_path):
    long_frame().to_csv(tmp_path / "all.csv", index=False)
    long_frame()[:24].assign(time=np.tile(2 * TIMES, 2)).to_csv(tmp_path / "two.csv", index=False)
    for name in ("all.csv", "two.csv"):
        chip.add_files(tmp_path / name, **ECHO)
    assert list(chip.undo()) == ["q0", "q1"] and counts(chip) == [1, 1, 1]
    assert list(chip.undo()) == NAMES
    with pytest.raises(InputError, match="no add to the whole chip"):
        chip.undo()


def test_a_watch_replaces_an_earlier_save_and_passes_over_the_campaigns(chip):
    def settled(watch):
        return watch.poll() + watch.poll()

    watch = ChipWatch(chip, chip.path, ReadOptions(**ECHO), settle=0)
    frame = long_frame()
    frame[frame.time < 9].to_csv(chip.path / "run.csv", index=False)
    (chip.path / "junk.csv").write_text("a,b\n1,2\n")
    junk, run = settled(watch)
    assert "names no qubit" in junk.error and run.routed.changed == NAMES
    frame.to_csv(chip.path / "run.csv", index=False)
    assert len(settled(watch)) == 1
    assert [[len(m) for m in chip[name].measurements] for name in chip] == [[12]] * 3
    again = settled(ChipWatch(chip, chip.path, ReadOptions(**ECHO), "run*", settle=0))
    assert [arrival.routed.changed for arrival in again] == [[]]
