"""Every acquisition counts once: equal repeats are kept, and copies are not."""

import json
import os
import pickle
import random
import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.synthetic import BAND, BATH, curves
from vqns_design import Campaign, InputError, Measurement, read_measurements
from vqns_design.cli.app import app

ECHO = {"sequence": "echo", "axis": "total"}


@pytest.fixture
def campaign(tmp_path):
    return Campaign.create(tmp_path / "c.json", band=BAND, runs=8)


def add_file(campaign, path, **options):
    return campaign.add_all(read_measurements(path, **ECHO | options))


def write_curve(path):
    (curve,) = curves(BATH, (1,), points=15)
    table = np.column_stack([curve.times, curve.coherence])
    np.savetxt(path, table, delimiter=",", header="t_s,C", comments="")
    return path


@pytest.mark.parametrize(
    "values",
    [[0.52], [1 / 3], [0.9137, 0.5291, 0.1873], [0.94, 0.8, 0.52, 0.3, 0.08], [1.0] * 28 + [0.9]],
)
@pytest.mark.parametrize("sigma", [None, 0.1])
def test_equal_repeats_are_all_kept(campaign, values, sigma):
    times = np.arange(1, len(values) + 1)
    made = [Measurement("echo", times, values, sigma) for _ in range(50)]
    campaign.add(made[0]), campaign.add(made[1]), campaign.add_all(made[2:])
    assert len(campaign.measurements) == 50
    assert len(set(made)) == 1 and made[0] == made[1]
    assert campaign.add_all(made) == [(id, False) for id in range(1, 51)]
    assert not any("same values" in doubt for doubt in campaign.doubts_about(campaign.ids))


def test_repeats_filled_into_a_template_are_kept(campaign):
    template = Measurement("echo", 1.0, 0.0)
    campaign.add_all(template.replace(coherence=0.5) for _ in range(3))
    assert campaign.ids == [1, 2, 3]


def test_copies_of_one_point_are_one_acquisition(campaign):
    point = Measurement("echo", 1.0, 0.5)
    assert campaign.add_all([point, point]) == [(1, True), (1, False)]
    before = campaign.path.read_bytes()
    copies = [
        point.replace(source="copy"),
        pickle.loads(pickle.dumps(point)),
        *Campaign.open(campaign.path).measurements,
    ]
    assert campaign.add_all(copies) == [(1, False)] * 3
    assert campaign.path.read_bytes() == before


@pytest.mark.parametrize(("points", "decimals"), [(5, 15), (15, 2)])
def test_a_whole_curve_is_known_by_its_values(campaign, points, decimals):
    (curve,) = curves(BATH, (1,), points=points)
    values = curve.coherence.round(decimals)
    campaign.add(Measurement("echo", curve.times, values))
    assert campaign.add(Measurement("echo", curve.times[::-1] * 1e6 / 1e6, values[::-1])) == (
        1,
        False,
    )


def test_the_token_leaves_the_random_state_alone():
    tokens = set()
    for _ in range(2):
        random.seed(0), np.random.seed(0)
        tokens.add(Measurement("echo", 1.0, 0.5).acquisition)
        assert random.random() == random.Random(0).random()
        assert np.random.random() == np.random.RandomState(0).random()
    assert len(tokens) == 2


def test_equal_files_of_one_moment_are_repeats_and_a_moved_one_is_not(campaign, tmp_path):
    (tmp_path / "day").mkdir()
    for k in range(50):
        (path := tmp_path / "day" / f"{k}.csv").write_text("t_us,C\n1,0.52\n")
        os.utime(path, (1e9, 1e9))
        assert add_file(campaign, path) == [(k + 1, True)]
    before = campaign.path.read_bytes()
    moved = (tmp_path / "day").rename(tmp_path / "archive")
    assert add_file(campaign, (moved / "7.csv").rename(moved / "x.csv")) == [(8, False)]
    assert campaign.path.read_bytes() == before


def test_equal_traces_of_a_file_are_repeats_however_they_are_picked(campaign, tmp_path):
    (path := tmp_path / "a.csv").write_text("t_us,echo,echo\n1,0.5,0.5\n")
    assert add_file(campaign, path, columns="time=1,signal=3") == [(1, True)]
    assert add_file(campaign, path) == [(2, True), (1, False)]
    path.write_text("t_us,echo,echo,echo\n1,0.5,0.5,0.5\n")
    assert [added.is_new for added in add_file(campaign, path)] == [False, False, True]
    assert not any(added.is_new for added in add_file(campaign, path))


def test_a_point_that_version_1_took_from_a_file_is_not_added_again(campaign, tmp_path):
    (path := tmp_path / "a.csv").write_text("t_s,C\n1,0.5\n")
    curve = {"id": 1, "source": str(path), "sequence": "echo", "times": [1], "coherence": [0.5]}
    plain = {"format": "vqns-design campaign", "version": 1, "settings": {}}
    campaign.path.write_text(json.dumps(plain | {"measurements": [curve]}))
    assert add_file(campaign, path) == [(1, False)]
    assert add_file(campaign, shutil.copy(path, tmp_path / "b.csv")) == [(2, True)]


def test_ids_stay_right_among_equal_repeats(campaign):
    campaign.configure(pulse_width=1e-4)
    campaign.add_all(curves(BATH, (1,), points=15))
    campaign.add_all(Measurement("echo", 1.0, 0.5, 0.2) for _ in range(3))
    first = campaign.estimate()
    campaign.exclude(2, "x")
    campaign.add(Measurement("echo", 1.0, 0.5, 0.2))
    assert not campaign.is_fitted
    assert campaign.ids_of(first) == [1, 2, 3, 4]
    assert campaign.ids_of(campaign.estimate()) == campaign.rounds[-1].curves == [1, 3, 4, 5]


@pytest.mark.parametrize(
    "options",
    [{"signal": "raw"}, {"axis": "half-spacing"}, {"signal": "population"}, {"pulse_width": 0}],
)
def test_a_curve_and_its_other_reading_are_never_both_included(campaign, tmp_path, options):
    add_file(campaign, path := write_curve(tmp_path / "a.csv"))
    campaign.exclude(1, "misread")
    assert add_file(campaign, path, **options) == [(2, True)]
    with pytest.raises(InputError, match="Exclude curve 2 first"):
        campaign.include(1)
    campaign.exclude(2, "the first was right")
    campaign.include(1)
    assert campaign.ids == [1]


def test_an_equal_repeat_can_be_included(campaign):
    campaign.add_all(Measurement("echo", 1.0, 0.5) for _ in range(2))
    campaign.exclude(1, "x")
    campaign.include(1)
    assert campaign.ids == [1, 2]


def test_one_point_under_two_axes_is_doubted(campaign, tmp_path):
    (path := tmp_path / "a.csv").write_text("t_us,C\n1,0.5\n")
    add_file(campaign, path), add_file(campaign, path, axis="half-spacing")
    assert "same values as curve 1" in campaign.doubts_about([2])[0]


def test_a_stated_pulse_width_of_0_overrides_the_labs(campaign, tmp_path):
    campaign.configure(pulse_width=1e-3)
    flags = [
        "--sequence",
        "echo",
        "--axis",
        "total",
        "--pulse-width",
        "0",
        "-c",
        str(campaign.path),
    ]
    result = CliRunner().invoke(app, ["add", str(write_curve(tmp_path / "a.csv")), *flags])
    assert result.exit_code == 0, result.output
    stated, unstated = curves(BATH, (2, 4), points=15)
    campaign.add_all([stated.replace(ideal_pulses=True), unstated])
    fitted = Campaign.open(campaign.path).estimate().measurements
    assert [curve.sequence.pulse_width for curve in fitted] == [0, 0, 1e-3]
