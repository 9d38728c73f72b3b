"""A wrong flag on many files, put right on the command line."""

from pathlib import Path

import numpy as np
import pytest

from vqns_design import Measurement
from vqns_design.analysis.findings import name_curves
from vqns_design.analysis.names import shortened, source_names
from vqns_design.data.dataset import Dataset

WRONG = "add --sequence cpmg --pattern _N{N} --time-unit us --axis total"


@pytest.fixture
def files(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    run("init")
    paths = [Path(f"[red]2024-03-01_sample-7_field-403G_run_N{n}.dat") for n in (1, 8, 16, 32)]
    for rate, path in enumerate(paths, 2):
        x = np.arange(1.0, 11)
        values = np.where((x == 3) & (rate == 3), np.nan, np.exp(-x / rate))
        np.savetxt(path, np.column_stack([x, values]))
    return paths


def test_many_curves_are_one_table_that_loses_no_note(run, files):
    lines = [line.rstrip() for line in run(WRONG, *files).splitlines()]
    assert lines[0] == "Added as curves 1-4." and max(map(len, lines)) <= 80
    assert [line.rpartition("_")[2] for line in lines[2:6]] == [p.name[40:] for p in files]
    assert sum("x is the total time" in line for line in lines) == 1
    assert any(line.startswith("2 ") and "dropped" in line for line in lines[6:])


def test_edit_undo_and_the_memory(run, files):
    run(WRONG, *files[:3])
    assert "axis: total → spacing" in run("edit 1 2-3 --axis spacing --group a")
    (edited,) = run("edit 2 --group none --json")["edited"]
    assert (edited["before"]["group"], edited["after"]["group"]) == ("a", None)
    assert "Nothing changed" in run("edit 2 --axis spacing")
    (curve,) = run("add --dry-run --json", files[3])["measurements"]
    assert curve["reused"]["axis"] == "spacing" and curve["times"][0] == pytest.approx(32e-6)
    assert "--sequence" in run("add --no-memory", files[3], status=2)
    assert "reused from like files" in run("add", files[3])
    assert run("undo --json")["undone"] == [4]
    assert "not an edit" in run("undo") and "curves 1-4" in run("status")
    assert "no add to take back" in run("undo", status=2)


def test_exclude_and_include_take_ranges(run, files):
    run(WRONG, *files)
    assert "`include 1,3-4`" in run("exclude 1 3-4")
    assert "Curves 1,3-4 are excluded" in run("status")
    assert "no curve with id 9" in run("include 1,9", status=2)
    assert [curve["id"] for curve in run("include 1,3 --json")["excluded"]] == [4]


def test_names_hold_as_much_of_the_path_as_tells_curves_apart():
    names = {
        "/lab/mon/echo/dataset.hdf5": "mon/…/dataset.hdf5",
        "/lab/tue/echo/dataset.hdf5": "tue/…/dataset.hdf5",
        "C:\\lab\\tue\\fid\\data.h5": "fid/data.h5",
        "C:\\lab\\tue\\hahn\\data.h5": "hahn/data.h5",
        "data.h5": "data.h5",
        "/lab/only.csv": "only.csv",
        "": "",
    }
    curves = [Measurement("echo", [1, 2, 3], [0.9, 0.5, 0.1], 0.1, source=path) for path in names]
    assert source_names(curves) == list(names.values())
    assert name_curves(Dataset(curves), [2, 6]) == "echo (fid/data.h5), echo (repeat 7)"
    alike = [f"a-long-start-{k}-and-a-long-end.csv" for k in "ab"]
    assert len(set(shortened(alike, 16))) == 2 and shortened(alike, 8) == alike
