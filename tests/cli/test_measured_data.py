"""Published measurements, added with the commands that docs/input-files.md gives."""

import math
import re
import shlex
from pathlib import Path

import pytest

from vqns_design import InputError, read_measurements

PAGE = (Path(__file__).parents[2] / "docs" / "input-files.md").read_text("utf-8")
COMMANDS = re.findall(r"^vqns-design add DATA/(\S+) (.*)$", PAGE.replace("\\\n", ""), re.MULTILINE)


@pytest.fixture
def add(run, measured_data):
    def add_documented(name, band="", keep=lambda path: True):
        ((pattern, flags),) = [command for command in COMMANDS if name in command[0]]
        run(f"init {band}")
        run(
            f"add {shlex.join(shlex.split(flags))}",
            *filter(keep, sorted(measured_data.glob(pattern))),
        )

    return add_documented


@pytest.mark.parametrize("seed", [0, 1])
def test_the_nv_line_is_at_432_khz(run, add, seed):
    add("nv-cpmg", "--band 50kHz:2MHz --field 403.7G")
    (peak,) = run(f"fit --seed {seed} --json")["peaks"]
    assert peak["center"] / math.tau == pytest.approx(432e3, abs=3e3)
    assert peak["nuclei"] == ["13C"] and peak["harmonics"] == [3, 5]
    assert run("suggest").startswith("Measure cpmg")


def test_from_two_curves_the_advice_tests_the_line_directly(run, add):
    add("nv-cpmg", "--band 50kHz:2MHz", lambda path: path.stem.endswith(("_N1", "_N8")))
    best = run("suggest --json")["suggestions"][0]
    assert "alias" in best["reason"]
    assert (
        sum(abs(2 * 432e3 * spacing - 1) < 1 / best["n_pulses"] for spacing in best["spacings"])
        >= 3
    )


@pytest.mark.parametrize(
    ("name", "t2s"),
    [
        ("hbn", [0.47, 1.27, 9.0, 15.7, 28.7]),
        ("20210420", [10.0]),
        ("Echo?exp", [13.61]),
        ("2D_ESE", [1.87]),
        ("ESEEM", [3.2]),
    ],
)
def test_t2_is_the_listed_one(run, add, name, t2s):
    add(name)
    assert [
        1e6 * curve["decay"]["t2"] for curve in run("report --json")["curves"]
    ] == pytest.approx(t2s, rel=0.1)


@pytest.mark.parametrize(
    ("name", "t2", "error"), [("Ramsey_QR", 8.98, 0.68), ("echo_QR", 12.2, 0.82)]
)
def test_t2_is_the_one_that_pycqed_stored(run, add, name, t2, error):
    add(name)
    (curve,) = run("report --json")["curves"]
    assert 1e6 * curve["decay"]["t2"] == pytest.approx(t2, abs=error)


def test_pycqeds_t1_is_not_taken_for_a_coherence(measured_data):
    (path,) = measured_data.glob("transmon-pycqed/*T1*")
    with pytest.raises(InputError, match="measures no coherence"):
        read_measurements(path, sequence="echo", axis="total")


def test_pycqeds_t1_is_the_stored_one_and_enters_the_fit(run, add, measured_data):
    add("T1_QR")
    run("add --sequence echo --axis total", *measured_data.glob("transmon-pycqed/*echo*"))
    assert run("fit --json")["t1"]["value"] == pytest.approx(18.05e-6, rel=0.05)


def test_the_molecules_xy8_is_one_train(run, add):
    add("caf-molecules")
    (curve,) = run("report --json")["curves"]
    assert curve["sequence"] == "xy8@0.000206s"
    assert curve["decay"]["t2"] == pytest.approx(0.216, rel=0.1)


def test_the_ramsey_detuning_is_the_listed_one(run, add):
    add("quantify/*Ramsey")
    assert run("fit --json")["curves"][0]["readout"]["detuning"][
        "value"
    ] / math.tau == pytest.approx(166.6e3, rel=0.02)


def test_one_coherently_coupled_nucleus_is_named(run, add):
    add("nv-qudi")
    fit = run("fit --json")
    (spin,) = fit["sources"]
    assert spin["kind"] == "spin" and fit["verdict"] != "poor" and not fit["peaks"]
    assert spin["frequency"] / math.tau == pytest.approx(1.37e6, rel=0.01)


def test_a_wandering_baseline_is_allowed_for(run, add):
    add("hbn")
    assert "wander" in [flaw["name"] for flaw in run("fit --json")["flaws"]]


def test_single_spins_get_their_hyperfine_couplings(run, add):
    add("nv-spins", "--field 440.1G")
    fit = run("fit --json")
    found = [[s["parameters"][k]["value"] / math.tau for k in "AB"] for s in fit["sources"]]
    for published in ([92e3, 33e3], [41e3, 32e3]):
        assert pytest.approx(published, abs=5e3) in found
    assert all(peak["center"] / math.tau < 1e6 for peak in fit["peaks"])
