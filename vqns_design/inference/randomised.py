"""Randomised maximum likelihood: a fit to data and priors that were drawn afresh is, nearly, a
draw from the posterior."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.inference.default.levenberg import Batch, minimise
from vqns_design.inference.normal_equations import OwnPrior
from vqns_design.inference.progress import Clock
from vqns_design.model.block import Gaussian
from vqns_design.model.forward import Parameters
from vqns_design.model.likelihood import Likelihood

# A run that is still far from the data after this many fresh draws keeps its best.
_RESTARTS = 2
# Runs start at the best fit, and a tenth of a nat is far inside their spread.
_STEPS, _TOLERANCE = 30, 0.08
# A posterior draw has about one χ² more than the best fit for each parameter that the data
# determine. A run is stuck beyond twice that, plus these standard deviations and this margin.
_STUCK_DEVIATIONS, _STUCK_MARGIN = 6, 15


def allowed_excess(determined: float) -> float:
    """The χ² by which a run may miss the data further than a best fit of so many parameters."""
    return float(2 * determined + _STUCK_DEVIATIONS * np.sqrt(2 * determined) + _STUCK_MARGIN)


def _centred_normal(rng: np.random.Generator, runs: int, *shape: int) -> Array:
    """Draws that sum to zero over the runs, so that their middle carries no sampling noise."""
    draws = rng.standard_normal((runs, *shape))
    return (draws - draws.mean(0)) * np.sqrt(runs / (runs - 1))


def _ranks(dataset: Dataset) -> tuple[Array, Array]:
    """Of the points and of the curves. Draws dealt by rank do not depend on the data's order."""
    points = np.lexsort((dataset.values, dataset.probes.times, dataset.probes.pulses)).argsort()
    return points, np.argsort([points[part].min() for part in dataset.slices]).argsort()


def draw_runs(
    best: Batch, weights: Array, allowed: Array, clock: Clock, rng: np.random.Generator
) -> Parameters:
    """One draw about each of the `best` fits, to points of these `weights` (P,). Those that end
    with more than their `allowed` χ² (R,) are drawn again."""
    model, start, prior, own_prior = best
    dataset, runs = model.dataset, len(allowed)
    roots = np.linalg.cholesky(prior.precision).mT
    sigma = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
    point_ranks, curve_ranks = _ranks(dataset)
    shared, own, misses = start.shared.copy(), start.own.copy(), np.full(runs, np.inf)
    stuck = np.arange(runs)
    for attempt in range(1 + _RESTARTS):
        clock.report("sampling the ensemble", 0.7 + 0.1 * attempt)
        noise = _centred_normal(rng, runs, len(dataset))[stuck][:, point_ranks] * sigma
        draws = _centred_normal(rng, *shared.shape)[stuck, :, None]
        centers = prior.mean[stuck] + np.linalg.solve(roots[stuck], draws)[..., 0]
        own_centers = _centred_normal(rng, *own.shape)[stuck][:, curve_ranks]
        spreads = own_prior.spreads[stuck]
        priors = Gaussian(centers, prior.precision[stuck]), OwnPrior(own_centers * spreads, spreads)
        batch = Batch(model, start.take(stuck), *priors)
        likelihood = Likelihood(dataset, weights, dataset.values + noise)
        found, fit = minimise(batch, likelihood, clock, _STEPS, _TOLERANCE)
        chi2 = (((fit.residuals - noise) * weights) ** 2).sum(1)
        better = chi2 < misses[stuck]
        for held, new in ((shared, found.shared), (own, found.own), (misses, chi2)):
            held[stuck[better]] = new[better]
        stuck = np.flatnonzero(misses > allowed)
        if not stuck.size or clock.must_stop():
            break
    return Parameters(shared, own, start.kinds)
