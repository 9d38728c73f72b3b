"""The ask/tell interface: add what was measured, ask what to measure next."""

import hashlib
import os
from pathlib import Path
from typing import Any, Self

from vqns_design.advisor.protection import choice
from vqns_design.advisor.protection.result import Protection
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.stopping import Outlook, outlook
from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.analysis.checks import CheckResult
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.tuning import Trial
from vqns_design.campaign import acquisitions, edits, keys
from vqns_design.campaign.briefing import Briefing, brief, completed, for_people
from vqns_design.campaign.fitting import Fitter
from vqns_design.campaign.history import Advice, Round
from vqns_design.campaign.ledger import Ledger
from vqns_design.campaign.loop import Loop, Measure, RunResult
from vqns_design.campaign.refitting import check_campaign, tune_campaign
from vqns_design.campaign.rerun import Replay, differences, warn_of_changes
from vqns_design.campaign.results import with_advice
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import now
from vqns_design.errors import CampaignError
from vqns_design.inference.progress import Progress
from vqns_design.quantities import as_fraction, in_seconds
from vqns_design.units import counted
from vqns_design.views import Viewable
from vqns_design.workers import Where

# A round keeps as many of the ranked suggestions as a report shows.
_RANKS_KEPT = 3


class Campaign(Ledger, Viewable):
    """One qubit's measurements, fits and advice, kept in the JSON file at `path`.

    The file is the only state: every call sees what other processes have added, and every change
    is on the disk when the call returns.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(path)
        self._fitter = Fitter(self._file)

    @classmethod
    def create(cls, path: str | os.PathLike[str], **settings: Any) -> Self:
        """Start a campaign in a new file at `path`. It never overwrites.

        `settings` are fields of Settings, Limits and FitSettings, in seconds, rad/s and tesla,
        such as `band=(low, high)`, or with units, such as `band="30kHz:500kHz"`.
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

    @classmethod
    def open_or_create(cls, path: str | os.PathLike[str], **settings: Any) -> Self:
        """As `create` the first time and `open` afterwards, for a script that is run again.

        `settings` that differ from those in the file at `path` replace them, with a RerunWarning
        that gives the old values. The rest stay. A curve that is added, and equals one that the
        file already held, is taken to be that one, unless it has an `acquisition` of its own. Data
        that come under other options, or from a later save, replace the stored curve, likewise.
        """
        campaign = cls(path)
        if not os.path.lexists(campaign.path):
            campaign._file.create(State(now(), Settings().changed(**settings)), exist_ok=True)
        if former := differences(campaign.settings, settings):
            campaign.configure(**settings)
            warn_of_changes(campaign._file.name, former)
        campaign._replay = Replay(campaign.entries)
        return campaign

    def __repr__(self) -> str:
        try:
            state = self._file.read()
        except CampaignError:
            return f"<Campaign {self._file.name!r}: unreadable>"
        fit = f"{state.rounds[-1].verdict} fit" if keys.is_fitted(state) else "not fitted"
        return f"<Campaign {self._file.name!r}: {counted(len(state.in_use), 'curve')}, {fit}>"

    @property
    def path(self) -> Path:
        """The file's absolute path."""
        return self._file.path

    @property
    def settings(self) -> Settings:
        """The aims, the lab's `limits` and the `fit` options."""
        return self._file.read().settings

    @property
    def rounds(self) -> list[Round]:
        """A summary of each fit so far, with the advice that followed it."""
        with self._verbatim():
            return [Round.of(record) for record in self._file.read().rounds]

    @property
    def pending(self) -> Suggestions:
        """What was last asked for and has not been added yet."""
        state = self._file.read()
        steps = (advice.suggestion(state.settings.limits.clock_step) for advice in state.pending)
        return Suggestions.of(steps, self.measurements, is_plan=True)

    @property
    def lab_time(self) -> float:
        """The seconds that were planned for all the suggestions answered so far."""
        state = self._file.read()
        spent = (entry.duration or 0 for entry in state.entries if not entry.undone)
        return state.fruitless_time + sum(spent)

    @property
    def is_fitted(self) -> bool:
        """Whether the last round belongs to today's data and settings."""
        return keys.is_fitted(self._file.read())

    @property
    def stored_estimate(self) -> Estimate | None:
        """The estimate if it needs no fit, and otherwise None. It never changes the file."""
        return self._fitter.stored()

    @property
    def revision(self) -> str:
        """Changes whenever the curves or the settings do, whoever changes them."""
        state = self._file.read()
        marks = [(entry.id, entry.excluded, len(entry.earlier)) for entry in state.entries]
        return hashlib.sha256(
            repr((keys.fit_key(state), marks, state.settings)).encode()
        ).hexdigest()

    def ids_of(self, estimate: Estimate) -> list[int]:
        """The id of each curve of `estimate`, even if others were added or excluded since."""
        return acquisitions.ids_of(self._file.read(), estimate.measurements)

    def configure(self, **changes: Any) -> None:
        """Change settings. `changes` have the names and the units that `create` takes."""
        self._file.update(lambda state: edits.configured(state, changes))

    def estimate(
        self, *, progress: Progress | None = None, time_limit: float | str | None = None
    ) -> Estimate:
        """The spectrum from the curves in use, refitted only if they or the settings changed.

        `progress(stage, fraction)` is called during a fit, with a fraction from 0 to 1. After about
        `time_limit` seconds the fit returns what it has, and is redone once more time is given.
        """
        return self.fit(progress=progress, time_limit=time_limit)

    def fit(
        self,
        *,
        progress: Progress | None = None,
        time_limit: float | str | None = None,
        **changes: Any,
    ) -> Estimate:
        """As `estimate`, with its `progress` and `time_limit` (s), under changed settings.

        `changes` are as in `configure`, and are kept only if the fit succeeds.
        """
        return self._fitter.fit(changes, progress, time_limit)[0]

    def suggest(self, points: int = 30, *, record: bool = True, **options: Any) -> Suggestions:
        """Every candidate sequence with its best times, `points` of them, the most useful first.

        `options` are fields of Request (in seconds and rad/s), and `progress` and `time_limit` as
        in `estimate`. Unless `record` is False, the first suggestion becomes the pending one.
        """
        return self._advise(False, record, points=points, **options)

    def plan(self, points: int = 30, *, record: bool = True, **options: Any) -> Suggestions:
        """A number of `points` in all, or a budget, split over several sequences.

        `options` are those of `suggest`. Unless `record` is False, all the steps become pending.
        """
        return self._advise(True, record, points=points, **options)

    def brief(
        self,
        *,
        plan: bool = False,
        record: bool = True,
        for_program: bool = False,
        progress: Progress | None = None,
        time_limit: float | str | None = None,
        **options: Any,
    ) -> Briefing:
        """The next round as the command line gives it: up to three plain sweeps, and why.

        `options`, `progress` and `time_limit` are those of `suggest`. With another `sweep` the
        round is the best single sequence, unless `plan` is set. Unless `record` is False, it
        becomes pending. `for_program` keeps to what `suggest` and `plan` promise: without `plan`
        it is the first of the ranking that becomes pending, and no kind of probe that the settings
        leave out is ranked or planned.
        """
        request, basis, estimate = for_people(options), self._file.read(), None
        if basis.in_use:
            estimate, basis = self._fitter.fit({}, progress, time_limit)
        found = brief(basis, estimate, request, plan, for_program)
        steps = shown = found.steps
        if (for_program and not plan) or not found.is_plan:
            steps, shown = found.ranking[: 1 if estimate else None], found.ranking[:_RANKS_KEPT]
        if record and found.outlook and found.outlook.finished:
            steps = shown = Suggestions()
        if record:
            self._record(basis, steps, shown)
        return found

    def outlook(
        self,
        goal: float | str | None = None,
        *,
        time_limit: float | str | None = None,
        **options: Any,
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
        goal: float | str | None = None,
        max_points: int | None = None,
        max_lab_time: float | str | None = None,
        **options: Any,
    ) -> RunResult:
        """Plan, call `measure(suggestion)` and `answer` with what it returns, round after round.

        It stops at the `goal` (as in `outlook`), when measuring no longer helps, or before the
        campaign as a whole would pass `max_points` points or `max_lab_time` seconds. A goal that
        only a poor fit meets gives the reason "poor fit". `options` are those of `plan`. After a
        crash, call it again: it goes on with the steps that are still pending.
        """
        aim = self.settings.goal if goal is None else as_fraction(goal, "goal")
        seconds = in_seconds(max_lab_time, "max_lab_time")
        return Loop(self, aim, max_points, seconds, options).run(measure)

    def protect(
        self,
        duration: float | str,
        *,
        move_pulses: bool | None = None,
        progress: Progress | None = None,
        **limits: Any,
    ) -> Protection:
        """The playable sequence that keeps most coherence for a total time `duration` (s).

        `limits` are fields of Limits, which hold for this call alone. Single pulses are moved where
        that surely helps, unless `move_pulses` is False, or is None and the families are set.
        `progress` is as in `estimate`.
        """
        lab = self.settings.limits.replace(**limits)
        choice.checked_duration(duration, lab)  # before a fit, and not after it
        return choice.protect(
            self.estimate(progress=progress), duration, lab, move_pulses=move_pulses
        )

    def check(self, *, progress: Progress | None = None, executor: Where = None) -> CheckResult:
        """Refit on subsets and under other settings, to see which features are robust.

        An interrupted check goes on where it stopped. `progress` is as in `estimate`. The refits
        run on `executor`: any concurrent.futures.Executor, or a number of local processes. By
        default they use every core, if they take long enough for that to pay.
        """
        return check_campaign(self._file, *self._fitter.fit({}, None, None), progress, executor)

    def tune(
        self, trials: int = 12, *, progress: Progress | None = None, executor: Where = None
    ) -> list[Trial]:
        """Search fit settings until there are `trials` trials on today's data; adopt the best.

        Each trial is stored as it ends, so an interrupted search goes on where it stopped. A
        setting that is changed meanwhile keeps its new value. `progress` and `executor` are as in
        `check`.
        """
        return tune_campaign(self._file, trials, progress, executor)

    def advisor(self, *, time_limit: float | str | None = None, **options: Any) -> Advisor:
        """The advisor on the current estimate. It records nothing.

        `time_limit` (s) is as in `estimate`. `options` are fields of Request, in seconds and rad/s.
        """
        request = Request(**options)
        estimate, basis = self._fitter.fit({}, None, time_limit)
        return Advisor(estimate, basis.settings.limits, completed(request, basis))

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
        time_limit: float | str | None = None,
        **options: Any,
    ) -> Suggestions:
        request, basis, estimate = Request(**options), self._file.read(), None
        if basis.in_use:
            estimate, basis = self._fitter.fit({}, progress, time_limit)
        limits, request = basis.settings.limits, completed(request, basis)
        if estimate:
            advisor = Advisor(estimate, limits, request)
            suggestions = advisor.plan() if split else advisor.suggest()
        else:
            first, split = first_steps(limits, request, split=split), True
            suggestions = Suggestions.of(first, is_plan=True)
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
