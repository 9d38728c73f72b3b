"""Choosing time points so that they lower the variance of ln S the most."""

from collections.abc import Sequence

import numpy as np

from vqns_design.advisor.audience import LEAST_LEFT, Audience
from vqns_design.advisor.design import Design, Effort, explained
from vqns_design.advisor.forecast import Option
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.precautions import with_reference
from vqns_design.arrays import Array

# More points than this are placed in bundles, since each pick costs as much as all before it.
_MOST_PICKS = 60
# A plan's memory grows as the square of its candidates, and neighbours in N gain alike.
_PLAN_CANDIDATES = 24
# A third pass of exchanges changes a plan's gain by less than its forecast can tell.
_EXCHANGE_PASSES = 2
# Of a point's prior variance: keeps taking a very precise point back from dividing by nothing.
_LEAST_NOISE = 1e-6
# Repeats fan out over nearly all the room to the next grid time, and over at most this share of t.
_FAN_FILL, _WIDEST_FAN = 0.98, 0.2
# A sweep may leave out this share of the best times at either end, and spans at least this ratio.
_TRIMMED_SHARE, _SHORTEST_SWEEP = 0.2, 1.02
# A plan with too many sequences drops this share of them at a time.
_DROPPED_SHARE = 0.2


class _SequentialUpdate:
    """What each grid point would still gain, for several separate experiments at once.

    With V the covariance of the outcomes and B = A·(objectiveᵀ·objective)·Aᵀ, point i would remove
    B_ii/(V_ii + σ²) of the objective's variance. Measuring it takes V to V − v·vᵀ/(V_ii + σ²), with
    v its column, and B likewise. Only the diagonals, `variance` and `gain`, are kept up to date,
    and a column is rebuilt from the history when it is needed. `left` is each objective's variance.
    """

    def __init__(
        self, groups: list[list[Option]], objectives: Sequence[Array], changes: int
    ) -> None:
        shape = (len(groups), max(sum(len(option.times) for option in group) for group in groups))
        # The covariance between outcomes, and the same as seen through the objective.
        self._outcomes, self._weighted = np.zeros((2, *shape, shape[1]))
        metrics = [objective.T @ objective for objective in objectives]
        self.left = np.resize([metric.trace() for metric in metrics], len(groups))
        for row, group in enumerate(groups):
            metric = metrics[row % len(metrics)]
            responses = np.vstack([option.responses for option in group])
            size, start = len(responses), 0
            self._outcomes[row, :size, :size] = responses @ responses.T
            self._weighted[row, :size, :size] = responses @ metric @ responses.T
            for option in group:
                own = slice(start, start := start + len(option.times))
                self._outcomes[row, own, own] += option.nuisance @ option.nuisance.T
        self.variance = self._outcomes.diagonal(0, 1, 2).copy()
        self.gain = self._weighted.diagonal(0, 1, 2).copy()
        self._columns, self._weighted_columns = np.zeros((2, shape[0], changes, shape[1]))
        self._scales, self._count = np.zeros((shape[0], changes)), 0

    def measure(self, points: Array, noise: Array) -> None:
        """One point in each experiment. A negative noise variance takes it back."""
        rows, done = np.arange(len(points)), self._count
        columns, weighted_columns, scales = (
            self._columns[:, :done],
            self._weighted_columns[:, :done],
            self._scales[:, :done],
        )
        here, weighted_here = (
            (past[rows, :, points] * scales)[:, None] for past in (columns, weighted_columns)
        )
        column = self._outcomes[rows, points] - (here @ columns)[:, 0]
        weighted = (
            self._weighted[rows, points] - (here @ weighted_columns + weighted_here @ columns)[:, 0]
        )
        scale = 1 / (self.variance[rows, points] + noise)[:, None]
        self.left -= scale[:, 0] * self.gain[rows, points]
        weighted -= column * scale * self.gain[rows, points, None] / 2
        self.variance -= scale * column**2
        self.gain -= 2 * scale * column * weighted
        self._columns[:, done], self._weighted_columns[:, done], self._scales[:, done] = (
            column,
            weighted,
            scale[:, 0],
        )
        self._count += 1


def _allocate(
    groups: list[list[Option]], objectives: Sequence[Array], effort: Effort, passes: int = 0
) -> Array:
    """How many points go to each grid time of each group's options: (groups, grid times).

    Points are placed one by one where they gain most. Each further pass lifts every point in turn
    and puts it where it now gains most. The groups are rivals for one objective, or else qubits,
    each with its own, which must all be measured at the same points.
    """
    picks = min(effort.points, _MOST_PICKS)
    update = _SequentialUpdate(groups, objectives, picks * (1 + 2 * passes))
    noise = np.full(update.gain.shape, np.inf)
    for row, group in enumerate(groups):
        variances = np.concatenate([effort.variances(option) for option in group])
        noise[row, : len(variances)] = variances * picks / effort.points
    noise = np.maximum(noise, _LEAST_NOISE * update.variance)
    least_left = LEAST_LEFT * update.left
    rows, chosen = np.arange(len(groups)), np.zeros((picks, len(groups)), dtype=int)
    for turn in range(picks * (1 + passes)):
        points = chosen[turn % picks]
        if turn >= picks:
            update.measure(points, -noise[rows, points])
        scores = update.gain / (np.maximum(update.variance, 0) + noise)
        scores = np.where(np.isfinite(noise), scores, -np.inf)
        if len(objectives) > 1:
            scores = (scores / np.maximum(update.left, least_left)[:, None]).sum(0, keepdims=True)
        points[:] = scores.argmax(1)
        update.measure(points, noise[rows, points])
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
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]), _WIDEST_FAN * grid)[index]
    offsets = _FAN_FILL * ((rank + 0.5) / counts[index] - 0.5)
    return limits.snap(option.sequence, grid[index] + offsets * room)


def _design(option: Option, counts: Array, effort: Effort) -> Design:
    times = _spread_repeats(option, counts, effort.limits)
    return Design.of(option, with_reference(option, times) if effort.references else times, effort)


def best_points(options: list[Option], objective: Array, effort: Effort) -> list[Design]:
    """For each option alone, the best times."""
    counts = _allocate([[option] for option in options], [objective], effort)
    return [
        _design(option, row[: len(option.times)], effort)
        for option, row in zip(options, counts, strict=True)
    ]


def best_sweep(
    option: Option, near: Array, audience: Audience, effort: Effort, log: bool
) -> Design:
    """The best plain sweep among windows cut from the times `near` and from the whole decay."""
    low, lower, upper, high = np.quantile(near, [0, _TRIMMED_SHARE, 1 - _TRIMMED_SHARE, 1])
    windows = [(a, b) for a in (option.times[0], low, lower) for b in (upper, high)]
    sweeps = (
        effort.limits.sweep(option.sequence, a, max(b, _SHORTEST_SWEEP * a), len(near), log)
        for a, b in windows
    )
    designs = (Design.of(option, times, effort) for times in sweeps)
    return min(designs, key=lambda design: audience.left([design]))


def _thinned(options: list[Option], audience: Audience, effort: Effort) -> list[Option]:
    """Of one kind: the best of each few neighbours in passband, where there are too many."""
    if len(options) <= _PLAN_CANDIDATES:
        return options
    middle = len(audience.objectives) // 2
    objective = audience.objectives[middle]
    own = [audience.seen_by_each(option)[middle] for option in options]
    alone = [explained([d], objective).sum() for d in best_points(own, objective, effort)]
    order = np.argsort([option.sequence.passband(1.0) for option in options], kind="stable")
    return [
        options[max(group, key=alone.__getitem__)]
        for group in np.array_split(order, _PLAN_CANDIDATES)
    ]


def best_mixture(
    options: list[Option], aim: Array | Audience, effort: Effort, most: int
) -> list[Design]:
    """Each point from whichever sequence gains most, with the least used ones dropped in turn."""
    audience, kinds = Audience.of(aim), {option.sequence.kind: None for option in options}
    options = [
        option
        for kind in kinds
        for option in _thinned([o for o in options if o.sequence.kind == kind], audience, effort)
    ]
    while True:
        groups = [*map(list, zip(*map(audience.seen_by_each, options), strict=True))]
        counts = _allocate(groups, audience.objectives, effort, _EXCHANGE_PASSES)[0]
        edges = np.cumsum([len(option.times) for option in options])[:-1]
        designs = [
            _design(option, own, effort)
            for option, own in zip(options, np.split(counts, edges), strict=True)
            if own.any()
        ]
        if len(designs) <= most:
            return sorted(designs, key=lambda design: -len(design.times))
        without = [-audience.left([d for d in designs if d is not out]) for out in designs]
        keep = max(most, len(designs) - max(int(_DROPPED_SHARE * len(designs)), 1))
        options = [designs[index].option for index in np.argsort(without)[:keep]]
