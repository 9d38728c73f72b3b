"""A design is a set of times for one option. What it explains follows from the linear update

    Σ ← Σ − Σ Aᵀ (A Σ Aᵀ + N Nᵀ + σ²)⁻¹ A Σ

with A the outcomes' responses to the forecast's factors, and N those to each curve's own unknowns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from vqns_design.advisor.dial import PlainSweep
from vqns_design.advisor.forecast import Option
from vqns_design.advisor.limits import Limits
from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.inference.ensemble import TINY

# Of the outcomes' total variance: the least noise that keeps their covariance positive.
_ROUNDING = 1e-13
# However many directions a design explains, this share of the runs' freedom is taken to be left.
_LEAST_FREEDOM = 0.1


@dataclass(frozen=True)
class Effort:
    """A round of `points`: each with error `sigma`, or sharing `budget` seconds of lab time.

    With `references`, each curve needs a point that shows its contrast.
    """

    points: int
    sigma: float
    budget: float | None
    limits: Limits
    references: bool = False

    def shot_times(self, experiment: Experiment, times: Array) -> Array:
        """The seconds of lab time that one shot takes at each total time."""
        return experiment.shot_time(times, self.limits.overhead or 0)

    def variances(self, option: Option) -> Array:
        """The variance of one point at each grid time, given its even share of the effort."""
        if self.budget is None:
            return np.full(option.times.shape, self.sigma**2)
        shots = self.budget / self.points / self.shot_times(option.experiment, option.times)
        return self.limits.readout_noise**2 / shots


@dataclass(frozen=True, eq=False)
class Design:
    """The `times` at which to measure an option, each with error `sigma`.

    That error may be the mean of many `repeats` of the curve, each with flaws of its own.
    """

    option: Option
    times: Array
    sigma: float
    shots: int | None = None
    duration: float | None = None
    repeats: float = 1.0
    sweep: PlainSweep | None = None

    @classmethod
    def of(
        cls, option: Option, times: Array, effort: Effort, sweep: PlainSweep | None = None
    ) -> "Design":
        if effort.budget is None:
            return cls(option, times, effort.sigma, sweep=sweep)
        one_shot_each = float(effort.shot_times(option.experiment, times).sum())
        shots = max(int(effort.budget * len(times) / effort.points / one_shot_each), 1)
        sigma = effort.limits.readout_noise / shots**0.5
        return cls(option, times, sigma, shots, shots * one_shot_each, sweep=sweep)

    @property
    def signal(self) -> Array:
        """The coherence to expect at each time."""
        return np.interp(self.times, self.option.times, self.option.signal)

    @cached_property
    def counts(self) -> Array:
        """How many of the times fall on each of the option's grid times."""
        grid = self.option.times
        nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, self.times)
        return np.bincount(nearest, minlength=len(grid))


def whitened(designs: list[Design], factors: slice = slice(None)) -> Array:
    """Rows W such that measuring the designs takes the factors' covariance from I to I − WᵀW."""
    responses, nuisances = [], []
    for design in designs:
        counts = design.counts
        scale = np.sqrt(counts[counts > 0, None]) / design.sigma
        responses.append(design.option.responses[counts > 0, factors] * scale)
        nuisances.append(design.option.nuisance[counts > 0] * scale / design.repeats**0.5)
    seen = np.vstack(responses)
    unwanted = nuisances[0] if len(designs) == 1 else scipy.linalg.block_diag(*nuisances)
    outcomes = seen @ seen.T + unwanted @ unwanted.T
    outcomes += np.eye(len(seen)) * max(1.0, _ROUNDING * np.trace(outcomes))
    return scipy.linalg.solve_triangular(
        np.linalg.cholesky(outcomes), seen, lower=True, check_finite=False
    )


def explained(designs: list[Design], targets: Array, factors: slice = slice(None)) -> Array:
    """The variance of each row of `targets` that measuring the designs would remove."""
    return ((whitened(designs, factors) @ targets[:, factors].T) ** 2).sum(0)


def shares_left(rows: Array, targets: Array, runs: int) -> Array:
    """The share of each row of `targets`' variance that is left after these `whitened` rows.

    Among so few `runs` any new direction explains a little by chance; that part is put back.
    """
    variances = np.maximum((targets**2).sum(1), TINY)
    chance = (rows[:, :runs] ** 2).sum() / (runs - 1) * (targets[:, :runs] ** 2).sum(1) / variances
    left = 1 - ((rows @ targets.T) ** 2).sum(0) / variances
    return np.clip(left / np.maximum(1 - chance, _LEAST_FREEDOM), 0, 1)
