"""Fitting simple models to the measurements, beside the flaws and sources that a fit found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.inference.default.hypotheses import Component, moved, stacked
from vqns_design.inference.default.levenberg import Batch, minimise
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.noise import Noise
from vqns_design.inference.normal_equations import OwnPrior
from vqns_design.inference.progress import Clock
from vqns_design.inference.randomised import allowed_excess, draw_runs
from vqns_design.model.block import Gaussian, PriorChoice, Values
from vqns_design.model.component import SLOT
from vqns_design.model.components import Components
from vqns_design.model.damping import PulseLoss
from vqns_design.model.forward import Model, Parameters
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.lines import ATANH_TAIL, COMPACT_LINE, LORENTZIAN
from vqns_design.model.simple_spectrum import OFF, SIZE, Scale, SimpleSpectrum, is_on

LINES = LORENTZIAN, COMPACT_LINE
# In nats, beside what its wide prior costs it: a model is simpler by this much without a term, and
# by this much more if that term has a shape, even one that the data say nothing of.
_TERM_PRICE, _SHAPE_PRICE = 1.5, 1.0
# A free spectrum can hide a small loss at each pulse, which a simple one would take for a further
# term. So the longest train may lose this share, give or take this much in its logarithm.
_HIDDEN_LOSS, _HIDDEN_LOSS_SPREAD = 0.002, 2.5
# The spread of a parameter that is to stay where it is.
_HELD = 1e-3
# Sums of terms have long curved valleys. The tolerance is in nats.
_STEPS, _TOLERANCE = 40, 0.02


@dataclass(frozen=True, eq=False)
class Candidate:
    """Its smooth `terms` (T, 3), its lines and sources, the `values` of the other blocks, and what
    fitting showed: ln evidence, data − model (P,), and how many parameters the data fix."""

    terms: Array
    components: tuple[Component, ...]
    values: Mapping[str, Values]
    evidence: float = -np.inf
    residuals: Array = field(default_factory=lambda: np.zeros(0))
    determined: float = 0.0

    @property
    def places(self) -> frozenset[int]:
        """Of the terms that it has."""
        return frozenset(np.flatnonzero(is_on(self.terms)).tolist())

    @property
    def lines(self) -> list[int]:
        """Their positions among its components."""
        return [k for k, component in enumerate(self.components) if component.kind in LINES]


class SimpleFitter:
    """The model of an `ensemble` with a simple spectrum in place of its background."""

    def __init__(self, ensemble: Ensemble, noise: Noise, scale: Scale) -> None:
        self.ensemble, self.block, self._clock = ensemble, SimpleSpectrum(scale), Clock()
        self.model = ensemble.model.including(self.block)
        pulses = self.model.dataset.probes.pulses.max()
        if pulses > 1 and not ensemble.quantity(PulseLoss.name).any(1).mean() > 0.5:
            self.model = self.model.including(PulseLoss(_HIDDEN_LOSS / pulses, _HIDDEN_LOSS_SPREAD))
        self.likelihood = Likelihood(self.model.dataset, ~noise.outliers / noise.sigma)
        self.means, self.spreads = np.array([s.prior for s in self.block.shapes]).swapaxes(0, 1)

    def bare(self, components: tuple[Component, ...]) -> Candidate:
        """With no smooth term, and the readout, T1 and flaws of the ensemble's middle."""
        named = self.ensemble.model.named(self.ensemble.parameters)
        values = {
            name: Values(np.median(shared, 0)[None], np.median(own, 0)[None], kinds)
            for name, (shared, own, kinds) in named.items()
            if name not in (self.block.name, Components.name)
        }
        terms = self.means.copy()
        terms[:, SIZE] = OFF
        return Candidate(terms, components, values)

    def stack(self, candidates: list[Candidate], model: Model | None = None) -> Batch:
        """One batch, in this fitter's model or in one that has more blocks."""
        model, count = model or self.model, len(candidates)
        kinds, values, anchors = stacked([c.components for c in candidates])
        rows = [model.pack(c.values, kinds[:1]) for c in candidates]
        shared, own = np.vstack([row.shared for row in rows]), np.vstack([row.own for row in rows])
        smooth, slots = (model.columns[name].shared for name in (self.block.name, Components.name))
        terms = np.array([c.terms for c in candidates])
        shared[:, smooth], shared[:, slots] = terms.reshape(count, -1), values.reshape(count, -1)

        mean, precision = model.prior(PriorChoice(np.zeros(count, int), kinds, anchors))
        on, diagonal = is_on(terms)[..., None], np.einsum("rii->ri", precision)
        mean[:, smooth] = np.where(on, self.means, terms).reshape(count, -1)
        diagonal[:, smooth] = np.where(on, self.spreads, _HELD).reshape(count, -1) ** -2
        # A free tail would let a line stand in for a bath.
        tails = diagonal[:, slots][:, ATANH_TAIL::SLOT]
        tails[np.isin(kinds, [kind.name for kind in LINES])] = _HELD**-2
        spreads = np.broadcast_to(self.ensemble.own_spreads, own.shape)
        start = Parameters(shared, own * (spreads > 0), kinds)
        return Batch(model, start, Gaussian(mean, precision), OwnPrior(0 * own, spreads))

    def fit(self, candidates: list[Candidate]) -> list[Candidate]:
        """Fitted copies, weighed by Laplace's approximation."""
        batch = self.stack(candidates)
        found, misfit = minimise(batch, self.likelihood, self._clock, _STEPS, _TOLERANCE)
        (mean, precision), joint = batch.prior, misfit.curvature + batch.prior.precision
        offset = found.shared - mean
        costs = np.einsum("ri,rij,rj->r", offset, precision, offset) / 2 + misfit.own_price
        costs += (np.linalg.slogdet(joint)[1] - np.linalg.slogdet(precision)[1]) / 2
        determined = np.linalg.solve(joint, misfit.curvature).trace(axis1=1, axis2=2)
        fitted, shapes = [], self.block.shapes
        for row, old in enumerate(candidates):
            named = self.model.named(found.take(np.array([row])))
            components = moved(old.components, named.pop(Components.name))
            cost = costs[row] + self.likelihood.capped_losses(misfit.residuals[row]).sum()
            cost += sum(_TERM_PRICE + _SHAPE_PRICE * (shapes[k].n_used > 1) for k in old.places)
            cost += sum(c.kind.price(c.values, self.model.context) for c in components)
            terms = named.pop(self.block.name).shared.reshape(old.terms.shape)
            fitted.append(
                replace(
                    Candidate(terms, components, named),
                    evidence=float(np.nan_to_num(-cost, nan=-np.inf)),
                    residuals=misfit.residuals[row],
                    determined=max(float(determined[row] + misfit.own_determined[row]), 0),
                )
            )
        return fitted

    def draw(self, chosen: list[Candidate], rng: np.random.Generator) -> Parameters:
        """A posterior draw about each, under the flaw sizes of the ensemble's runs in turn."""
        batch, ensemble = self.stack(chosen), self.ensemble
        turns = rng.permutation(len(chosen)) % len(ensemble)
        spreads = ensemble.model.own_spreads(ensemble.flaws, len(ensemble))[turns]
        start = batch.start._replace(own=batch.start.own * (spreads > 0))
        batch = batch._replace(start=start, own=OwnPrior(batch.own.mean, spreads))
        weights = self.likelihood.compare(self.model.dataset.values - chosen[0].residuals)[1]
        allowed = [
            ((c.residuals * weights) ** 2).sum() + allowed_excess(c.determined) for c in chosen
        ]
        return draw_runs(batch, weights, np.array(allowed), self._clock, rng)
