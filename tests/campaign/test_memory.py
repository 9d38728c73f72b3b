"""Like files need their flags once, and nothing is reused that could misread another."""

import itertools

import numpy as np
import pytest

from vqns_design import Campaign, InputError, read_measurements
from vqns_design.campaign.watch import FolderWatch
from vqns_design.readers.options import ReadOptions

pytestmark = pytest.mark.usefixtures("flag_wording")

AXIS = {"time_unit": "us", "axis": "half-spacing"}
NAMED = {"sequence": "cpmg", "pattern": "_N{N}.", **AXIS}


@pytest.fixture
def campaign(tmp_path):
    return Campaign.create(tmp_path / "campaign.json")


@pytest.fixture
def write(tmp_path):
    seeds = itertools.count()

    def written(name, header="", scale=1, more=0):
        x, rng = np.arange(1, 11), np.random.default_rng(next(seeds))
        signals = 0.5 + 0.45 * np.exp(-x / 4) + rng.normal(0, 0.01, (1 + more, 10))
        (path := tmp_path / "data" / name).parent.mkdir(exist_ok=True)
        table = np.column_stack([scale * x, *signals])
        np.savetxt(path, table, delimiter=",", header=header, comments="")
        return path

    return written


def read(campaign, path, **given):
    (found,) = campaign.read_files(path, **given)
    return found


def test_a_like_file_needs_no_flags(campaign, write):
    flags = NAMED | {"signal": "population", "time_offset": 2e-8, "pulse_width": 1e-8}
    flags |= {"columns": {"time": "1", "signal": "3"}}
    campaign.add_files(write("a_N4.csv", more=2), **flags)
    found = read(campaign, path := write("b_N16.csv", more=2))
    assert [found.measurement] == read_measurements(path, **flags) and found.reused == flags
    assert "--time-unit us" in found.notes[-1]
    assert read(campaign, path, axis="total").reused.keys() == flags.keys() - {
        "axis",
        "time_offset",
    }
    with pytest.raises(InputError):
        read(campaign, path, memory=False)
    watch = FolderWatch(campaign, path.parent, ReadOptions(), settle=0)
    assert [a.added for a in watch.poll() + watch.poll()] == [[(1, False)], [(2, True)]]


def test_a_whole_sequence_a_group_and_a_detuning_belong_to_one_file(campaign, write):
    campaign.add_files(write("a.csv"), sequence="fid", detuning="auto", group="day 1", **AXIS)
    with pytest.raises(InputError, match="--sequence"):
        read(campaign, path := write("b.csv"))
    found = read(campaign, path, sequence="fid")
    assert found.reused == {"time_unit": "us"} and "--group 'day 1'" in found.notes[-1]
    with pytest.raises(InputError, match="--axis"):  # an FID has not put its axis to the test
        read(campaign, path, sequence="echo")


@pytest.mark.parametrize(
    "unlike",
    [
        {"name": "udd_N8.csv"},
        {"name": "t1_N8.csv"},
        {"name": "b.csv"},
        {"name": "b_N8.txt"},
        {"name": "b_N8.csv", "header": "delay,signal"},
        {"name": "b_N8.csv", "scale": 1000},
    ],
    ids=str,
)
def test_an_unlike_file_is_asked_about(campaign, write, unlike):
    campaign.add_files(write("cpmg_N4.csv"), **NAMED)
    with pytest.raises(InputError):
        read(campaign, write(**unlike))


def test_what_the_file_states_wins_without_an_error(campaign, write):
    campaign.add_files(write("a_N4.csv", "t_us,C"), sequence="cpmg4", axis="total")
    assert "overrules the file" in campaign.edit(1, time_unit="ns")[0].notes[0]
    found = read(campaign, write("b.csv", "t_us,C"), sequence="echo")
    assert found.measurement.times[0] == 1e-6 and found.reused == {"axis": "total"}
    assert "holds over the remembered --time-unit ns" in " ".join(found.notes)


def test_a_complete_command_means_what_it_says(campaign, write):
    campaign.add_files(write("a_N4.csv"), time_offset=1e-7, **NAMED)
    found = read(campaign, write("b_N8.csv"), **NAMED)
    assert found.reused == {} and found.notes[-1] == "not reused from curve 1: --time-offset 100ns"


def test_the_memory_follows_edits_undo_and_exclusions(campaign, write):
    def remembered():
        reused = read(campaign, write("next_N2.csv")).reused
        return reused["time_unit"], reused["axis"]

    campaign.add_files(write("a_N4.csv"), **NAMED)
    campaign.add_files(write("b_N8.csv"), time_unit="ms")
    campaign.edit(1, axis="total")
    assert remembered() == ("ms", "total")
    assert "not that of curve 2" in " ".join(read(campaign, write("c_N2.csv")).notes)
    campaign.undo()
    assert remembered() == ("us", "total")
    campaign.exclude(1)
    with pytest.raises(InputError):
        remembered()


def test_calibration_is_reused_only_for_a_file_that_ends_in_such_points(campaign, tmp_path):
    x = np.arange(1, 33)
    for name, rate, end in (("a", 4, [0, 1]), ("b", 5, [0, 1]), ("c", 6, [0.5, 0.5])):
        values = [*(0.5 - 0.5 * np.exp(-x[:-2] / rate)), *end]
        np.savetxt(tmp_path / f"{name}_N1.csv", np.column_stack([x, values]), delimiter=",")
    campaign.add_files(tmp_path / "a_N1.csv", calibration=2, **NAMED)
    assert len(read(campaign, tmp_path / "b_N1.csv").measurement) == 30
    found = read(campaign, tmp_path / "c_N1.csv")
    assert len(found.measurement) == 32 and "--calibration 2" in found.notes[-1]


def test_a_later_save_is_read_like_its_earlier_one(campaign, write):
    campaign.add_files(write("a_N4.csv"), **NAMED)
    campaign.add_files(write("b_N8.csv"), axis="total")
    assert read(campaign, write("a_N4.csv")).reused["axis"] == "half-spacing"


def test_only_a_selection_of_the_one_qubit_is_reused(campaign, tmp_path):
    def table(name, column):
        rng = np.random.default_rng(ord(name))
        rows = [f"{q},{t},{0.9**t + rng.normal(0, 0.01)}" for q in ("q0", "q1") for t in range(9)]
        (path := tmp_path / f"{name}.csv").write_text("\n".join([f"{column},t_us,C", *rows]))
        return path

    echo = {"sequence": "echo", "axis": "total"}
    campaign.add_files(table("a", "qubit"), select="qubit=q1", **echo)
    campaign.add_files(table("b", "sample"), select="sample=q1", **echo)
    assert read(campaign, table("c", "qubit"), sequence="echo").reused["select"] == {"qubit": "q1"}
    campaign.add_files(table("d", "qubit"), select="qubit=q0", **echo)
    for column in ("qubit", "sample"):
        with pytest.raises(InputError, match="--select"):
            read(campaign, table("e", column), sequence="echo")
