"""`simulate --flaws`, as a user runs it."""

import numpy as np
import pytest

from tests.cli.conftest import run  # noqa: F401
from vqns_design import Campaign

SWEEP = "simulate --sequence cpmg4 --points 12 --max-time 20us"


@pytest.fixture
def cli(request):
    invoke = request.getfixturevalue("run")
    invoke("init")
    return invoke


def test_the_qubit_stays_the_same_while_its_curves_differ(cli):
    first, second = (
        cli(f"{SWEEP} --sigma 0 --flaws {flags} --json")
        for flags in ("spin,strength", "Strength,spin --seed 5")
    )
    assert (
        first["simulated_flaws"] == second["simulated_flaws"]
        and "a spin at" in first["simulated_flaws"][0]
    )
    one, other = Campaign.open("campaign.json").measurements
    assert one != other and one.source == other.source == "simulated nv with flaws: strength,spin"


def test_flaws_are_told_and_so_is_a_change_of_them(cli):
    assert "flaws" not in cli(SWEEP) and "flaws" not in cli(f"{SWEEP} --json")
    assert "Simulated flaws: a tone at" in cli(f"{SWEEP} --flaws tone")
    assert "--flaws" not in cli(f"{SWEEP} --flaws tone")
    assert "--flaws tone, not ideal" in cli(SWEEP)


@pytest.mark.parametrize("command", [SWEEP, "demo"])
def test_an_unknown_lab_is_refused_with_the_choices(cli, command):
    assert "pulse-loss" in cli(f"{command} --flaws spin,hum", status=2)


@pytest.mark.parametrize("lab", ["ideal", "mixture", "raw", "raw,shots", "shots"])
def test_add_reads_the_file_as_what_was_simulated(cli, lab):
    cli(f"{SWEEP} --flaws {lab} --output curve.csv")
    cli(f"{SWEEP} --flaws {lab}")
    cli("init -c read.json")
    cli("add curve.csv -c read.json")
    (read,), (made,) = (Campaign.open(name).measurements for name in ("read.json", "campaign.json"))
    assert (read.sequence, read.signal) == (made.sequence, made.signal)
    assert np.array_equal(read.shots, made.shots)
    for name in ("times", "coherence", "sigma"):
        assert getattr(read, name) == pytest.approx(getattr(made, name))
