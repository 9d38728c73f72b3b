"""The closed loop behind `Campaign.run`."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from vqns_design.advisor.request import Request
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.errors import InputError, NoDecayError
from vqns_design.reconstruction.measurement import Measurement

if TYPE_CHECKING:
    from vqns_design.campaign.campaign import Campaign

Measure = Callable[[Suggestion], Measurement | ArrayLike]
"""Runs one suggestion, and returns a Measurement or just the coherence at its times."""
Stop = Literal["goal met", "out of reach", "budget spent", "no gain"]

_MOST_BLIND_CURVES = 8


class RunResult(NamedTuple):
    """Why the loop stopped, and how many curves this call added."""

    reason: Stop
    curves_added: int


class Loop:
    """Its budgets count the whole campaign, so a loop that is started again goes on as before."""

    def __init__(
        self,
        campaign: "Campaign",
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
                return RunResult(steps, added)
            before = added
            for step in steps:
                result = measure(step)
                if not isinstance(result, Measurement):
                    result = Measurement(step.sequence, step.times, result)
                added += self._campaign.add(result).is_new
            if added == before:
                return RunResult("no gain", added)
            self._campaign.set_pending([])  # in case the instrument answered with other sequences

    def _left(self) -> tuple[float, float]:
        """Points, and seconds of lab time."""
        entries = self._campaign.entries
        points, time = sum(len(e.times) for e in entries), sum(e.duration or 0 for e in entries)
        return self._max_points - points, self._max_time - time

    def _can_afford(self, steps: list[Suggestion]) -> bool:
        points, time = self._left()
        return (
            sum(len(s.times) for s in steps) <= points
            and sum(s.duration or 0 for s in steps) <= time
        )

    def _next_steps(self) -> list[Suggestion] | Stop:
        campaign, request, window = self._campaign, self._request, None
        try:
            if campaign.measurements:
                campaign.estimate(progress=self._progress, time_limit=self._time_limit)
                view = request.goal and campaign.outlook(
                    time_limit=self._time_limit, **dict(request)
                )
                if view and view.finished:
                    return "goal met" if view.met else "out of reach"
        except NoDecayError as error:
            if len(campaign.measurements) >= _MOST_BLIND_CURVES:
                raise
            window = _shifted_window(campaign.measurements, error.too_short)

        points, time = self._left()
        # A last sliver of the time would buy next to nothing.
        if points < 1 or time < 0.02 * self._max_time:
            return "budget spent"
        request = request.replace(points=int(min(request.points, points)))
        steps = self._plan(request, window)
        if not self._can_afford(steps):
            steps = self._plan(request.replace(budget=time), window)
        if not self._can_afford(steps):
            return "budget spent"
        if not steps[0].worthwhile:
            return "no gain"
        campaign.set_pending(steps)
        return steps

    def _plan(self, request: Request, window: tuple[float, float] | None) -> list[Suggestion]:
        if window:
            return first_steps(self._campaign.settings.limits, request, window, split=True)
        return self._campaign.plan(record=False, time_limit=self._time_limit, **dict(request))


def _shifted_window(curves: list[Measurement], too_short: bool) -> tuple[float, float]:
    """Three decades beyond the times that missed the decay."""
    times = [time for curve in curves for time in curve.times if time > 0]
    return (max(times), 1e3 * max(times)) if too_short else (1e-3 * min(times), min(times))
