"""What limits a fit's meaning reaches the user through every command."""

from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def volts(run):
    """An exponential echo in volts, added as if it were a coherence."""
    times = np.linspace(0, 80, 30)
    signal = 4e-3 + 1e-3 * np.exp(-times / 20) + np.random.default_rng(0).normal(0, 2e-5, 30)
    np.savetxt("volts.txt", np.c_[times, signal])
    run("init --runs 8 --max-pulses 4")
    run("add volts.txt --sequence echo --axis total --time-unit us --signal coherence")


def test_the_upper_bound_and_the_refit_are_told_until_t1_is_known(run, volts):
    for line in ("fit", "report", "suggest", "status", "export"):
        text = " ".join(run(line).split())
        assert "only an upper bound" in text and "as raw" in text, line
    for line in ("fit", "suggest", "export"):
        data = run(f"{line} --json")
        assert data["upper_bound"] and data["refitted"] == [{"id": 1, "refitted_as": "raw"}]

    data = run("fit --t1 1s --json")
    assert data["upper_bound"] == [] and data["t1"]["value"] == pytest.approx(1, rel=0.1)
    assert "upper bound" not in run("export") + Path("spectrum.csv").read_text("utf-8")


def test_simulated_flaws_have_their_own_key(run):
    data = run("simulate --flaws strength --sequence echo --output a.csv --json")
    assert data["simulated_flaws"] and "flaws" not in data
