"""Recording what a long computation found, without undoing what happened while it ran.

`basis` is the state that the computation began with, and `latest` the one in the file now.
"""

from vqns_design.campaign.edits import configured
from vqns_design.campaign.fits import time_given
from vqns_design.campaign.history import Advice, to_record
from vqns_design.campaign.keys import inputs_of, is_fitted, tuning_key
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import AdviceRecord, FitRecord, RoundRecord, TuningRecord
from vqns_design.inference.settings import FitSettings


def with_settings(latest: State, basis: State, wanted: Settings) -> State:
    """With the `wanted` value of each setting that nobody has changed in the meantime."""
    before, current = basis.settings.flat(), latest.settings.flat()
    return configured(
        latest, {name: v for name, v in wanted.flat().items() if current[name] == before[name]}
    )


def with_round(latest: State, basis: State, fit: FitRecord, summary: RoundRecord) -> State:
    """A repeated fit replaces its round. One that was overtaken only joins the history."""
    rounds, place = list(latest.rounds), len(latest.rounds)
    if inputs_of(summary) != inputs_of(latest):
        place -= is_fitted(latest)
        while place and rounds[place - 1].started > summary.started:
            place -= 1
    repeats = place > 0 and inputs_of(rounds[place - 1]) == inputs_of(summary)
    if place < len(rounds):
        return latest if repeats else latest.but(rounds=[*rounds[:place], summary, *rounds[place:]])
    rival = latest.fit if repeats and latest.fit != basis.fit else None
    if rival and time_given(rival) >= time_given(fit):
        return latest
    return latest.but(fit=fit, rounds=[*(rounds[:-1] if repeats else rounds), summary])


def with_advice(latest: State, basis: State, advice: list[Advice], pending: list[Advice]) -> State:
    """The round on which the advice rests keeps it. It is not pending once it is out of date."""
    rounds, inputs = list(latest.rounds), inputs_of(basis)
    own = max((i for i, past in enumerate(rounds) if inputs_of(past) == inputs), default=None)
    is_newest = own == len(rounds) - 1
    is_overtaken = not is_newest and inputs != inputs_of(latest)
    if advice and own is not None and (is_newest or (is_overtaken and not rounds[own].advice)):
        records = [to_record(AdviceRecord, step) for step in advice]
        rounds[own] = rounds[own].model_copy(update={"advice": records})
    if is_overtaken or latest.settings.limits != basis.settings.limits:
        pending = latest.pending
    return latest.but(rounds=rounds, pending=pending)


def with_trials(latest: State, tuning: TuningRecord) -> State:
    """With these trials, unless the file holds more of them, or those of newer data."""
    if (stored := latest.tuning) is not None:
        if stored.key == tuning.key and len(stored.trials) >= len(tuning.trials):
            return latest
        if tuning.key != stored.key == tuning_key(latest):
            return latest
    return latest.but(tuning=tuning)


def with_tuned(latest: State, basis: State, tuned: FitSettings) -> State:
    """With the tuned fit options, unless the method, which gives them their meaning, changed."""
    if latest.settings.fit.method != basis.settings.fit.method:
        return latest
    return with_settings(latest, basis, basis.settings.replace(fit=tuned))
