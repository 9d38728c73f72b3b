import numpy as np
import pytest

from tests.synthetic import BAND, BATH, BATH_AND_LINE, OMEGA, curves, log_error
from vqns_design import (
    Campaign,
    CampaignError,
    ConvergenceError,
    InputError,
    Measurement,
    SimulatedQubit,
)
from vqns_design.campaign import fitting as module


@pytest.fixture
def campaign(tmp_path):
    made = Campaign.create(tmp_path / "campaign.json", band=BAND, max_pulses=32)
    made.add_all(curves(BATH, (0, 1)))
    return made


@pytest.fixture
def fits(monkeypatch):
    calls, real = [], module.reconstruct
    monkeypatch.setattr(module, "reconstruct", lambda *a, **k: calls.append(1) or real(*a, **k))
    return calls


def test_an_empty_campaign_starts_with_fid_and_echo(tmp_path):
    empty = Campaign.create(tmp_path / "c.json", band=BAND)
    assert [(s.sequence.name, len(s.times)) for s in empty.suggest(points=20)] == [
        ("fid", 20),
        ("echo", 20),
    ]
    assert [len(s.times) for s in empty.plan(points=21)] == [11, 10]
    with pytest.raises(InputError, match="no measurements"):
        empty.estimate()


def test_it_refits_only_when_data_or_settings_change(campaign, fits):
    first = campaign.estimate()
    campaign.configure(max_pulses=16, goal=0.1)
    reopened = Campaign.open(campaign.path).estimate()
    assert len(fits) == 1
    assert np.array_equal(reopened.interval(OMEGA), first.interval(OMEGA))
    assert (reopened.curves, reopened.findings) == (first.curves, first.findings)
    campaign.add(*curves(BATH, (8,)))
    assert not campaign.is_fitted
    campaign.suggest()
    campaign.configure(seed=1)
    campaign.estimate()
    assert len(fits) == len(campaign.rounds) == 3


def test_a_restored_fit_gives_the_same_peaks_and_advice(campaign):
    campaign.configure(t1=500.0)
    campaign.exclude(1, "x"), campaign.exclude(2, "x")
    campaign.add_all(m.replace(signal="scaled") for m in curves(BATH_AND_LINE, (1, 8, 16), seed=3))
    best, again = campaign.suggest()[0], Campaign.open(campaign.path)
    assert again.estimate().peaks == campaign.estimate().peaks != []
    assert again.suggest()[0].times == pytest.approx(best.times)


def test_adding_twice_changes_nothing(campaign):
    before, curve = campaign.path.read_bytes(), campaign.measurements[1]
    shuffled = curve.replace(
        times=curve.times[::-1], coherence=curve.coherence[::-1], source="copy"
    )
    assert campaign.add(curve) == campaign.add(shuffled) == (2, False)
    assert campaign.path.read_bytes() == before
    assert campaign.add(*curves(BATH, (1,), seed=9)) == (3, True)


def test_excluded_curves_are_kept_and_can_return(campaign):
    original = campaign.measurements
    campaign.exclude(2, "[red]laser[/red] drifted")
    assert campaign.ids == [1] and campaign.entries[1].excluded == "[red]laser[/red] drifted"
    campaign.include(2)
    assert Campaign.open(campaign.path).measurements == original


def test_suggestions_are_pending_until_answered(campaign):
    plan = campaign.plan(max_sequences=2)
    assert [s.sequence for s in Campaign.open(campaign.path).pending] == [s.sequence for s in plan]
    assert [a.sequence for a in campaign.rounds[-1].advice] == [s.sequence.name for s in plan]
    qubit = SimulatedQubit(BATH)
    campaign.add(qubit.measure("udd3", [1.0, 2.0]))
    campaign.add(qubit.measure(plan[0].sequence, plan[0].times))
    assert [s.sequence for s in campaign.pending] == [plan[1].sequence]


@pytest.mark.parametrize(
    "action",
    [
        lambda c: Campaign.create(c.path),
        lambda c: c.configure(max_pulse=3),
        lambda c: c.configure(band=(3, 1)),
        lambda c: c.configure(pulse_width=5.0),
        lambda c: c.exclude(9, "no such curve"),
        lambda c: c.add_all([*curves(BATH, (4,)), "not a curve"]),
        lambda c: c.add(Measurement("echo", np.arange(1_000_001.0), np.zeros(1_000_001))),
        lambda c: c.suggest(points=0),
        lambda c: c.fit(method="adam", threshold=1e-9, max_iterations=3),
    ],
)
def test_a_refused_call_leaves_the_file_untouched(campaign, action):
    before = campaign.path.read_bytes()
    with pytest.raises((InputError, CampaignError, ConvergenceError)):
        action(campaign)
    assert campaign.path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "not valid JSON"),
        (lambda text: "[" * 100_000, "not valid JSON"),
        (lambda text: "{}", "not a vqns-design campaign"),
        (lambda text: text.replace('"version": 2', '"version": 3'), "Upgrade"),
        (lambda text: text.replace('"times": [', '"times": [-1, ', 1), "measurements.0"),
        (lambda text: text.replace('"echo"', '"ecko"'), "ecko"),
        (lambda text: text.replace('"max_pulses": 32', '"max_pulses": "many"'), "max_pulses"),
        (lambda text: text.replace('"max_pulses": 32', '"max_pulses": -1'), "limits: max_pulses"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(campaign, damage, words):
    campaign.path.write_text(broken := damage(campaign.path.read_text("utf-8")), "utf-8")
    with pytest.raises(CampaignError, match=words):
        campaign.add(*curves(BATH, (4,)))
    assert campaign.path.read_text("utf-8") == broken


def test_tuning_resumes_and_is_adopted(campaign):
    campaign.add(*curves(BATH, (8,), points=15))
    first = campaign.tune(2)
    stages = []
    more = Campaign.open(campaign.path).tune(3, progress=lambda stage, done: stages.append(stage))
    assert more[:2] == first and stages == ["trial 3 of 3"]
    best = min(more, key=lambda trial: trial.score)
    assert campaign.settings.fit.basis_size == best.changes.get("basis_size")


def test_run_reaches_its_goal_and_resumes_after_a_crash(tmp_path):
    qubit, asked = SimulatedQubit(BATH), []

    def measure(step):
        asked.append(step.times.tolist())
        if len(asked) == 4:
            raise ConnectionError("the instrument dropped out")
        return qubit.measure(step.sequence, step.times)

    campaign = Campaign.create(tmp_path / "c.json", band=BAND, max_pulses=64, goal=0.1)
    with pytest.raises(ConnectionError):
        campaign.run(measure, max_points=600, max_sequences=3)
    assert len(campaign.measurements) == 3
    assert (
        Campaign.open(campaign.path).run(measure, max_points=600, max_sequences=3).reason
        == "goal met"
    )
    assert asked[4] == asked[3]
    assert log_error(campaign.estimate(), BATH) < 0.08
    assert campaign.run(measure) == ("goal met", 0)


def test_run_finds_a_decay_that_its_first_guess_missed_and_keeps_its_budget(tmp_path):
    qubit = SimulatedQubit(BATH)
    campaign = Campaign.create(tmp_path / "c.json", max_pulses=16)
    result = campaign.run(
        lambda step: qubit.measure(step.sequence, step.times).coherence, max_points=130
    )
    assert result.reason == "budget spent" and sum(map(len, campaign.measurements)) == 130
    assert campaign.estimate()(5.0) == pytest.approx(BATH(5.0), rel=0.25)


def test_run_keeps_a_budget_of_lab_time(campaign):
    campaign.configure(overhead=1.0)
    qubit, spent = SimulatedQubit(BATH), []

    def measure(step):
        spent.append(step.shots * (step.times + 1).sum())
        return qubit.measure(step.sequence, step.times, step.sigma)

    assert campaign.run(measure, max_lab_time=5e5, budget=3e5).reason == "budget spent"
    assert 4.8e5 < sum(spent) <= 5e5
