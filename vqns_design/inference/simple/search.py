"""The search among simple models, from one term upwards."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np

from vqns_design.inference.default.hypotheses import Component
from vqns_design.inference.simple.fitter import LINES, Candidate, SimpleFitter
from vqns_design.inference.simple.starts import Starts
from vqns_design.model.lines import LORENTZIAN, line_values
from vqns_design.model.simple_spectrum import Static

# More terms than this are no simple model. Lines are revised so many times.
_MOST_TERMS, _MOST_REVISIONS = 3, 3
# In nats: a model this far behind the best cannot catch up when a line changes its shape.
_NEARLY_AS_GOOD = 8.0
# In nats: a smaller gain may come from further steps alone.
_WORTH_A_CHANGE = 1.0
# A broad line starts with this half width over its centre, where S exceeds the model by this share.
_BROAD, _LEAST_EXCESS = 0.25, 0.05
# Within this many half widths of a line that the model has, an excess is that line's own.
_LINE_REACH = 3
_FREQUENCIES = 80


def _by_evidence(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: -candidate.evidence)


class Search:
    """`hints` are lines that the free fit only suspects."""

    def __init__(self, fitter: SimpleFitter, hints: list[Component]) -> None:
        self._fitter, self._starts, self._hints = fitter, Starts(fitter), hints
        probes = fitter.model.dataset.probes
        self._feels_static = bool((probes.is_fid & probes.dephases).any())

    def _choices(self, count: int) -> list[list[int]]:
        """The places of each distinct set of so many terms."""
        shapes = self._fitter.block.shapes
        places = [k for k, shape in enumerate(shapes) if not isinstance(shape, Static)]
        distinct: dict[frozenset[tuple[str, int]], list[int]] = {}
        for chosen in combinations(places, count):
            distinct.setdefault(
                frozenset(Counter(shapes[k].name for k in chosen).items()), [*chosen]
            )
        return [*distinct.values()]

    def _terms(self, parent: Candidate) -> list[Candidate]:
        """The best fit of each set of terms under the parent's lines, the best first."""
        pool: list[Candidate] = []
        for count in range(1, _MOST_TERMS + 1):
            tried = [c for places in self._choices(count) for c in self._starts.of(parent, places)]
            tried += map(self._starts.with_static, tried[:] * self._feels_static)
            before = pool[0].evidence if pool else -np.inf
            pool = _by_evidence(pool + self._fitter.fit(tried))
            if pool[0].evidence == before:
                break
        return _by_evidence([*{c.places: c for c in reversed(pool)}.values()])

    def _broad_line(self, parent: Candidate) -> list[Component]:
        """Where the free spectrum most surely exceeds the parent's smooth terms."""
        fitter = self._fitter
        omega = np.geomspace(*fitter.block.scale.band, _FREQUENCIES)
        free, own = fitter.ensemble.spectra(omega), fitter.block.spectra(parent.terms[None], omega)
        excess = np.median(free, 0) - own[0].sum(0)
        for center, width in (parent.components[k].place for k in parent.lines):
            excess[np.abs(omega - center) < _LINE_REACH * width + _BROAD * center] = 0
        k = int(np.argmax(excess / free.std(0)))
        if excess[k] < _LEAST_EXCESS * own[0, :, k].sum():
            return []
        width = _BROAD * omega[k]
        return [Component.at(LORENTZIAN, line_values(excess[k] * width, omega[k], width, 0))]

    def _other_lines(self, parent: Candidate) -> list[Candidate]:
        """With one line more, one fewer, or one of the other shape."""
        own, sets = parent.components, []
        for k in parent.lines:
            other = own[k]._replace(kind=LINES[1 - LINES.index(own[k].kind)])
            sets += [(*own[:k], *own[k + 1 :]), (*own[:k], other, *own[k + 1 :])]
        held = [own[k].place for k in parent.lines]
        new = [h for h in self._hints if all(abs(h.place[0] - c) > w + h.place[1] for c, w in held)]
        sets += [(*own, line) for line in new + self._broad_line(parent)]
        return [replace(parent, components=components) for components in sets]

    def run(self, components: tuple[Component, ...]) -> list[Candidate]:
        """Fitted models that share their lines, the best first, from these `components`."""
        pool = self._terms(self._fitter.bare(components))
        for _ in range(_MOST_REVISIONS):
            best = pool[0]
            while (others := self._other_lines(best)) and len(best.lines) <= len(pool[0].lines):
                rival = _by_evidence(self._fitter.fit(others))[0]
                if rival.evidence < best.evidence + _WORTH_A_CHANGE:
                    break
                best = rival
            if best is pool[0]:
                break
            if len(best.lines) == len(pool[0].lines):
                near = [c for c in pool if c.evidence > pool[0].evidence - _NEARLY_AS_GOOD]
                pool = self._fitter.fit([replace(c, components=best.components) for c in near])
                return _by_evidence(pool)
            pool = _by_evidence([best, *(c for c in self._terms(best) if c.places != best.places)])
        return pool
