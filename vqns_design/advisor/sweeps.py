"""Choosing plain sweeps: a few sequences, each with a start and a step in round numbers.

Every trial is a sweep as the lab would type it, so rounding costs no more than it must.
"""

from itertools import combinations, compress
from typing import NamedTuple

import numpy as np

from vqns_design.advisor.audience import Audience
from vqns_design.advisor.design import Design, Effort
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
    """n `sweeps` of one `option`, at `times` (n, points). `weights` (n, points, T) interpolate its
    grid there, and are divided by the points' errors."""

    option: Option
    sweeps: list[PlainSweep]
    times: Array
    weights: Array


def _windows(size: int) -> list[tuple[int, int]]:
    edges = np.unique(np.linspace(0, size - 1, _EDGES).round().astype(int)).tolist()
    short = [(k, k + width) for width in _SHORT_WINDOWS for k in range(0, size - width, 2)]
    return [*combinations(edges, 2), *short] or [(0, 0)]


def _trials(option: Option, ruler: Ruler, points: int, effort: Effort) -> _Trials | None:
    grid = option.times
    found = dict.fromkeys(ruler.sweeps(grid[np.array(_windows(len(grid)))], points))
    sweeps: list[PlainSweep] = [sweep for sweep in found if sweep]
    if not sweeps:
        return None
    points = max(sweep.points for sweep in sweeps)
    sweeps = [sweep for sweep in sweeps if sweep.points == points]
    times = ruler.times_of_all(sweeps)
    least = (REFERENCE_SHARE if effort.references else _VISIBLE_SHARE) * option.signal.max()
    if (is_high := np.interp(times, grid, option.signal).max(1) >= least).any():
        sweeps, times = [*compress(sweeps, is_high)], times[is_high]
    judged = np.linspace(0, points - 1, min(points, _MOST_JUDGED)).round().astype(int)
    places = np.interp(times[:, judged], grid, np.arange(len(grid)))
    weights = np.maximum(1 - np.abs(places[..., None] - np.arange(len(grid))), 0)
    errors = np.array([Design.of(option, row, effort).sigma for row in times])
    precisions = np.sqrt(points / len(judged)) / errors
    return _Trials(option, sweeps, times, weights * precisions[:, None, None])


def _explained(weights: Array, option: Option, objective: Array, known: Array) -> Array:
    """The variance that each trial explains, once the `whitened` rows are `known`."""
    left = option.responses - option.responses @ known.T @ known
    outcomes = left @ option.responses.T + option.nuisance @ option.nuisance.T
    seen = left @ objective.T
    noisy = weights @ outcomes @ weights.mT + np.eye(weights.shape[1])
    return np.linalg.solve(noisy, weights @ (seen @ seen.T) @ weights.mT).trace(axis1=1, axis2=2)


class SweepSearch:
    """Among the `options`, each with its ruler, for an `audience`."""

    def __init__(self, rulers: dict[Option, Ruler], audience: Audience, effort: Effort) -> None:
        self._rulers, self._audience, self._effort = rulers, audience, effort
        self._found: dict[int, list[_Trials]] = {}

    def _of(self, points: int) -> list[_Trials]:
        if points not in self._found:
            each = (_trials(*pair, points, self._effort) for pair in self._rulers.items())
            usable = [trials for trials in each if trials]
            # Some sequences have decayed by the shortest time at which the lab can play them.
            peaks = [trials.option.signal.max() for trials in usable]
            visible = _VISIBLE_SHARE * max(peaks, default=0)
            usable = [t for t, peak in zip(usable, peaks, strict=True) if peak >= visible] or usable
            least = min(points, FEWEST_POINTS)
            self._found[points] = [t for t in usable if t.times.shape[1] >= least] or usable
        return self._found[points]

    def _gains(self, offered: list[_Trials], others: list[Design]) -> list[Array]:
        """What each of the `offered` sweeps would add to the `others`."""
        audience, gains = self._audience, [np.zeros(len(trials.sweeps)) for trials in offered]
        for qubit, (known, left) in enumerate(audience.after(others)):
            for gain, trials in zip(gains, offered, strict=True):
                option = audience.seen_by_each(trials.option)[qubit]
                gain += _explained(trials.weights, option, audience.objectives[qubit], known) / left
        return gains

    def _best(self, trials: _Trials, gains: Array) -> Design:
        best = int(gains.argmax())
        return Design.of(trials.option, trials.times[best], self._effort, trials.sweeps[best])

    def _next(self, points: int, others: list[Design]) -> Design:
        # Two sweeps of one sequence would read as a mistake, and its neighbour gains as much.
        taken = {design.option for design in others}
        free = [t for t in self._of(points) if t.option not in taken] or self._of(points)
        scored = zip(free, self._gains(free, others), strict=True)
        return self._best(*max(scored, key=lambda pair: pair[1].max()))

    def each_alone(self) -> list[Design]:
        """The best sweep of each option that has one, with all of the round's points."""
        offered = self._of(self._effort.points)
        return [*map(self._best, offered, self._gains(offered, []))]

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
        best = min(rounds, key=lambda r: self._audience.left(r) / (1 - _WORTH_A_SWEEP) ** len(r))
        return sorted(best, key=lambda design: self._audience.left([design]))
