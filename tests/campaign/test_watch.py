import json
import os
from itertools import count
from pathlib import Path

import pytest

from vqns_design import Campaign, InputError
from vqns_design.campaign.watch import FolderWatch
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.origins import file_identity

ONE, GROWN = "t_us,C\n1,0.9\n2,0.5\n", "t_us,C\n1,0.9\n2,0.5\n3,0.2\n"
AVERAGED = "t_us,C\n1,0.91\n2,0.52\n"
SECONDS = count(10**9)


@pytest.fixture
def campaign(tmp_path):
    return Campaign.create(tmp_path / "campaign.json")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


def save(path, text):
    path.write_text(text)
    os.utime(path, (stamp := next(SECONDS), stamp))
    return path


def watching(campaign, folder):
    """A function that takes in all that has changed, and returns the arrivals."""
    watch = FolderWatch(campaign, folder, ReadOptions(sequence="echo", axis="total"), settle=0)
    return lambda: watch.poll() + watch.poll()


def in_use(campaign):
    return sorted(curve.coherence.tolist() for curve in campaign.measurements)


def test_files_are_added_once_they_rest_and_a_later_save_replaces_an_earlier(tmp_path):
    campaign = Campaign.create(tmp_path / "campaign.json")
    watch = FolderWatch(campaign, tmp_path, ReadOptions(sequence="echo", axis="total"), settle=0)
    data = tmp_path / "day" / "a.csv"
    data.parent.mkdir()
    data.write_text("t_us,C\n1,0.9\n")
    (tmp_path / "bad.csv").write_text("t_us,C\n1,0.9\n2,oops\n")
    assert watch.poll() == []
    data.write_text("t_us,C\n1,0.9\n2,0.5\n")
    assert ["oops" in arrival.error for arrival in watch.poll()] == [True]
    assert [arrival.added for arrival in watch.poll()] == [[(1, True)]]
    assert watch.poll() == []
    data.write_text("t_us,C\n1,0.9\n2,0.5\n3,0.2\n")
    watch.poll(), watch.poll()
    assert campaign.ids == [2] and "replaced by curve 2" in campaign.entries[0].excluded


@pytest.mark.parametrize("held", ["a.csv", ".campaign.json.new"])
def test_a_passing_fault_is_reported_once_and_loses_nothing(campaign, folder, monkeypatch, held):
    save(folder / "a.csv", ONE)
    look, real = watching(campaign, folder), Path.open

    def refuse(path, *arguments, **options):
        if path.name == held:
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        assert ["Permission denied" in a.error for a in look() + look()] == [True]
    assert [arrival.added for arrival in look()] == [[(1, True)]]


def test_a_file_refused_under_wrong_settings_is_added_once_they_are_mended(campaign, folder):
    campaign.configure(pulse_width=1.0)
    save(folder / "a.csv", ONE)
    look = watching(campaign, folder)
    assert "overlap" in look()[0].error
    campaign.configure(pulse_width=0)
    look()
    assert campaign.ids == [1]


@pytest.mark.parametrize("first", [0.5, 0.6])
def test_saving_one_trace_again_leaves_its_twin(campaign, folder, first):
    look = watching(campaign, folder)
    for a, b in ((first, 0.6), (0.55, 0.6), (0.55, 0.62), (0.54, 0.63), (0.55, 0.63)):
        save(folder / "a.csv", f"t_us,echo,echo\n1,0.9,0.9\n2,{a},{b}\n")
        look()
        assert in_use(campaign) == [[0.9, a], [0.9, b]]


@pytest.mark.parametrize("later", [GROWN, AVERAGED])
@pytest.mark.parametrize("seen", ["running", "restarted", "not at all"])
def test_a_renamed_file_counts_once(campaign, folder, later, seen):
    look = watching(campaign, folder)
    path = save(folder / "a.csv", ONE)
    look()
    path = path.rename(folder / "b.csv")
    if seen != "running":
        look = watching(campaign, folder)
    if seen == "not at all":
        before = file_identity(path, path.stat())
        if file_identity(save(path, later), path.stat()) != before:
            pytest.skip("this file system keeps no birth times")
    else:
        look()
        assert campaign.ids == [1]
        save(folder / ".draft", later).replace(path)
    look()
    assert campaign.ids == [2]


def test_a_whole_curve_that_grew_in_a_copy_counts_once(campaign, folder):
    rows = [f"{k},{0.9**k}\n" for k in range(1, 13)]
    save(folder / "a.csv", "t_us,C\n" + "".join(rows[:10]))
    save(folder / "b.csv", "t_us,C\n" + "".join(rows))
    watching(campaign, folder)()
    assert [len(curve) for curve in campaign.measurements] == [12]


def test_a_new_file_replaces_nothing_that_had_its_name_or_its_inode(campaign, folder):
    look = watching(campaign, folder)
    path = save(folder / "a.csv", ONE)
    look()
    kept = path.rename(folder / "z.csv")
    save(path, AVERAGED)
    look()
    kept.unlink()
    save(folder / "b.csv", ONE)
    look()
    assert campaign.ids == [1, 2, 3]


@pytest.mark.parametrize("version", [1, 2])
def test_a_restart_under_another_path_counts_nothing_twice(campaign, folder, monkeypatch, version):
    save(folder / "a.csv", ONE), save(folder / "b.csv", ONE.replace("0.5", "0.4"))
    monkeypatch.chdir(folder.parent)
    watching(campaign, Path("data"))()
    if version == 1:
        plain = json.loads(campaign.path.read_text())
        plain |= {"version": 1, "measurements": [e.model_dump() for e in campaign.entries]}
        campaign.path.write_text(json.dumps(plain))
    monkeypatch.chdir(folder)
    save(folder / "a.csv", AVERAGED)
    watching(campaign, folder)()
    assert campaign.ids == [2, 3]
    before = campaign.path.read_bytes()
    watching(campaign, Path())()
    assert campaign.path.read_bytes() == before


def test_a_save_replaces_the_last_in_one_change(campaign, folder, monkeypatch):
    look, states, real = watching(campaign, folder), [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (real(*paths), states.append(campaign.ids)))
    for text in (ONE, GROWN):
        save(folder / "a.csv", text)
        look()
    assert states == [[1], [2]]


def test_an_earlier_save_cannot_be_included_beside_a_later_one(campaign, folder):
    look = watching(campaign, folder)
    for text in (ONE, AVERAGED, GROWN):
        save(folder / "a.csv", text)
        look()
    with pytest.raises(InputError, match="Exclude curve 3 first"):
        campaign.include(1)
    campaign.exclude(3, "spoilt")
    campaign.include(1)
    watching(campaign, folder)()
    assert campaign.ids == [1]


def test_the_axis_files_of_a_bruker_set_are_passed_over(campaign, folder):
    for letter in "XYZ":
        save(folder / f"echo.{letter}GF", ONE)
    assert watching(campaign, folder)() == []
