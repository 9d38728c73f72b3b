"""Ranked suggestions and plans for the next round."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vqns_design.advisor import wording
from vqns_design.advisor.allocation import best_mixture, best_points, best_sweep
from vqns_design.advisor.appraisal import Appraisal, coverages
from vqns_design.advisor.design import Design, Effort, explained
from vqns_design.advisor.forecast import Forecast, Option
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.reach import FLOOR_MARGIN, allowed_spread, spread_at_best, spread_now
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.advisor.windows import decay_windows
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.units import format_band, format_time

# S is flat below the comb, so a target may lie there; this much further is a slip of the unit.
_WRONG_UNIT = 1e3
# A decay says most at this share of the way through its window, in ln t.
_MOST_TELLING = 0.7
# Where the spread can still fall by this factor, the forecast of what comes after is too rough to
# call anything out of reach.
_LARGE_GAIN = 3
# A whole decay is swept down to this coherence, as experimenters do.
_DECAYED = 0.05


def candidate_sequences(limits: Limits, request: Request) -> list[PulseSequence]:
    """The sequences to choose among; there is at least one."""
    if request.budget and limits.overhead is None:
        raise InputError(
            "A time budget needs the lab's overhead per shot. Set it, such as --overhead 5us."
        )
    given = request.candidates
    sequences = limits.sequences() if given is None else limits.playable(list(given))
    if not sequences:
        raise InputError(
            "No candidate sequence fits within the lab's limits. Allow more pulses, a longer "
            "time or a tighter spacing, or offer shorter sequences."
        )
    return sequences


class Advisor:
    """Advice on one estimate, within a lab's limits.

    Args:
        estimate: What is known so far.
        limits: What the lab can play.
        request: What is wanted of the round. Without a target in it, the advice aims at the band
            that the candidates can reach.
    """

    def __init__(
        self, estimate: Estimate, limits: Limits | None = None, request: Request | None = None
    ) -> None:
        self.estimate, self.limits, self.request = (
            estimate,
            limits or Limits(),
            request or Request(),
        )
        self.sequences = candidate_sequences(self.limits, self.request)
        self.target = self.request.target or self._reachable_band()
        covered = estimate.ensemble.comb.centers
        if self.target[0] < covered[0] / _WRONG_UNIT or self.target[1] > covered[-1]:
            raise InputError(
                f"The target, {format_band(self.target)}, lies far outside the fit's band, "
                f"{format_band(estimate.band)}. Check its unit, or widen the band."
            )
        self.forecast = Forecast(estimate, self.target)
        sigma, budget = self.request.sigma or self.forecast.typical_sigma, self.request.budget
        if budget is None and self.limits.overhead is not None:
            # As long as this many points took so far; at equal time, gain is gain per second.
            curves = estimate.dataset.probes.curves
            shots = [experiment.shot_time(t, self.limits.overhead) for experiment, t in curves]
            shot = float(np.concatenate(shots).mean())
            budget = self.request.points * max((self.limits.readout_noise / sigma) ** 2, 1) * shot
        self.effort = Effort(self.request.points, sigma, budget, self.limits)

    def _reachable_band(self) -> tuple[float, float]:
        ensemble, (low, high) = self.estimate.ensemble, self.estimate.band
        fastest = max(self.sequences, key=lambda sequence: float(sequence.passband(1.0)))
        ((first, last),) = decay_windows(ensemble, [fastest], self.limits)
        time = self.limits.snap(fastest, np.array(first * (last / first) ** _MOST_TELLING))
        return low, max(high, min(float(fastest.passband(time)), ensemble.comb.centers[-1]))

    @cached_property
    def options(self) -> list[Option]:
        options = self.forecast.options(self.sequences, self.limits)
        if self.request.budget is None:
            return options
        each = self.request.budget / self.request.points
        kept = (o.where(self.effort.shot_times(o.experiment, o.times) <= each) for o in options)
        affordable = [option for option in kept if len(option.times)]
        if not affordable:
            raise InputError(
                f"A budget of {format_time(self.request.budget)} does not pay for one shot at "
                "each of "
                f"{self.request.points} points. Raise the budget or ask for fewer points."
            )
        return affordable

    @cached_property
    def least_spread(self) -> Array:
        """The spread of ln S that no amount of measuring within the limits removes."""
        return spread_at_best(self.forecast, self.options)

    @cached_property
    def out_of_reach(self) -> Array:
        """At each of the forecast's frequencies, whether no amount of measuring meets the goal."""
        if self.request.goal is None:
            return np.zeros(len(self.forecast.omega), dtype=bool)
        best, now = self.least_spread, spread_now(self.forecast)
        return (best > allowed_spread(self.request.goal) / FLOOR_MARGIN) & (
            best > now / _LARGE_GAIN
        )

    @cached_property
    def _weights(self) -> Array:
        return self.forecast.focused_weights(self.out_of_reach)

    @cached_property
    def _objective(self) -> Array:
        return self.forecast.objective(self._weights)

    def suggest(self) -> list[Suggestion]:
        """Every candidate with its own best times, the best first."""
        objective = self._objective
        if self.request.criterion == "coverage":
            designs = [self._whole_decay(option) for option in self.options]
            scores = [self._coverages[design.option] for design in designs]
        else:
            designs = self._as_requested(best_points(self.options, objective, self.effort))
            scores = [explained([design], objective).sum() for design in designs]
        return [
            self._suggestion([designs[index]])
            for index in np.argsort(-np.array(scores), kind="stable")
        ]

    def plan(self) -> list[Suggestion]:
        """The round's points split over several sequences, the largest share first."""
        if self.request.criterion == "coverage":
            raise InputError("A plan needs the variance criterion; coverage only ranks sequences.")
        mixture = best_mixture(
            self.options, self._objective, self.effort, self.request.max_sequences
        )
        designs = self._as_requested(mixture)
        steps = [self._suggestion(designs[: count + 1]) for count in range(len(designs))]
        return [replace(step, worthwhile=steps[-1].worthwhile) for step in steps]

    def _as_requested(self, designs: list[Design]) -> list[Design]:
        if self.request.sweep == "optimal":
            return designs
        log = self.request.sweep == "log"
        return [best_sweep(d.option, d.times, self._objective, self.effort, log) for d in designs]

    def _whole_decay(self, option: Option) -> Design:
        last = option.times[np.flatnonzero(option.signal > _DECAYED).max(initial=0)]
        points, log = self.request.points, self.request.sweep == "log"
        first = option.times[0] if log else max(last / points, min(option.times[0], last))
        return Design.of(
            option, self.limits.sweep(option.sequence, first, last, points, log), self.effort
        )

    @cached_property
    def _coverages(self) -> dict[Option, float]:
        return coverages(self.forecast, self.options)

    def _suggestion(self, designs: list[Design]) -> Suggestion:
        """The last design, with the gain of all of them."""
        design, appraisal = designs[-1], Appraisal(self.forecast, self._weights, designs)
        return Suggestion(
            sequence=design.option.sequence,
            times=design.times,
            band=appraisal.band,
            reason=wording.reason(appraisal.rationale),
            sigma=design.sigma,
            narrowing=appraisal.narrowing,
            coverage=self._coverages[design.option],
            shots=design.shots,
            duration=design.duration,
            worthwhile=appraisal.worthwhile,
            warning=wording.warning(self.estimate),
            clock_step=self.limits.clock_step,
            profile=appraisal.profile,
        )
