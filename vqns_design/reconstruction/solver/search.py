"""A best-first search over sets of lines, which keeps every set that fits about equally well."""

import numpy as np

from vqns_design.reconstruction.solver.hypotheses import Fitter, Hypothesis, capped_loss
from vqns_design.reconstruction.solver.objective import Target
from vqns_design.reconstruction.solver.scan import LineScan
from vqns_design.reconstruction.solver.shapes import CENTER, SLOW_BATH, WIDTH

MOST_LINES = 8
_MOST_ROUNDS = 12
_BEAM, _POOL = 3, 12
# In nats below the best: too unlikely to be drawn, and too unlikely to be built upon.
_FORGOTTEN, _PROMISING = 7.0, 2.0
# A dip that one odd harmonic of the filter explains, another may explain as well.
_ALIAS_RATIOS = np.array([3, 1 / 3, 5, 1 / 5, 5 / 3, 3 / 5])


def _distinct(hypotheses: list[Hypothesis]) -> list[Hypothesis]:
    """The best of each kind, best first."""
    kept: list[Hypothesis] = []
    for h in sorted(hypotheses, key=lambda h: -h.evidence):
        twin = next((other for other in kept if h.resembles(other)), None)
        if twin is None:
            kept.append(h)
        elif twin.evidence < h.evidence + _PROMISING:
            twin.explored |= h.explored
    return kept


def _aliases(h: Hypothesis) -> list[Hypothesis]:
    """The hypothesis with each narrow line moved to where another harmonic would see it."""
    return [
        h.without_line(index).with_line(
            line + np.log(ratio) * np.array([2, 1, 1, 0]), h.shapes[index]
        )
        for index, line in enumerate(h.lines)
        if line[WIDTH] < line[CENTER] - np.log(10)
        for ratio in _ALIAS_RATIOS
    ]


def _reshapings(h: Hypothesis) -> list[Hypothesis]:
    """The hypothesis with each line that is clear of ω = 0 given the other shape."""
    return [
        h.reshaped(k)
        for k, line in enumerate(h.lines)
        if line[WIDTH] < line[CENTER] - np.log(2) and h.shapes[k] != SLOW_BATH
    ]


class LineSearch:
    """Holds the `pool` of hypotheses, best first, as lines are added, moved and dropped."""

    def __init__(self, fitter: Fitter, start: Hypothesis, target: Target) -> None:
        self._fitter, self._scan = fitter, LineScan(fitter)
        self.pool, self.target = [start], target

    @property
    def best(self) -> Hypothesis:
        return self.pool[0]

    def refit(self, target: Target) -> None:
        """Weigh the pool anew, under changed errors or priors."""
        self.target = target
        held, self.pool = self.pool, []
        self._admit(held)

    def _admit(self, trials: list[Hypothesis]) -> None:
        """Fit in stages, dropping after each one the trials that have fallen behind."""
        standard = self.best.evidence if self.pool else -np.inf
        for steps, margin, most in ((5, 60.0, 10), (10, 20.0, 8), (25, _FORGOTTEN, 8)):
            if not trials:
                break
            trials = _distinct(self._fitter.fit(trials, self.target, steps))[:most]
            bar = max(standard, trials[0].evidence) - margin
            trials = [h for h in trials if h.evidence > bar]
        pool = _distinct(self.pool + trials)[:_POOL]
        self.pool = [h for h in pool if h.evidence > pool[0].evidence - _FORGOTTEN]

    def grow(self) -> None:
        """Add lines while that pays; then restart the best set from its aliases and subsets."""
        clock, shaken = self._fitter.clock, None
        for round_number in range(_MOST_ROUNDS):
            clock.report("searching for lines", 0.65 - 0.55 * 0.7**round_number)
            if clock.must_stop(0.5):
                return
            parents = self._parents()
            # A line must gain more where the fit is poor, or it will go once the errors have grown.
            misfit = 2 * capped_loss(self.best.residuals * self.target.weights).mean()
            standard = self.best.evidence + 1 + 8 * max(misfit - 1.3, 0)
            if parents:
                longer = self._scan.propose(parents, self.target, max(6 // len(parents), 3))
                self._admit(longer + _reshapings(parents[0]))
            if self.best.evidence < standard:
                if shaken is not None and self.best.resembles(shaken, in_shape=False):
                    return
                shaken = self.best
                self._admit(_aliases(self.best)[:18] + _reshapings(self.best))
                self.prune()
                if self.best.resembles(shaken, in_shape=False):
                    return

    def _parents(self) -> list[Hypothesis]:
        """The promising hypotheses to which no line has been added yet."""
        promising = [h for h in self.pool if h.evidence > self.best.evidence - _PROMISING]
        parents: list[Hypothesis] = []
        for h in promising:
            done = any(other.explored and h.resembles(other, in_shape=False) for other in promising)
            if not done and len(h.lines) < MOST_LINES and len(parents) < _BEAM:
                h.explored = True
                parents.append(h)
        return parents

    def prune(self) -> None:
        """Drop lines while the best hypothesis is better off without one."""
        while count := len(self.best.lines):
            self._admit([self.best.without_line(index) for index in range(count)])
            if len(self.best.lines) >= count:
                return
