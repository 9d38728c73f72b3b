"""A best-first search over sets of components, which keeps all that fit about equally well."""

import numpy as np

from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.flaw_choice import FlawEvidence
from vqns_design.inference.default.hypotheses import Hypothesis
from vqns_design.inference.default.moves import aliases, reshapings, rival_kinds
from vqns_design.inference.default.scan import LineScan
from vqns_design.inference.default.source_scan import SourceScan
from vqns_design.model.likelihood import OUTLIER_COST, Likelihood

# These bound the cost. Data that ask for more lines are usually asking for another model.
_MOST_LINES, _MOST_SOURCES, _MOST_ROUNDS, _MOST_ALIASES, _MOST_RIVALS = 8, 15, 28, 18, 9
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
# Each component beyond these makes a round dearer, and asks another nat of it.
_FEW_COMPONENTS = 2
# Before flaws are allowed, a round must explain this share of the excess χ².
_OPENING_SHARE = 0.3
# The flaws are chosen anew after this stage, for this many trials, in at most this many turns.
_REVISED_AFTER, _MOST_REVISED, _MOST_REVISIONS = 1, 3, 4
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


class Search:
    """Holds the `pool` of hypotheses, best first, as components are added, moved and dropped."""

    def __init__(self, fitter: Fitter, start: Hypothesis, likelihood: Likelihood) -> None:
        self.fitter, self._lines, self._sources = fitter, LineScan(fitter), SourceScan(fitter)
        # A record cannot tell a source from the Gaussian noise that has its spectrum.
        self._most_sources = _MOST_SOURCES if self._sources.banks.longest else 0
        self.pool, self._rounds = [start], 0
        self.refit(likelihood)

    @property
    def best(self) -> Hypothesis:
        return self.pool[0]

    def refit(self, likelihood: Likelihood) -> None:
        """Weigh the pool anew, under changed errors or priors."""
        self.likelihood = likelihood
        held, self.pool = self.pool, []
        self._admit(held, revise=False)

    def _revisions(self, h: Hypothesis) -> list[Hypothesis]:
        return FlawEvidence(self.fitter, h, self.likelihood).revisions()

    def revise_flaws(self) -> None:
        """Choose the best hypothesis's flaws anew, and offer them to its rivals."""
        for _ in range(_MOST_REVISIONS):
            before = self.best
            self._admit(self._revisions(before), revise=False)
            if self.best.flaws == before.flaws:
                return
            self.best.explored = False
            rivals = [h for h in self.pool if h.flaws != self.best.flaws]
            self._admit([h.under(self.best.flaws, h.roughness) for h in rivals], revise=False)

    def _admit(self, trials: list[Hypothesis], revise: bool = True) -> None:
        """Fit in stages, dropping after each one the trials that have fallen behind."""
        standard = self.best.evidence if self.pool else -np.inf
        for stage, (steps, margin, most) in enumerate(_STAGES):
            if not trials:
                break
            trials = _distinct(self.fitter.fit(trials, self.likelihood, steps))[:most]
            bar = max(standard, trials[0].evidence) - margin
            trials = [h for h in trials if h.evidence >= bar]
            if revise and stage == _REVISED_AFTER:
                # A new component may explain what the parent put down to flaws.
                flawed = [h for h in trials[:_MOST_REVISED] if h.flaws.present]
                trials += [other for h in flawed for other in self._revisions(h)]
        pool = _distinct(self.pool + trials)[:_POOL]
        self.pool = [h for h in pool if h.evidence >= pool[0].evidence - _FORGOTTEN]

    def _restarts(self, h: Hypothesis) -> list[Hypothesis]:
        field = self.fitter.model.context.settings.field
        return [
            *aliases(h, self.fitter.model.dataset.probes, field)[:_MOST_ALIASES],
            *reshapings(h),
            *rival_kinds(h, self._sources.banks.longest, field)[:_MOST_RIVALS],
            *self._sources.in_place_of_lines(h, self.likelihood),
            *self._sources.with_other_splittings(h, self.likelihood),
        ]

    def _extend(self, progress: float, revise: bool = True) -> bool:
        """One round of new components. Whether it gained `progress` nats."""
        standard = self.best.evidence + progress
        if parents := self._parents():
            each = max(_TRIALS // len(parents), _FEWEST_TRIALS)
            lines = {h: self._lines.propose(h, self.likelihood, each) for h in parents}
            roomy = [h for h in parents if len(h.components) - h.count("line") < self._most_sources]
            longer = [p for h in parents if h.count("line") < _MOST_LINES for p in lines[h]]
            longer += [p for h in roomy for p in self._sources.smooth(h, self.likelihood)]
            self._admit([child for child, _ in longer] + reshapings(parents[0]), revise)
            # Where a line has left nothing to explain, a source is tried only in its place, later.
            if self._is_strained() or self.best.count("spin", "tone"):
                scan = self._sources.resonant
                found = [p for h in roomy for p in scan(h, self.likelihood, lines[h], each)]
                self._admit([child for child, _ in found], revise)
        self._rounds += 1
        self.fitter.clock.report(
            "searching for lines and sources", 0.65 - 0.55 * 0.85**self._rounds
        )
        return self.best.evidence >= standard

    def _is_strained(self) -> bool:
        """Whether the best fit misses the data, or some of them, or needs flaws not to."""
        worst = self.likelihood.capped_losses(self.best.residuals).max()
        return (
            bool(self.best.flaws.present) or self._chi2() > _CHANCE_MISFIT or worst >= OUTLIER_COST
        )

    def _chi2(self) -> float:
        return 2 * float(self.likelihood.capped_losses(self.best.residuals).mean())

    def open(self) -> None:
        """Take the components that explain much of the misfit, and only then look for flaws.

        Flaws can follow a missing line well enough to hide it from the scan.
        """
        start, size = self.best, len(self.best.residuals)
        while self._rounds < _MOST_ROUNDS and not self.fitter.clock.must_stop(SEARCH_SHARE):
            excess = size * max(self._chi2() - 1, 0) / 2
            if not self._extend(_LEAST_PROGRESS + _OPENING_SHARE * excess, revise=False):
                break
        self.revise_flaws()
        if self.best.flaws.present and self.best.components:
            # Or the components only patched a flaw.
            self._admit([start.under(self.best.flaws, start.roughness)])
            self.prune()
            self.revise_flaws()

    def grow(self) -> None:
        """Add components while that pays; then restart the best set from its rivals and subsets."""
        restarted = None
        for _ in range(_MOST_ROUNDS):
            if self.fitter.clock.must_stop(SEARCH_SHARE):
                return
            excess = max(self._chi2() - _CHANCE_MISFIT, 0)
            least = _LEAST_PROGRESS * max(len(self.best.components) - _FEW_COMPONENTS, 1)
            if not self._extend(least + _PROGRESS_PER_MISFIT * excess):
                if restarted is not None and self.best.resembles(restarted, in_kind=False):
                    return
                restarted = self.best
                self._admit(self._restarts(self.best))
                self.prune()
                if self.best.resembles(restarted, in_kind=False):
                    return

    def _parents(self) -> list[Hypothesis]:
        """The promising hypotheses to which nothing has been added yet."""
        promising = [h for h in self.pool if h.evidence > self.best.evidence - _PROMISING]
        parents: list[Hypothesis] = []
        for h in promising:
            done = any(other.explored and h.resembles(other, in_kind=False) for other in promising)
            if not done and len(parents) < _BEAM:
                h.explored = True
                parents.append(h)
        return parents

    def prune(self) -> None:
        """Drop components while the best hypothesis is better off without one."""
        while count := len(self.best.components):
            self._admit([self.best.replacing(index) for index in range(count)])
            if len(self.best.components) >= count:
                return
