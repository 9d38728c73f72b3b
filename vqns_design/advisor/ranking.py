"""Ranked suggestions and plans for the next round."""

import math
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from vqns_design.advisor import wording
from vqns_design.advisor.allocation import best_mixture, best_points, best_sweep
from vqns_design.advisor.appraisal import Appraisal, coverages
from vqns_design.advisor.candidates import candidate_sequences, other_probes
from vqns_design.advisor.design import Design, Effort
from vqns_design.advisor.dial import Ruler, dial_for
from vqns_design.advisor.errands import SLOWER_THAN_DECAYS, frequency_record, t1_curve
from vqns_design.advisor.forecast import Forecast, Option
from vqns_design.advisor.habits import lasting_limits, round_limits
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.precautions import POINTS_A_REFERENCE, needs_references, passes
from vqns_design.advisor.reach import FLOOR_MARGIN, allowed_spread, spread_at_best, spread_now
from vqns_design.advisor.request import Request
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.advisor.sweeps import SweepSearch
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
# A first T1 curve takes one in this many of a round's points.
_T1_SHARE = 3
# A longer sweep is too finely sampled to be worth predicting point by point.
_MOST_EXACT_POINTS = 200


class Advisor:
    """Advice on one estimate, within a lab's limits.

    Args:
        estimate: What is known so far.
        limits: What the lab can play. They are kept as `given`, and the attribute `limits` also has
            those that follow from the lab's curves.
        request: What is wanted of the round. Without a target in it, the advice aims at the band
            that the candidates can reach.
    """

    def __init__(
        self, estimate: Estimate, limits: Limits | None = None, request: Request | None = None
    ) -> None:
        self.estimate, self.given, self.request = estimate, limits or Limits(), request or Request()
        self.limits = round_limits(self.given, self.request, estimate)
        self.sequences = candidate_sequences(self.limits, self.request)
        self.target = self.request.target or self._reachable_band()
        if self.request.candidates is None:
            self.sequences += other_probes(estimate, self.limits, self.target)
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
            shots = np.concatenate([[0.0], *self._measured_times]) + self.limits.overhead
            shot = float(shots[len(shots) > 1 :].mean())
            budget = self.request.points * max((self.limits.readout_noise / sigma) ** 2, 1) * shot
        self.effort = Effort(
            self.request.points, sigma, budget, self.limits, needs_references(estimate)
        )

    @property
    def _measured_times(self) -> list[Array]:
        curves = self.estimate.measurements
        return [m.times for m in curves if m.sequence.kind != "frequency record"]

    def _reachable_band(self) -> tuple[float, float]:
        """A goal is judged on what the campaign can reach in the end, so that it stands still."""
        ensemble, (low, high) = self.estimate.ensemble, self.estimate.band
        limits = self._lasting_limits if self.request.goal else self.limits
        offered = candidate_sequences(limits, self.request)
        reach = [float(s.passband(1.0)) for s in offered if s.kind in ("train", "spin lock")]
        reach += limits.rabi or ()
        if sweeps := [sequence for sequence in offered if sequence.kind == "sweep"]:
            fastest = max(sweeps, key=lambda sequence: float(sequence.passband(1.0)))
            ((first, last),) = decay_windows(ensemble, [fastest], limits)
            time = limits.snap(fastest, np.array(first * (last / first) ** _MOST_TELLING))
            reach.append(float(fastest.passband(time)))
        return low, max(high, min(max(reach, default=high), ensemble.comb.centers[-1]))

    @cached_property
    def _lasting_limits(self) -> Limits:
        return lasting_limits(self.given, self.request, self.estimate.measurements)

    @cached_property
    def long_run(self) -> "Advisor":
        """The same advice, without the limits that only keep one round from leaping ahead."""
        other = copy(self)
        for name in ("options", "objective", "_coverages"):
            vars(other).pop(name, None)
        other.limits, other.effort = (
            self._lasting_limits,
            replace(self.effort, limits=self._lasting_limits),
        )
        other.sequences = candidate_sequences(other.limits, self.request)
        if self.request.candidates is None:
            other.sequences += other_probes(self.estimate, other.limits, self.target)
        other.long_run = other
        return other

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

    def suggest(self) -> list[Suggestion]:
        """Every candidate with its own best times, the best first."""
        if self.request.criterion == "coverage":
            steps = [self._suggestion([self._whole_decay(option)]) for option in self.options]
            return sorted(steps, key=lambda step: -(step.coverage or 0))
        designs = self._exact(self._search(self.effort).each_alone()) if self._is_plain else []
        designs = designs or self._as_requested(
            best_points(self.options, self.objective, self.effort)
        )
        steps = sorted((self._suggestion([d]) for d in designs), key=lambda s: -(s.gain or 0))
        return self._allowed_errands() + steps

    def plan(self) -> list[Suggestion]:
        """The round's points split over several sequences, the largest share first."""
        if self.request.criterion == "coverage":
            raise InputError("A plan needs the variance criterion; coverage only ranks sequences.")
        errands = self._allowed_errands()[: self.request.max_sequences]
        taken = sum(len(e.times) for e in errands if e.sequence.kind == "relaxation")
        points, most = self.effort.points - taken, self.request.max_sequences - len(errands)
        if not (points and most):
            return errands
        budget = self.effort.budget and self.effort.budget * points / self.effort.points
        designs = self._mixture(replace(self.effort, points=points, budget=budget), most)
        steps = [self._suggestion(designs[: count + 1]) for count in range(len(designs))]
        return errands + [replace(step, worthwhile=steps[-1].worthwhile) for step in steps]

    @property
    def _is_plain(self) -> bool:
        return self.request.sweep == "plain"

    def _mixture(self, effort: Effort, most: int) -> list[Design]:
        if self._is_plain and (sweeps := self._search(effort).together(most)):
            return self._exact(sweeps)
        if effort.references:
            most = max(min(most, effort.points // POINTS_A_REFERENCE), 1)
        return self._as_requested(best_mixture(self.options, self.objective, effort, most))

    def _search(self, effort: Effort) -> SweepSearch:
        typical = float(np.median([option.times[-1] for option in self.options]))
        rulers = {
            o: Ruler(o.sequence, dial_for(o.sequence, self.request.dials, typical), self.limits)
            for o in self.options
        }
        return SweepSearch(rulers, self.objective, effort)

    def _exact(self, designs: list[Design]) -> list[Design]:
        """Each on its own times in place of a grid, so that it expects just what the fit does."""
        if not designs or max(len(design.times) for design in designs) > _MOST_EXACT_POINTS:
            return designs
        sequences = [design.option.sequence for design in designs]
        exact = self.forecast.options_at(sequences, [np.unique(d.times) for d in designs])
        return [replace(d, option=option) for d, option in zip(designs, exact, strict=True)]

    def _as_requested(self, designs: list[Design]) -> list[Design]:
        if self.request.sweep == "optimal":
            return designs
        log = self.request.sweep == "log"
        return [best_sweep(d.option, d.times, self.objective, self.effort, log) for d in designs]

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
            coverage=self._coverages[design.option.sequence],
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
