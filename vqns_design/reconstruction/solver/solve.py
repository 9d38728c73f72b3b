"""The default solver, start to finish."""

from dataclasses import replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble
from vqns_design.reconstruction.noise import Noise, first_noise, noise_from_residuals
from vqns_design.reconstruction.prior import MIDDLING, BackgroundPrior
from vqns_design.reconstruction.progress import Clock
from vqns_design.reconstruction.settings import FitSettings
from vqns_design.reconstruction.solver.hypotheses import Fitter, Hypothesis
from vqns_design.reconstruction.solver.objective import Objective, Target, robust_weights
from vqns_design.reconstruction.solver.sampling import sample_ensemble
from vqns_design.reconstruction.solver.search import LineSearch

# Errors that change by less than this factor do not change which lines are real.
_SETTLED = 1.15


def solve(
    dataset: Dataset, comb: Comb, settings: FitSettings, rng: np.random.Generator, clock: Clock
) -> tuple[Ensemble, Noise]:
    """The ensemble, and the errors with which it was fitted."""
    fitter, search, noise = find_lines(dataset, comb, settings, clock)
    weights = 1 / noise.sigma
    weights = weights * robust_weights(search.best.residuals * weights) * ~noise.outliers
    return sample_ensemble(fitter, search.pool, weights, settings.n_runs, rng), noise


def find_lines(
    dataset: Dataset, comb: Comb, settings: FitSettings, clock: Clock
) -> tuple[Fitter, LineSearch, Noise]:
    """Alternate between searching for lines and learning the errors from what is left."""
    clock.report("fitting the background", 0.02)
    prior = BackgroundPrior(dataset, comb, settings.regularisation)
    fitter = Fitter(Objective(dataset, comb), prior, clock, settings.regularisation)
    background = fit_background(fitter)
    _widen_prior(fitter, background)
    sigma = first_noise(dataset, _noise(fitter, background, dataset.sigma).sigma)
    search = LineSearch(fitter, background, Target(dataset.values, 1 / sigma))
    search.refit(search.target)
    for _ in range(3):
        search.grow()
        searched_with = sigma
        _widen_prior(fitter, search.best)
        for _ in range(4):
            noise = _noise(fitter, search.best, sigma)
            change, sigma = noise.sigma / sigma, noise.sigma
            search.refit(Target(dataset.values, ~noise.outliers / sigma))
            if change.max() > _SETTLED:
                search.prune()
            if np.abs(np.log(change)).max() < np.log(_SETTLED) or clock.must_stop(0.6):
                break
        shrunk = (searched_with / sigma).max()
        if shrunk < _SETTLED**2 or clock.must_stop(0.5):
            break
        for hypothesis in search.pool:
            hypothesis.explored = False
    return fitter, search, noise


def _first_heights(fitter: Fitter) -> Array:
    """Log heights that match the rough ln χ of the decaying points.

    A coherence that has vanished leaves no slope to come back on, but ln χ always has one.
    """
    prior = fitter.prior
    points, chi = fitter.objective.dataset.decaying_points()
    kernel, precision, theta = (
        fitter.objective.kernel[points],
        prior.precisions[MIDDLING],
        prior.mean.copy(),
    )
    # The values are rough, and more of them are hardly better.
    weight = min(1.0, 100 / len(points)) / 0.3**2
    for _ in range(12):
        parts = kernel * np.exp(theta) + 1e-300
        shares, misses = parts / parts.sum(1, keepdims=True), np.log(chi / parts.sum(1))
        pull = weight * shares.T @ misses - precision @ (theta - prior.mean)
        step = np.linalg.solve(weight * shares.T @ shares + precision, pull)
        theta += step * min(1.0, 3 / np.abs(step).max(initial=1e-300))
    return theta


def fit_background(fitter: Fitter) -> Hypothesis:
    """The spectrum without lines, with the errors first widened so that far points still pull."""
    dataset = fitter.objective.dataset
    start = Hypothesis(
        np.append(_first_heights(fitter), np.zeros(dataset.readout.size)), np.zeros((0, 4))
    )
    loose = np.hypot(dataset.sigma, 0.1 * dataset.contrast[dataset.curves])
    (h,) = fitter.fit([start], Target(dataset.values, 1 / loose), 25)
    h = replace(h, roughness=start.roughness)
    for _ in range(2):
        (h,) = fitter.fit([h], Target(dataset.values, 1 / dataset.sigma), 25)
    return h


def _widen_prior(fitter: Fitter, h: Hypothesis) -> None:
    bumps = fitter.objective.n_bumps
    fitter.prior.widen_where_unseen(h.curvature[:bumps, :bumps])


def _noise(fitter: Fitter, h: Hypothesis, sigma: Array) -> Noise:
    """The errors that the residuals of `h` imply, allowing for what the fit itself absorbed."""
    objective, batch = fitter.objective, fitter.stack([h])
    covariance = np.linalg.inv(h.curvature + batch.precision[0])
    weights, leverage = robust_weights(h.residuals / sigma) / sigma, []
    for block in objective.dataset.blocks:
        model = objective.linearise(batch.theta, batch.shapes, block)
        jacobian = model.jacobian(weights[None, block.points])[0].numpy()
        leverage.append(
            (jacobian @ covariance[np.ix_(model.columns, model.columns)] * jacobian).sum(1)
        )
    return noise_from_residuals(objective.dataset, h.residuals, np.concatenate(leverage))
