"""What can be measured within one set of limits, and at what cost."""

import math
from functools import cached_property

import numpy as np

from vqns_design.advisor.candidates import candidate_sequences, other_probes
from vqns_design.advisor.design import Effort
from vqns_design.advisor.forecast import Forecast, Option
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.precautions import needs_references
from vqns_design.advisor.request import Request
from vqns_design.advisor.windows import decay_windows
from vqns_design.analysis.estimate import Estimate
from vqns_design.errors import InputError
from vqns_design.units import format_time

# A decay says most at this share of the way through its window, in ln t.
_MOST_TELLING = 0.7


def highest_reach(estimate: Estimate, limits: Limits, request: Request) -> float:
    """The highest frequency in rad/s that a candidate probes while it still decays."""
    offered = candidate_sequences(limits, request)
    reach = [float(s.passband(1.0)) for s in offered if s.kind in ("train", "spin lock")]
    reach += limits.rabi or ()
    if request.candidates is None and limits.allows("train") and limits.least_spacing:
        reach.append(math.pi / limits.least_spacing)
    if sweeps := [sequence for sequence in offered if sequence.kind == "sweep"]:
        fastest = max(sweeps, key=lambda sequence: float(sequence.passband(1.0)))
        ((first, last),) = decay_windows(estimate.ensemble, [fastest], limits)
        time = limits.snap(fastest, np.array(first * (last / first) ** _MOST_TELLING))
        reach.append(float(fastest.passband(time)))
    return min(max(reach, default=0.0), float(estimate.ensemble.comb.centers[-1]))


def _usual_shot(estimate: Estimate, overhead: float) -> float:
    """In seconds, over the decays measured so far."""
    times = [m.times for m in estimate.measurements if m.sequence.kind != "frequency record"]
    return overhead + (float(np.concatenate(times).mean()) if times else 0.0)


class Offer:
    """The `sequences` that the `limits` allow, their `options`, and the `effort` of one round."""

    def __init__(self, forecast: Forecast, limits: Limits, request: Request) -> None:
        self.forecast, self.limits, self.request = forecast, limits, request
        estimate = forecast.estimate
        self.sequences = candidate_sequences(limits, request)
        if request.candidates is None:
            self.sequences += other_probes(estimate, limits, forecast.target)
        sigma, budget = request.sigma or forecast.typical_sigma, request.budget
        if budget is None and limits.overhead is not None:
            # As long as this many points took so far; at equal time, gain is gain per second.
            shots = request.points * max((limits.readout_noise / sigma) ** 2, 1)
            budget = shots * (_usual_shot(estimate, limits.overhead) or 1 / forecast.target[0])
        self.effort = Effort(request.points, sigma, budget, limits, needs_references(estimate))

    @cached_property
    def options(self) -> list[Option]:
        options, request = self.forecast.options(self.sequences, self.limits), self.request
        if request.budget is None:
            return options
        each = request.budget / request.points
        kept = (o.where(self.effort.shot_times(o.experiment, o.times) <= each) for o in options)
        if not (affordable := [option for option in kept if len(option.times)]):
            raise InputError(
                f"A budget of {format_time(request.budget)} does not pay for one shot at each of "
                f"{request.points} points. Raise the budget or ask for fewer points."
            )
        return affordable
