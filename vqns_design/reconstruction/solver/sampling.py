"""Turning the best fits into an ensemble, by randomised maximum likelihood.

Each run draws a hypothesis and a roughness by their evidence, its own noise on the data, and its
own centre for the prior. Its optimum is then, nearly, a draw from the posterior.
"""

from dataclasses import replace

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.physics.lorentzians import HEIGHT
from vqns_design.reconstruction.ensemble import Ensemble
from vqns_design.reconstruction.solver.hypotheses import Fitter, Hypothesis
from vqns_design.reconstruction.solver.levenberg import Batch, minimise
from vqns_design.reconstruction.solver.objective import Target
from vqns_design.reconstruction.solver.shapes import to_lines

_RESTARTS = 2


def _choose(pool: list[Hypothesis], runs: int) -> list[Hypothesis]:
    """Systematic sampling: each choice gets its share of the runs to within one."""
    evidences = np.array([h.evidences for h in pool])
    cumulative = np.cumsum(scipy.special.softmax(evidences.ravel()))
    picks = np.searchsorted(cumulative, (np.arange(runs) + 0.5) / runs)
    rows, columns = np.unravel_index(picks, evidences.shape)
    return [replace(pool[row], roughness=int(k)) for row, k in zip(rows, columns, strict=True)]


def _centred_normal(rng: np.random.Generator, runs: int, size: int) -> Array:
    """Draws that sum to zero over the runs, so that their middle carries no sampling noise."""
    draws = rng.standard_normal((runs, size))
    return (draws - draws.mean(0)) * np.sqrt(runs / (runs - 1))


def sample_ensemble(
    fitter: Fitter, pool: list[Hypothesis], weights: Array, runs: int, rng: np.random.Generator
) -> Ensemble:
    """Fit all runs in one batch, and restart those that end far from the data."""
    objective, dataset = fitter.objective, fitter.objective.dataset
    chosen = _choose(pool, runs)
    batch = fitter.stack(chosen)
    roots = np.linalg.cholesky(batch.precision).mT
    sigma = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
    # A posterior draw misses the data by about one χ² for each parameter that they determine.
    determined = np.trace(
        np.linalg.solve(pool[0].curvature + fitter.stack(pool[:1]).precision[0], pool[0].curvature)
    )
    allowed = np.array([((h.residuals * weights) ** 2).sum() for h in chosen])
    allowed += 2 * determined + 6 * np.sqrt(2 * determined) + 15

    # Dealt by rank, a point gets the same draws in whatever order the data came.
    ranks = np.lexsort((dataset.values, dataset.probes.times, dataset.probes.n_pulses)).argsort()
    theta, misses = batch.theta.copy(), np.full(runs, np.inf)
    stuck = np.arange(runs)
    for attempt in range(1 + _RESTARTS):
        fitter.clock.report("sampling the ensemble", 0.7 + 0.1 * attempt)
        noise = _centred_normal(rng, runs, len(dataset))[stuck][:, ranks] * sigma
        draws = _centred_normal(rng, runs, theta.shape[1])[stuck, :, None]
        centers = batch.mean[stuck] + np.linalg.solve(roots[stuck], draws)[..., 0]
        own = Batch(batch.theta[stuck], batch.shapes[stuck], centers, batch.precision[stuck])
        target = Target(dataset.values + noise, weights, robust=False)
        found, misfit = minimise(objective, own, target, fitter.clock, steps=30, tolerance=0.08)
        chi_squared = (((misfit.residuals - noise) * weights) ** 2).sum(1)
        better = chi_squared < misses[stuck]
        theta[stuck[better]], misses[stuck[better]] = found[better], chi_squared[better]
        stuck = np.flatnonzero(misses > allowed)
        if not stuck.size or fitter.clock.must_stop():
            break

    lines = to_lines(objective.line_parameters(theta), batch.shapes).reshape(runs, -1, 4)
    lines = lines[:, lines[..., HEIGHT].any(0)]
    heights = np.exp(theta[:, : objective.n_bumps])
    return Ensemble(objective.comb, heights, lines, objective.terms(theta))
