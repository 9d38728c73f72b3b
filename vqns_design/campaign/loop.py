"""The closed loop behind `Campaign.run`."""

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


def run_loop(
    campaign: "Campaign",
    measure: Measure,
    goal: float | None,
    max_points: int | None,
    max_lab_time: float | None,
    options: dict[str, Any],
) -> RunResult:
    if goal is None and max_points is None and max_lab_time is None:
        raise InputError("run needs a reason to stop: give goal, max_points or max_lab_time.")
    if max_lab_time is not None and campaign.settings.limits.overhead is None:
        raise InputError("max_lab_time needs the lab's overhead per shot: configure(overhead=…).")
    added = 0
    while True:
        entries = campaign.entries
        points_left = (
            None if max_points is None else max_points - sum(len(e.times) for e in entries)
        )
        time_left = (
            None if max_lab_time is None else max_lab_time - sum(e.duration or 0 for e in entries)
        )
        steps = campaign.pending
        if not steps or not _affordable(steps, points_left, time_left):
            # A last sliver of the time would buy next to nothing.
            sliver = max_lab_time is not None and (time_left or 0) < 0.02 * max_lab_time
            outcome = _next_steps(
                campaign, goal, 0 if sliver else points_left, time_left, dict(options)
            )
            if isinstance(outcome, str):
                return RunResult(outcome, added)
            steps = outcome
        before = added
        for step in steps:
            result = measure(step)
            curve = (
                result
                if isinstance(result, Measurement)
                else Measurement(step.sequence, step.times, result)
            )
            added += campaign.add(curve).is_new
        if added == before:
            return RunResult("no gain", added)
        campaign.set_pending([])  # in case the instrument answered with other sequences


def _affordable(steps: list[Suggestion], points: int | None, time: float | None) -> bool:
    within_points = points is None or sum(len(step.times) for step in steps) <= points
    return within_points and (time is None or sum(step.duration or 0 for step in steps) <= time)


def _next_steps(
    campaign: "Campaign",
    goal: float | None,
    points_left: int | None,
    time_left: float | None,
    options: dict[str, Any],
) -> list[Suggestion] | Stop:
    fitting = {name: options.pop(name, None) for name in ("progress", "time_limit")}
    try:
        if campaign.measurements:
            campaign.estimate(**fitting)
            if (
                goal is not None
                and (
                    view := campaign.outlook(goal, time_limit=fitting["time_limit"], **options)
                ).finished
            ):
                return "goal met" if view.met else "out of reach"

        def plan(**changes: Any) -> list[Suggestion]:
            return campaign.plan(record=False, goal=goal, **fitting, **options | changes)

    except NoDecayError as error:
        if len(campaign.measurements) >= _MOST_BLIND_CURVES:
            raise
        window, limits = (
            _shifted_window(campaign.measurements, error.too_short),
            campaign.settings.limits,
        )

        def plan(**changes: Any) -> list[Suggestion]:
            return first_steps(limits, Request(**options | changes), window, split=True)

    if points_left is not None:
        if points_left < 1:
            return "budget spent"
        options["points"] = min(Request(**options).points, points_left)
    steps = plan()
    if not _affordable(steps, None, time_left):
        steps = plan(budget=time_left)
        if not _affordable(steps, None, time_left):
            return "budget spent"
    if not steps[0].worthwhile:
        return "no gain"
    campaign.set_pending(steps)
    return steps


def _shifted_window(curves: list[Measurement], too_short: bool) -> tuple[float, float]:
    """Three decades beyond the times that missed the decay."""
    times = [time for curve in curves for time in curve.times if time > 0]
    return (max(times), 1e3 * max(times)) if too_short else (1e-3 * min(times), min(times))
