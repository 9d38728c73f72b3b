"""Turning the best fits into an ensemble, by randomised maximum likelihood.

Each run draws a hypothesis, a roughness and flaw sizes by their evidence, its own noise on the
data, and its own centre for the prior. Its optimum is then, nearly, a draw from the posterior.
"""

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.flaw_choice import FlawEvidence
from vqns_design.inference.default.hypotheses import Hypothesis
from vqns_design.inference.default.levenberg import Batch, minimise
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import Quantiles
from vqns_design.inference.normal_equations import OwnPrior, misfit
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
# A hypothesis with a smaller share of the runs keeps its best flaw sizes in all of them.
_SHARE_TO_VARY = 0.2


def _choose(
    fitter: Fitter, pool: list[Hypothesis], data: Likelihood, runs: int, rng: np.random.Generator
) -> list[Hypothesis]:
    """Systematic sampling: each choice gets its share of the runs to within one."""
    evidences = np.array([h.evidences for h in pool])
    cumulative = np.cumsum(scipy.special.softmax(evidences.ravel()))
    picks = np.searchsorted(cumulative, (np.arange(runs) + 0.5) / runs)
    rows, columns = np.unravel_index(picks, evidences.shape)
    chosen: list[Hypothesis] = []
    for row in np.unique(rows):
        h, roughnesses = pool[row], columns[rows == row].tolist()
        sizes = [h.flaws] * len(roughnesses)
        if len(sizes) >= _SHARE_TO_VARY * runs:
            sizes = FlawEvidence(fitter, h, data).draw(len(sizes), rng)
        chosen += map(h.under, sizes, roughnesses)
    return chosen


def _centred_normal(rng: np.random.Generator, runs: int, *shape: int) -> Array:
    """Draws that sum to zero over the runs, so that their middle carries no sampling noise."""
    draws = rng.standard_normal((runs, *shape))
    return (draws - draws.mean(0)) * np.sqrt(runs / (runs - 1))


def _ranks(dataset: Dataset) -> tuple[Array, Array]:
    """Of the points and of the curves. Draws dealt by rank do not depend on the data's order."""
    points = np.lexsort((dataset.values, dataset.probes.times, dataset.probes.pulses)).argsort()
    return points, np.argsort([points[part].min() for part in dataset.slices]).argsort()


def _allowed_excess(fitter: Fitter, best: Hypothesis, likelihood: Likelihood) -> float:
    """The χ² by which a run may miss the data further than its hypothesis does."""
    model, start, prior, own = fitter.stack([best])
    fit = misfit(model, start, likelihood, own)
    shared = np.trace(np.linalg.solve(fit.curvature[0] + prior.precision[0], fit.curvature[0]))
    determined = max(shared + fit.own_determined[0], 0)
    return float(2 * determined + _STUCK_DEVIATIONS * np.sqrt(2 * determined) + _STUCK_MARGIN)


def sample_runs(
    fitter: Fitter, pool: list[Hypothesis], data: Likelihood, runs: int, rng: np.random.Generator
) -> Ensemble:
    """Fit all runs in one batch, and restart those that end far from the data."""
    dataset, chosen = fitter.model.dataset, _choose(fitter, pool, data, runs, rng)
    model, start, prior, own_prior = fitter.stack(chosen)
    roots = np.linalg.cholesky(prior.precision).mT
    weights = data.compare(dataset.values - pool[0].residuals)[1]
    sigma = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
    allowed = np.array([((h.residuals * weights) ** 2).sum() for h in chosen])
    allowed += _allowed_excess(fitter, pool[0], data)

    point_ranks, curve_ranks = _ranks(dataset)
    shared, own, misses = start.shared.copy(), start.own.copy(), np.full(runs, np.inf)
    stuck = np.arange(runs)
    for attempt in range(1 + _RESTARTS):
        fitter.clock.report("sampling the ensemble", 0.7 + 0.1 * attempt)
        noise = _centred_normal(rng, runs, len(dataset))[stuck][:, point_ranks] * sigma
        draws = _centred_normal(rng, *shared.shape)[stuck, :, None]
        centers = prior.mean[stuck] + np.linalg.solve(roots[stuck], draws)[..., 0]
        own_centers = _centred_normal(rng, *own.shape)[stuck][:, curve_ranks]
        spreads = own_prior.spreads[stuck]
        priors = Gaussian(centers, prior.precision[stuck]), OwnPrior(own_centers * spreads, spreads)
        batch = Batch(model, start.take(stuck), *priors)
        likelihood = Likelihood(dataset, weights, dataset.values + noise)
        found, fit = minimise(batch, likelihood, fitter.clock, _STEPS, _TOLERANCE)
        chi2 = (((fit.residuals - noise) * weights) ** 2).sum(1)
        better = chi2 < misses[stuck]
        for held, new in ((shared, found.shared), (own, found.own), (misses, chi2)):
            held[stuck[better]] = new[better]
        stuck = np.flatnonzero(misses > allowed)
        if not stuck.size or fitter.clock.must_stop():
            break
    sizes, absent = [h.flaws.spreads(own.shape[1]) for h in chosen], np.zeros(own.shape[1])
    flaws = {
        k: np.array([run.get(k, absent) for run in sizes]) for k in sorted(model.context.flaws)
    }
    return Ensemble(model, Parameters(shared, own, start.kinds), Quantiles(), flaws)
