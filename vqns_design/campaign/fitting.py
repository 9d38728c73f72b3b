"""Fitting a campaign. It holds no lock, so an instrument can go on adding curves."""

import math
from typing import Any, NamedTuple

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.reconstruct import reconstruct
from vqns_design.campaign import fits, results
from vqns_design.campaign.edits import configured
from vqns_design.campaign.keys import inputs_of, is_fitted
from vqns_design.campaign.state import State
from vqns_design.campaign.store.file import CampaignFile
from vqns_design.campaign.store.records import (
    FitRecord,
    RoundRecord,
    now,
)
from vqns_design.inference.progress import Progress
from vqns_design.quantities import in_seconds


class _Known(NamedTuple):
    inputs: tuple[str, list[int]]
    record: FitRecord
    estimate: Estimate


class NewFit(NamedTuple):
    """A fit that the file lacks, ready to be stored."""

    record: FitRecord
    summary: RoundRecord

    def added_to(self, latest: State, basis: State) -> State:
        return results.with_round(latest, basis, self.record, self.summary)


def _fitted(state: State, progress: Progress | None, time_limit: float | None) -> _Known:
    settings = state.settings
    estimate = reconstruct(
        state.curves(), settings.band, settings.seed,
        settings=settings.fit, progress=progress, time_limit=time_limit,
    )  # fmt: skip
    return _Known(inputs_of(state), fits.store(estimate, state, time_limit), estimate)


def _best_known(state: State, time: float, last: _Known | None) -> _Known | None:
    """The best fit of `state` so far, if it was complete or had at least `time` seconds."""
    inputs, stored = inputs_of(state), state.fit
    if last and (last.inputs != inputs or fits.time_given(last.record) < time):
        last = None
    if stored is None or stored.key != inputs[0] or fits.time_given(stored) < time:
        return last
    if last and last.record == stored:
        return last
    estimate = fits.restore(stored, state)
    return _Known(inputs, stored, estimate) if estimate else last


def _to_store(known: _Known, state: State, started: str) -> NewFit | None:
    if is_fitted(state) and state.fit == known.record:
        return None
    return NewFit(known.record, fits.summarise(known.estimate, state, started))


def estimate_of(state: State, started: str) -> tuple[Estimate, NewFit | None]:
    """With no file at hand, as in a worker. `started` is when the `state` was read."""
    known = _best_known(state, math.inf, None) or _fitted(state, None, None)
    return known.estimate, _to_store(known, state, started)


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
        known = _best_known(state, time_limit or math.inf, self._last)
        self._last = known = known or _fitted(state, progress, time_limit)
        new = _to_store(known, state, started)

        def keep(latest: State) -> State:
            latest = results.with_settings(latest, basis, state.settings)
            return new.added_to(latest, basis) if new else latest

        if new or changes:
            self._file.update(keep)
        return known.estimate, state

    def stored(self) -> Estimate | None:
        """The estimate of today's data and settings, if it can be had without a fit."""
        known = _best_known(self._file.read(), 0.0, self._last)
        self._last = known or self._last
        return known.estimate if known else None
