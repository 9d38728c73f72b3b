"""Where a source would help most.

A strong source is far from linear in its strength, so each trial is the exact factor M of one set
of parameters. It changes the signal by v = swing·(M − 1), and gains v·r − v·v/2 nats.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.flaw_sizes import FlawSizes
from vqns_design.inference.default.hypotheses import Component, Hypothesis
from vqns_design.inference.default.moves import (
    area_of,
    at_fundamental,
    lines_narrower_than,
    spin_kind,
)
from vqns_design.inference.default.scan import Projection, Proposal, best_trials
from vqns_design.model.component import SLOT, Kind
from vqns_design.model.damping import FOUND_LOSS
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.linearised import Linearised
from vqns_design.model.smoothness import SMOOTH
from vqns_design.model.sources import FLUCTUATOR, LOG_IDLE, NUCLEUS, SPIN, TONE, Resonance

# In nats. Among thousands of trial lines, noise alone hardly ever gains this much.
_REAL_DIP = 7.0
# Half width over centre: even a strong source looks no broader than this.
_BROADEST = 0.2
# Lines about which sources are tried, and the half widths to either side.
_MOST_HINTS, _HINT_REACH = 4, 2.5
# Frequencies step by 1/t of the longest time, since no dip is narrower, but number no more than
# this about a line; and than this among other spins, which lie within this factor of each other.
_MOST_FREQUENCIES, _MOST_AMONG_SPINS, _SPIN_REACH = 50, 700, 1.25
# A saturated dip hides its source's strength. Areas are tried from the line's to far beyond it.
_AREA_FACTORS = np.geomspace(0.4, 40, 12)
# Among other spins: the turn, in radians, that a trial gives its spin by the longest time.
_SPIN_TURNS = np.geomspace(1, 150, 11)
# For a spin of unknown species: ln(ωL/mean), from A ≈ 0 to A ≈ ωL, and the areas that go with it.
_SPLITTINGS, _SPLIT_AREAS = -np.geomspace(1e-3, 0.5, 70), np.geomspace(0.5, 2, 5)
# A source is fitted only if it promises this share of what the line in its place does.
_LEAST_PROMISE = 0.6
# Fluctuators: the ratio of neighbouring couplings, their range times the longest and the shortest
# decay time, and the rates over them. Faster ones are Gaussian noise.
_COUPLING_STEP, _COUPLING_RANGE = 1.25, (0.5, 10)
_RATE_RATIOS = np.array([0.01, 0.03, 0.08, 0.2, 0.45, 1.0])
# Slow resonances are tried for curves of so few pulses, in these steps of ln ω, and with these
# square roots of their area over ω.
_FEW_PULSES, _SLOW_STEP, _SLOW_STRENGTHS = 4, 0.08, np.geomspace(0.15, 2.5, 11)
# The loss of the longest train, from hardly visible to nearly all.
_TRAIN_LOSSES = np.geomspace(0.01, 3, 14)
# Below this factor a signal is lost anyway, and its logarithm would only mislead.
_LEAST_FACTOR = 0.05
# In errors: a point with less swing than this shows no dip.
_VISIBLE_SWING = 3


class _Bank(NamedTuple):
    kind: Kind
    values: Array


class SourceScan:
    """Proposes spins, tones, fluctuators and a loss at each pulse."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, dataset = fitter, fitter.model.dataset
        self._field = fitter.model.context.settings.field
        self._decay_times = dataset.probes.times[dataset.decaying_points()[0]]
        coherence, sigma = dataset.as_coherence()
        visible = dataset.probes.times[np.abs(coherence) > _VISIBLE_SWING * sigma]
        self.longest = float(max(visible.max(initial=0), self._decay_times.max()))
        self._smooth_banks = self._slow_banks()
        self._cache: dict[int, Array] = {}

    def _slow_banks(self) -> list[_Bank]:
        first, last = np.log(np.divide(_COUPLING_RANGE, [self.longest, self._decay_times.min()]))
        couplings = np.arange(first, last, np.log(_COUPLING_STEP))[:, None]
        pairs = np.broadcast_arrays(couplings + np.log(_RATE_RATIOS), couplings)
        banks = [_Bank(FLUCTUATOR, _padded(np.stack(pairs, axis=-1).reshape(-1, 2)))]
        model, probes = self._fitter.model, self._fitter.model.dataset.probes
        # Under few pulses a strong resonance spreads over the whole curve, and makes no dip.
        decaying = model.dataset.decaying_points()[0]
        if (few := decaying[probes.selectivity[decaying] <= _FEW_PULSES]).size:
            low, high = probes.passbands[few].min() / 2, np.median(probes.passbands[few])
            centers = np.exp(np.arange(np.log(low), np.log(high), _SLOW_STEP))[:, None]
            areas = (_SLOW_STRENGTHS * centers) ** 2
            banks += [_Bank(kind, kind.like_lines(centers, areas, None)) for kind in (TONE, SPIN)]
        if FOUND_LOSS.name not in model.blocks and (most := model.dataset.probes.pulses.max()) > 1:
            banks.append(_Bank(FOUND_LOSS, _padded(np.log(_TRAIN_LOSSES / most)[:, None])))
        return banks

    def _gains(
        self, parent: Hypothesis, likelihood: Likelihood, change: Callable[[int], Array], count: int
    ) -> Array:
        """Of trials whose `change(k)` of the k-th chunk's signal is a share of its swing."""

        def trials(chunk: int, linearised: Linearised) -> tuple[Array, Array]:
            return linearised.swing[0], change(chunk)

        match = Projection(self._fitter, parent, likelihood, trials, count).match(parent.roughness)
        return match.overlap - match.power / 2

    def _effects(self, banks: list[_Bank], chunk: int) -> Array:
        probes = self._fitter.model.dataset.chunks[chunk].probes
        # Single precision places a dip well enough, and its sines are several times faster.
        effects = (
            kind.effect(
                values.astype(np.float32) if isinstance(kind, Resonance) else values, probes
            )
            for kind, values in banks
        )
        return np.vstack([*effects], dtype=float)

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

    def _about(self, line: Component) -> list[_Bank]:
        """Spins and tones near a line, and near its fundamental if only a harmonic sees it."""
        lowest = at_fundamental(line, self._fitter.model.dataset.probes)
        return self._near(line) + (self._near(lowest) if lowest.place < line.place else [])

    def _near(self, line: Component) -> list[_Bank]:
        center, width = line.place
        reach = _HINT_REACH * width + 2 / self.longest
        count = int(min(2 * reach * self.longest + 1, _MOST_FREQUENCIES))
        centers = center * np.exp(np.linspace(-1, 1, count) * min(reach / center, _BROADEST))
        areas = area_of(line) * _AREA_FACTORS[:, None]
        kinds = spin_kind(center, self._field), TONE
        return [_Bank(kind, kind.like_lines(centers, areas, self._field)) for kind in kinds]

    def _among_spins(self, parent: Hypothesis) -> list[_Bank]:
        spins = [c for c in parent.components if c.kind.family == "spin"]
        if not spins:
            return []
        center = float(np.median([spin.place[0] for spin in spins]))
        low, high = center / _SPIN_REACH, center * _SPIN_REACH
        centers = np.linspace(
            low, high, int(min((high - low) * self.longest + 2, _MOST_AMONG_SPINS))
        )
        areas = (np.minimum(np.pi * _SPIN_TURNS / self.longest, center) / 2) ** 2
        kind = spin_kind(center, self._field)
        return [_Bank(kind, kind.like_lines(centers, np.unique(areas)[:, None], self._field))]

    def _best(
        self, parent: Hypothesis, likelihood: Likelihood, banks: list[_Bank], each: int = 1
    ) -> list[list[Proposal]]:
        """For each bank, its best trials."""
        edges = np.cumsum([len(bank.values) for bank in banks])
        gains = self._gains(parent, likelihood, lambda k: self._effects(banks, k) - 1, edges[-1])
        found = []
        for (kind, values), own in zip(banks, np.split(gains, edges[:-1]), strict=True):

            def repeats(k: int, kind: Kind = kind, values: Array = values) -> Array:
                assert isinstance(kind, Resonance)
                reach = np.sqrt(kind.area(values[k])) / np.pi + np.pi / self.longest
                return np.abs(np.exp(values[:, 0]) - np.exp(values[k, 0])) < reach

            chosen = best_trials(own, each, repeats)
            found.append(
                [Proposal(parent.adding(Component.at(kind, values[k])), own[k]) for k in chosen]
            )
        return found

    def resonant(
        self, parent: Hypothesis, likelihood: Likelihood, lines: list[Proposal], count: int
    ) -> list[Proposal]:
        """The parent with a spin or a tone: where the proposed `lines` lie, or among its spins."""
        hints = [
            (line, gain)
            for child, gain in sorted(lines, key=lambda proposal: -proposal.gain)
            if (line := child.components[-1]).place[1] < _BROADEST * line.place[0]
            and gain > _REAL_DIP
        ][:_MOST_HINTS]
        found = []
        if hints:
            banks = [(bank, gain) for line, gain in hints for bank in self._about(line)]
            best = self._best(parent, likelihood, [bank for bank, _ in banks])
            for proposals, (_, gain) in zip(best, banks, strict=True):
                found += [p for p in proposals if p.gain > _LEAST_PROMISE * gain]
        if among := self._among_spins(parent):
            found += self._best(parent, likelihood, among, count)[0]

        def worth(proposal: Proposal) -> float:
            kind, values, _ = proposal.child.components[-1]
            return proposal.gain - kind.price(values, self._fitter.model.context)

        return sorted(found, key=worth, reverse=True)[:count]

    def in_place_of_lines(self, h: Hypothesis, likelihood: Likelihood) -> list[Hypothesis]:
        """The hypothesis with each narrow line as a spin or a tone, where that promises as much."""
        found = []
        for index, line in lines_narrower_than(h, _BROADEST):
            parent, chunks = h.replacing(index), self._fitter.model.dataset.chunks

            def change(k: int, line: Component = line, chunks: list = chunks) -> Array:
                return np.expm1(-line.kind.effect(line.values[None], chunks[k].probes))

            least = _LEAST_PROMISE * self._gains(parent, likelihood, change, 1)[0]
            for proposals in self._best(parent, likelihood, self._about(line)):
                found += [child for child, gain in proposals if gain > least]
        return found

    def with_other_splittings(self, h: Hypothesis, likelihood: Likelihood) -> list[Hypothesis]:
        """The hypothesis with its deepest resonance as a spin of another A, which FIDs show."""
        known = [
            (index, c.kind.area(c.values), c.place[0])
            for index, c in enumerate(h.components)
            if isinstance(c.kind, Resonance) and c.kind is not NUCLEUS
        ]
        found = []
        for index, area, center in sorted(known, key=lambda row: -row[1])[:1]:
            values = SPIN.like_lines(
                np.full((len(_SPLITTINGS), 1), center), area * _SPLIT_AREAS, None
            )
            values[:, LOG_IDLE] = np.repeat(_SPLITTINGS, len(_SPLIT_AREAS))
            for base in self._bases(h.replacing(index)):
                found += [p.child for p in self._best(base, likelihood, [_Bank(SPIN, values)])[0]]
        return found


def _padded(values: Array) -> Array:
    return np.pad(values, [(0, 0), (0, SLOT - values.shape[1])])
