"""Turning the best fits into an ensemble, by randomised maximum likelihood.

Each run draws a hypothesis, a roughness and flaw sizes by their evidence, its own noise on the
data, and its own centre for the prior. Its optimum is then, nearly, a draw from the posterior.
"""

import numpy as np
import scipy

from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.flaw_choice import FlawEvidence
from vqns_design.inference.default.hypotheses import Hypothesis
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import Quantiles
from vqns_design.inference.normal_equations import misfit
from vqns_design.inference.randomised import allowed_excess, draw_runs
from vqns_design.model.likelihood import Likelihood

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


def _allowed_excess(fitter: Fitter, best: Hypothesis, likelihood: Likelihood) -> float:
    """The χ² by which a run may miss the data further than its hypothesis does."""
    model, start, prior, own = fitter.stack([best])
    fit = misfit(model, start, likelihood, own)
    shared = np.trace(np.linalg.solve(fit.curvature[0] + prior.precision[0], fit.curvature[0]))
    return allowed_excess(max(shared + fit.own_determined[0], 0))


def sample_runs(
    fitter: Fitter, pool: list[Hypothesis], data: Likelihood, runs: int, rng: np.random.Generator
) -> Ensemble:
    """Fit all runs in one batch, and restart those that end far from the data."""
    dataset, chosen = fitter.model.dataset, _choose(fitter, pool, data, runs, rng)
    batch = fitter.stack(chosen)
    weights = data.compare(dataset.values - pool[0].residuals)[1]
    allowed = np.array([((h.residuals * weights) ** 2).sum() for h in chosen])
    allowed += _allowed_excess(fitter, pool[0], data)
    found = draw_runs(batch, weights, allowed, fitter.clock, rng)
    model, own = batch.model, found.own
    sizes, absent = [h.flaws.spreads(own.shape[1]) for h in chosen], np.zeros(own.shape[1])
    flaws = {
        k: np.array([run.get(k, absent) for run in sizes]) for k in sorted(model.context.flaws)
    }
    return Ensemble(model, found, Quantiles(), flaws)
