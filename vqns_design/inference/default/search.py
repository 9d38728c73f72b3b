"""A best-first search over sets of lines, which keeps every set that fits about equally well."""

import numpy as np

from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.hypotheses import Component, Hypothesis
from vqns_design.inference.default.scan import LineScan
from vqns_design.model.likelihood import Likelihood, capped_loss
from vqns_design.model.lines import COMPACT_LINE, LORENTZIAN, line_values

# These bound the cost. Data that ask for more lines are usually asking for another model.
MOST_LINES, _MOST_ROUNDS, _MOST_ALIASES = 8, 12, 18
# Hypotheses that are extended in a round, and that are kept.
_BEAM, _POOL = 3, 12
# New lines tried in a round, and at least this many for each parent.
_TRIALS, _FEWEST_TRIALS = 6, 3
# In nats below the best: too unlikely to be drawn, and too unlikely to be built upon.
_FORGOTTEN, _PROMISING = 7.0, 2.0
# Trials are fitted in stages of (steps, nats behind the best at which one is dropped, most kept).
_STAGES = ((5, 60.0, 10), (10, 20.0, 8), (25, _FORGOTTEN, 8))
# A round must gain a nat, and more for each unit of reduced χ² beyond what chance gives: a line
# that only patches a poor fit goes again once the errors have grown.
_LEAST_PROGRESS, _PROGRESS_PER_MISFIT, _CHANCE_MISFIT = 1.0, 8.0, 1.3
# A dip that one odd harmonic of the filter explains, another may explain as well.
_ALIAS_RATIOS = (3, 1 / 3, 5, 1 / 5, 5 / 3, 3 / 5)
# Half width over centre: narrow enough to have aliases, and to be clear of ω = 0.
_NARROW, _CLEAR_OF_ZERO = 0.1, 0.5
# The search leaves the other half of a time limit to the ensemble.
SEARCH_SHARE = 0.5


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


def _lines_narrower_than(h: Hypothesis, ratio: float) -> list[tuple[int, Component]]:
    return [
        (index, line)
        for index, line in enumerate(h.components)
        if line.kind in (LORENTZIAN, COMPACT_LINE) and line.place[1] < ratio * line.place[0]
    ]


def _aliases(h: Hypothesis) -> list[Hypothesis]:
    """The hypothesis with each narrow line moved to where another harmonic would see it.

    The k-th harmonic passes 1/k² of the noise, so the area goes as the square of the frequency.
    """
    return [
        h.replacing(index, Component.at(line.kind, line.values + line_values(k * k, k, k, 0)))
        for index, line in _lines_narrower_than(h, _NARROW)
        for k in _ALIAS_RATIOS
    ]


def _reshapings(h: Hypothesis) -> list[Hypothesis]:
    """The hypothesis with each line that is clear of ω = 0 given the other shape."""
    return [
        h.replacing(
            k, line._replace(kind=LORENTZIAN if line.kind is COMPACT_LINE else COMPACT_LINE)
        )
        for k, line in _lines_narrower_than(h, _CLEAR_OF_ZERO)
    ]


class Search:
    """Holds the `pool` of hypotheses, best first, as lines are added, moved and dropped."""

    def __init__(self, fitter: Fitter, start: Hypothesis, likelihood: Likelihood) -> None:
        self.fitter, self._scan = fitter, LineScan(fitter)
        self.pool = [start]
        self.refit(likelihood)

    @property
    def best(self) -> Hypothesis:
        return self.pool[0]

    def refit(self, likelihood: Likelihood) -> None:
        """Weigh the pool anew, under changed errors or priors."""
        self.likelihood = likelihood
        held, self.pool = self.pool, []
        self._admit(held)

    def _admit(self, trials: list[Hypothesis]) -> None:
        """Fit in stages, dropping after each one the trials that have fallen behind."""
        standard = self.best.evidence if self.pool else -np.inf
        for steps, margin, most in _STAGES:
            if not trials:
                break
            trials = _distinct(self.fitter.fit(trials, self.likelihood, steps))[:most]
            bar = max(standard, trials[0].evidence) - margin
            trials = [h for h in trials if h.evidence >= bar]
        pool = _distinct(self.pool + trials)[:_POOL]
        self.pool = [h for h in pool if h.evidence >= pool[0].evidence - _FORGOTTEN]

    def grow(self) -> None:
        """Add lines while that pays; then restart the best set from its aliases and subsets."""
        clock, restarted = self.fitter.clock, None
        for round_number in range(_MOST_ROUNDS):
            clock.report("searching for lines", 0.65 - 0.55 * 0.7**round_number)
            if clock.must_stop(SEARCH_SHARE):
                return
            chi2 = 2 * capped_loss(self.best.residuals * self.likelihood.weights).mean()
            progress = _LEAST_PROGRESS + _PROGRESS_PER_MISFIT * max(chi2 - _CHANCE_MISFIT, 0)
            standard = self.best.evidence + progress
            if parents := self._parents():
                each = max(_TRIALS // len(parents), _FEWEST_TRIALS)
                longer = [c for h in parents for c in self._scan.propose(h, self.likelihood, each)]
                self._admit(longer + _reshapings(parents[0]))
            if self.best.evidence < standard:
                if restarted is not None and self.best.resembles(restarted, in_kind=False):
                    return
                restarted = self.best
                self._admit(_aliases(self.best)[:_MOST_ALIASES] + _reshapings(self.best))
                self.prune()
                if self.best.resembles(restarted, in_kind=False):
                    return

    def _parents(self) -> list[Hypothesis]:
        """The promising hypotheses to which no line has been added yet."""
        promising = [h for h in self.pool if h.evidence > self.best.evidence - _PROMISING]
        parents: list[Hypothesis] = []
        for h in promising:
            done = any(other.explored and h.resembles(other, in_kind=False) for other in promising)
            if not done and len(h.components) < MOST_LINES and len(parents) < _BEAM:
                h.explored = True
                parents.append(h)
        return parents

    def prune(self) -> None:
        """Drop lines while the best hypothesis is better off without one."""
        while count := len(self.best.components):
            self._admit([self.best.replacing(index) for index in range(count)])
            if len(self.best.components) >= count:
                return
