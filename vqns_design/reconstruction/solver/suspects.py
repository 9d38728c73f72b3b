"""Which curve a smooth spectrum is most relieved to be rid of."""

from dataclasses import replace

import numpy as np

from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.prior import MIDDLING, BackgroundPrior
from vqns_design.reconstruction.progress import Clock
from vqns_design.reconstruction.solver.hypotheses import Fitter
from vqns_design.reconstruction.solver.objective import Objective, Target, robust_loss
from vqns_design.reconstruction.solver.solve import fit_background

_MOST_TRIED = 16


def rank_suspects(estimate: Estimate, clock: Clock) -> list[int]:
    """Curves by how much leaving each out helps the others, in one batch of fits.

    The worst-fitted curve need not be the wrong one: a wrong curve drags its neighbours along.
    """
    dataset, comb = estimate.dataset, estimate.ensemble.comb
    fitter = Fitter(Objective(dataset, comb), BackgroundPrior(dataset, comb, 1.0), clock, 1.0)
    start = replace(fit_background(fitter), roughness=MIDDLING)
    tried = np.argsort([-fit.reduced_chi2 for fit in estimate.curves])[:_MOST_TRIED]
    weights = (dataset.curves != tried[:, None]) / dataset.sigma
    fits = fitter.fit([start] * len(tried), Target(dataset.values, weights), 30)
    costs = [
        robust_loss(h.residuals * w).sum() / np.count_nonzero(w)
        for h, w in zip(fits, weights, strict=True)
    ]
    return tried[np.argsort(costs)].tolist()
