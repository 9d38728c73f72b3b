"""A folder of campaigns: its settings, its fits, and qubits that fail alone."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.chip.lab import decays, rate, small_chip, stored_fits
from vqns_design import Campaign, CampaignError, Chip, InputError, Measurement
from vqns_design.chip import members


@pytest.mark.parametrize(
    "given, names",
    [
        (3, ["q0", "q1", "q2"]),
        ("q8-q10,spare", ["q8", "q9", "q10", "spare"]),
        ("Q08-10", ["Q08", "Q09", "Q10"]),
        (["b", 7, "a"], ["7", "a", "b"]),
    ],
)
def test_qubits_are_named_listed_or_counted(tmp_path, given, names):
    chip = Chip.create(tmp_path / "chip", given, band="10kHz:1MHz", max_pulses=64)
    assert chip.names == list(Chip.open(chip.path)) == names
    alone = Campaign.open(chip.path / f"{names[-1]}.json")
    assert alone.settings == chip.settings and alone.settings.limits.max_pulses == 64


@pytest.mark.parametrize(
    "qubits", [["../q0"], ["a", "A"], [], [".q"], ["con"], [""], 0, "q0-q999999"]
)
def test_a_name_that_could_not_be_a_file_of_its_own_is_refused(tmp_path, qubits):
    with pytest.raises(InputError):
        Chip.create(tmp_path / "chip", qubits)
    assert not list(tmp_path.iterdir())


def test_a_start_is_finished_if_cut_short_and_never_overwrites(tmp_path):
    Chip.create(tmp_path, 2, seed=3)
    chip = Chip.create(tmp_path, 3, seed=3)
    chip["q0"].add_all(decays(2e4, 0))
    for count in (3, 4):
        with pytest.raises(CampaignError, match="already holds campaigns"):
            Chip.create(tmp_path, count, seed=3)
    chip.add_qubits("Q0,q7")
    assert chip.names == ["q0", "q1", "q2", "q7"] and chip["q7"].settings.seed == 3
    assert len(chip["q0"].measurements) == 2
    with pytest.raises(InputError, match="no qubit 'q9'"):
        chip["q9"]
    assert "q9" not in chip and "../q0" not in chip
    with pytest.raises(CampaignError, match="Chip.create"):
        Chip.open(tmp_path / "nothing")


def test_settings_are_those_of_most_qubits_and_a_bad_one_changes_none(tmp_path):
    chip = Chip.create(tmp_path, 3, max_pulses=64)
    chip["q0"].configure(max_pulses=8)
    with pytest.raises(InputError):
        chip.configure(goal="5%", max_pulses=-1)
    assert chip.settings.goal is None
    chip.configure(goal="5%")
    assert (chip.settings.goal, chip.settings.limits.max_pulses) == (0.05, 64)
    assert (chip["q0"].settings.goal, chip["q0"].settings.limits.max_pulses) == (0.05, 8)


def test_a_bad_qubit_stops_no_other(tmp_path, monkeypatch):
    chip = small_chip(tmp_path, 2)
    chip.add_qubits("empty,flat,ruined,strange")
    chip["flat"].add(Measurement("echo", np.arange(1, 9) * 1e-6, np.ones(8), 0.02))
    chip["strange"].add(decays(2e4, 9)[0])
    (tmp_path / "ruined.json").write_text("{ oops")
    (tmp_path / "notes.json").write_text(json.dumps({"fridge": "B"}))
    fit = members.estimate_of
    monkeypatch.setattr(
        members,
        "estimate_of",
        lambda state, at: (
            fit(state, at) if state.ids[1:] or state.entries[0].coherence[-1] == 1 else 1 / 0
        ),
    )
    (tmp_path / "log.json").write_text("{}\n{}\n")
    estimates = chip.estimate(1)
    assert isinstance(estimates, dict) and list(estimates) == ["q0", "q1"]
    for k, estimate in enumerate(estimates.values()):
        assert estimate(1e5) == pytest.approx(rate(k), rel=0.15)
    said = {"empty": "no curves", "flat": "decay", "ruined": "damaged", "strange": "broke down"}
    assert estimates.failures.keys() == said.keys()
    assert all(word in estimates.failures[name] for name, word in said.items())
    with pytest.raises(KeyError, match="no curves"):
        estimates["empty"]
    assert (tmp_path / "ruined.json").read_text() == "{ oops"


def test_an_interrupted_fit_resumes_and_equals_each_campaigns_own(tmp_path):
    chip, twin = small_chip(tmp_path / "a"), small_chip(tmp_path / "b")

    def interrupt(_, done):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chip.fit(1, progress=interrupt)
    assert [chip[name].is_fitted for name in chip] == [True, True, False]
    stages = []
    with ThreadPoolExecutor(2) as threads:
        verdicts = chip.fit(threads, progress=lambda stage, _: stages.append(stage))
    assert stages == ["0 of 1 qubits", "1 of 1 qubits"]
    assert verdicts == {name: twin[name].estimate().verdict for name in twin}
    assert stored_fits(chip) == stored_fits(twin)
    assert [len(chip[name].rounds) for name in chip] == [1, 1, 1]


def test_a_curve_that_arrives_during_a_fit_is_kept(tmp_path):
    chip = small_chip(tmp_path, 1)

    class Meddling(ThreadPoolExecutor):
        def submit(self, *job):
            chip["q0"].add(decays(2e4, 5)[0])
            return super().submit(*job)

    with Meddling() as executor:
        assert chip.fit(executor)["q0"] == "good"
    assert len(chip["q0"].measurements) == 3 and not chip["q0"].is_fitted
