import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.synthetic import BATH_AND_LINE, curves
from vqns_design import __version__
from vqns_design.cli.app import app

ADD = "add --sequence cpmg --pattern _N{N} --time-unit us --axis total"


@pytest.fixture
def files(run):
    run("init --band 300kHz:5MHz --max-pulses 32 --field 523G")
    for m in curves(BATH_AND_LINE, (0, 1, 8, 16)):
        np.savetxt(
            f"run_N{m.sequence.n_pulses}.txt", np.column_stack([m.times, m.coherence, m.sigma])
        )
    return sorted(Path().glob("run_*"))


def test_the_loop_in_json(run, files):
    assert [s["sequence"] for s in run("suggest --json")["suggestions"]] == ["fid", "echo"]
    assert len(run(f"{ADD} --dry-run --json", *files)["measurements"]) == 4
    assert run("status --json")["measurements"] == []
    assert "Added as curves 1-4." in run(ADD, *files)
    assert "already in the campaign" in run(ADD, files[0])
    best = run("suggest --json --points 12")["suggestions"][0]
    assert len(best["times"]) == 12 and 1 <= best["n_pulses"] <= 32

    fit = run("fit --json")
    assert fit["verdict"] == "good" and fit["peaks"][0]["nuclei"] == ["1H"]
    assert fit["peaks"][0]["center"] == pytest.approx(14e6, rel=0.02)
    status = run("status --json")
    assert status["measurements"][0]["times"] == pytest.approx(np.loadtxt(files[0])[:, 0] * 1e-6)
    assert status["pending"][0]["sequence"] == best["sequence"] and len(status["rounds"]) == 1

    assert run("exclude 2 --reason drift --json")["excluded"][0]["excluded"] == "drift"
    assert run("include 2 --json")["excluded"] == []
    run("set --overhead 5us --clock-step 2ns --goal 50%")
    advice = run("suggest --plan --budget 2min --json")
    assert sum(s["duration"] for s in advice["suggestions"]) == pytest.approx(120, rel=0.01)
    assert advice["stop"] and advice["outlook"]["met"]
    assert run("set --goal none --json")["settings"]["goal"] is None


def test_reports_and_exports_write_their_files(run, files):
    run(ADD, *files)
    text = run("report --html out/r.html --figure out/r.pdf --cross-check --predict cpmg64")
    assert "cpmg64" in text and max(map(len, text.splitlines())) <= 80
    assert (
        run("export out/s.csv --units hz --gyromagnetic-ratio 28GHz/T --json")["convention"][
            "density_unit"
        ]
        == "T^2/Hz"
    )
    assert {p.name for p in Path("out").iterdir()} == {
        "r.html",
        "r.pdf",
        "s.csv",
        "s-peaks.csv",
        "s-curves.csv",
        "s-sources.csv",
    }


def test_watch_goes_on_past_a_bad_file(run, files):
    Path("bad_N4.txt").write_text("no numbers")
    result = run(f"{ADD.replace('add', 'watch .')} --settle 0s --idle-limit 1s --json")
    assert len(result["measurements"]) == 4 and result["suggestions"]
    assert ["bad_N4.txt" in error for error in result["errors"]] == [True]


def test_simulated_data_never_join_measured_data(run, files):
    run("simulate --qubit transmon --sequence cpmg4 --output sim.csv")
    assert run("add sim.csv --dry-run --json")["measurements"][0]["sequence"] == "cpmg4"
    run(ADD, *files)
    assert "--output" in run("simulate --sequence echo", status=2)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("init", "already exists"),
        ("add run_N8.txt --sequence carr8 --time-unit us --axis total", "Unknown sequence"),
        ("add run_N8.txt --sequence cpmg8 --axis total", "--time-unit"),
        ("add run_N8.txt --sequence cpmg8 --time-unit us", "--axis"),
        ("add run_N8.txt --sequence cpmg8 --time-unit us --axis whole", "half-spacing"),
        ("add run_N8.txt absent.txt --sequence cpmg8 --time-unit us --axis total", "absent.txt"),
        ("fit", "no measurements"),
        ("fit --method sgd", "adamw"),
        ("set --band 50:2000", "--band"),
        ("suggest --budget 20min", "overhead"),
        ("suggest --export campaign.json", "is a campaign"),
        ("report --figure a.bmp", ".png"),
        ("status -c run_N8.txt", "damaged"),
        ("status -c absent.json", "vqns-design init"),
        ("explore", "needs a terminal"),
    ],
)
def test_bad_input_exits_2_with_the_fix_and_touches_nothing(run, files, line, words):
    before = Path("campaign.json").read_bytes()
    assert words in run(line, status=2)
    assert Path("campaign.json").read_bytes() == before


def test_a_file_added_again_with_another_axis_is_pointed_out(run, files):
    run(ADD, *files)
    assert "same values as curve 4" in run(ADD.replace("total", "spacing"), "run_N8.txt")


def test_flat_data_are_kept_with_a_warning_and_not_fitted(run, files):
    np.savetxt("flat_N1.txt", [np.arange(1.0, 21), np.ones(20)])
    assert "no decay" in run(ADD, "flat_N1.txt")
    assert "longer times" in run("fit", status=2)


def test_every_command_has_an_example_and_there_is_a_version(run):
    for command in app.registered_commands:
        assert f"Example: vqns-design {command.name}" in run(f"{command.name} --help")
    assert __version__ in run("--version")


def test_light_commands_do_not_load_torch_and_print_without_utf8(run, files):
    run(ADD, *files)
    run("fit")
    for line in ("--help", "add --help", "status", "init -c other.json", "suggest"):
        command = [sys.executable, "-X", "importtime", "-m", "vqns_design", *line.split()]
        done = subprocess.run(
            command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True
        )
        assert done.stdout.isascii() and b"\x1b" not in done.stdout
        assert not re.search(rb" (torch|scipy\.(signal|stats))\b", done.stderr)
