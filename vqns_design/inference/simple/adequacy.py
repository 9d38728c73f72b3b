"""Whether the measurements want more than a simple model gives.

The model is allowed a smooth departure of ln S, of several sizes and reaches. That is linear and
Gaussian about its fit, so the odds for a departure follow from one set of normal equations.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.inference.normal_equations import misfit
from vqns_design.inference.simple.fitter import Candidate, SimpleFitter
from vqns_design.model.block import Block, Context, Role, Term, Values
from vqns_design.model.comb import Comb
from vqns_design.model.forward import Model
from vqns_design.model.smoothness import matern, posterior_covariance

# Of the departure in ln S, and its correlation length in ln ω.
_SIZES, _REACHES = (0.03, 0.1, 0.3, 1.0), (0.3, 0.7, 1.5)
_JITTER = 1e-6
# In nats. Data from a model reach these odds against it in under one draw of 50.
_REFUTED = 3.0
# In standard deviations, and in χ²: how much worse than the free spectrum it may fit by chance.
_CHANCE_DEVIATIONS, _CHANCE_MARGIN = 4, 10


class _Departure(Block):
    """Relative changes of the bumps that make up a spectrum."""

    name, of_qubit = "departure", True

    def __init__(self, comb: Comb, heights: Array) -> None:
        self._comb, self._heights, self.n_shared = comb, heights, len(comb)

    @classmethod
    def build(cls, context: Context) -> None:
        return None

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        kernel = self._heights[:, None] * self._comb.attenuations(probes)
        return [Term(Role.ATTENUATION, values.shared @ kernel, by_shared=kernel)]


class Adequacy(NamedTuple):
    """`log_odds` are for a departure, which is surest at `frequency` (rad/s). `excess_chi2` is
    over that of the free spectrum."""

    fits: bool
    log_odds: float
    frequency: float
    excess_chi2: float


def _departure(fitter: SimpleFitter, candidate: Candidate) -> tuple[float, float]:
    comb = fitter.ensemble.comb
    heights = fitter.block.spectra(candidate.terms[None], comb.centers)[0].sum(0)
    model = Model(fitter.model.context, [_Departure(comb, heights), *fitter.model.blocks.values()])
    _, start, prior, own = fitter.stack([candidate], model)
    fit, size = misfit(model, start, fitter.likelihood, own), len(comb)
    pull = fit.pull[0] + prior.precision[0] @ (prior.mean - start.shared)[0]
    curvature, cross = fit.curvature[0], fit.curvature[0, size:, :size]
    solved = np.linalg.solve((curvature + prior.precision[0])[size:, size:], cross).T
    pull, curvature = pull[:size] - solved @ pull[size:], curvature[:size, :size] - solved @ cross
    odds, surest = [], []
    for shape in product(_SIZES, _REACHES):
        covariance = matern(np.log(comb.centers), *shape) + _JITTER * np.eye(size)
        after = posterior_covariance(covariance, curvature)
        occam = np.linalg.slogdet(np.eye(size) + covariance @ curvature)[1]
        odds.append((pull @ after @ pull - occam) / 2)
        surest.append(comb.centers[np.argmax((after @ pull) ** 2 / np.diag(after))])
    return float(scipy.special.logsumexp(odds) - np.log(len(odds))), float(surest[np.argmax(odds)])


def adequacy(fitter: SimpleFitter, candidate: Candidate, leverage: Array) -> Adequacy:
    """`leverage` (P,) is how far the free spectrum's fit follows each point."""
    log_odds, frequency = _departure(fitter, candidate)
    free = fitter.model.dataset.values - fitter.ensemble.fitted
    losses = fitter.likelihood.capped_losses
    excess = 2 * float(losses(candidate.residuals).sum() - losses(free).sum())
    freedom = max(leverage.sum() - candidate.determined, 1)
    by_chance = freedom + _CHANCE_DEVIATIONS * np.sqrt(2 * freedom) + _CHANCE_MARGIN
    return Adequacy(bool(log_odds < _REFUTED and excess < by_chance), log_odds, frequency, excess)
