"""The command line on a folder of campaigns."""

import csv
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.chip.lab import decays, rate, small_chip
from vqns_design.cli.app import app
from vqns_design.reports.chip.figure import map_figure
from vqns_design.reports.chip.words import name_ranges


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(line, status=0):
        result = CliRunner().invoke(app, shlex.split(line), env={"COLUMNS": "80"})
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in line else result.output

    return invoke


def test_a_round_goes_from_advice_through_the_printed_command_and_back(run, tmp_path):
    assert "Started 2 campaigns" in run("init -c chip --qubits 2 --runs 16")
    assert "Then: vqns-design add FILE -c chip" in run("suggest -c chip")
    rows = [
        (f"q{k}", str(m.sequence), 1e6 * t / max(m.sequence.n_pulses, 1), value, 0.02)
        for k in range(3)
        for m in decays(rate(k), k)
        for t, value in zip(m.times, m.coherence, strict=True)
    ]
    columns = ["qubit", "sequence", "tau", "coherence", "error"]
    pd.DataFrame(rows, columns=columns).to_csv("first.csv", index=False)
    said = run("add first.csv -c chip --axis spacing --time-unit us")
    assert "Added 4 curves to 2 qubits" in said and "q2: not on the chip" in said
    assert "Nothing changed" in run("add first.csv -c chip --axis spacing --time-unit us")
    assert run("fit -c chip --workers 1 --json")["qubits"]["q1"] == {"verdict": "good"}

    screen = run("suggest -c chip --workers 1 --max-sequences 1")
    assert "pulse spacing" in screen and "on the median qubit" in screen
    (step,) = run("status -c chip/q1.json --json")["pending"]
    x = step["sweep"]["start"] + step["sweep"]["step"] * np.arange(step["sweep"]["points"])
    measured = {f"q{k}": np.exp(-rate(k) * np.array(step["times"]) / 2) for k in range(2)}
    pd.DataFrame({"tau": x} | measured).to_csv("next.csv", index=False)
    run(re.search(r"Then: vqns-design (.*)", screen)[1].replace("FILE", "next.csv"))
    status = run("status -c chip/q1.json --json")
    assert status["measurements"][-1]["times"] == pytest.approx(step["times"])
    assert not status["pending"]
    assert "Took back 2 curves" in run("undo -c chip")

    run("set -c chip --qubits q2 --max-pulses 32")
    flags = "--glob first.csv --settle 0s --idle-limit 0.6s --axis spacing --time-unit us"
    watched = run(f"watch . -c chip {flags} --json")
    assert watched["files"][0]["qubits"]["q2"]["added"][0]["is_new"]
    assert watched["gains"].keys() == {"q0", "q1", "q2"}
    assert [own["curves"] for own in run("status -c chip --json")["qubits"].values()] == [2] * 3


def test_the_report_keeps_names_as_text_and_lists_a_ruined_qubit(run, copy_of_shipped):
    folder = copy_of_shipped(0, 1, 2, 3, 4, 5, 7, 8).path
    (folder / "q1.json").rename(folder / "=[red]<b>$x$.json")
    (folder / "q2.json").write_text("")
    screen = run("report -c chip --workers 1 --frequency 40kHz --html r.html --figure map.pdf")
    assert max(map(len, screen.splitlines())) <= 80
    words = " ".join(screen.split())
    for said in ("=[red]<b>$x$ good", "S(40 kHz)", "q5: S is", "on 2 qubits: q0, q3", "q2 no fit"):
        assert said in words
    page = (folder.parent / "r.html").read_text()
    assert "=[red]&lt;b&gt;$x$" in page and "<b>" not in page and "is damaged" in page
    assert (folder.parent / "map.pdf").read_bytes().startswith(b"%PDF")


def test_the_table_is_the_same_in_json_and_in_a_spreadsheet(run, copy_of_shipped):
    folder = copy_of_shipped(0, 1).path
    (folder / "q1.json").rename(folder / "=q1.json")
    data = run("report -c chip --predict cpmg8 --frequency 50kHz --json")
    assert (data["sequence"], data["frequency"]) == ("cpmg8", pytest.approx(2 * np.pi * 5e4))
    run("export table.csv -c chip --frequency 50kHz --units Hz --one-sided")
    with open("table.csv", encoding="utf-8") as stream:
        formula, plain = csv.DictReader(line for line in stream if line[0] != "#")
    assert formula["qubit"] == "'=q1"
    in_hertz = 2 * data["qubits"]["q0"]["noise"]["value"] / (2 * np.pi) ** 2
    assert float(plain["S"]) == pytest.approx(in_hertz)


def test_every_view_of_the_map_marks_upper_bounds_until_t1_is_known(run, tmp_path):
    chip = small_chip(tmp_path / "chip", 2)  # white noise, which relaxation could all explain
    chip["q1"].configure(t1=1.0)
    own = run("report -c chip --json")["qubits"]
    assert own["q0"]["spectrum_is_upper_bound"] == [s is not None for s in own["q0"]["spectrum"]]
    assert not any(own["q1"]["spectrum_is_upper_bound"])
    screen = run("report -c chip --figure map.pdf")
    assert "A triangle marks" in " ".join(screen.split())
    strips = dict(re.findall(r"^(q\d) ([ .v+-]+)$", screen, re.MULTILINE))
    assert "v" in strips["q0"] and "v" not in strips["q1"] and "v: S is only an upper" in screen
    figure = map_figure(chip.survey())
    (marks,) = (line for line in figure.axes[0].lines if line.get_marker() == "v")
    assert set(marks.get_ydata()) == {0} and "upper bound" in figure.caption
    chip.configure(t1=1.0)
    assert "only an upper" not in run("report -c chip")


def test_a_t2_that_no_curve_passes_through_is_marked(run, tmp_path):
    chip = small_chip(tmp_path / "chip", 1)
    chip.add_qubits(["slow"])
    chip.add({"slow": decays(4e3, 1)})  # its T2 is 500 µs, and the sweeps end at 300 µs

    def measured(flags):
        qubits = run(f"report -c chip --json {flags}")["qubits"]
        return [name for name, own in qubits.items() if own["t2_is_measured"]]

    assert (measured(""), measured("--predict cpmg4")) == (["q0"], [])
    screen = run("report -c chip")
    assert re.findall(r"^(\w+) +good .*\*", screen, re.MULTILINE) == ["slow"]
    assert "only predicted" in " ".join(screen.split())


@pytest.mark.parametrize(
    "line, message",
    [
        ("explain -c chip", "-c chip/q0.json"),
        ("exclude 1 -c chip", "for one qubit"),
        ("init -c chip", "--qubits"),
        ("init --qubits 3", "Name it"),
        ("init -c chip --qubits 3", "already holds"),
        ("fit -c chip/q0.json --workers 2", "one campaign"),
        ("fit -c chip --workers 2 --scheduler here", "Drop it"),
        ("report -c chip/q0.json --frequency 1MHz", "table of a chip"),
        ("report -c chip --figure a.pdf --components", "one qubit's figure"),
        ("status -c .", "not a folder of campaigns"),
    ],
)
def test_a_command_that_does_not_suit_says_what_does(run, copy_of_shipped, line, message):
    copy_of_shipped(0)
    assert message in run(line, 2)


def test_names_are_gathered_into_ranges():
    assert name_ranges(["a", "b", "q1", "q2", "q3", "q5", "q6"]) == "a, b, q1-q3, q5, q6"
    assert name_ranges([f"q{2 * k}" for k in range(15)], most=2) == "q0, q2 and 13 more"
