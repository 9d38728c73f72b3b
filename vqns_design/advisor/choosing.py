"""The designs of a round, in the form that was asked for: free times, or sweeps."""

from dataclasses import dataclass, replace

import numpy as np

from vqns_design.advisor.allocation import best_mixture, best_points, best_sweep
from vqns_design.advisor.audience import Audience
from vqns_design.advisor.design import Design, Effort
from vqns_design.advisor.dial import Ruler, dial_for
from vqns_design.advisor.forecast import Forecast, Option
from vqns_design.advisor.precautions import POINTS_A_REFERENCE
from vqns_design.advisor.request import Request
from vqns_design.advisor.sweeps import SweepSearch

# A longer sweep is too finely sampled to be worth predicting point by point.
_MOST_EXACT_POINTS = 200


def exactly(forecast: Forecast, designs: list[Design]) -> list[Design]:
    """Each on its own times in place of a grid, so that it expects just what the fit does."""
    grids = [np.unique(design.times) for design in designs]
    grids = [grid[:: -(-len(grid) // _MOST_EXACT_POINTS)] for grid in grids]
    options = forecast.options_at([design.option.sequence for design in designs], grids)
    return [replace(d, option=option) for d, option in zip(designs, options, strict=True)]


@dataclass(frozen=True)
class Chooser:
    """Among the `options`, for an `audience`. Where no plain sweep fits, it gives even ones."""

    options: list[Option]
    audience: Audience
    effort: Effort
    request: Request

    def each_alone(self) -> list[Design]:
        """For one qubit: every option with its own best times."""
        if self.request.sweep == "plain" and (sweeps := self._search().each_alone()):
            return sweeps
        (objective,) = self.audience.objectives
        return self._as_requested(best_points(self.options, objective, self.effort))

    def together(self, most: int) -> list[Design]:
        """A round of up to `most` options."""
        if self.request.sweep == "plain" and (sweeps := self._search().together(most)):
            return sweeps
        if self.effort.references:
            most = max(min(most, self.effort.points // POINTS_A_REFERENCE), 1)
        return self._as_requested(best_mixture(self.options, self.audience, self.effort, most))

    def _search(self) -> SweepSearch:
        typical = float(np.median([option.times[-1] for option in self.options]))
        dials, limits = self.request.dials, self.effort.limits
        rulers = {
            o: Ruler(o.sequence, dial_for(o.sequence, dials, typical), limits) for o in self.options
        }
        return SweepSearch(rulers, self.audience, self.effort)

    def _as_requested(self, designs: list[Design]) -> list[Design]:
        if self.request.sweep == "optimal":
            return designs
        log = self.request.sweep == "log"
        return [best_sweep(d.option, d.times, self.audience, self.effort, log) for d in designs]
