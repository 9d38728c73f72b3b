"""The default solver, start to finish."""

from dataclasses import replace

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.hypotheses import Hypothesis
from vqns_design.inference.default.sampling import sample_runs
from vqns_design.inference.default.search import SEARCH_SHARE, Search
from vqns_design.inference.default.start import fit_background
from vqns_design.inference.default.suspects import rank_suspects
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import Quantiles
from vqns_design.inference.noise import Noise, first_noise, noise_from_residuals
from vqns_design.inference.normal_equations import leverage
from vqns_design.inference.progress import Clock
from vqns_design.inference.settings import FitSettings
from vqns_design.inference.solver import Alternative, Range, Solver
from vqns_design.model.comb import SMALLEST_SIZE, Comb
from vqns_design.model.forward import Model
from vqns_design.model.likelihood import OUTLIER_COST, Likelihood

# Errors that change by less than this factor do not change which lines are real.
_SETTLED = 1.15
# Searches, and updates of the errors after each. Both nearly always settle sooner.
_MOST_SEARCHES, _MOST_UPDATES = 3, 4
# Of a time limit: the errors may go on a little longer than the search, to suit its result.
_ERRORS_SHARE = SEARCH_SHARE + 0.1
# `check` tries a much rougher prior and two much smoother ones, and a comb this much finer or less.
_OTHER_STRENGTHS, _OTHER_SIZE = np.array([0.1, 10, 100]), 1.5


class DefaultSolver(Solver):
    """See Solver for the methods."""

    intervals = Quantiles()

    def solve(
        self,
        dataset: Dataset,
        band: tuple[float, float],
        settings: FitSettings,
        rng: np.random.Generator,
        clock: Clock,
    ) -> tuple[Ensemble, Noise]:
        model = Model.of(dataset, Comb.for_data(dataset, band, settings.basis_size), settings)
        search, noise = _search(Fitter(model, clock))
        pool, weights = search.pool, search.likelihood.weights
        ensemble = sample_runs(search.fitter, pool, search.likelihood, settings.n_runs, rng)
        evidence = scipy.special.logsumexp([h.evidence for h in pool])
        evidence -= np.log(noise.sigma).sum() + OUTLIER_COST * (weights == 0).sum()
        return replace(ensemble, log_evidence=float(evidence)), noise

    def suspects(self, ensemble: Ensemble, worst_first: list[int], clock: Clock) -> list[int]:
        return rank_suspects(ensemble.model, worst_first, clock)

    def alternatives(self, ensemble: Ensemble, settings: FitSettings) -> list[Alternative]:
        size = len(ensemble.comb)
        strengths = settings.within_bounds(
            "regularisation", settings.regularisation * _OTHER_STRENGTHS
        )
        sizes = [max(int(size / _OTHER_SIZE), SMALLEST_SIZE), int(size * _OTHER_SIZE)]
        return [
            *Alternative.sweep("regularisation", "regularisation", strengths),
            *Alternative.sweep(
                "basis size", "basis_size", settings.within_bounds("basis_size", sizes)
            ),
        ]

    def search_space(self, dataset: Dataset, settings: FitSettings) -> dict[str, Range]:
        return {
            "basis_size": Range(SMALLEST_SIZE, 110, log=False),
            "regularisation": Range(0.03, 30.0),
        }


def _search(fitter: Fitter) -> tuple[Search, Noise]:
    """Alternate between searching for lines and learning the errors from what is left."""
    dataset, clock = fitter.model.dataset, fitter.clock
    clock.report("fitting the background", 0.02)
    background = fit_background(fitter)
    _widen_prior(fitter, background)
    sigma = first_noise(dataset, _noise(fitter, background, dataset.sigma).sigma)
    search = Search(fitter, background, Likelihood(dataset, 1 / sigma))
    search.open()
    for _ in range(_MOST_SEARCHES):
        search.grow()
        searched_with = sigma
        _widen_prior(fitter, search.best)
        for _ in range(_MOST_UPDATES):
            noise = _noise(fitter, search.best, sigma)
            change, sigma = noise.sigma / sigma, noise.sigma
            search.refit(Likelihood(dataset, ~noise.outliers / sigma))
            search.revise_flaws()
            if change.max() > _SETTLED:
                search.prune()
            if np.abs(np.log(change)).max() < np.log(_SETTLED) or clock.must_stop(_ERRORS_SHARE):
                break
        if (searched_with / sigma).max() < _SETTLED**2 or clock.must_stop(SEARCH_SHARE):
            break
        for hypothesis in search.pool:
            hypothesis.explored = False
    return search, noise


def _widen_prior(fitter: Fitter, h: Hypothesis) -> None:
    fitter.smoothness.widen_where_unseen(h.curvature[fitter.bumps, fitter.bumps])


def _noise(fitter: Fitter, h: Hypothesis, sigma: Array) -> Noise:
    """The errors that the residuals of `h` imply, allowing for what the fit itself absorbed."""
    model, start, prior, own = fitter.stack([h])
    followed = leverage(model, start, Likelihood(model.dataset, 1 / sigma), prior.precision[0], own)
    return noise_from_residuals(model.dataset, h.residuals, followed)
