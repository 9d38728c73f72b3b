"""An edit gives what `add` would have given with the right flags, or is refused."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.campaign.test_watch import save
from vqns_design import Campaign, InputError, Measurement, read_measurements
from vqns_design.campaign.originals import Originals
from vqns_design.campaign.watch import FolderWatch
from vqns_design.readers.options import ReadOptions

pytestmark = pytest.mark.usefixtures("flag_wording")

X = np.arange(12) * 0.37
FALLING = (0.5 + 0.46 * np.exp(-X / 1.5)).round(4)
FIRST = {"sequence": "cpmg8", "axis": "spacing", "time_unit": "us"}


@pytest.fixture
def campaign(tmp_path):
    return Campaign.create(tmp_path / "campaign.json")


def write(path, values=FALLING, x=X, errors=0.01):
    np.savetxt(path, np.column_stack([x, values, errors + 0 * x]), fmt="%.4f")
    return path


@pytest.mark.parametrize(
    ("wrong", "changes"),
    [
        ({}, {"axis": "half-spacing"}),
        ({}, {"time_unit": "4ns", "axis": "total"}),
        ({}, {"sequence": "cpmg32"}),
        ({}, {"sequence": "pdd8", "group": "day 1"}),
        ({}, {"sequence": "udd4", "axis": "total"}),
        ({}, {"sequence": "fid", "detuning": "auto"}),
        ({}, {"pulse_width": 2e-8, "signal": "raw"}),
        ({}, {"pulse_width": 0.0}),
        ({}, {"signal": "population"}),
        ({"signal": "population"}, {"signal": "coherence"}),
        ({"signal": "population"}, {"signal": "scaled", "time_offset": 2.08e-7}),
        ({"time_offset": 2.08e-7, "group": "a"}, {"time_offset": None, "group": None}),
        ({"sequence": "fid", "pulse_width": 1e-8}, {"sequence": "echo"}),
        ({"sequence": "xy8-4"}, {"block_gap": 4e-8}),
        ({"sequence": "xy8-4", "block_gap": 4e-8}, {"sequence": "xy4-2"}),
        ({"sequence": "xy8-4+40ns"}, {"sequence": "xy8-2"}),
        ({"sequence": "xy8", "pattern": "_{K}."}, {"sequence": "xy16"}),
        ({"sequence": "cpmg", "pattern": "_{N}."}, {"sequence": "pdd"}),
    ],
)
@pytest.mark.parametrize(
    ("values", "is_gone"),
    [(FALLING, False), (FALLING, True), ((1 - FALLING).round(4), True)],
    ids=["with its file", "without", "rising"],
)
def test_an_edit_equals_the_right_add_and_keeps_the_original(
    campaign, tmp_path, wrong, changes, values, is_gone
):
    path, wrong = write(tmp_path / "a_4.dat", values), FIRST | wrong
    right = {name: value for name, value in (wrong | changes).items() if value is not None}
    (original,), (expected,) = (read_measurements(path, **flags) for flags in (wrong, right))
    campaign.add_files(path, **wrong)
    place = path.rename(tmp_path / "elsewhere") if is_gone else path
    campaign.edit(1, **changes)
    place.rename(path)
    entry = Campaign.open(campaign.path).entries[0]
    assert entry.versions == [original, expected]
    assert entry.times == expected.times.tolist()
    assert (entry.population, entry.ideal_pulses) == (expected.population, expected.ideal_pulses)
    for flags in (wrong, right, {}):
        assert campaign.add_files(path, **flags) == [(1, False)]


def test_a_frequency_axis_needs_its_own_unit(campaign, tmp_path):
    path = write(tmp_path / "a.dat", x=X + 1)
    campaign.add_files(path, **FIRST)
    with pytest.raises(InputError, match="--time-unit too"):
        campaign.edit(1, axis="frequency")
    campaign.edit(1, axis="frequency", time_unit="MHz")
    right = FIRST | {"axis": "frequency", "time_unit": "MHz"}
    assert campaign.measurements == read_measurements(path, **right)


@pytest.mark.parametrize(
    ("ids", "changes", "cause"),
    [
        ("1-2", {}, "Say what to change"),
        ("1-2", {"sequence": "cpmg4"}, "differ in their number of pulses"),
        ("1-2", {"detuning": "auto"}, "Curve 2: only an FID"),
        ("1-2", {"pulse_width": 1e-3}, "overlap"),
        ("1-2", {"time_offset": -1e-6}, "negative"),
        ("1-2", {"signal": "population"}, "Curve 2: .*error of 0.*add the file again"),
        ("1-3", {"axis": "total"}, "no curve with id 3"),
        (1, {"sequence": "echo"}, "needs an axis"),
        (2, {"sequence": "udd8"}, "--axis total"),
        (2, {"axis": "total", "was_unit": "ns"}, "known to have been read"),
        (2, {"axis": "sideways"}, "axis"),
    ],
)
def test_a_refused_edit_changes_no_curve(campaign, tmp_path, ids, changes, cause):
    campaign.add_files(write(tmp_path / "a.dat"), sequence="fid", time_unit="us")
    campaign.add_files(write(tmp_path / "b.dat", errors=0.01 * (X[4] != X)), **FIRST)
    (tmp_path / "b.dat").unlink()
    before = campaign.path.read_bytes()
    with pytest.raises(InputError, match=cause):
        campaign.edit(ids, **changes)
    assert campaign.path.read_bytes() == before


def test_a_curve_from_the_library_counts_as_total_seconds_unless_the_user_says(campaign):
    campaign.add_all([Measurement(name, X, FALLING) for name in ("cpmg4", "cpmg8")])
    (edited,) = campaign.edit(1, axis="spacing", time_unit="us")
    assert "the total time, in s" in edited.notes[0]
    np.testing.assert_allclose(edited.after.times, 4e-6 * X)
    (edited,) = campaign.edit(2, sequence="cpmg16", was_axis="spacing")
    np.testing.assert_allclose(edited.after.times, 2 * X)
    np.testing.assert_allclose(campaign.edit(1, axis="total")[0].after.times, 1e-6 * X)


def test_counts_keep_their_values_and_version_1_is_never_converted_twice(campaign, tmp_path):
    campaign.add(counts := Measurement.from_counts("echo", X, (100 * FALLING).round(), 100))
    for signal in ("raw", "population"):
        campaign.edit(1, signal=signal)
    assert campaign.measurements == [counts]
    old = Campaign.open(shutil.copy(Path(__file__).parents[1] / "release/version-1.json", tmp_path))
    scaled = next(entry.id for entry in old.entries if entry.signal == "scaled")
    old.edit(scaled, group="other")
    with pytest.raises(InputError, match="already"):
        old.edit(scaled, signal="population")


def test_a_watch_with_the_old_flags_counts_no_edited_curve_twice(campaign, tmp_path):
    def look():
        watch = FolderWatch(campaign, tmp_path, ReadOptions(**FIRST), settle=0)
        return watch.poll() + watch.poll()

    save(tmp_path / "a.csv", "1,0.9\n2,0.5\n3,0.3\n")
    look()
    campaign.edit(1, axis="total")
    assert [arrival.added for arrival in look()] == [[(1, False)]]
    save(tmp_path / "a.csv", "1,0.9\n2,0.5\n3,0.3\n4,0.1\n")
    look()
    assert campaign.ids == [2]


def test_an_edit_never_makes_a_copy_of_a_curve_in_use(campaign, tmp_path):
    path = write(tmp_path / "a.dat")
    for axis in ("spacing", "total"):
        campaign.add_files(path, **FIRST | {"axis": axis})
    with pytest.raises(InputError, match="copy of curve 2"):
        campaign.edit(1, axis="total")


def test_counts_are_read_anew_from_their_file_but_never_from_a_changed_one(campaign, tmp_path):
    rows = "".join(f"{x:.2f},{round(200 * p)},200\n" for x, p in zip(X, FALLING, strict=True))
    path = save(tmp_path / "a.csv", "t,counts,shots\n" + rows)
    campaign.add_files(path, **FIRST)
    campaign.edit(1, signal="population")
    assert campaign.measurements == read_measurements(path, signal="population", **FIRST)
    assert [m.shots is None for m in campaign.entries[0].versions] == [True, False]
    save(path, "t,counts,shots\n" + rows.replace(",200", ",400"))
    with pytest.raises(InputError, match="needs its data file"):
        campaign.edit(1, signal="raw")


def test_pulses_that_a_format_leaves_out_of_its_times_follow_an_edit(campaign, tmp_path):
    rows = [f"{k},{k}e-6,{p},0.01,exp,0,raw,1024,T2Hahn" for k, p in enumerate(FALLING, 1)]
    text = "\n".join([",xval,yval,yerr,series_name,series_id,category,shots,analysis", *rows])
    path = save(tmp_path / "a.csv", text)
    campaign.add_files(path, sequence="echo", pulse_width=2e-8)
    expected = read_measurements(path, sequence="echo", pulse_width=6e-8)
    path.unlink()
    campaign.edit(1, pulse_width=6e-8)
    assert campaign.measurements == expected


def test_one_files_refusal_is_not_given_for_another_that_is_gone(campaign, tmp_path):
    paths = [write(tmp_path / "kept.dat"), write(tmp_path / "gone.dat", FALLING**2)]
    campaign.add_files(paths, **FIRST)
    paths[1].unlink()
    files, (kept, gone) = Originals(), campaign.entries
    for entry in (kept, gone, kept):
        assert files.read(entry, FIRST | {"time_unit": "ells"}) is None
        assert (files.refusal is None) == (entry is gone)
