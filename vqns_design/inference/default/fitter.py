"""Fitting hypotheses, many at a time, and weighing them by Laplace's approximation:

    ln evidence = −cost(θ) + ln prior(θ) − ½ ln det(curvature + prior precision) − Σ prices

at the optimum θ, up to a constant.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.inference.default.hypotheses import Hypothesis, moved, stacked
from vqns_design.inference.default.levenberg import Batch, minimise
from vqns_design.inference.normal_equations import Misfit, OwnPrior, solve_positive
from vqns_design.inference.progress import Clock
from vqns_design.model.background import Background
from vqns_design.model.block import PriorChoice
from vqns_design.model.component import SLOT
from vqns_design.model.components import Components
from vqns_design.model.forward import Model, Parameters
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.smoothness import SmoothnessPrior

# In nats: far below any difference of evidence that decides something.
_TOLERANCE = 0.03
_IMPOSSIBLE = -1e300


@dataclass
class Fitter:
    """Fits hypotheses under one model, to which it adds the flaws that they hold."""

    model: Model
    clock: Clock
    _flawed: dict[frozenset[str], Model] = field(default_factory=dict)

    def model_with(self, flaws: Iterable[str]) -> Model:
        if (names := frozenset(flaws)) not in self._flawed:
            self._flawed[names] = self.model.with_flaws(names)
        return self._flawed[names]

    @property
    def smoothness(self) -> SmoothnessPrior:
        background = self.model.blocks[Background.name]
        assert isinstance(background, Background)
        return background.smoothness

    @property
    def bumps(self) -> slice:
        """Where the background lies among the shared parameters."""
        return self.model.columns[Background.name].shared

    def stack(self, hypotheses: list[Hypothesis], also: Iterable[str] = ()) -> Batch:
        """One batch, padded with empty slots. Its model has their flaws, and `also` these."""
        model = self.model_with({*also}.union(*(h.flaws.names for h in hypotheses)))
        kinds, values, anchors = stacked([h.components for h in hypotheses])
        rows = [model.pack(h.values, kinds[:1]) for h in hypotheses]
        shared, own = np.vstack([row.shared for row in rows]), np.vstack([row.own for row in rows])
        shared[:, self.model.columns[Components.name].shared] = values.reshape(len(rows), -1)
        choice = PriorChoice(np.array([h.roughness for h in hypotheses]), kinds, anchors)
        spreads = np.vstack(
            [model.own_spreads(h.flaws.spreads(own.shape[1]), 1) for h in hypotheses]
        )
        start = Parameters(shared, own * (spreads > 0), kinds)
        return Batch(model, start, model.prior(choice), OwnPrior(np.zeros_like(own), spreads))

    def fit(
        self, hypotheses: list[Hypothesis], likelihood: Likelihood, steps: int
    ) -> list[Hypothesis]:
        """Fitted copies, each pointed at the roughness that now suits it best."""
        batch = self.stack(hypotheses)
        found, misfit = minimise(batch, likelihood, self.clock, steps, _TOLERANCE)
        fitted = []
        for row, h in enumerate(hypotheses):
            named = batch.model.named(found.take(np.array([row])))
            size = self.model.n_fixed + SLOT * len(h.components)
            new = replace(
                h,
                components=moved(h.components, named.pop(Components.name)),
                values=named,
                residuals=misfit.residuals[row].copy(),
                curvature=misfit.curvature[row, :size, :size].copy(),
            )
            new.evidences = self._evidences(new, misfit, row, likelihood.of_runs(row))
            new.roughness = int(new.evidences.argmax())
            fitted.append(new)
        return fitted

    def _evidences(self, h: Hypothesis, misfit: Misfit, row: int, likelihood: Likelihood) -> Array:
        """Under every roughness, from one linearisation."""
        (_, start, prior, _), bumps, smoothness = self.stack([h]), self.bumps, self.smoothness
        offset, precision = (prior.mean - start.shared)[0], prior.precision[0]
        data_pull, prior_pull = misfit.pull[row, : len(offset)], precision @ offset
        # The other blocks' prior is the same under every roughness: integrate them out once.
        rest = np.delete(np.arange(len(offset)), bumps)
        rest_precision, cross = precision[np.ix_(rest, rest)], h.curvature[rest, bumps]
        joint = h.curvature[np.ix_(rest, rest)] + rest_precision
        solved = cross.T @ np.linalg.inv(joint)
        curvature = h.curvature[bumps, bumps] - solved @ cross
        prior_pulls = smoothness.precisions @ offset[bumps]
        pulls = data_pull[bumps] - solved @ (data_pull + prior_pull)[rest] + prior_pulls
        steps, log_determinants = solve_positive(curvature + smoothness.precisions, pulls)

        context = self.model.context
        strictness = 2 * np.log(context.settings.regularisation)
        cost = likelihood.capped_losses(h.residuals).sum()
        cost += sum(c.kind.price(c.values, context) + strictness for c in h.components)
        cost += misfit.own_price[row] + h.flaws.price(context.recordings) + h.patch_price
        cost += prior_pull[rest] @ offset[rest] / 2
        cost += (np.linalg.slogdet(joint)[1] - np.linalg.slogdet(rest_precision)[1]) / 2
        costs = (prior_pulls @ offset[bumps] + log_determinants + smoothness.log_determinants) / 2
        # What a linear step promises is trusted only as far as it differs from the fitted prior's.
        gains = (steps * pulls).sum(1) / 2
        evidences = gains - gains[h.roughness] - cost - costs + smoothness.log_odds
        return np.nan_to_num(evidences, nan=_IMPOSSIBLE)
