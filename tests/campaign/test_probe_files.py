"""Files of trains, T1 curves, spin locks and records: remembered, saved again and corrected."""

import csv
import itertools
import math

import numpy as np
import pytest

from tests.readers.tables.sweeps import lines
from vqns_design import Campaign, InputError, PulseSequence, Suggestion, read_measurements
from vqns_design.campaign.watch import FolderWatch
from vqns_design.readers.options import ReadOptions
from vqns_design.reports.export import export_suggestions

pytestmark = pytest.mark.usefixtures("flag_wording")

X = np.arange(1.0, 13)
SWEEPS = {"time_unit": "us", "axis": "half-spacing", "pulse_width": 2e-8, "signal": "scaled"}
TRAIN = {"sequence": "cpmg@2us", "axis": "pulses"}
RECORD = {"sequence": "record", "time_unit": "min", "frequency_unit": "kHz"}


@pytest.fixture
def campaign(tmp_path):
    return Campaign.create(tmp_path / "campaign.json")


@pytest.fixture
def write(tmp_path):
    seeds = itertools.count()

    def written(name, header="", *columns):
        columns = columns or (X,)
        noise = np.random.default_rng(next(seeds)).normal(0, 0.01, len(columns[-1]))
        (path := tmp_path / "data" / name).parent.mkdir(exist_ok=True)
        path.write_text(lines(header, *columns, np.exp(-columns[-1] / 8) + noise))
        return path

    return written


def read(campaign, path, **given):
    (found,) = campaign.read_files(path, **given)
    return found


def test_a_sweeps_axis_unit_and_signal_do_not_reach_other_probes(campaign, write):
    campaign.add_files(write("a.csv"), sequence="cpmg8", time_offset=1e-8, **SWEEPS)
    for sequence in ("t1", "spinlock@1MHz", "cpmg@1us", "record"):
        with pytest.raises(InputError, match="-unit"):
            read(campaign, write("b.csv"), sequence=sequence)
    t1 = read(campaign, write("b.csv"), sequence="t1", time_unit="ms")
    assert not t1.reused and t1.measurement.signal == "raw" and "--signal scaled" in t1.notes[-1]
    assert read(campaign, write("c.csv"), **TRAIN).reused == {"pulse_width": 2e-8}


def test_each_probe_keeps_its_own_habits(campaign, write):
    habits = [
        {"sequence": "cpmg8", **SWEEPS},
        {"sequence": "t1", "time_unit": "ms", "signal": "population"},
        {"sequence": "spinlock@1MHz", "time_unit": "ns", "signal": "raw"},
        TRAIN | {"pulse_width": 3e-8},
        RECORD,
    ]
    for k, flags in enumerate(habits):
        campaign.add_files(write(f"a{k}.csv"), **flags)
    for flags in habits:
        found = read(campaign, path := write("b.csv"), sequence=flags["sequence"])
        assert [found.measurement] == read_measurements(path, **flags)


def test_frequencies_in_file_names_are_found_again(campaign, write):
    campaign.add_files(write("a_1MHz.csv"), sequence="spinlock", pattern="_{F}", time_unit="us")
    lock = read(campaign, write("a_2.5MHz.csv")).measurement.sequence
    assert lock.rabi == pytest.approx(math.tau * 2.5e6)


def test_sweeps_and_trains_share_a_long_tables_flags(campaign, write):
    campaign.add_files(write("a.csv", "N,x,y", X, 0 * X + 1), sequence="cpmg", **SWEEPS)
    advised = write("b.csv", "N,x,y", np.repeat([4, 16, 64], 12), np.tile(X, 3))
    campaign.add_files(advised)
    campaign.add_files(write("c.csv", "N,x,y", X, 0 * X + 2))
    curves = campaign.measurements
    assert [str(c.sequence) for c in curves] == [
        "cpmg@2µs", "cpmg4", "cpmg16", "cpmg64", "cpmg@4µs",
    ]  # fmt: skip
    assert curves[2].times == pytest.approx(32e-6 * X)
    assert {(c.signal, c.sequence.pulse_width) for c in curves} == {("scaled", 2e-8)}


@pytest.mark.parametrize(
    "names",
    [["cpmg8", "xy8@125ns", "spinlock@1.5MHz", "t1", "record"], ["record"], ["cpmg@1us"], ["t1"]],
)
def test_a_plan_reads_back_once_it_is_filled_in(tmp_path, names):
    steps = [Suggestion(PulseSequence.parse(name), X * 1e-6, (1, 2), "", 0.02) for name in names]
    export_suggestions(steps, path := tmp_path / "plan.csv")
    header, *rows = csv.reader(path.read_text().splitlines())
    values = np.exp(-X / 8)
    for row, value in zip(rows, itertools.cycle(values)):
        row[header.index("coherence")], row[header.index("error")] = value, 0.02
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])
    for curve, step in zip(read_measurements(path), steps, strict=True):
        scale = math.tau if step.sequence.name == "record" else 1
        assert curve.sequence == step.sequence and curve.times == pytest.approx(step.times)
        assert curve.coherence == pytest.approx(scale * values)
        assert curve.sigma == pytest.approx(scale * 0.02)


@pytest.mark.parametrize("flags", [TRAIN, RECORD, {"sequence": "t1", "time_unit": "us"}])
def test_a_file_counts_once_however_it_comes_again(campaign, write, flags):
    path = write("a.csv")
    (copy := path.with_name("copy.csv")).write_text(path.read_text())
    assert [campaign.add_files(p, **flags) for p in (path, path, copy)] == [
        [(1, True)], [(1, False)], [(1, False)],
    ]  # fmt: skip
    path.write_text(path.read_text() + "13,0.2\n")
    campaign.add_files(path, **flags)
    assert "count twice" in campaign.doubts_about([2])[0]
    assert campaign.undo().ids == [2]


def test_a_watched_table_that_grows_into_a_train_counts_once(campaign, write):
    path = write("a.csv", "N,t_us,y", X, (1.23456 * X).round(2))
    rows = path.read_text().splitlines(keepends=True)
    watch = FolderWatch(campaign, path.parent, ReadOptions(sequence="cpmg", axis="total"), settle=0)
    for count in (2, 4, 12):
        path.write_text("".join(rows[: count + 1]))
        watch.poll(), watch.poll()
        assert sum(map(len, campaign.measurements)) == count
    (train,) = campaign.measurements
    assert train.sequence.spacing == pytest.approx(1.23456e-6, rel=1e-3)


@pytest.mark.parametrize(
    ("wrong", "changes"),
    [
        (TRAIN, {"sequence": "cpmg@3us"}),
        (TRAIN, {"sequence": "xy8@2us", "axis": "blocks"}),
        (TRAIN, {"pulse_width": 2e-8, "signal": "raw"}),
        (TRAIN, {"sequence": "cpmg4", "axis": "total", "time_unit": "us"}),
        ({"sequence": "echo", "axis": "total", "time_unit": "us"}, TRAIN),
        ({"sequence": "echo", **SWEEPS, "signal": "population"}, {"sequence": "t1"}),
        ({"sequence": "t1", "time_unit": "us"}, {"time_unit": "ms", "signal": "population"}),
        ({"sequence": "t1", "time_unit": "us"}, {"sequence": "echo", "axis": "half-spacing"}),
        ({"sequence": "spinlock@1MHz", "time_unit": "us"}, {"sequence": "spinlock@2MHz"}),
        ({"sequence": "spinlock@1MHz", "time_unit": "us"}, {"sequence": "echo", "axis": "total"}),
        (RECORD, {"frequency_unit": "rad/s", "time_unit": "h"}),
    ],
)
def test_an_edit_gives_what_the_right_flags_would_have(campaign, write, wrong, changes):
    campaign.add_files(path := write("a.csv"), **wrong)
    campaign.edit(1, **changes)
    assert Campaign.open(campaign.path).measurements == read_measurements(path, **wrong | changes)


def test_an_edit_of_the_axis_changes_the_spacing_of_found_trains(campaign, write):
    path = write("a.csv", "N,tau_us,y", np.tile(X, 2), np.repeat([1.0, 3.0], 12))
    campaign.add_files(path, sequence="cpmg", axis="spacing")
    campaign.edit("1-2", axis="half-spacing")
    assert [str(curve.sequence) for curve in campaign.measurements] == ["cpmg@2µs", "cpmg@6µs"]


@pytest.mark.parametrize(
    ("flags", "changes", "words"),
    [
        (TRAIN, {"sequence": "xy8"}, "blocks of 8"),
        (RECORD, {"signal": "scaled"}, "means nothing"),
        ({"sequence": "t1", "time_unit": "us"}, {"sequence": "cpmg"}, "no pulse number"),
        ({"sequence": "t1", "time_unit": "us"}, {"sequence": "echo"}, "--axis"),
        ({"sequence": "t1", "time_unit": "us"}, {"detuning": "auto"}, "only an FID"),
        ({"sequence": "cpmg8", **SWEEPS}, {"axis": "pulses"}, "spacing"),
    ],
)
def test_an_edit_that_cannot_hold_is_refused(campaign, write, flags, changes, words):
    campaign.add_files(write("a.csv"), **flags)
    with pytest.raises(InputError, match=words):
        campaign.edit(1, **changes)


def test_without_its_file_a_train_keeps_its_times(campaign, write):
    campaign.add_files(path := write("a.csv"), **TRAIN)
    path.unlink()
    campaign.edit(1, pulse_width=2e-8, signal="raw", group="a")
    assert campaign.measurements[0].times == pytest.approx(2e-6 * X)
    with pytest.raises(InputError, match="needs its data file"):
        campaign.edit(1, sequence="cpmg@3us")
