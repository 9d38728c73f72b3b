"""Checking and tuning a campaign. Each stores its refits as they end, and so can be resumed."""

from contextlib import suppress

import numpy as np

from vqns_design.analysis.agreement import Outline
from vqns_design.analysis.checks import CheckResult, Refit, check
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.prediction import Prediction
from vqns_design.analysis.tuning import Trial, best_trial, tune
from vqns_design.campaign import results
from vqns_design.campaign.history import from_record, to_record
from vqns_design.campaign.keys import fit_key, tuning_key
from vqns_design.campaign.state import State
from vqns_design.campaign.store.file import CampaignFile
from vqns_design.campaign.store.records import (
    CheckingRecord,
    FitSettingsRecord,
    RefitRecord,
    TrialRecord,
    TuningRecord,
)
from vqns_design.errors import CampaignError
from vqns_design.inference.progress import Progress
from vqns_design.inference.settings import FitSettings
from vqns_design.workers import Where


def _record_of(number: int, refit: Refit) -> RefitRecord:
    return RefitRecord(
        number=number,
        **{name: values.tolist() for name, values in refit.outline._asdict().items()},
        holds=refit.holds,
        predicted=[(curve, *prediction) for curve, prediction in refit.predicted.items()],
        reduced_chi2=refit.reduced_chi2,
    )


def _refit_of(record: RefitRecord) -> Refit:
    return Refit(
        Outline(*(np.array(getattr(record, name)) for name in Outline._fields)),
        record.holds,
        {curve: Prediction(*scores) for curve, *scores in record.predicted},
        record.reduced_chi2,
    )


def check_campaign(
    file: CampaignFile[State],
    estimate: Estimate,
    basis: State,
    progress: Progress | None,
    executor: Where,
) -> CheckResult:
    """Check the `estimate` of a `basis`, going on with the stored refits if they are of that."""
    key, begun = fit_key(basis), basis.checking
    done = list(begun.refits) if begun and begun.key == key else []

    def store(checking: CheckingRecord | None) -> None:
        with suppress(CampaignError):  # a file that cannot be written can still be checked
            file.update(lambda latest: latest.but(checking=checking))

    def keep(number: int, refit: Refit) -> None:
        with suppress(ValueError):  # JSON has no infinity, so such a refit is done again
            done.append(_record_of(number, refit))
            store(CheckingRecord(key=key, refits=list(done)))

    earlier = {record.number: _refit_of(record) for record in done}
    result = check(
        estimate, basis.settings.seed, progress, executor=executor, earlier=earlier, on_refit=keep
    )
    store(None)
    return result


def tune_campaign(
    file: CampaignFile[State], trials: int, progress: Progress | None, executor: Where
) -> list[Trial]:
    """Go on with the stored search if it is of today's data, and adopt the best trial."""
    basis = file.read()
    settings, key, begun = basis.settings, tuning_key(basis), basis.tuning
    if begun is None or begun.key != key:
        begun = TuningRecord(key=key, start=to_record(FitSettingsRecord, settings.fit), trials=[])
    start = FitSettings(**dict(begun.start), field=settings.field)

    def keep(history: list[Trial]) -> None:
        records = [to_record(TrialRecord, trial) for trial in history]
        tuning = begun.model_copy(update={"trials": records})
        file.update(lambda latest: results.with_trials(latest, tuning))

    history = tune(
        basis.curves(), settings.band, settings.seed, settings=start, trials=trials,
        earlier=[from_record(Trial, trial) for trial in begun.trials],
        on_trial=keep, progress=progress, executor=executor,
    )  # fmt: skip
    tuned = start.replace(**best_trial(history).changes)
    file.update(lambda latest: results.with_tuned(latest, basis, tuned))
    return history
