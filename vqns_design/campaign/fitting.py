"""Fitting and tuning a campaign. Neither holds a lock, so an instrument can go on adding curves."""

import math
from typing import Any, NamedTuple

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.reconstruct import reconstruct
from vqns_design.analysis.tuning import Trial, best_trial, tune
from vqns_design.campaign import fits, results
from vqns_design.campaign.edits import configured
from vqns_design.campaign.history import from_record, to_record
from vqns_design.campaign.keys import inputs_of, is_fitted, tuning_key
from vqns_design.campaign.state import State
from vqns_design.campaign.store.file import CampaignFile
from vqns_design.campaign.store.records import (
    FitRecord,
    FitSettingsRecord,
    TrialRecord,
    TuningRecord,
    now,
)
from vqns_design.inference.progress import Progress
from vqns_design.inference.settings import FitSettings
from vqns_design.quantities import in_seconds


class _Known(NamedTuple):
    inputs: tuple[str, list[int]]
    record: FitRecord
    estimate: Estimate


class Fitter:
    """Fits only when neither its last estimate nor the one in the file will do."""

    def __init__(self, file: CampaignFile[State]) -> None:
        self._file = file
        self._last: _Known | None = None

    def fit(
        self, changes: dict[str, Any], progress: Progress | None, limit: float | str | None
    ) -> tuple[Estimate, State]:
        """The estimate under changed settings, and the state that it belongs to."""
        time_limit = in_seconds(limit, "time_limit")
        started, basis = now("microseconds"), self._file.read()
        state = configured(basis, changes)
        known = self._known(state, time_limit or math.inf)
        if known is None:
            settings = state.settings
            estimate = reconstruct(
                state.curves(), settings.band, settings.seed,
                settings=settings.fit, progress=progress, time_limit=time_limit,
            )  # fmt: skip
            known = _Known(inputs_of(state), fits.store(estimate, state, time_limit), estimate)
        self._last, (_, record, estimate) = known, known
        is_stored = is_fitted(state) and state.fit == record
        summary = None if is_stored else fits.summarise(estimate, state, started)

        def keep(latest: State) -> State:
            latest = results.with_settings(latest, basis, state.settings)
            return results.with_round(latest, basis, record, summary) if summary else latest

        if summary or changes:
            self._file.update(keep)
        return estimate, state

    def stored(self) -> Estimate | None:
        """The estimate of today's data and settings, if it can be had without a fit."""
        known = self._known(self._file.read(), 0.0)
        self._last = known or self._last
        return known.estimate if known else None

    def _known(self, state: State, time: float) -> _Known | None:
        """The best fit of `state` so far, if it was complete or had at least `time` seconds."""
        inputs, stored, last = inputs_of(state), state.fit, self._last
        if last and (last.inputs != inputs or fits.time_given(last.record) < time):
            last = None
        if stored is None or stored.key != inputs[0] or fits.time_given(stored) < time:
            return last
        if last and last.record == stored:
            return last
        estimate = fits.restore(stored, state)
        return _Known(inputs, stored, estimate) if estimate else last


def tune_campaign(file: CampaignFile[State], trials: int, progress: Progress | None) -> list[Trial]:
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
        on_trial=keep, progress=progress,
    )  # fmt: skip
    tuned = start.replace(**best_trial(history).changes)
    file.update(lambda latest: results.with_tuned(latest, basis, tuned))
    return history
