"""The first fit: a smooth background with no lines."""

from dataclasses import replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.inference.default.fitter import Fitter
from vqns_design.inference.default.flaw_sizes import FlawSizes
from vqns_design.inference.default.hypotheses import Hypothesis
from vqns_design.model.background import Background
from vqns_design.model.block import Values
from vqns_design.model.likelihood import Likelihood
from vqns_design.model.smoothness import MIDDLING

# The error of a rough ln χ. It is common to many points, so more than this many are no better.
_ROUGH_ERROR, _ROUGH_POINTS = 0.3, 100
# The fit of ln χ is nearly linear: this many steps, of at most this much in ln S, settle it.
_ROUGH_STEPS, _LONGEST_ROUGH_STEP = 12, 3.0
# Of the contrast: added to the errors at first, so that far points are not taken for outliers.
_LOOSE_ERROR = 0.1
FULL_FIT_STEPS = 25


def _first_heights(fitter: Fitter) -> Array:
    """Log heights that match the rough ln χ of the points that tell of S.

    A coherence that has vanished leaves no slope to come back on, but ln χ always has one.
    """
    model, prior = fitter.model, fitter.smoothness
    points, chi = model.dataset.telling_points()
    kernel = np.hstack([model.comb.attenuations(c.probes) for c in model.dataset.chunks]).T[points]
    precision, log_heights = prior.precisions[MIDDLING], prior.mean.copy()
    weight = min(1.0, _ROUGH_POINTS / len(points)) / _ROUGH_ERROR**2
    for _ in range(_ROUGH_STEPS):
        parts = kernel * np.exp(log_heights) + 1e-300
        shares, misses = parts / parts.sum(1, keepdims=True), np.log(chi / parts.sum(1))
        pull = weight * shares.T @ misses - precision @ (log_heights - prior.mean)
        step = np.linalg.solve(weight * shares.T @ shares + precision, pull)
        log_heights += step * _LONGEST_ROUGH_STEP / np.abs(step).max(initial=_LONGEST_ROUGH_STEP)
    return log_heights


def fit_background(fitter: Fitter) -> Hypothesis:
    """The best spectrum without lines."""
    dataset, nothing = fitter.model.dataset, np.empty(0)
    values = {Background.name: Values(_first_heights(fitter)[None], nothing, nothing)}
    start = Hypothesis(values, flaws=FlawSizes.expected(dataset.recordings))
    loose = np.hypot(dataset.sigma, _LOOSE_ERROR * dataset.contrast[dataset.curves])
    (h,) = fitter.fit([start], Likelihood(dataset, 1 / loose), FULL_FIT_STEPS)
    h = replace(h, roughness=start.roughness)
    for _ in range(2):
        (h,) = fitter.fit([h], Likelihood(dataset, 1 / dataset.sigma), FULL_FIT_STEPS)
    return h
