"""Whether a goal is met, how much more it needs, and what puts part of it out of reach."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vqns_design.advisor.lifting import even_families, lifted_values
from vqns_design.advisor.needs import points_needed
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.reach import FLOOR_MARGIN, allowed_spread, spread_at_best
from vqns_design.advisor.wording import goal_message
from vqns_design.analysis.findings import Verdict
from vqns_design.arrays import Array, true_spans
from vqns_design.errors import InputError
from vqns_design.spelling import respelled

# A goal is met when it holds on this share of the band: the very top of a line may never.
_MET_SHARE = 0.95
# Where the goal is near the best that can be had, the aim is this many times that best.
_NEAR_BEST = 1.5
# A sliver of the band is not worth naming as out of reach.
_LEAST_NAMED_SHARE = 0.02
# A limit binds if lifting it narrows the spread by this factor. Pulses are lifted this many times.
_BINDING_GAIN, _MORE_PULSES = 1.3, 16
# A spread that rounds to 0 must not be divided by.
_LEAST_SPREAD = 1e-12


@dataclass(frozen=True)
class OutOfReach:
    """A part of the band, and the limit that binds there: a setting's name, or "coherence"."""

    band: tuple[float, float]
    limit: str


@dataclass(frozen=True)
class Outlook:
    """Where a campaign stands against a goal for the half width of its 90% interval.

    `share_met` is the part of the target band (in ln ω) that meets it. `more_points`, and
    `more_time` in seconds where the overhead is known, estimate what the part within reach still
    needs; they are 0 once it needs nothing. `more_points_range` holds the points that it then
    takes in at least four simulated campaigns out of five.
    """

    goal: float
    met: bool
    share_met: float
    more_points: int
    more_time: float | None
    out_of_reach: tuple[OutOfReach, ...]
    verdict: Verdict
    more_points_range: tuple[int, int] = (0, 0)

    @property
    def finished(self) -> bool:
        """Whether more measuring would bring the goal no nearer."""
        return self.more_points == 0

    @property
    def message(self) -> str:
        spans = [(span.band, span.limit) for span in self.out_of_reach]
        fewest, most = self.more_points_range
        each = self.more_time and self.more_time / self.more_points
        more = (fewest, most), (fewest * each, most * each) if each else None
        return respelled(
            goal_message(self.goal, self.met, self.share_met, more, spans, self.verdict)
        )


def outlook(advisor: Advisor) -> Outlook:
    """Judge the estimate against the goal in the advisor's request."""
    forecast, goal, verdict = advisor.forecast, advisor.request.goal, advisor.estimate.verdict
    if goal is None:
        raise InputError("There is no goal. Give one, such as goal=0.1 for ±10%.")
    allowed = allowed_spread(goal)
    seen = advisor.estimate.constrained(forecast.omega)
    meets = (forecast.uncertainty <= allowed) & seen
    share = float(forecast.weights @ meets)
    if share >= _MET_SHARE:
        return Outlook(goal, True, share, 0, None, (), verdict)

    beyond = ~meets & advisor.out_of_reach
    spans = [
        (a, b)
        for a, b in true_spans(beyond)
        if forecast.weights[a : b + 1].sum() > _LEAST_NAMED_SHARE
    ]
    limits = _binding_limits(advisor, spans)
    out_of_reach = tuple(
        OutOfReach((float(forecast.omega[a]), float(forecast.omega[b])), limit)
        for (a, b), limit in zip(spans, limits, strict=True)
    )
    if forecast.weights @ (meets | beyond) >= _MET_SHARE:
        return Outlook(goal, False, share, 0, None, out_of_reach, verdict)
    best = advisor.least_spread
    aims = np.where(best > allowed / FLOOR_MARGIN, _NEAR_BEST * best, allowed)
    fewest, likely, most = points_needed(
        advisor.long_run, np.where(beyond, np.inf, aims), _MET_SHARE
    )
    time = advisor.effort.budget and advisor.effort.budget * likely / advisor.effort.points
    return Outlook(goal, False, share, likely, time, out_of_reach, verdict, (fewest, most))


def _binding_limits(advisor: Advisor, spans: list[tuple[int, int]]) -> list[str]:
    """For each span, the limit whose lifting would help most."""
    if not spans:
        return []
    offer = advisor.long_run
    lifted, now = lifted_values(offer.limits, _MORE_PULSES), advisor.least_spread
    limits = offer.limits.replace(families=even_families(offer.limits))

    def gain(changes: dict[str, Any]) -> Array:
        freer = limits.replace(**changes)
        return now / np.maximum(
            spread_at_best(advisor.forecast, advisor.forecast.options(freer.sequences(), freer)),
            _LEAST_SPREAD,
        )

    gains = {name: gain({name: value}) for name, value in lifted.items()}
    # Where two limits bind together, lifting either does little; see which one holds the rest back.
    together = gain(lifted)
    holding = {
        n: together / gain({k: v for k, v in lifted.items() if k != n})
        for n in lifted
        if len(lifted) > 1
    }
    t1, longest = advisor.estimate.t1, max(o.times[-1] for o in offer.options)
    names = []
    for first, last in spans:
        name = "t1" if t1 and longest > 2 * t1.value else "coherence"
        for table in (holding, gains):
            means = {key: np.log(ratio[first : last + 1]).mean() for key, ratio in table.items()}
            if means and max(means.values()) > np.log(_BINDING_GAIN):
                name = max(means, key=means.__getitem__)
        names.append(name)
    return names
