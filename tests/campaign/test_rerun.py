"""A script that starts with `open_or_create` can be run again."""

import warnings

import numpy as np
import pytest

from vqns_design import Campaign, CampaignError, InputError, Measurement, RerunWarning


def script(path, **changes):
    settings = {"band": "30kHz:500kHz", "pulse_width": "24ns", "t1": "2ms"}
    campaign = Campaign.open_or_create(path, **settings | changes)
    times = np.linspace(1e-6, 2e-5, 12)
    data = path.with_name("decay.csv")
    if not data.exists():
        np.savetxt(data, np.column_stack([1e6 * times, np.exp(-times / 9e-6)]), delimiter=",")
    (read,) = campaign.add_files(data, sequence="cpmg4", time_unit="us", axis="total")
    campaign.edit(read.id, axis="spacing")
    campaign.add(Measurement("echo", times, np.exp(-times / 5e-6)))
    for _ in range(2):
        short = campaign.add(Measurement("fid", ["1us", "2us"], [0.9, 0.8]))
    campaign.exclude(short.id, "laser drifted")
    return campaign


def test_a_second_run_changes_nothing(tmp_path):
    path = tmp_path / "qubit.json"
    assert len(script(path).entries) == 4
    before = path.read_bytes(), path.stat().st_mtime_ns
    with warnings.catch_warnings(action="error"):
        script(path)
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before


def test_edited_settings_win_and_the_warning_can_bring_back_the_old(tmp_path):
    first = script(path := tmp_path / "qubit.json")
    first.configure(max_pulses=64)
    settings, entries = first.settings, first.entries
    with pytest.warns(RerunWarning, match=r"configure\(t1=0.002\)") as caught:
        second = script(path, t1="1ms")
    assert caught[0].filename == __file__
    assert second.entries == entries and second.settings == settings.changed(t1=1e-3)


def test_a_finished_campaign_is_not_refitted(shipped):
    before = shipped.path.read_bytes()
    again = Campaign.open_or_create(shipped.path, band=shipped.settings.band)
    assert again.is_fitted and shipped.path.read_bytes() == before


def test_nothing_is_overwritten_or_begun_in_error(tmp_path):
    (notes := tmp_path / "notes.json").write_text("{}")
    with pytest.raises(CampaignError, match="not a vqns-design campaign"):
        Campaign.open_or_create(notes)
    with pytest.raises(CampaignError, match="open_or_create"):
        Campaign.create(notes)
    with pytest.raises(InputError, match="Did you mean band"):
        Campaign.open_or_create(tmp_path / "new.json", bnad="1Hz:2Hz")
    assert notes.read_text() == "{}" and not (tmp_path / "new.json").exists()


def test_counts_that_could_agree_by_chance_are_not_dropped_in_silence(tmp_path):
    def add(opener, **options):
        point = Measurement.from_counts("echo", "1us", 7, 10, **options)
        return opener(tmp_path / "qubit.json").add(point).is_new

    assert add(Campaign.open_or_create)
    with pytest.warns(RerunWarning, match="acquisition="):
        assert not add(Campaign.open_or_create)
    assert add(Campaign.open)
    assert [add(Campaign.open_or_create, acquisition=run) for run in "aba"] == [True, True, False]


def test_the_scripts_latest_reading_is_the_one_in_use(tmp_path):
    times, data = np.linspace(1, 20, 12), tmp_path / "decay.csv"
    table = np.column_stack([times, np.exp(-times / 9), np.exp(-times / 7)])

    def run(axis="total", sigma=0.02):
        campaign = Campaign.open_or_create(tmp_path / "qubit.json")
        for column in (2, 3):
            options = {"time_unit": "us", "axis": axis, "columns": f"time=1,signal={column}"}
            campaign.add_files(data, sequence="cpmg4", **options)
        campaign.add(Measurement("echo", 1e-6 * times, np.exp(-times / 5), sigma))
        campaign.add(Measurement("fid", ["1us", "2us"], [0.9, 0.8], sigma))
        return campaign

    np.savetxt(data, table[:9], delimiter=",")
    assert run().ids == [1, 2, 3, 4]
    with pytest.warns(RerunWarning, match="replaces curve") as caught:
        assert run("spacing", 0.05).ids == [5, 6, 7, 8]
    assert [warning.filename for warning in caught] == [__file__] * 4
    with pytest.warns(RerunWarning):
        assert run().ids == [1, 2, 3, 4]
    np.savetxt(data, table, delimiter=",")
    with pytest.warns(RerunWarning, match="Curve (9|10) replaces curve [12],"):
        assert run().ids == [3, 4, 9, 10]
    with warnings.catch_warnings(action="error"):
        campaign = run()
    assert len(campaign.entries) == 10 and campaign.undo().restored == [2]
