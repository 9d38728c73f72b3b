"""The manual's commands and snippets, the examples, and the campaigns that come with a clone."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.synthetic import BATH, curves
from vqns_design import Campaign, Chip
from vqns_design.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/tutorial.md",
        "docs/commands.md",
        "docs/python.md",
        "docs/notebooks.md",
        "docs/qiskit.md",
        "docs/probes.md",
        "docs/explain.md",
        "docs/chips.md",
    ],
)
def test_a_pages_code_runs_in_order(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "campaigns", "campaigns")
    for curve in curves(BATH, (1, 8)):  # the README's "own data"
        table = np.column_stack([10 * curve.times, curve.coherence])
        np.savetxt(f"{curve.sequence}.csv", table, delimiter=",")
    namespace, ran = {}, 0
    for language, code in re.findall(
        r"```(sh|python)\n(.*?)```", (ROOT / name).read_text("utf-8"), re.DOTALL
    ):
        if language == "python":
            exec(compile(code, name, "exec"), namespace)
            ran += 1
        for line in re.findall(r"^vqns-design (.*)", code, re.MULTILINE):
            result = CliRunner().invoke(
                app, shlex.split(line, comments=True), catch_exceptions=False
            )
            assert result.exit_code == 0, f"{line}\n{result.output}"
            ran += 1
    assert ran >= 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            assert (
                f"# {anchor.replace('-', ' ')}\n"
                in (page.parent / target).read_text("utf-8").lower()
            )


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("plain_loop.py", r"you can stop"),
        ("qcodes_loop.py", r"Stopped: .* The fit is good"),
        ("qiskit_loop.py", r"The fit is good(.*\n){5} +80 +62 +(5[2-9]|6\d|7[0-2]) "),
        ("json_caller.py", r"good; S at mid-band is (3\.[7-9]|4|4\.[1-3])e\+04"),
        ("publishing/transmon.py", r"is a power law and a white floor"),
        ("paper/reconstructions.py", r"(default: relative error 0\.0.*\n.*){4}"),
        ("paper/refinement.py", r"CPMG 5, default: relative error 0\.[01]"),
        ("paper/shallow_nv.py", r"peaks at 1\.9[23]\d MHz \('1H',\)\n"),
        ("paper/methods.py", r"default, all six curves( \| \d\.\d%){3}"),
    ],
)
def test_examples(script, expected, tmp_path):
    flags = ["--quick", "--output", "."] if script.startswith("paper") else []
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, str(ROOT / "examples" / script), *flags],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert re.search(expected, done.stdout), done.stdout


def test_the_demo_finds_the_protons_and_leaves_its_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "1H" in CliRunner().invoke(app, ["demo"], catch_exceptions=False).stdout
    assert Campaign.open("demo.json").is_fitted and Path("demo.png").stat().st_size > 10_000


@pytest.mark.parametrize("name", ["shallow-nv", "transmon", "silicon-spin"])
def test_the_shipped_campaigns_are_simulated_finished_and_need_no_refit(name, tmp_path):
    campaign = Campaign.open(shutil.copy(ROOT / "campaigns" / f"{name}.json", tmp_path))
    assert campaign.is_fitted and campaign.outlook().finished
    assert all(m.source.startswith("simulated") for m in campaign.measurements)


def test_the_shipped_chip_is_simulated_and_needs_no_refit():
    for campaign in Chip.open(ROOT / "campaigns" / "chip").values():
        assert campaign.is_fitted and {m.source for m in campaign.measurements} == {"simulated"}
