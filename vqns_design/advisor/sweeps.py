"""Choosing plain sweeps: a few sequences, each with a start and a step in round numbers.

Every trial is a sweep as the lab would type it, so rounding costs no more than it must.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from vqns_design.advisor.design import Design, Effort, whitened
from vqns_design.advisor.dial import PlainSweep, Ruler
from vqns_design.advisor.forecast import Option
from vqns_design.advisor.precautions import REFERENCE_SHARE
from vqns_design.arrays import Array

# Fewer points than this make no curve that a person can judge by eye.
FEWEST_POINTS = 5
# A sweep that never rises to this share of the coherence would look like a broken experiment.
_VISIBLE_SHARE = 0.4
# Windows run between this many of an option's grid times. Short ones, of these many grid steps,
# lie all along it, to fit a line.
_EDGES, _SHORT_WINDOWS = 11, (4, 8)
# A longer sweep is judged by this many of its points.
_MOST_JUDGED = 24
# One more sweep to set up must lower the variance that is left by this share.
_WORTH_A_SWEEP = 0.03
# A second pass of exchanges seldom changes anything.
_EXCHANGE_PASSES = 2


class _Trials(NamedTuple):
    """n sweeps of one option. `weights` (n, points, T) interpolate its grid at their times, and are
    divided by the points' errors."""

    designs: list[Design]
    weights: Array


def _windows(size: int) -> list[tuple[int, int]]:
    edges = np.unique(np.linspace(0, size - 1, _EDGES).round().astype(int)).tolist()
    short = [(k, k + width) for width in _SHORT_WINDOWS for k in range(0, size - width, 2)]
    return [*combinations(edges, 2), *short] or [(0, 0)]


def _trials(option: Option, ruler: Ruler, points: int, effort: Effort) -> _Trials | None:
    grid = option.times
    found = dict.fromkeys(ruler.sweep(grid[a], grid[b], points) for a, b in _windows(len(grid)))
    sweeps: list[PlainSweep] = [sweep for sweep in found if sweep]
    if not sweeps:
        return None
    points = max(sweep.points for sweep in sweeps)
    designs = [Design.of(option, ruler.times(s), effort, s) for s in sweeps if s.points == points]
    least = (REFERENCE_SHARE if effort.references else _VISIBLE_SHARE) * option.signal.max()
    designs = [design for design in designs if design.signal.max() >= least] or designs
    judged = np.linspace(0, points - 1, min(points, _MOST_JUDGED)).round().astype(int)
    places = np.interp([d.times[judged] for d in designs], grid, np.arange(len(grid)))
    weights = np.maximum(1 - np.abs(places[..., None] - np.arange(len(grid))), 0)
    precisions = np.sqrt(points / len(judged)) / np.array([design.sigma for design in designs])
    return _Trials(designs, weights * precisions[:, None, None])


def _best(trials: _Trials, objective: Array, known: Array) -> tuple[float, Design]:
    """The sweep that explains most, and how much, once the `whitened` rows are `known`."""
    option, weights = trials.designs[0].option, trials.weights
    left = option.responses - option.responses @ known.T @ known
    outcomes = left @ option.responses.T + option.nuisance @ option.nuisance.T
    seen = left @ objective.T
    noisy = weights @ outcomes @ weights.mT + np.eye(weights.shape[1])
    gains = np.linalg.solve(noisy, weights @ (seen @ seen.T) @ weights.mT).trace(axis1=1, axis2=2)
    return float(gains.max()), trials.designs[int(gains.argmax())]


class SweepSearch:
    """Among the `options`, each with its ruler, for the rows of an `objective`."""

    def __init__(self, rulers: dict[Option, Ruler], objective: Array, effort: Effort) -> None:
        self._rulers, self._objective, self._effort = rulers, objective, effort
        self._found: dict[int, list[_Trials]] = {}

    def _of(self, points: int) -> list[_Trials]:
        if points not in self._found:
            each = (_trials(*pair, points, self._effort) for pair in self._rulers.items())
            usable = [trials for trials in each if trials]
            # Some sequences have decayed by the shortest time at which the lab can play them.
            peaks = [trials.designs[0].option.signal.max() for trials in usable]
            visible = _VISIBLE_SHARE * max(peaks, default=0)
            usable = [t for t, peak in zip(usable, peaks, strict=True) if peak >= visible] or usable
            least = min(points, FEWEST_POINTS)
            self._found[points] = [t for t in usable if len(t.designs[0].times) >= least] or usable
        return self._found[points]

    def _known(self, designs: list[Design]) -> Array:
        return whitened(designs) if designs else np.zeros((0, self._objective.shape[1]))

    def _next(self, points: int, others: list[Design]) -> Design:
        known = self._known(others)
        # Two sweeps of one sequence would read as a mistake, and its neighbour gains as much.
        taken = {design.option for design in others}
        free = [trials for trials in self._of(points) if trials.designs[0].option not in taken]
        scored = (_best(trials, self._objective, known) for trials in free or self._of(points))
        return max(scored, key=lambda pair: pair[0])[1]

    def _left(self, designs: list[Design]) -> float:
        return float(
            (self._objective**2).sum() - ((whitened(designs) @ self._objective.T) ** 2).sum()
        )

    def each_alone(self) -> list[Design]:
        """The best sweep of each option that has one, with all of the round's points."""
        nothing = self._known([])
        return [_best(t, self._objective, nothing)[1] for t in self._of(self._effort.points)]

    def _split(self, count: int) -> list[Design]:
        sizes = [len(part) for part in np.array_split(np.arange(self._effort.points), count)]
        designs: list[Design] = []
        for size in sizes:
            designs.append(self._next(size, designs))
        for turn in range(count * _EXCHANGE_PASSES * (count > 1)):
            k = turn % count
            designs[k] = self._next(sizes[k], designs[:k] + designs[k + 1 :])
        return designs

    def together(self, most: int) -> list[Design]:
        """The best round of up to `most` sweeps, the most useful first."""
        if not self._of(self._effort.points):
            return []
        most = max(min(most, self._effort.points // FEWEST_POINTS, len(self._rulers)), 1)
        rounds = (self._split(count) for count in sorted({1, min(2, most), most}))
        best = min(rounds, key=lambda r: self._left(r) / (1 - _WORTH_A_SWEEP) ** len(r))
        return sorted(best, key=lambda design: self._left([design]))
