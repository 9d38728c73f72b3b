"""Which curve a smooth spectrum is most relieved to be rid of."""

from dataclasses import replace

import numpy as np

from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.start import FULL_FIT_STEPS, fit_background
from vqns_design.inference.progress import Clock
from vqns_design.model.forward import Model
from vqns_design.model.likelihood import Likelihood, robust_loss
from vqns_design.model.smoothness import MIDDLING

# Each costs one smooth fit, and the wrong curve is hardly ever among the best fitted.
_MOST_TRIED = 16


def rank_suspects(model: Model, worst_first: list[int], clock: Clock) -> list[int]:
    """Curves by how much leaving each out helps the others, in one batch of fits.

    The worst-fitted curve need not be the wrong one: a wrong curve drags its neighbours along.
    """
    dataset, settings = model.dataset, model.context.settings.replace(regularisation=1.0)
    fitter = Fitter(Model.of(dataset, model.comb, settings), clock)
    start = replace(fit_background(fitter), roughness=MIDDLING)
    tried = np.array(worst_first[:_MOST_TRIED])
    weights = (dataset.curves != tried[:, None]) / dataset.sigma
    fits = fitter.fit([start] * len(tried), Likelihood(dataset, weights), FULL_FIT_STEPS)
    costs = [
        robust_loss(h.residuals * w).sum() / np.count_nonzero(w)
        for h, w in zip(fits, weights, strict=True)
    ]
    return tried[np.argsort(costs)].tolist()
