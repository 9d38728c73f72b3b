"""The ask/tell interface: add what was measured, ask what to measure next."""

import hashlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.stopping import Outlook, outlook
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.checks import CheckResult, check
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.reconstruct import as_measurements
from vqns_design.analysis.tuning import Trial
from vqns_design.campaign import acquisitions, edits, keys
from vqns_design.campaign.edits import Added
from vqns_design.campaign.fitting import Fitter, tune_campaign
from vqns_design.campaign.history import Advice, Entry, Round
from vqns_design.campaign.loop import Loop, Measure, RunResult
from vqns_design.campaign.results import with_advice
from vqns_design.campaign.saves import with_save
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.state import State, decode, encode
from vqns_design.campaign.store.file import CampaignFile
from vqns_design.campaign.store.records import now
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.inference.progress import Progress

# A round keeps as many of the ranked suggestions as a report shows.
_RANKS_KEPT = 3


class Campaign:
    """One qubit's measurements, fits and advice, kept in the JSON file at `path`.

    The file is the only state: every call sees what other processes have added, and every change
    is on the disk when the call returns.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = CampaignFile(path, decode, encode)
        self._fitter = Fitter(self._file)

    @classmethod
    def create(cls, path: str | os.PathLike[str], **settings: Any) -> Self:
        """Start a campaign in a new file at `path`. It never overwrites.

        `settings` are fields of Settings, Limits and FitSettings, in seconds, rad/s and tesla,
        such as `band=(low, high)`.
        """
        state = State(now(), Settings().changed(**settings))
        campaign = cls(path)
        campaign._file.create(state)
        return campaign

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """The campaign in the existing file at `path`, which opening does not change."""
        campaign = cls(path)
        campaign._file.read()
        return campaign

    def __repr__(self) -> str:
        return f"Campaign({self._file.name!r})"

    @property
    def path(self) -> Path:
        """The file's absolute path."""
        return self._file.path

    @property
    def settings(self) -> Settings:
        """The aims, the lab's `limits` and the `fit` options."""
        return self._file.read().settings

    @property
    def measurements(self) -> list[Measurement]:
        """The curves in use, oldest first."""
        return [entry.measurement for entry in self._file.read().in_use]

    @property
    def ids(self) -> list[int]:
        """The id of each of `measurements`."""
        return self._file.read().ids

    @property
    def entries(self) -> list[Entry]:
        """Every curve ever added, with its `id`, its `measurement` and why it is `excluded`."""
        return list(self._file.read().entries)

    @property
    def rounds(self) -> list[Round]:
        """A summary of each fit so far, with the advice that followed it."""
        return [Round.of(record) for record in self._file.read().rounds]

    @property
    def pending(self) -> list[Suggestion]:
        """What was last asked for and has not been added yet."""
        state = self._file.read()
        return [advice.suggestion(state.settings.limits.clock_step) for advice in state.pending]

    @property
    def lab_time(self) -> float:
        """The seconds that were planned for all the suggestions answered so far."""
        state = self._file.read()
        return state.fruitless_time + sum(entry.duration or 0 for entry in state.entries)

    @property
    def is_fitted(self) -> bool:
        """Whether the last round belongs to today's data and settings."""
        return keys.is_fitted(self._file.read())

    @property
    def revision(self) -> str:
        """Changes whenever the curves or the settings do, whoever changes them."""
        state = self._file.read()
        marks = [(entry.id, entry.excluded) for entry in state.entries]
        return hashlib.sha256(
            repr((keys.fit_key(state), marks, state.settings)).encode()
        ).hexdigest()

    def ids_of(self, estimate: Estimate) -> list[int]:
        """The id of each curve of `estimate`, even if others were added or excluded since."""
        return acquisitions.ids_of(self._file.read(), estimate.measurements)

    def configure(self, **changes: Any) -> None:
        """Change settings. `changes` have the names and the units that `create` takes."""
        self._file.update(lambda state: edits.configured(state, changes))

    def add(self, measurement: Measurement) -> Added:
        """Store one `measurement`, whether it was asked for or not.

        Adding the same acquisition again changes nothing. An independent repeat is kept, even if
        it happens to be equal.
        """
        if not isinstance(measurement, Measurement):
            raise InputError("add takes one Measurement; add_all takes a list of them.")
        return self.add_all([measurement])[0]

    def add_all(self, measurements: Iterable[Measurement]) -> list[Added]:
        """As `add` for each of the `measurements`: all of them or, on an error, none."""
        curves, results = as_measurements(measurements), list[Added]()
        self._file.update(lambda state: edits.with_curves(state, curves, results))
        return results

    def add_save(
        self, measurements: Iterable[Measurement], is_own: Callable[[Entry], bool]
    ) -> list[Added]:
        """As `add_all`, and in the same change exclude the earlier saves of these curves.

        `measurements` are all that one data file now holds. `is_own(entry)` says whether a stored
        curve came from that file.
        """
        curves, results = as_measurements(measurements), list[Added]()
        self._file.update(lambda state: with_save(state, curves, is_own, results))
        return results

    def answer(self, suggestion: Suggestion, result: Measurement | ArrayLike) -> Added:
        """Store what came back for `suggestion`, and count its lab time whatever that is.

        `result` is a Measurement of any sequence, or the coherence in the shape of the suggested
        times. If it is refused, the suggestion stays pending.
        """
        step, results = Advice.of(suggestion), list[Added]()
        try:
            if not isinstance(result, Measurement):
                result = Measurement(suggestion.sequence, suggestion.times, result)
            self._file.update(lambda state: edits.with_answer(state, step, result, results))
        except InputError:
            self._file.update(lambda state: edits.with_fruitless(state, step))
            raise
        return results[0]

    def doubts_about(self, ids: Iterable[int]) -> list[str]:
        """What looks wrong with the curves that have these `ids`, even before a fit."""
        return acquisitions.doubts(self._file.read(), set(ids))

    def exclude(self, id: int, reason: str) -> None:
        """Set the curve with this `id` aside. It stays in the file, with the `reason` in words."""
        self._file.update(lambda state: edits.excluded(state, id, str(reason) or "no reason given"))

    def include(self, id: int) -> None:
        """Use the curve with this `id` again. Refused while another reading of it is in use."""
        self._file.update(lambda state: edits.included(state, id))

    def estimate(
        self, *, progress: Progress | None = None, time_limit: float | None = None
    ) -> Estimate:
        """The spectrum from the curves in use, refitted only if they or the settings changed.

        `progress(stage, fraction)` is called during a fit, with a fraction from 0 to 1. After about
        `time_limit` seconds the fit returns what it has, and is redone once more time is given.
        """
        return self.fit(progress=progress, time_limit=time_limit)

    def fit(
        self, *, progress: Progress | None = None, time_limit: float | None = None, **changes: Any
    ) -> Estimate:
        """As `estimate`, with its `progress` and `time_limit` (s), under changed settings.

        `changes` are as in `configure`, and are kept only if the fit succeeds.
        """
        return self._fitter.fit(changes, progress, time_limit)[0]

    def suggest(self, points: int = 30, *, record: bool = True, **options: Any) -> list[Suggestion]:
        """Every candidate sequence with its best times, `points` of them, the most useful first.

        `options` are fields of Request (in seconds and rad/s), and `progress` and `time_limit` as
        in `estimate`. Unless `record` is False, the first suggestion becomes the pending one.
        """
        return self._advise(False, record, points=points, **options)

    def plan(self, points: int = 30, *, record: bool = True, **options: Any) -> list[Suggestion]:
        """A number of `points` in all, or a budget, split over several sequences.

        `options` are those of `suggest`. Unless `record` is False, all the steps become pending.
        """
        return self._advise(True, record, points=points, **options)

    def outlook(
        self, goal: float | None = None, *, time_limit: float | None = None, **options: Any
    ) -> Outlook:
        """How the estimate stands against `goal`, by default the campaign's own.

        `goal` is the relative half width of the 90% interval: 0.1 is ±10%. `time_limit` (s) and
        `options` are those of `advisor`.
        """
        return outlook(self.advisor(goal=goal, time_limit=time_limit, **options))

    def run(
        self,
        measure: Measure,
        *,
        goal: float | None = None,
        max_points: int | None = None,
        max_lab_time: float | None = None,
        **options: Any,
    ) -> RunResult:
        """Plan, call `measure(suggestion)` and `answer` with what it returns, round after round.

        It stops at the `goal` (as in `outlook`), when measuring no longer helps, or before the
        campaign as a whole would pass `max_points` points or `max_lab_time` seconds. A goal that
        only a poor fit meets gives the reason "poor fit". `options` are those of `plan`. After a
        crash, call it again: it goes on with the steps that are still pending.
        """
        goal = self.settings.goal if goal is None else goal
        return Loop(self, goal, max_points, max_lab_time, options).run(measure)

    def check(self, *, progress: Progress | None = None) -> CheckResult:
        """Refit on subsets and under other settings, to see which features are robust.

        `progress` is as in `estimate`.
        """
        return check(self.estimate(), self.settings.seed, progress)

    def tune(self, trials: int = 12, *, progress: Progress | None = None) -> list[Trial]:
        """Search fit settings until there are `trials` trials on today's data; adopt the best.

        Each trial is stored as it ends, so an interrupted search goes on where it stopped. A
        setting that is changed meanwhile keeps its new value. `progress` is as in `estimate`.
        """
        return tune_campaign(self._file, trials, progress)

    def advisor(self, *, time_limit: float | None = None, **options: Any) -> Advisor:
        """The advisor on the current estimate. It records nothing.

        `time_limit` (s) is as in `estimate`. `options` are fields of Request, in seconds and rad/s.
        """
        request = Request(**options)
        estimate, basis = self._fitter.fit({}, None, time_limit)
        return Advisor(estimate, basis.settings.limits, _completed(request, basis.settings))

    def set_pending(
        self, suggestions: list[Suggestion], shown: list[Suggestion] | None = None
    ) -> None:
        """Note that `suggestions` are to be measured next.

        The current round keeps them as its advice, or else those that were `shown`.
        """
        self._record(None, suggestions, shown or suggestions)

    def _advise(
        self,
        split: bool,
        record: bool,
        progress: Progress | None = None,
        time_limit: float | None = None,
        **options: Any,
    ) -> list[Suggestion]:
        request, basis, estimate = Request(**options), self._file.read(), None
        if basis.in_use:
            estimate, basis = self._fitter.fit({}, progress, time_limit)
        limits, request = basis.settings.limits, _completed(request, basis.settings)
        if estimate:
            advisor = Advisor(estimate, limits, request)
            suggestions = advisor.plan() if split else advisor.suggest()
        else:
            suggestions, split = first_steps(limits, request, split=split), True
        if record and split:
            self._record(basis, suggestions, suggestions)
        elif record:
            self._record(basis, suggestions[:1], suggestions[:_RANKS_KEPT])
        return suggestions

    def _record(
        self, basis: State | None, steps: list[Suggestion], shown: list[Suggestion]
    ) -> None:
        advice = [Advice.of(step) for step in shown]
        pending = [Advice.of(step) for step in steps if step.worthwhile]
        self._file.update(lambda latest: with_advice(latest, basis or latest, advice, pending))


def _completed(request: Request, settings: Settings) -> Request:
    return request.replace(
        target=request.target or settings.band, goal=request.goal or settings.goal
    )
