"""`simulate --flaws`, as a user runs it."""

import numpy as np
import pytest

from tests.cli.conftest import run  # noqa: F401
from vqns_design import Campaign, PulseSequence
from vqns_design.advisor.suggestion import Suggestion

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


@pytest.mark.parametrize("name", ["xy8@2us", "spinlock@300kHz", "t1", "record"])
@pytest.mark.parametrize("lab", ["ideal", "raw,spin", "shots,fluctuator"])
def test_each_kind_is_simulated_by_name_and_read_back(cli, name, lab):
    command = f"simulate --qubit transmon --sequence {name} --points 12 --flaws {lab}"
    cli(f"{command} --output curve.csv")
    cli(command)
    cli("init -c read.json")
    cli("add curve.csv -c read.json")
    (read,), (made,) = (Campaign.open(name).measurements for name in ("read.json", "campaign.json"))
    assert read.sequence == made.sequence == PulseSequence.parse(name)
    assert read.times - read.times[0] == pytest.approx(made.times - made.times[0])
    for field in ("coherence", "sigma"):
        assert getattr(read, field) == pytest.approx(getattr(made, field))


def test_pending_steps_of_every_kind_are_played(cli):
    names = ["echo", "cpmg@2e-06s", "spinlock@300000Hz", "t1", "record"]
    times = np.array([2e-6, 4e-6, 8e-6, 16e-6] * 4).cumsum()
    steps = [Suggestion(PulseSequence.parse(name), times, (1, 2), "", 0.02) for name in names]
    Campaign.open("campaign.json").set_pending(steps)
    assert "all.csv and all-record1.csv" in cli("simulate --output all.csv")
    cli("simulate")
    campaign = Campaign.open("campaign.json")
    assert [m.sequence.name for m in campaign.measurements] == names and not campaign.pending
