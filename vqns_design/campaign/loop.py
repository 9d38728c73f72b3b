"""The closed loop behind `Campaign.run`."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, Protocol, Self

from numpy.typing import ArrayLike

from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.stopping import Outlook
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Verdict
from vqns_design.campaign.edits import Added
from vqns_design.campaign.history import Entry
from vqns_design.campaign.settings import Settings
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError, NoDecayError
from vqns_design.inference.progress import Progress

Measure = Callable[[Suggestion], Measurement | ArrayLike]
"""Runs one suggestion, and returns a Measurement or just the coherence at its times."""
Stop = Literal["goal met", "poor fit", "out of reach", "budget spent", "no gain"]

# A search for the decay moves its times by this factor, as wide a range as one sweep resolves.
_WINDOW_SHIFT = 1e3
# Four such windows span twelve decades. If none shows a decay, the fault is not in the times.
_MOST_BLIND_CURVES = 8
# A last share of the lab time as small as this would buy next to nothing.
_LEAST_TIME_SHARE = 0.02


class _Stopped(NamedTuple):
    reason: Stop
    curves_added: int


class RunResult(_Stopped):
    """The pair of why the loop stopped, and how many curves this call added.

    `verdict` and `reasons` are those of the fit to all the data. The verdict is None if there is
    no fit, for want of data or of a decay.
    """

    verdict: Verdict | None = None
    reasons: list[str]

    def __new__(
        cls,
        reason: Stop,
        curves_added: int,
        verdict: Verdict | None = None,
        reasons: Iterable[str] = (),
    ) -> Self:
        result = super().__new__(cls, reason, curves_added)
        result.verdict, result.reasons = verdict, list(reasons)
        return result

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, verdict={self.verdict!r})"


class AskTell(Protocol):
    """What the loop needs of a campaign."""

    @property
    def settings(self) -> Settings: ...
    @property
    def measurements(self) -> list[Measurement]: ...
    @property
    def entries(self) -> list[Entry]: ...
    @property
    def pending(self) -> list[Suggestion]: ...
    @property
    def lab_time(self) -> float: ...
    def estimate(self, *, progress: Progress | None, time_limit: float | None) -> Estimate: ...
    def outlook(self, *, time_limit: float | None, **options: Any) -> Outlook: ...
    def advisor(self, *, time_limit: float | None, **options: Any) -> Advisor: ...
    def plan(self, *, record: bool, **options: Any) -> list[Suggestion]: ...
    def set_pending(self, suggestions: list[Suggestion]) -> None: ...
    def answer(self, suggestion: Suggestion, result: Measurement | ArrayLike) -> Added: ...


class Loop:
    """Its budgets count the whole campaign, so a loop that is started again goes on as before."""

    def __init__(
        self,
        campaign: AskTell,
        goal: float | None,
        max_points: int | None,
        max_lab_time: float | None,
        options: dict[str, Any],
    ) -> None:
        if goal is None and max_points is None and max_lab_time is None:
            raise InputError("run needs a reason to stop: give goal, max_points or max_lab_time.")
        if max_lab_time is not None and campaign.settings.limits.overhead is None:
            raise InputError(
                "max_lab_time needs the lab's overhead per shot: configure(overhead=…)."
            )
        self._campaign = campaign
        self._max_points = math.inf if max_points is None else max_points
        self._max_time = math.inf if max_lab_time is None else max_lab_time
        self._progress, self._time_limit = (
            options.pop("progress", None),
            options.pop("time_limit", None),
        )
        self._request = Request(goal=goal, **options)

    def run(self, measure: Measure) -> RunResult:
        added = 0
        while True:
            pending = self._campaign.pending
            steps = pending if pending and self._can_afford(pending) else self._next_steps()
            if isinstance(steps, str):
                return self._result(steps, added)
            before = added
            for step in steps:
                added += self._campaign.answer(step, measure(step)).is_new
            if added == before:
                return self._result("no gain", added)
            self._campaign.set_pending([])  # the next round is planned on the new data

    def _estimate(self) -> Estimate:
        return self._campaign.estimate(progress=self._progress, time_limit=self._time_limit)

    def _result(self, reason: Stop, added: int) -> RunResult:
        if not self._campaign.measurements:
            return RunResult(reason, added)
        try:
            estimate = self._estimate()
        except NoDecayError as error:
            return RunResult(reason, added, None, [str(error)])
        return RunResult(reason, added, estimate.verdict, estimate.reasons)

    def _left(self) -> tuple[float, float]:
        """Points, and seconds of lab time."""
        points = _points(e.measurement for e in self._campaign.entries if not e.undone)
        return self._max_points - points, self._max_time - self._campaign.lab_time

    def _can_afford(self, steps: list[Suggestion]) -> bool:
        points, time = self._left()
        return _points(steps) <= points and sum(s.duration or 0 for s in steps) <= time

    def _next_steps(self) -> list[Suggestion] | Stop:
        campaign, request, window = self._campaign, self._request, None
        try:
            if campaign.measurements:
                self._estimate()
                view = request.goal and campaign.outlook(
                    time_limit=self._time_limit, **dict(request)
                )
                if view and view.met:
                    return "poor fit" if view.verdict == "poor" else "goal met"
                if view and view.finished:
                    return "out of reach"
        except NoDecayError as error:
            if len(campaign.measurements) >= _MOST_BLIND_CURVES:
                raise
            window = _shifted_window(campaign.measurements, error.too_short)

        points, time = self._left()
        if points < 1 or time < _LEAST_TIME_SHARE * self._max_time:
            return "budget spent"
        request = request.replace(points=int(min(request.points, points)))
        steps = self._plan(request, window)
        if not steps[0].worthwhile and (stone := self._stepping_stone(request)):
            steps = self._plan(request := request.replace(target=stone), window)
        if not self._can_afford(steps):
            steps = self._plan(request.replace(budget=time), window)
        if not self._can_afford(steps):
            return "budget spent"
        if not steps[0].worthwhile:
            return "no gain"
        campaign.set_pending(steps)
        return steps

    def _stepping_stone(self, request: Request) -> tuple[float, float] | None:
        """Nobody is there to lift a limit that was only inferred, so the loop works up to it."""
        return self._campaign.advisor(time_limit=self._time_limit, **dict(request)).stepping_stone()

    def _plan(self, request: Request, window: tuple[float, float] | None) -> list[Suggestion]:
        if window:
            return first_steps(self._campaign.settings.limits, request, window, split=True)
        return self._campaign.plan(record=False, time_limit=self._time_limit, **dict(request))


def _points(curves: Iterable[Measurement | Suggestion]) -> int:
    """The many quick runs of a frequency record are no points."""
    return sum(len(c.times) for c in curves if c.sequence.kind != "frequency record")


def _shifted_window(curves: list[Measurement], too_short: bool) -> tuple[float, float]:
    """The next window beyond the times that missed the decay."""
    times = [time for curve in curves for time in curve.times if time > 0]
    if too_short:
        return max(times), _WINDOW_SHIFT * max(times)
    return min(times) / _WINDOW_SHIFT, min(times)
