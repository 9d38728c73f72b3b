"""The closed loop against instruments that do not do as they are asked."""

import pickle

import numpy as np
import pytest

from tests.synthetic import BAND, BATH, curves
from vqns_design import Campaign, InputError, Measurement, SimulatedQubit


@pytest.fixture
def campaign(tmp_path):
    made = Campaign.create(tmp_path / "c.json", band=BAND, max_pulses=8, runs=8, overhead=1.0)
    made.add_all(curves(BATH, (0, 1), points=15))
    return made


def test_lab_time_is_spent_whichever_sequence_comes_back(campaign):
    qubit, spent = SimulatedQubit(BATH), []

    def measure(step):
        spent.append(step.duration)
        assert sum(spent) <= 5e5
        return qubit.measure("udd3", step.times)

    options = {"max_lab_time": 5e5, "budget": 3e5, "max_sequences": 2, "points": 10}
    assert campaign.run(measure, **options).reason == "budget spent"
    assert Campaign.open(campaign.path).run(measure, **options) == ("budget spent", 0)
    assert campaign.lab_time == pytest.approx(sum(spent))


def test_lab_time_is_spent_once_on_old_refused_or_already_added_data(campaign):
    qubit, spent = SimulatedQubit(BATH), []

    def run(reply):
        def measure(step):
            spent.append(step.duration)
            return reply(step)

        points = sum(map(len, campaign.measurements)) + 4
        return campaign.run(measure, max_points=points, budget=1e3, max_sequences=1)

    def add_it_too(step):
        campaign.add(curve := qubit.measure(step.sequence, step.times))
        return curve

    assert run(lambda step: campaign.measurements[0]) == ("no gain", 0)
    with pytest.raises(InputError, match="finite"):
        run(lambda step: step.times * np.nan)
    run(add_it_too)
    assert len(spent) == 3
    assert Campaign.open(campaign.path).lab_time == pytest.approx(sum(spent))


def test_equal_answers_are_all_kept(campaign):
    result = campaign.run(lambda step: Measurement("echo", 1.0, 0.5, 0.2), max_points=33, points=1)
    assert result == ("budget spent", 3)


def test_a_goal_met_by_a_poor_fit_is_not_called_met(campaign):
    campaign.add_all(curves(BATH, (2, 4), points=15))
    campaign.configure(band=(3.0, 6.0))
    reason, added = good = campaign.run(pytest.fail, goal=5.0)
    assert (reason, added) == good == ("goal met", 0) and good.verdict != "poor"
    (wrong,) = curves(BATH, (1,), seed=1, points=15)
    campaign.add(wrong.replace(coherence=wrong.coherence * (-1) ** (np.arange(15) // 2)))
    poor = pickle.loads(pickle.dumps(campaign.run(pytest.fail, goal=5.0)))
    assert poor == ("poor fit", 0) and poor.verdict == "poor"
    assert poor.reasons == campaign.estimate().reasons != []
