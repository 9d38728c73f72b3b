"""The default solver, start to finish."""

from dataclasses import replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble
from vqns_design.reconstruction.noise import Noise, first_noise, noise_from_residuals
from vqns_design.reconstruction.prior import BackgroundPrior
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
    background = _fit_background(fitter)
    _widen_prior(fitter, background)
    sigma = first_noise(dataset, _noise(fitter, background, dataset.sigma).sigma)
    search = LineSearch(fitter, background, Target(dataset.values, 1 / sigma))
    search.refit(search.target)
    for _ in range(3):
        search.grow()
        noise = _noise(fitter, search.best, sigma)
        shrunk = (sigma / noise.sigma).max()
        grown = (noise.sigma / sigma).max()
        sigma = noise.sigma
        _widen_prior(fitter, search.best)
        search.refit(Target(dataset.values, ~noise.outliers / sigma))
        if grown > _SETTLED:
            search.prune()
        if shrunk < _SETTLED**2 or clock.must_stop(0.5):
            break
        search.best.explored = False
    return fitter, search, noise


def _fit_background(fitter: Fitter) -> Hypothesis:
    """From the prior's power law, with the errors first widened so that far points still pull."""
    objective, dataset = fitter.objective, fitter.objective.dataset
    theta = np.append(fitter.prior.mean, np.zeros(dataset.readout.size))
    # Start below the truth: where coherence has vanished there is no slope to come back on.
    points, chi = dataset.decaying_points()
    excess = np.median(objective.kernel[points] @ np.exp(fitter.prior.mean) / chi)
    theta[: objective.n_bumps] -= np.log(2 * excess)
    start = Hypothesis(theta, np.zeros((0, 4)))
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
        model = objective.linearise(batch.theta, batch.active, block)
        jacobian = model.jacobian(weights[None, block.points])[0].numpy()
        leverage.append(
            (jacobian @ covariance[np.ix_(model.columns, model.columns)] * jacobian).sum(1)
        )
    return noise_from_residuals(objective.dataset, h.residuals, np.concatenate(leverage))
