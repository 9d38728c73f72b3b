"""Choosing time points so that they lower the variance of ln S the most."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from vqns_design.advisor.forecast import Option
from vqns_design.advisor.limits import Limits
from vqns_design.arrays import Array

# More points than this are placed in bundles.
_MOST_PICKS = 60
_PLAN_CANDIDATES = 24


@dataclass(frozen=True)
class Effort:
    """A round of `points`: each with error `sigma`, or sharing `budget` seconds of lab time."""

    points: int
    sigma: float
    budget: float | None
    limits: Limits

    def variances(self, times: Array) -> Array:
        """The variance of one point at each time, given its even share of the effort."""
        if self.budget is None:
            return np.full(times.shape, self.sigma**2)
        shots = self.budget / self.points / (times + (self.limits.overhead or 0))
        return self.limits.readout_noise**2 / shots


@dataclass(frozen=True, eq=False)
class Design:
    """The `times` at which to measure an option, each with error `sigma`."""

    option: Option
    times: Array
    sigma: float
    shots: int | None = None
    duration: float | None = None

    @classmethod
    def of(cls, option: Option, times: Array, effort: Effort) -> "Design":
        if effort.budget is None:
            return cls(option, times, effort.sigma)
        one_shot_each = float((times + (effort.limits.overhead or 0)).sum())
        shots = max(int(effort.budget * len(times) / effort.points / one_shot_each), 1)
        return cls(
            option, times, effort.limits.readout_noise / shots**0.5, shots, shots * one_shot_each
        )

    @cached_property
    def counts(self) -> Array:
        """How many of the times fall on each of the option's grid times."""
        grid = self.option.times
        nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, self.times)
        return np.bincount(nearest, minlength=len(grid))


def _whitened(designs: list[Design], factors: slice) -> Array:
    """Rows W such that measuring the designs takes the factors' covariance from I to I − WᵀW."""
    responses, nuisances = [], []
    for design in designs:
        counts = design.counts
        scale = np.sqrt(counts[counts > 0, None]) / design.sigma
        responses.append(design.option.responses[counts > 0, factors] * scale)
        nuisances.append(design.option.nuisance[counts > 0] * scale)
    seen = np.vstack(responses)
    unwanted = nuisances[0] if len(designs) == 1 else scipy.linalg.block_diag(*nuisances)
    outcomes = seen @ seen.T + unwanted @ unwanted.T
    outcomes += np.eye(len(seen)) * max(1.0, 1e-13 * np.trace(outcomes))
    return scipy.linalg.solve_triangular(
        np.linalg.cholesky(outcomes), seen, lower=True, check_finite=False
    )


def explained(designs: list[Design], targets: Array, factors: slice = slice(None)) -> Array:
    """The variance of each row of `targets` that measuring the designs would remove."""
    return ((_whitened(designs, factors) @ targets[:, factors].T) ** 2).sum(0)


def left_among_runs(designs: list[Design], targets: Array, runs: int) -> Array:
    """The share of the ensemble's variance that would be left, for each row of `targets`.

    Among so few runs any new direction explains a little by chance; that part is put back.
    """
    rows, own = _whitened(designs, slice(runs)), targets[:, :runs]
    removed = ((rows @ own.T) ** 2).sum(0) / np.maximum((own**2).sum(1), 1e-300)
    return np.clip((1 - removed) / max(1 - (rows**2).sum() / (runs - 1), 0.1), 0, 1)


class _Ledger:
    """What each grid point would still gain, for several separate experiments at once.

    Measuring a point changes the covariances by low rank, so only their diagonals are kept up to
    date, and a column is rebuilt from the history when it is needed.
    """

    def __init__(self, groups: list[list[Option]], objective: Array, changes: int) -> None:
        shape = (len(groups), max(sum(len(option.times) for option in group) for group in groups))
        # The covariance between outcomes, and the same as seen through the objective.
        self._outcomes, self._worth = np.zeros((2, *shape, shape[1]))
        metric = objective.T @ objective
        for row, group in enumerate(groups):
            responses = np.vstack([option.responses for option in group])
            size, start = len(responses), 0
            self._outcomes[row, :size, :size] = responses @ responses.T
            self._worth[row, :size, :size] = responses @ metric @ responses.T
            for option in group:
                own = slice(start, start := start + len(option.times))
                self._outcomes[row, own, own] += option.nuisance @ option.nuisance.T
        self.variance = self._outcomes.diagonal(0, 1, 2).copy()
        self.gain = self._worth.diagonal(0, 1, 2).copy()
        self._columns, self._links = np.zeros((2, shape[0], changes, shape[1]))
        self._scales, self._count = np.zeros((shape[0], changes)), 0

    def measure(self, points: Array, noise: Array) -> None:
        """One point in each experiment. A negative noise variance takes it back."""
        rows, done = np.arange(len(points)), self._count
        columns, links, scales = (
            self._columns[:, :done],
            self._links[:, :done],
            self._scales[:, :done],
        )
        here, linked = ((past[rows, :, points] * scales)[:, None] for past in (columns, links))
        column = self._outcomes[rows, points] - (here @ columns)[:, 0]
        link = self._worth[rows, points] - (here @ links + linked @ columns)[:, 0]
        scale = 1 / (self.variance[rows, points] + noise)[:, None]
        link -= column * scale * self.gain[rows, points, None] / 2
        self.variance -= scale * column**2
        self.gain -= 2 * scale * column * link
        self._columns[:, done], self._links[:, done], self._scales[:, done] = (
            column,
            link,
            scale[:, 0],
        )
        self._count += 1


def _allocate(
    groups: list[list[Option]], objective: Array, effort: Effort, passes: int = 0
) -> Array:
    """How many points go to each grid time of each group's options: (groups, grid times).

    Points are placed one by one where they gain most. Each further pass lifts every point in turn
    and puts it where it now gains most.
    """
    picks = min(effort.points, _MOST_PICKS)
    ledger = _Ledger(groups, objective, picks * (1 + 2 * passes))
    noise = np.full(ledger.gain.shape, np.inf)
    for row, group in enumerate(groups):
        times = np.concatenate([option.times for option in group])
        noise[row, : len(times)] = effort.variances(times) * picks / effort.points
    # The floor keeps taking a very precise point back from dividing by nothing.
    noise = np.maximum(noise, 1e-6 * ledger.variance)
    rows, chosen = np.arange(len(groups)), np.zeros((picks, len(groups)), dtype=int)
    for turn in range(picks * (1 + passes)):
        points = chosen[turn % picks]
        if turn >= picks:
            ledger.measure(points, -noise[rows, points])
        scores = ledger.gain / (np.maximum(ledger.variance, 0) + noise)
        points[:] = np.where(np.isfinite(noise), scores, -np.inf).argmax(1)
        ledger.measure(points, noise[rows, points])
    counts = np.zeros(noise.shape, dtype=int)
    bundles = np.diff(np.linspace(0, effort.points, picks + 1).round().astype(int))
    np.add.at(counts, (rows, chosen), bundles[:, None])
    return counts


def _spread_repeats(option: Option, counts: Array, limits: Limits) -> Array:
    """Repeats of a time are fanned out around it: as informative, and they may meet a line."""
    grid = option.times
    index = np.repeat(np.arange(len(grid)), counts)
    rank = np.arange(len(index)) - np.repeat(np.cumsum(counts) - counts, counts)
    gaps = np.diff(grid, prepend=0, append=np.inf)
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]), 0.2 * grid)[index]
    offsets = 0.98 * ((rank + 0.5) / counts[index] - 0.5)
    return limits.snap(option.sequence, grid[index] + offsets * room)


def best_points(options: list[Option], objective: Array, effort: Effort) -> list[Design]:
    """For each option alone, the best times."""
    counts = _allocate([[option] for option in options], objective, effort)
    return [
        Design.of(option, _spread_repeats(option, row[: len(option.times)], effort.limits), effort)
        for option, row in zip(options, counts, strict=True)
    ]


def best_sweep(option: Option, near: Array, objective: Array, effort: Effort, log: bool) -> Design:
    """The best plain sweep among windows cut from the times `near` and from the whole decay."""
    low, lower, upper, high = np.quantile(near, [0, 0.2, 0.8, 1])
    windows = [(a, b) for a in (option.times[0], low, lower) for b in (upper, high)]
    sweeps = (
        effort.limits.sweep(option.sequence, a, max(b, 1.02 * a), len(near), log)
        for a, b in windows
    )
    return max(
        (Design.of(option, times, effort) for times in sweeps),
        key=lambda d: explained([d], objective).sum(),
    )


def best_mixture(
    options: list[Option], objective: Array, effort: Effort, most: int
) -> list[Design]:
    """Each point from whichever sequence gains most, with the least used ones dropped in turn."""
    if len(options) > _PLAN_CANDIDATES:
        alone = [explained([d], objective).sum() for d in best_points(options, objective, effort)]
        by_pulses = np.argsort([option.sequence.n_pulses for option in options], kind="stable")
        neighbours = np.array_split(by_pulses, _PLAN_CANDIDATES)
        options = [options[max(group, key=alone.__getitem__)] for group in neighbours]
    while True:
        edges = np.cumsum([len(option.times) for option in options])[:-1]
        counts = np.split(_allocate([options], objective, effort, passes=2)[0], edges)
        designs = [
            Design.of(option, _spread_repeats(option, own, effort.limits), effort)
            for option, own in zip(options, counts, strict=True)
            if own.any()
        ]
        if len(designs) <= most:
            return sorted(designs, key=lambda design: -len(design.times))
        without = [
            explained([d for d in designs if d is not left], objective).sum() for left in designs
        ]
        keep = max(most, len(designs) - max(len(designs) // 5, 1))
        options = [designs[index].option for index in np.argsort(without)[:keep]]
