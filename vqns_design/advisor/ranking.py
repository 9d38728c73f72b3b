"""Ranked suggestions and plans for the next round."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from vqns_design.advisor import wording
from vqns_design.advisor.appraisal import Appraisal, coverages
from vqns_design.advisor.audience import Audience
from vqns_design.advisor.choosing import Chooser, exactly
from vqns_design.advisor.design import Design, Effort
from vqns_design.advisor.errands import SLOWER_THAN_DECAYS, frequency_record, t1_curve
from vqns_design.advisor.forecast import Forecast, Option
from vqns_design.advisor.habits import lasting_limits, round_limits
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.offer import Offer, highest_reach
from vqns_design.advisor.precautions import passes
from vqns_design.advisor.reach import FLOOR_MARGIN, allowed_spread, spread_at_best, spread_now
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.threads import one_thread
from vqns_design.units import format_band

# S is flat below the comb, so a target may lie there; this much further is a slip of the unit.
_WRONG_UNIT = 1e3
# Later rounds must reach this many times higher for a step towards them to be worth a round.
_WORTH_A_STEP = 1.3
# Where the spread can still fall by this factor, the forecast of what comes after is too rough to
# call anything out of reach.
_LARGE_GAIN = 3
# A whole decay is swept down to this coherence, as experimenters do.
_DECAYED = 0.05
# A first T1 curve takes one in this many of a round's points.
_T1_SHARE = 3


class Advisor:
    """Advice on one estimate, within a lab's limits.

    Args:
        estimate: What is known so far.
        limits: What the lab can play. They are kept as `given`, and the attribute `limits` also has
            those that follow from the lab's curves.
        request: What is wanted of the round. Without a target in it, the advice aims at the band
            that the candidates can reach.
    """

    @one_thread()
    def __init__(
        self, estimate: Estimate, limits: Limits | None = None, request: Request | None = None
    ) -> None:
        self.estimate, self.given, self.request = estimate, limits or Limits(), request or Request()
        self.limits = round_limits(
            self.given, self.request, estimate.measurements, estimate.findings
        )
        self._lasting = lasting_limits(self.given, self.request, estimate.measurements)
        self.target = self.request.target or self._reachable_band()
        covered = estimate.ensemble.comb.centers
        if self.target[0] < covered[0] / _WRONG_UNIT or self.target[1] > covered[-1]:
            raise InputError(
                f"The target, {format_band(self.target)}, lies far outside the fit's band, "
                f"{format_band(estimate.band)}. Check its unit, or widen the band."
            )
        self.forecast = Forecast(estimate, self.target)
        self._offer = Offer(self.forecast, self.limits, self.request)
        self.sequences, self.effort = self._offer.sequences, self._offer.effort

    def _reachable_band(self) -> tuple[float, float]:
        """A goal is judged on what the campaign can reach in the end, so that it stands still."""
        limits, (low, high) = (
            self._lasting if self.request.goal else self.limits,
            self.estimate.band,
        )
        return low, max(high, highest_reach(self.estimate, limits, self.request))

    @property
    def options(self) -> list[Option]:
        return self._offer.options

    @cached_property
    def long_run(self) -> Offer:
        """Without the limits that only keep one round from leaping ahead."""
        return Offer(self.forecast, self._lasting, self.request)

    def stepping_stone(self) -> tuple[float, float] | None:
        """The top octave (rad/s) of this round's reach, if the target lies above it and a later
        round could go higher."""
        now, later = (
            highest_reach(self.estimate, limits, self.request)
            for limits in (self.limits, self._lasting)
        )
        return (now / 2, now) if _WORTH_A_STEP * now < min(later, self.target[1]) else None

    @cached_property
    def least_spread(self) -> Array:
        """The spread of ln S that no amount of measuring within the limits removes."""
        return spread_at_best(self.forecast, self.long_run.options)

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
    def _longest_decay(self) -> float:
        return float(max(option.times[-1] for option in self.options))

    @cached_property
    def _weights(self) -> Array:
        too_slow = self.forecast.omega < math.tau / (SLOWER_THAN_DECAYS * self._longest_decay)
        return self.forecast.focused_weights(self.out_of_reach | too_slow)

    @cached_property
    def objective(self) -> Array:
        """Rows whose summed variance a round is to lower."""
        return self.forecast.objective(self._weights)

    @cached_property
    def errands(self) -> list[Suggestion]:
        """A T1 curve and a frequency record, where they are needed, whether allowed or not."""
        points = max(self.request.points // _T1_SHARE, 1)
        found = (
            t1_curve(self.forecast, self.given, self.request, points),
            frequency_record(self.forecast, self.given, self._longest_decay),
        )
        return [errand for errand in found if errand]

    def _allowed_errands(self) -> list[Suggestion]:
        """Once there is a T1, more of it competes with the other candidates."""
        kinds = ["frequency record"] * self.limits.allows("record")
        kinds += ["relaxation"] * (self.limits.allows("t1") and self.estimate.t1 is None)
        if not kinds or self.request.candidates:
            return []
        return [errand for errand in self.errands if errand.sequence.kind in kinds]

    @one_thread()
    def suggest(self) -> Suggestions:
        """Every candidate with its own best times, the best first."""
        return Suggestions.of(self._ranking(), self.estimate.measurements, is_plan=False)

    @one_thread()
    def plan(self) -> Suggestions:
        """The round's points split over several sequences, the largest share first."""
        return Suggestions.of(self._plan(), self.estimate.measurements, is_plan=True)

    def _ranking(self) -> list[Suggestion]:
        if self.request.criterion == "coverage":
            steps = [self.suggestion([self._whole_decay(option)]) for option in self.options]
            return sorted(steps, key=lambda step: -(step.coverage or 0))
        designs = self._exact(self._chooser(self.effort).each_alone())
        steps = sorted((self.suggestion([d]) for d in designs), key=lambda s: -(s.gain or 0))
        return self._allowed_errands() + steps

    def _plan(self) -> list[Suggestion]:
        if self.request.criterion == "coverage":
            raise InputError("A plan needs the variance criterion; coverage only ranks sequences.")
        errands = self._allowed_errands()[: self.request.max_sequences]
        taken = sum(len(e.times) for e in errands if e.sequence.kind == "relaxation")
        points, most = self.effort.points - taken, self.request.max_sequences - len(errands)
        if not (points and most):
            return errands
        budget = self.effort.budget and self.effort.budget * points / self.effort.points
        effort = replace(self.effort, points=points, budget=budget)
        designs = self._exact(self._chooser(effort).together(most))
        steps = [self.suggestion(designs[: count + 1]) for count in range(len(designs))]
        return errands + [replace(step, worthwhile=steps[-1].worthwhile) for step in steps]

    def _chooser(self, effort: Effort) -> Chooser:
        return Chooser(self.options, Audience([self.objective]), effort, self.request)

    def _exact(self, designs: list[Design]) -> list[Design]:
        return exactly(self.forecast, designs) if designs[0].sweep else designs

    def _whole_decay(self, option: Option) -> Design:
        last = option.times[np.flatnonzero(option.signal > _DECAYED).max(initial=0)]
        points, log = self.request.points, self.request.sweep == "log"
        first = option.times[0] if log else max(last / points, min(option.times[0], last))
        return Design.of(
            option, self.limits.sweep(option.sequence, first, last, points, log), self.effort
        )

    @cached_property
    def _coverages(self) -> dict[PulseSequence, float]:
        return {o.sequence: share for o, share in coverages(self.forecast, self.options).items()}

    @cached_property
    def _precautions(self) -> dict[str, Any]:
        count, drifting = passes(self.estimate)
        notes = [wording.REFERENCE_NOTE] * self.effort.references
        notes += [wording.drift_note(count, drifting)] if drifting else []
        return {"passes": count, "notes": tuple(notes)}

    def suggestion(self, designs: list[Design]) -> Suggestion:
        """The last design, with the gain of all of them."""
        design, appraisal = designs[-1], Appraisal(self.forecast, self._weights, designs)
        return Suggestion(
            sequence=design.option.sequence,
            times=design.times,
            band=appraisal.band,
            reason=wording.reason(appraisal.rationale),
            sigma=design.sigma,
            narrowing=appraisal.narrowing,
            coverage=self._coverages.get(design.option.sequence),
            shots=design.shots,
            duration=design.duration,
            worthwhile=appraisal.worthwhile,
            warning=wording.warning(self.estimate),
            clock_step=self.limits.clock_step,
            profile=appraisal.profile,
            gain=appraisal.gain,
            settles=appraisal.settles and wording.question(appraisal.settles),
            expected=design.signal,
            sweep=design.sweep,
            **self._precautions,
        )
