"""Where a new line would help most. Descent cannot find narrow lines, but a scan can.

A trial changes the weighted signal by a·v. With r the weighted residuals, and both v and r less
the part that the existing parameters could take over, the best a = v·r/v·v gains (v·r)²/2v·v nats.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.hypotheses import Hypothesis
from vqns_design.inference.default.line_bank import LineBank
from vqns_design.inference.normal_equations import misfit
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.linearised import Linearised
from vqns_design.model.smoothness import SMOOTH

# About 100 MB of the bank's attenuations are kept between scans.
_CACHED_ELEMENTS = 12_000_000
# In nats. A weaker trial line cannot pay for its parameters.
_LEAST_GAIN = 3.0
# An area that only a cancelling background could bear is no place to start from. So a trial may
# move the signal by this many errors, plus this many times what it would need alone.
_LARGEST_MOVE, _LARGEST_EXCESS = 30, 3
# The share of a trial's power below which what is left of it is rounding.
_ROUNDING = 1e-9


class Match(NamedTuple):
    """v·r and v·v of each trial, (B,): `alone`, and with the other parameters `free`."""

    overlap_alone: Array
    power_alone: Array
    overlap: Array
    power: Array


class Proposal(NamedTuple):
    """A hypothesis whose last component is new, and the nats that this promises."""

    child: Hypothesis
    gain: float


class Projection:
    """B trials against the residuals of one hypothesis.

    `trials(k, linearised)` gives v at the k-th chunk's points as a product: (P,) times (B, P).
    """

    def __init__(
        self,
        fitter: Fitter,
        parent: Hypothesis,
        likelihood: Likelihood,
        trials: Callable[[int, Linearised], tuple[Array, Array]],
        count: int,
    ) -> None:
        self._fitter, self._parent = fitter, parent
        model, start, _, own = fitter.stack([parent])
        self._misfit = fit = misfit(model, start, likelihood, own)
        self._overlap, self._power = np.zeros((2, count))
        cross = np.zeros((start.shared.size, count))
        own_cross = np.zeros((*start.own.shape[1:], count))
        for index, (points, probes) in enumerate(model.dataset.chunks):
            linearised = model.linearise(start, probes)
            residuals, weights, _ = likelihood.compare(linearised.signal, points)
            slope, bank = trials(index, linearised)
            slope, jacobian = slope * weights[0], linearised.jacobian(weights)
            self._overlap += bank @ (slope * residuals[0] * weights[0])
            self._power += np.einsum("bp,bp,p->b", bank, bank, slope**2)
            cross += (jacobian.scaled[0] * slope) @ bank.T
            if model.n_own:
                for curve, part in zip(probes.ids, probes.slices, strict=True):
                    own_cross[curve] += (jacobian.own[0, :, part] * slope[part]) @ bank[:, part].T
        taken = (fit.whitening[0] @ own_cross).reshape(-1, count)
        self._overlap_left = self._overlap - fit.own_pull[0].ravel() @ taken
        self._power_left = self._power - (taken**2).sum(0)
        self._cross = cross - fit.coupling[0].reshape(-1, len(cross)).T @ taken

    def match(self, roughness: int) -> Match:
        """With the background free as far as this roughness allows."""
        _, start, prior, _ = self._fitter.stack([replace(self._parent, roughness=roughness)])
        covariance = np.linalg.inv(self._misfit.curvature[0] + prior.precision[0])
        pull = self._misfit.pull[0] + prior.precision[0] @ (prior.mean - start.shared)[0]
        whole = self._power + np.finfo(float).tiny
        power = self._power_left - (covariance @ self._cross * self._cross).sum(0)
        overlap = self._overlap_left - (covariance @ pull) @ self._cross
        return Match(self._overlap, whole, overlap, np.maximum(power, _ROUNDING * whole))


def best_trials(gains: Array, count: int, repeats: Callable[[int], Array]) -> list[int]:
    """The trials that gain most, passing over those that only repeat a better one."""
    gains, chosen = gains.copy(), list[int]()
    while len(chosen) < count and gains.max() > _LEAST_GAIN:
        chosen.append(int(gains.argmax()))
        gains[repeats(chosen[-1])] = 0
    return chosen


class LineScan:
    """Proposes lines from a bank of trials."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, self._bank = fitter, LineBank(fitter.model.dataset, fitter.model.comb)
        self._cache: dict[int, Array] = {}

    def _trials(self, chunk: int, linearised: Linearised) -> tuple[Array, Array]:
        if (bank := self._cache.get(chunk)) is None:
            bank = self._bank.attenuations(self._fitter.model.dataset.chunks[chunk].probes)
            if (len(self._cache) + 1) * bank.size < _CACHED_ELEMENTS:
                self._cache[chunk] = bank
        return linearised.by_chi[0], bank

    def propose(self, parent: Hypothesis, likelihood: Likelihood, count: int) -> list[Proposal]:
        """The parent with one more line, in each of its `count` most promising places."""
        projection = Projection(self._fitter, parent, likelihood, self._trials, len(self._bank))
        children = []
        # A rough background may be standing in for a line, so ask a smooth one as well.
        for roughness in dict.fromkeys([parent.roughness, min(parent.roughness, SMOOTH)]):
            match = projection.match(roughness)
            needed_alone = match.overlap_alone.clip(0) / match.power_alone
            largest = _LARGEST_MOVE / np.sqrt(match.power_alone) + _LARGEST_EXCESS * needed_alone
            areas = np.minimum(match.overlap / match.power, largest)
            gains = match.overlap.clip(0) ** 2 / match.power / 2
            wanted = count if roughness == parent.roughness else max(count // 2, 1)
            for k in best_trials(gains, wanted, self._bank.repeats):
                child = parent.adding(self._bank.component(k, areas[k]))
                children.append(Proposal(replace(child, roughness=roughness), gains[k]))
        return children
