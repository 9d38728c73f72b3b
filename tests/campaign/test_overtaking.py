"""A slow fit, search or ranking never undoes what happened while it ran."""

from itertools import count

import pytest

from tests.synthetic import BAND, BATH, curves
from vqns_design import Campaign
from vqns_design.inference import progress


@pytest.fixture
def campaign(tmp_path):
    made = Campaign.create(tmp_path / "c.json", band=BAND, max_pulses=8, runs=8)
    made.add_all(curves(BATH, (0, 1), points=15))
    return made


def meanwhile(campaign, action):
    """A progress callback that lets another user of the file act, once."""
    actions = [action]
    return lambda stage, done: actions and actions.pop()(Campaign.open(campaign.path))


def add_one(campaign, pulses=4):
    campaign.add_all(curves(BATH, (pulses,), points=15))


def test_tuning_keeps_settings_that_changed_while_it_ran(campaign):
    add_one(campaign)
    change = meanwhile(campaign, lambda other: other.configure(t1=900.0, regularisation=7.0))
    campaign.tune(1, progress=change)
    assert (campaign.settings.fit.t1, campaign.settings.fit.regularisation) == (900, 7)


def test_a_fit_keeps_settings_that_changed_while_it_ran(campaign):
    campaign.fit(seed=1, t1=900.0, progress=meanwhile(campaign, lambda c: c.configure(seed=2)))
    assert (campaign.settings.seed, campaign.settings.fit.t1) == (2, 900)


def test_older_advice_and_its_fit_go_into_the_history(campaign):
    def newer(other):
        add_one(other)
        other.suggest(candidates=["udd3"])

    campaign.suggest(candidates=["udd5"], progress=meanwhile(campaign, newer))
    assert campaign.is_fitted
    assert [(past.curves, past.advice[0].sequence) for past in campaign.rounds] == [
        ([1, 2], "udd5"),
        ([1, 2, 3], "udd3"),
    ]
    assert [step.sequence.name for step in campaign.pending] == ["udd3"]


def test_an_older_fit_stays_behind_a_newer_one_that_is_out_of_date_too(campaign):
    def newer(other):
        add_one(other), other.estimate(), add_one(other, 8)

    campaign.estimate(progress=meanwhile(campaign, newer))
    assert [past.curves for past in campaign.rounds] == [[1, 2], [1, 2, 3]]


def test_advice_under_older_limits_is_not_pending(campaign):
    campaign.suggest(progress=meanwhile(campaign, lambda other: other.configure(max_pulses=1)))
    assert campaign.pending == []


@pytest.fixture
def slow_clock(monkeypatch):
    """Each look at the clock takes an hour."""
    hours = count(step=3600)
    clock = type("time", (), {"monotonic": staticmethod(lambda: next(hours))})
    monkeypatch.setattr(progress, "time", clock)


@pytest.mark.parametrize("reopen", [False, True])
def test_a_fit_cut_short_serves_for_no_more_time_than_it_had(campaign, slow_clock, reopen):
    def refits(time_limit):
        stages, user = [], Campaign.open(campaign.path) if reopen else campaign
        user.estimate(time_limit=time_limit, progress=lambda stage, done: stages.append(stage))
        return bool(stages)

    assert not campaign.estimate(time_limit=2).complete
    assert [refits(limit) for limit in (2, 1, 3, 3, None, 9)] == [0, 0, 1, 0, 1, 0]
    assert len(campaign.rounds) == 1


def test_a_fit_cut_short_does_not_overwrite_a_complete_one(campaign, slow_clock):
    assert not campaign.estimate(
        time_limit=1, progress=meanwhile(campaign, Campaign.estimate)
    ).complete
    assert Campaign.open(campaign.path).estimate(time_limit=1).complete
    assert campaign.estimate(time_limit=1).complete
