import csv
import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from tests.synthetic import BATH, curves, in_microseconds
from vqns_design import Campaign
from vqns_design.cli.flags import AdviceFlags, FitFlags, LabFlags
from vqns_design.cli.reading_flags import ReadFlags
from vqns_design.reports.journal import traces


@pytest.fixture
def campaign(run):
    made = Campaign.create("campaign.json", band=(2e6, 3e7), max_pulses=4, runs=8, basis_size=24)
    made.add_all(in_microseconds(curves(BATH, (0, 1, 8), points=12)))
    return made


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("export a.csv", ["a.csv", "a-peaks.csv", "a-curves.csv", "a-sources.csv"]),
        ("export a.json", ["a.json"]),
        ("suggest --export a.json", ["a.json"]),
        ("report --figure a.svg --html a.html", ["a.svg", "a.html"]),
        ("simulate --sequence echo --points 3 --output a.csv", ["a.csv"]),
    ],
)
def test_a_command_keeps_other_files_and_replaces_its_own(run, campaign, line, names):
    for name in names:
        Path(name).write_text(f"measured {name}")
    kept = run(f"{line} --json")["kept"]
    assert {old["path"]: Path(old["kept_as"]).read_text() for old in kept} == {
        name: f"measured {name}" for name in names
    }
    assert run(f"{line} --json")["kept"] == []


def test_a_filled_in_plan_is_kept_and_can_still_be_added(run, campaign):
    run("suggest --points 5 --export next.csv")
    assert "kept" not in run("suggest --points 6 --export next.csv")
    plan = Path("next.csv")
    assert [row["coherence"] for row in csv.DictReader(plan.read_text().splitlines())] == [""] * 6
    plan.write_text(plan.read_text().replace(",,,", ",0.5,,"))
    assert "kept as next.kept-1.csv" in run("suggest --export next.csv")
    assert run("add next.kept-1.csv --json")["measurements"][0]["coherence"] == [0.5] * 6


def test_the_demo_refuses_to_draw_over_a_campaign_before_it_starts(run):
    run("init -c demo.png")
    assert "is a campaign" in run("demo", status=2)
    assert "in .json" in run("demo -c other.png", status=2)
    assert not Path("demo.json").exists() and not Path("other.png").exists()


def test_exported_curves_carry_their_ids(run, campaign):
    campaign.exclude(1, "drift")
    run("export a.csv"), run("export a.json")
    lines = [line for line in Path("a-curves.csv").read_text().splitlines() if line[0] != "#"]
    table, expected = json.loads(Path("a.json").read_text())["curves"], {(2, "echo"), (3, "cpmg8")}
    assert {(int(row["curve"]), row["sequence"]) for row in csv.DictReader(lines)} == expected
    assert set(zip(table["curve"], table["sequence"], strict=True)) == expected


def all_none(*groups):
    names = [f.name for g in groups for f in fields(g) if f.name not in ("pulse_loss", "average")]
    return " ".join(f"--{name.replace('_', '-')} none" for name in names)


def test_none_puts_every_setting_back_to_its_default(run):
    defaults, none = run("init --json")["settings"], all_none(LabFlags, FitFlags)
    run(
        "set --band 1kHz:1MHz --field 1G --goal 9% --families udd --max-pulses 9 --pulse-width 1ns "
        "--min-spacing 9ns --clock-step 1ns --max-time 1s --overhead 1us --readout-noise 2 "
        "--method adam --seed 1 --runs 9 --basis-size 30 --regularisation 2 --t1 1s "
        "--t1-uncertainty 1% --learning-rate 1 --weight-decay 1 --threshold 1 --omega0 1Hz "
        "--max-iterations 9"
    )
    assert run(f"set {none} --json")["settings"] == defaults
    assert run(f"init -c other.json {none} --json")["settings"] == defaults
    assert "--max-pulses: Cannot read '1.5'" in run("set --max-pulses 1.5", status=2)


def test_none_is_the_default_of_fit_suggest_and_add_too(run, campaign):
    run("fit --regularisation none --runs none --time-limit none")
    assert campaign.settings.fit.runs is None
    assert run(f"suggest {all_none(AdviceFlags)} --json") == run("suggest --json")
    Path("a.csv").write_text("sequence,total_time_s,coherence\necho,1e-6,0.5\necho,2e-6,0.1\n")
    line = "add a.csv --dry-run --json"
    assert run(f"{line} {all_none(ReadFlags)}") == run(line)


def test_the_reports_cross_check_leaves_out_relaxation(run, monkeypatch):
    t1, made, drawn = 5e-6, Campaign.create("campaign.json", t1=5e-6, runs=8, max_pulses=4), []
    for m in in_microseconds(curves(BATH, (1, 32, 64), sigma=0, points=15)):
        made.add(m.replace(coherence=m.coherence * np.exp(-m.times / (2 * t1)), sigma=0.002))
    monkeypatch.setattr(traces, "_overlays", lambda _, scene: drawn.extend(scene.overlays) or [])
    run("report --figure a.svg --cross-check")
    ratios = drawn[0].values / (1e6 * BATH(drawn[0].omega / 1e6))
    assert drawn[0].method == "DDNS" and np.median(ratios) == pytest.approx(1, abs=0.1)
