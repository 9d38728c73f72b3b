"""The `protect` command: its screen, its JSON and its files."""

import csv
import json

import numpy as np
import pytest
from qiskit import qasm3
from typer.testing import CliRunner

from vqns_design import PulseSequence
from vqns_design.cli.app import app
from vqns_design.reports.protection import export_protection

LAB = {"max_pulses": 12, "clock_step": "2ns", "pulse_width": "20ns"}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in LAB.items()]


def run(campaign, *words):
    line = ["protect", *map(str, words), "-c", str(campaign.path)]
    return CliRunner().invoke(app, line, catch_exceptions=False, env={"COLUMNS": "80"})


def test_the_screen_has_the_answer_and_its_rivals_and_changes_nothing(campaign):
    before, found = campaign.path.read_bytes(), campaign.protect("2.7us", **LAB)
    lines = run(campaign, "2.7us", *FLAGS).stdout.splitlines()
    assert lines[0].startswith(f"Play    {found.name} for 2.7 µs: coherence 0.")
    assert len(lines) <= 23 and max(map(len, lines)) <= 80
    for family, rival in found.rivals.items():
        assert any(row.startswith(f"best {family.upper()}") and rival.name in row for row in lines)
    assert campaign.path.read_bytes() == before


def test_json_csv_and_qasm_hold_the_same_pulses(campaign, tmp_path):
    table, program = tmp_path / "pulses.csv", tmp_path / "pulses.qasm"
    answer = json.loads(run(campaign, "2.7us", *FLAGS, "--json", "--export", table).stdout)
    found = campaign.protect(2.7e-6, **LAB)
    assert PulseSequence.parse(answer["sequence"]).with_pulse_width(2e-8) == found.sequence
    assert answer["coherence"] == found.coherence._asdict() and answer["improvement"]
    assert [*answer["rivals"]] == ["cpmg", "xy8", "udd"]

    rows = list(csv.DictReader(table.read_text().splitlines()))
    centers = np.array([float(row["center_s"]) for row in rows])
    assert centers == pytest.approx(answer["pulse_times"], abs=1e-15)
    assert [float(row["start_s"]) for row in rows] == pytest.approx(centers - 1e-8, abs=1e-15)

    export_protection(found, program)
    delays = [gate.params[0] for gate in qasm3.load(str(program)).data if gate.name == "delay"]
    ends = np.cumsum(delays) + 20 * np.arange(len(delays))
    assert ends == pytest.approx([*(centers * 1e9 - 10), 2700])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["200"], "Give a number and a unit"),
        (["2us", "--export", "pulses.txt"], ".csv or .json or .qasm"),
        (["2us", "--max-time", "1us"], "raise --max-time"),
    ],
)
def test_bad_input_exits_with_its_cause(campaign, words, message):
    result = run(campaign, *words)
    assert result.exit_code == 2 and message in result.stderr and not result.stdout
