"""The Gauss–Newton equations of a batch of fits, with each curve's own parameters eliminated.

With J the weighted slopes in the shared parameters, O those in one curve's own parameters u, s the
spreads of these, and r the weighted residuals, the step that minimises
|r − Jᵀδ − Oᵀε|² + |(u + ε)/s|² has

    ε = Wᵀ(w − Xδ),    WᵀW = (OOᵀ + 1/s²)⁻¹,    X = W·OJᵀ,    w = W(Or − u/s²)

and δ sees the curvature JJᵀ − Σ XᵀX and the pull Jr − Σ Xᵀw, summed over curves. So the cost grows
only linearly with the number of curves. A spread of 0 holds its parameter at 0.
"""

import copy
from typing import NamedTuple

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.forward import Model, Parameters
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.linearised import Jacobian

# A Jacobian of this many numbers stays in the processor's cache.
_JACOBIAN_ELEMENTS = 200_000
# Relative to the diagonal: keeps the own curvature positive when a wild trial step makes it huge.
_ROUNDING = 1e-12


class OwnPrior(NamedTuple):
    """The `mean` and the `spreads` of the curves' own parameters, both (R, C, K)."""

    mean: Array
    spreads: Array

    def take(self, runs: Array) -> "OwnPrior":
        return OwnPrior(self.mean[runs], self.spreads[runs])


class Misfit(NamedTuple):
    """`cost` (R,) is −ln of the likelihood and of the own parameters' prior. `residuals` (R, P)
    are data − model. The rest are the terms above: `pull` (R, D), `curvature` (R, D, D),
    `whitening` W (R, C, K, K), `coupling` X (R, C, K, D) and `own_pull` w (R, C, K).
    Integrating the own parameters out costs `own_price` (R,) nats, their prior included, and the
    data fix `own_determined` (R,) of them."""

    cost: Array
    residuals: Array
    pull: Array
    curvature: Array
    whitening: Array
    coupling: Array
    own_pull: Array
    own_price: Array
    own_determined: Array

    def own_step(self, step: Array, share: Array, runs: Array) -> Array:
        """ε of some runs for their step δ, going only a `share` of the way that w points."""
        aim = share[:, None, None] * self.own_pull[runs]
        aim -= (self.coupling[runs] @ step[:, None, :, None])[..., 0]
        return (aim[..., None, :] @ self.whitening[runs])[..., 0, :]


class NormalEquations:
    """Sums that grow chunk by chunk, so that memory never holds runs × points × parameters."""

    def __init__(self, parameters: Parameters) -> None:
        (runs, size), own = parameters.shared.shape, parameters.own.shape
        self._pull, self._curvature = np.zeros((runs, size)), np.zeros((runs, size, size))
        self._own_pull, self._own_curvature = np.zeros(own), np.zeros((*own, own[-1]))
        self._cross = np.zeros((*own, size))

    def add(self, jacobian: Jacobian, scores: Array, probes: Probes, runs: slice) -> None:
        """`scores` (runs, P) are the weighted residuals at the probes."""
        shared, scale, own = jacobian
        curvature = shared @ shared.mT
        curvature *= scale[:, None]
        curvature *= scale[..., None]
        self._curvature[runs] += curvature
        self._pull[runs] += (shared @ scores[..., None])[..., 0] * scale
        if own.size:
            for curve, part in zip(probes.ids, probes.slices, strict=True):
                slopes = own[..., part]
                self._own_curvature[runs, curve] += slopes @ slopes.mT
                self._own_pull[runs, curve] += (slopes @ scores[:, part, None])[..., 0]
                self._cross[runs, curve] += slopes @ shared[..., part].mT * scale[:, None]

    def move_own(self, step: Array) -> None:
        """Take the equations, linearly, to own parameters that differ by `step` (R, C, K)."""
        self._pull -= np.einsum("rck,rckd->rd", step, self._cross)
        self._own_pull -= (self._own_curvature @ step[..., None])[..., 0]

    def only_own(self, kept: Array) -> "NormalEquations":
        """With the own parameters that are not `kept` (K,) held at 0, and left out."""
        other = copy.copy(self)
        other._own_pull, other._cross = self._own_pull[..., kept], self._cross[:, :, kept]
        other._own_curvature = self._own_curvature[:, :, kept][..., kept]
        return other

    def reduced(self, cost: Array, residuals: Array, own_offset: Array, spreads: Array) -> Misfit:
        """`own_offset` u is how far the own parameters are from their prior's centre.

        The equations of one run can be reduced under many `spreads` (R, C, K) at once.
        """
        if not own_offset.size:
            sums = self._pull, self._curvature, self._own_curvature, self._cross, self._own_pull
            return Misfit(cost, residuals, *sums, *np.zeros((2, len(cost))))
        identity, count = np.eye(own_offset.shape[-1]), len(spreads)
        scaled = self._own_curvature * spreads[..., None] * spreads[..., None, :]
        scaled = scaled * (1 + _ROUNDING * identity) + identity
        scaled[~np.isfinite(scaled).all((-2, -1))] = identity
        root = np.linalg.inv(np.linalg.cholesky(scaled))
        scores = np.divide(own_offset, spreads, out=np.zeros(spreads.shape), where=spreads > 0)
        whitening = root * spreads[..., None, :]
        coupling = whitening @ self._cross
        own_pull = (root @ (self._own_pull * spreads - scores)[..., None])[..., 0]
        stacked, prior_cost = (
            coupling.reshape(count, scores[0].size, -1),
            (scores**2).sum((1, 2)) / 2,
        )
        return Misfit(
            cost + prior_cost,
            residuals,
            self._pull - (own_pull.reshape(count, 1, -1) @ stacked)[:, 0],
            self._curvature - stacked.mT @ stacked,
            whitening,
            coupling,
            own_pull,
            prior_cost - np.log(root.diagonal(0, -2, -1)).sum((1, 2)),
            scores[0].size - (root**2).sum((1, 2, 3)),
        )


def summed_equations(
    model: Model, parameters: Parameters, likelihood: Likelihood
) -> tuple[NormalEquations, Array, Array]:
    """The equations of a batch of runs, with their costs (R,) and residuals (R, P)."""
    count, size = parameters.shared.shape
    equations = NormalEquations(parameters)
    cost, residuals = np.zeros(count), np.empty((count, len(model.dataset)))
    for points, probes in model.dataset.chunks:
        linearised = model.linearise(parameters, probes)
        residuals[:, points], weights, costs = likelihood.compare(linearised.signal, points)
        cost += costs
        scores = residuals[:, points] * weights
        step = max(1, _JACOBIAN_ELEMENTS // (size * len(probes)))
        for runs in (slice(start, start + step) for start in range(0, count, step)):
            equations.add(linearised.jacobian(weights, runs), scores[runs], probes, runs)
    return equations, cost, residuals


def misfit(model: Model, parameters: Parameters, likelihood: Likelihood, own: OwnPrior) -> Misfit:
    """How a batch of runs misses the model's data."""
    equations, cost, residuals = summed_equations(model, parameters, likelihood)
    return equations.reduced(cost, residuals, parameters.own - own.mean, own.spreads)


def leverage(
    model: Model, parameters: Parameters, likelihood: Likelihood, precision: Array, prior: OwnPrior
) -> Array:
    """For one run with a prior `precision` (D, D): how far its fit follows each point, 0 to 1."""
    fit = misfit(model, parameters, likelihood, prior)
    covariance, parts = np.linalg.inv(fit.curvature[0] + precision), []
    for points, probes in model.dataset.chunks:
        linearised = model.linearise(parameters, probes)
        jacobian = linearised.jacobian(likelihood.compare(linearised.signal, points)[1])
        shared, own = jacobian.scaled[0], jacobian.own[0]
        if own.size:
            for curve, part in zip(probes.ids, probes.slices, strict=True):
                own[:, part] = fit.whitening[0, curve] @ own[:, part]
                shared[:, part] -= fit.coupling[0, curve].T @ own[:, part]
        parts.append((covariance @ shared * shared).sum(0) + (own**2).sum(0))
    return np.concatenate(parts)


def solve_positive(matrices: Array, vectors: Array) -> tuple[Array, Array]:
    """A⁻¹b and ln det A for a stack of positive definite A; NaN where rounding spoilt one."""
    solutions, diagonals = np.full((2, *vectors.shape), np.nan)
    for row, (matrix, vector) in enumerate(zip(matrices, vectors, strict=True)):
        root, solution, failed = scipy.linalg.lapack.dposv(matrix.T, vector, lower=True)
        if not failed:
            solutions[row], diagonals[row] = solution, root.diagonal()
    return solutions, 2 * np.log(diagonals).sum(1)
