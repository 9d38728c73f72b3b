"""Where a source would help most.

A strong source is far from linear in its strength, so each trial is the exact factor M of one set
of parameters. It changes the signal by v = swing·(M − 1), and gains v·r − v·v/2 nats.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from vqns_design.arrays import Array
from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.flaw_sizes import FlawSizes
from vqns_design.inference.default.hypotheses import Component, Hypothesis
from vqns_design.inference.default.moves import lines_narrower_than
from vqns_design.inference.default.scan import Projection, Proposal, best_trials
from vqns_design.inference.default.source_bank import BROADEST, Bank, SourceBanks
from vqns_design.model.damping import FOUND_LOSS
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.linearised import Linearised
from vqns_design.model.smoothness import SMOOTH
from vqns_design.model.sources import FLUCTUATOR, NUCLEUS, Resonance

# In nats. Among thousands of trial lines, noise alone hardly ever gains this much.
_REAL_DIP = 7.0
# Proposed lines about which sources are tried in one round; each costs a scan.
_MOST_HINTS = 4
# A source is fitted only if it promises this share of what the line in its place does.
_LEAST_PROMISE = 0.6
# Below this factor a signal is lost anyway, and its logarithm would only mislead.
_LEAST_FACTOR = 0.05


class SourceScan:
    """Proposes spins, tones, fluctuators and a loss at each pulse."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, self.banks = fitter, SourceBanks(fitter.model)
        self._chunks, self._smooth_banks = fitter.model.dataset.chunks, self.banks.smooth()
        self._cache: dict[int, Array] = {}

    def _gains(
        self, parent: Hypothesis, likelihood: Likelihood, change: Callable[[int], Array], count: int
    ) -> Array:
        """Of trials whose `change(k)` of the k-th chunk's signal is a share of its swing."""

        def trials(chunk: int, linearised: Linearised) -> tuple[Array, Array]:
            return linearised.swing[0], change(chunk)

        match = Projection(self._fitter, parent, likelihood, trials, count).match(parent.roughness)
        return match.overlap - match.power / 2

    def _effects(self, banks: list[Bank], chunk: int) -> Array:
        return np.vstack([bank.effects(self._chunks[chunk].probes) for bank in banks], dtype=float)

    def _line_change(self, line: Component, chunk: int) -> Array:
        return np.expm1(-line.kind.effect(line.values[None], self._chunks[chunk].probes))

    def _smooth_changes(self, chunk: int) -> Array:
        """ln |M|, since the background has taken up much of these, and can hand it back."""
        if chunk in self._cache:
            return self._cache[chunk]
        change = np.log(np.maximum(np.abs(self._effects(self._smooth_banks, chunk)), _LEAST_FACTOR))
        if not chunk:
            self._cache[chunk] = change
        return change

    def _bases(self, parent: Hypothesis) -> list[Hypothesis]:
        """Flaws and a rough background may be standing in for a source, so ask without them too."""
        flaws, roughness = parent.flaws, parent.roughness
        choices = [(flaws.without_odd(), own) for own in (roughness, min(roughness, SMOOTH))]
        if not FlawSizes.expected(self._fitter.model.context.recordings).present:
            choices.append((FlawSizes(), roughness))
        return [parent.under(*choice) for choice in dict.fromkeys(choices)]

    def smooth(self, parent: Hypothesis, likelihood: Likelihood) -> list[Proposal]:
        """The parent with a fluctuator, a slow tone or spin, or a loss at each pulse."""
        banks, proposals = self._smooth_banks, {}
        edges = np.cumsum([len(bank.values) for bank in banks])
        for base in self._bases(parent):
            gains = self._gains(base, likelihood, self._smooth_changes, int(edges[-1]))
            each = list(zip(banks, np.split(gains, edges[:-1]), strict=True))
            # A fluctuator's linear gain is too low, since its tail lies where the parent has
            # decayed. So it is fitted wherever a flaw or another source may be taking its place.
            is_hidden = base.flaws != parent.flaws
            is_hidden |= any(own.max() > bank.kind.rarity for bank, own in each)
            for (kind, values), own in each:
                k = int(own.argmax())
                is_new = not (kind is FOUND_LOSS and parent.count(kind.family))
                if is_new and (own[k] > kind.rarity or (kind is FLUCTUATOR and is_hidden)):
                    child = parent.adding(Component.at(kind, values[k]))
                    child = child.under(parent.flaws.without_odd(), base.roughness)
                    proposals[kind, k] = Proposal(child, own[k])
        return [*proposals.values()]

    def _best(
        self, parent: Hypothesis, likelihood: Likelihood, banks: list[Bank], each: int = 1
    ) -> list[list[Proposal]]:
        """For each bank of resonances, its best trials."""
        edges = np.cumsum([len(bank.values) for bank in banks])
        gains = self._gains(parent, likelihood, lambda k: self._effects(banks, k) - 1, edges[-1])
        return [
            [
                Proposal(parent.adding(bank.component(k)), own[k])
                for k in best_trials(own, each, partial(self.banks.repeats, bank))
            ]
            for bank, own in zip(banks, np.split(gains, edges[:-1]), strict=True)
        ]

    def resonant(
        self, parent: Hypothesis, likelihood: Likelihood, lines: list[Proposal], count: int
    ) -> list[Proposal]:
        """The parent with a spin or a tone: where the proposed `lines` lie, or among its spins."""
        hints = [
            (line, gain)
            for child, gain in sorted(lines, key=lambda proposal: -proposal.gain)
            if (line := child.components[-1]).place[1] < BROADEST * line.place[0]
            and line.place[0] >= self.banks.slowest
            and gain > _REAL_DIP
        ][:_MOST_HINTS]
        found = []
        if hints:
            banks = [(bank, gain) for line, gain in hints for bank in self.banks.about(line)]
            best = self._best(parent, likelihood, [bank for bank, _ in banks])
            for proposals, (_, gain) in zip(best, banks, strict=True):
                found += [p for p in proposals if p.gain > _LEAST_PROMISE * gain]
        if among := self.banks.among_spins(parent):
            found += self._best(parent, likelihood, among, count)[0]

        def worth(proposal: Proposal) -> float:
            kind, values, _ = proposal.child.components[-1]
            return proposal.gain - kind.price(values, self._fitter.model.context)

        return sorted(found, key=worth, reverse=True)[:count]

    def in_place_of_lines(self, h: Hypothesis, likelihood: Likelihood) -> list[Hypothesis]:
        """The hypothesis with each narrow line as a spin or a tone, where that promises as much."""
        found = []
        for index, line in lines_narrower_than(h, BROADEST):
            if line.place[0] < self.banks.slowest:
                continue
            parent = h.replacing(index)
            (own,) = self._gains(parent, likelihood, partial(self._line_change, line), 1)
            for proposals in self._best(parent, likelihood, self.banks.about(line)):
                found += [child for child, gain in proposals if gain > _LEAST_PROMISE * own]
        return found

    def with_other_splittings(self, h: Hypothesis, likelihood: Likelihood) -> list[Hypothesis]:
        """The hypothesis with its deepest resonance as a spin of another A, which FIDs show."""
        areas = {
            index: c.kind.area(c.values)
            for index, c in enumerate(h.components)
            if isinstance(c.kind, Resonance) and c.kind is not NUCLEUS
        }
        if not areas:
            return []
        index = max(areas, key=areas.__getitem__)
        bank = self.banks.splittings(h.components[index].place[0], areas[index])
        return [
            child
            for base in self._bases(h.replacing(index))
            for child, _ in self._best(base, likelihood, [bank])[0]
        ]
