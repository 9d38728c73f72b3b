"""Taking back an add, and setting several curves aside."""

import json
import shutil
from pathlib import Path

import pytest

from tests.campaign.test_watch import save, watching
from tests.synthetic import BATH, curves
from vqns_design import Campaign, InputError
from vqns_design.campaign.selection import id_ranges, parse_ids

SHORT = "t_us,C\n1,0.9\n2,0.5\n"
LONG = SHORT + "3,0.2\n"


@pytest.fixture
def campaign(tmp_path):
    return Campaign.create(tmp_path / "campaign.json", band=(1, 30), overhead=1e-3)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


def test_each_undo_takes_back_one_whole_add_and_deletes_nothing(campaign):
    first, *rest = curves(BATH, (0, 1, 4, 8), points=10)
    campaign.add(first)
    campaign.add_all([first, *rest])
    campaign.add(first)  # changes nothing, so there is nothing of it to take back
    assert Campaign.open(campaign.path).undo() == ([2, 3, 4], []) and campaign.ids == [1]
    assert campaign.undo().ids == [1] and campaign.ids == []
    assert [entry.measurement for entry in campaign.entries] == [first, *rest]
    with pytest.raises(InputError, match="no add to take back"):
        campaign.undo()
    assert campaign.add_all([first, *rest]) == [(id, True) for id in (5, 6, 7, 8)]
    with pytest.raises(InputError, match="count twice"):
        campaign.include(1)
    campaign.undo()
    campaign.include("1-4")
    assert campaign.add(first) == (1, False)


def test_advice_is_pending_again_and_its_lab_time_counts_once(campaign):
    campaign.plan(budget=60)
    asked = [step.to_dict() for step in campaign.pending]
    (fid,) = curves(BATH, (0,), points=10)
    campaign.add(fid)
    spent = campaign.lab_time
    campaign.set_pending([])
    campaign.undo()
    assert [step.to_dict() for step in campaign.pending] == asked and campaign.lab_time == 0
    campaign.answer(campaign.pending[0], fid)
    assert campaign.lab_time == spent
    campaign.configure(max_time=1e-3)
    assert campaign.undo().ids == [2] and campaign.pending == []


def test_a_watchs_saves_come_back_one_by_one(campaign, folder):
    look = watching(campaign, folder)
    for text in (SHORT, LONG, SHORT):
        save(folder / "a.csv", text.replace("0.9", "0.8") if text == LONG else text + "3,0.3\n")
        look()
    assert campaign.ids == [1]
    assert campaign.undo() == ([1], [2]) and campaign.ids == [2]
    assert campaign.undo() == ([2], [1]) and campaign.ids == [1] and look() == []
    with pytest.raises(InputError, match="another save"):
        campaign.include(2)
    save(folder / "a.csv", LONG + "4,0.1\n")
    look()
    assert campaign.ids == [3]


def test_undo_leaves_aside_an_earlier_save_that_the_user_excluded(campaign, folder):
    look = watching(campaign, folder)
    for text in (SHORT, LONG):
        save(folder / "a.csv", text)
        look()
    campaign.exclude(1, "laser drifted")
    assert campaign.undo() == ([2], []) and campaign.entries[0].excluded == "laser drifted"


def test_a_version_1_file_has_no_add_to_take_back(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("version-1.json"), tmp_path))
    with pytest.raises(InputError, match="older release"):
        Campaign.open(path).undo()
    assert json.loads(path.read_text("utf-8"))["version"] == 1


def test_several_curves_are_excluded_and_included_all_or_none(campaign):
    campaign.add_all(curves(BATH, (0, 1, 2, 4, 8), points=10))
    with pytest.raises(InputError, match="id 6-7"):
        campaign.exclude("4-7")
    campaign.exclude(3, "drift")
    campaign.exclude("1,3-4")
    reasons = [entry.excluded for entry in campaign.entries]
    assert reasons == ["no reason given", None, "drift", "no reason given", None]
    campaign.include([1, 4])
    assert campaign.ids == [1, 2, 4, 5]


def test_ids_are_read_and_written_as_ranges():
    assert parse_ids("3 5-7") == parse_ids("7, 3,5-7") == parse_ids((3, 5, 6, 7)) == [3, 5, 6, 7]
    assert id_ranges([7, 3, 5, 6]) == "3,5-7"
    for bad in ("", "7-5", "a", "1-999999999", "3-", [], 2.5, None):
        with pytest.raises(InputError):
            parse_ids(bad)
