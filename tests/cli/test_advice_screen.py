"""A lab that does just what the screen of `suggest` says gets the advised times back."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from vqns_design import Campaign, PulseSequence

QUICK = "--runs 8 --basis-size 16"


class Lab(NamedTuple):
    """`write` saves x for a sequence as this lab does, and returns the file's name."""

    write: Callable[[str, np.ndarray, np.ndarray], str]
    first_curves: dict[str, tuple[np.ndarray, str]]
    says: str
    init: str = "--max-pulses 16 --families cpmg"


def bare(name, x, y):
    np.savetxt(path := f"{len(list(Path().iterdir()))}.dat", np.c_[x, y], fmt="%.12g")
    return path


def numbered(name, x, y):
    path = f"day {len(list(Path().iterdir()))}_N{PulseSequence.parse(name).n_pulses}.dat"
    np.savetxt(path, np.c_[x, y], fmt="%.12g")
    return path


def signal_first(name, x, y):
    return bare(name, 5 + 2 * y, x)


X = np.arange(1.0, 21)
HALVES = "--sequence cpmg --pattern '_N{N}.dat' --time-unit us --axis half-spacing"
CYCLES = (
    "--sequence cpmg4 --time-unit 4ns --axis spacing --time-offset 24ns --pulse-width 24ns "
    "--columns time=2,signal=1 --signal raw"
)
LABS = {
    "pattern": Lab(
        numbered, {"echo": (X, HALVES), "cpmg4": (X / 2, HALVES)}, "half the pulse spacing, in µs"
    ),
    "cycles": Lab(
        signal_first, {"cpmg4": (250 * X, CYCLES)}, "the pulse spacing less 24 ns, in units of 4ns"
    ),
    "frequency": Lab(
        bare,
        {"cpmg4": (500 / X, "--sequence cpmg4 --time-unit kHz --axis frequency")},
        "1/(2·spacing), in kHz",
    ),
    "counted trains": Lab(
        bare,
        {"cpmg@2us": (2 * X, "--sequence cpmg@2us --axis pulses")},
        "the number of π pulses",
        "--probes train",
    ),
    "timed trains": Lab(
        bare,
        {"xy4@1us": (0.004 * X, "--sequence xy4@1us --axis total --time-unit ms")},
        "the total time, in ms",
        "--probes train",
    ),
    "first round": Lab(bare, {}, "the total time, in", "--band 50kHz:2MHz"),
}


def decay(points):
    return np.exp(-np.linspace(0.05, 3, points)) + np.random.default_rng(0).normal(0, 0.01, points)


def start(run, lab, flag=""):
    run(f"init {QUICK} {lab.init}{flag}")
    for name, (x, flags) in lab.first_curves.items():
        run(f"add {flags}{flag}", lab.write(name, x, decay(len(x))))


def printed_sweeps(screen):
    """Each row of the table: its sequence, and the x's that it asks for."""
    lines = screen.splitlines()
    top = next(k for k, line in enumerate(lines) if re.match(r"\s+sequence\s.*start", line))
    for line in lines[top + 1 :]:
        if not line.startswith(" "):
            return
        first, step, points = line[lines[top].index("start") :].split()[:3]
        yield line.split()[0], float(first) + float(step) * np.arange(int(points))


def printed_commands(screen):
    return re.findall(r"vqns-design (add .*)", screen)


def height(screen):
    """On a terminal of 80 columns, which folds a longer line."""
    return sum(max(-(-len(line.rstrip()) // 80), 1) for line in screen.splitlines())


@pytest.mark.parametrize("kind", LABS)
def test_files_written_as_printed_are_added_as_printed(run, kind):
    lab, flag = LABS[kind], " -c 'my qubit.json'"
    start(run, lab, flag)
    trains = " --candidates xy4@0.5us,xy4@3us" if kind == "timed trains" else ""
    trains = " --candidates cpmg@0.5us,cpmg@3us" if kind == "counted trains" else trains
    screen, campaign = run(f"suggest{flag}{trains}"), Campaign.open("my qubit.json")
    assert screen.startswith("Measure") and lab.says in " ".join(screen.split())
    assert height(screen) <= 23
    advised, known = campaign.pending, len(campaign.measurements)

    for name, x in printed_sweeps(screen):
        wanted = f"--sequence {name.replace('µ', 'u')} "
        (command,) = [c for c in printed_commands(screen) if wanted in c or "FILES" in c]
        path = lab.write(name, x, decay(len(x)))
        run(re.sub("FILES?", f"'{path}'", command) + " --no-memory")

    added = campaign.measurements[known:]
    assert [curve.sequence for curve in added] == [step.sequence for step in advised]
    for curve, step in zip(added, advised, strict=True):
        assert np.sort(curve.times) == pytest.approx(step.times, rel=1e-9)
    assert added and all(m.signal == campaign.measurements[0].signal for m in added)


def test_a_lab_of_echoes_on_a_clock_gets_pulse_spacings_on_that_clock(run):
    run(f"init {QUICK}")
    times = np.float32(1.3e-6 * np.arange(1, 61)).astype(float)
    run("add --sequence echo --axis total --time-unit s", bare("echo", times, decay(60)))
    run("suggest --candidates cpmg6,cpmg12")
    for step in Campaign.open("campaign.json").pending:
        ticks = np.array(step.times) / step.sequence.n_pulses / 20e-9
        assert ticks == pytest.approx(np.rint(ticks), abs=1e-4)


def test_a_plan_of_free_times_is_added_from_its_file_with_the_labs_pulses(run):
    start(run, LABS["cycles"])
    screen = run("suggest --sweep optimal --plan --export 'next round.csv'")
    advised, plan = Campaign.open("campaign.json").pending, Path("next round.csv")
    plan.write_text(plan.read_text().replace(",,,", ",0.5,,"))
    run(*printed_commands(screen))
    added = Campaign.open("campaign.json").measurements[1:]
    assert [(m.sequence, m.times.tolist()) for m in added] == [
        (step.sequence, step.times.tolist()) for step in advised
    ]
    assert added[0].sequence.pulse_width == pytest.approx(24e-9)
    assert {curve.signal for curve in added} == {"raw"}


def test_a_program_gets_a_ranking_with_the_sweeps_beside_it(run):
    start(run, LABS["pattern"])
    data = run("suggest --json --export next.qasm")
    ranking = data["suggestions"]
    assert {len(step["times"]) for step in ranking} == {30} and not data["is_plan"]
    assert [step["gain"] for step in ranking] == sorted((s["gain"] for s in ranking), reverse=True)
    assert [step["times"] for step in run("status --json")["pending"]] == [ranking[0]["times"]]
    assert Path("next.qasm").read_text().count("measure") == 30
    assert data["assumed"] and data["stop_reason"] is None

    rows = [(name, x[0], len(x)) for name, x in printed_sweeps(run("suggest"))]
    assert rows == [(s["sequence"], s["sweep"]["start"], len(s["times"])) for s in data["sweeps"]]


def test_status_tells_the_limits_that_are_set_from_those_inferred(run):
    start(run, LABS["cycles"]._replace(init="--max-pulses 256 --rabi 1MHz:30MHz --probes t1"))
    settings, _, inferred = " ".join(run("status").split()).partition("Inferred")
    assert all(words in settings for words in ("256 pulses", "1 MHz to 30 MHz", "probes t1"))
    assert "24 ns pulses" in inferred and "24 ns" not in settings
    assert "max-pulses" not in inferred and "N ≤" not in inferred
