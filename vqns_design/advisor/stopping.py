"""Whether a goal is met, how much more it needs, and what puts part of it out of reach."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vqns_design.advisor.design import best_mixture
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.reach import FLOOR_MARGIN, allowed_spread, spread_after, spread_at_best
from vqns_design.arrays import Array, true_spans
from vqns_design.errors import InputError
from vqns_design.reconstruction.verdict import Verdict
from vqns_design.units import format_band, format_time

# A goal is met when it holds on this share of the band: the very top of a line may never.
_MET_SHARE = 0.95
_MARGIN = 1.15
_LIMIT_NAMES = {
    "max_pulses": "the most pulses",
    "min_spacing": "the least spacing",
    "pulse_width": "the pulse width",
    "clock_step": "the clock step",
    "max_time": "the longest time",
    "families": "the choice of sequences",
    "t1": "T1",
    "coherence": "the qubit's own coherence time",
}


@dataclass(frozen=True)
class OutOfReach:
    """A part of the band, and the limit that binds there: a setting's name, or "coherence"."""

    band: tuple[float, float]
    limit: str


@dataclass(frozen=True)
class Outlook:
    """Where a campaign stands against a goal for the half width of its 90% band.

    `share_met` is the part of the target band (in ln ω) that meets it. `more_points`, and
    `more_time` in seconds where the overhead is known, estimate what the part within reach still
    needs; they are 0 once it needs nothing.
    """

    goal: float
    met: bool
    share_met: float
    more_points: int
    more_time: float | None
    out_of_reach: tuple[OutOfReach, ...]
    verdict: Verdict

    @property
    def finished(self) -> bool:
        """Whether more measuring would bring the goal no nearer."""
        return self.more_points == 0

    @property
    def message(self) -> str:
        goal = f"The goal of ±{100 * self.goal:.3g}%"
        stop = (
            "but the fit is poor, so mend that first"
            if self.verdict == "poor"
            else "so you can stop"
        )
        if self.met:
            return f"{goal} is met on {self.share_met:.0%} of the band, {stop}."
        parts = [f"{goal} is met on {self.share_met:.0%} of the band."]
        if not self.finished:
            cost = f" ({format_time(self.more_time, 2)})" if self.more_time else ""
            where = "What is within reach" if self.out_of_reach else "The rest"
            parts.append(f"{where} needs about {self.more_points:,} more points{cost}.")
        for span in self.out_of_reach:
            parts.append(
                f"{format_band(span.band)} is out of reach: {_LIMIT_NAMES[span.limit]} binds."
            )
        if self.finished:
            parts.append(f"More measuring would gain little, {stop}.")
        return " ".join(parts)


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
    spans = [(a, b) for a, b in true_spans(beyond) if forecast.weights[a : b + 1].sum() > 0.02]
    limits = _binding_limits(advisor, spans)
    out_of_reach = tuple(
        OutOfReach((float(forecast.omega[a]), float(forecast.omega[b])), limit)
        for (a, b), limit in zip(spans, limits, strict=True)
    )
    if forecast.weights @ (meets | beyond) >= _MET_SHARE:
        return Outlook(goal, False, share, 0, None, out_of_reach, verdict)
    # The band's own width is known only to about 15%, so the forecast must clear the goal by that.
    best = advisor.least_spread
    aims = np.where(best > allowed / FLOOR_MARGIN, 1.5 * best, allowed / _MARGIN)
    rounds = _rounds_needed(advisor, beyond, aims)
    time = None if advisor.effort.budget is None else rounds * advisor.effort.budget
    points = int(float(f"{rounds * advisor.effort.points:.2g}"))
    return Outlook(goal, False, share, max(points, 1), time, out_of_reach, verdict)


def _binding_limits(advisor: Advisor, spans: list[tuple[int, int]]) -> list[str]:
    """For each span, the limit whose lifting would help most."""
    if not spans:
        return []
    # CPMG stands in for the uneven families, whose cost grows with their pulse number.
    families = tuple(
        {"udd": "cpmg", "pdd": "cpmg"}.get(name, name) for name in advisor.limits.families
    )
    limits, now = advisor.limits.replace(families=families), advisor.least_spread
    lifted: dict[str, Any] = {
        "max_pulses": min(max(16 * limits.max_pulses, 16), 100_000),
        "min_spacing": 0.0,
        "pulse_width": 0.0,
        "clock_step": None,
        "max_time": None,
        "families": tuple(dict.fromkeys([*limits.families, "fid", "cpmg"])),
    }
    lifted = {name: value for name, value in lifted.items() if value != getattr(limits, name)}

    def gain(changes: dict[str, Any]) -> Array:
        freer = limits.replace(**changes)
        return now / np.maximum(
            spread_at_best(advisor.forecast, advisor.forecast.options(freer.sequences(), freer)),
            1e-12,
        )

    gains = {name: gain({name: value}) for name, value in lifted.items()}
    # Where two limits bind together, lifting either does little; see which one holds the rest back.
    together = gain(lifted)
    holding = {
        n: together / gain({k: v for k, v in lifted.items() if k != n})
        for n in lifted
        if len(lifted) > 1
    }
    t1, band_top = advisor.estimate.settings.t1, max(o.times[-1] for o in advisor.options)
    names = []
    for first, last in spans:
        name = "t1" if t1 and band_top > 2 * t1 else "coherence"
        for table in (holding, gains):
            means = {key: np.log(ratio[first : last + 1]).mean() for key, ratio in table.items()}
            if means and max(means.values()) > np.log(1.3):
                name = max(means, key=means.__getitem__)
        names.append(name)
    return names


def _rounds_needed(advisor: Advisor, beyond: Array, aims: Array) -> float:
    """How many rounds' worth of effort, well spread, bring the reachable band to the goal."""
    forecast, effort = advisor.forecast, advisor.effort
    objective = forecast.targets * np.sqrt(forecast.weights * ~beyond)[:, None]
    for rounds in 1.6 ** np.arange(20):
        scaled = replace(
            effort,
            points=60,
            sigma=effort.sigma * np.sqrt(60 / (rounds * effort.points)),
            budget=effort.budget and effort.budget * rounds,
        )
        left = spread_after(forecast, best_mixture(advisor.options, objective, scaled, most=60))
        if forecast.weights @ ((left <= aims) | beyond) >= _MET_SHARE:
            break
    return float(rounds)
