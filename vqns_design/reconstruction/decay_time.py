"""T2 as labs quote it: from an exponential through one curve, with no spectrum involved."""

from typing import NamedTuple

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.readout import DETUNING, PHASE

# In χ²: how much a free exponent must gain before it replaces the plain exponential.
_STRETCH_GAIN = 9.0
_DECAYED_BY = 0.6


class DecayFit(NamedTuple):
    """signal = baseline + amplitude·exp(−(t/t2)^stretch); `error` is the standard error of t2."""

    t2: float
    error: float
    stretch: float


def fit_decay(estimate: Estimate, curve: int) -> DecayFit | None:
    """None for a curve that does not show its own decay, such as a scan across a dip.

    A normalised coherence keeps its amplitude of 1, and only a raw signal has a baseline.
    """

    dataset, m = estimate.dataset, estimate.measurements[curve]
    terms = np.median(estimate.ensemble.terms[:, curve], axis=0)
    values, sigma = (a[dataset.slices[curve]] for a in dataset.as_coherence(dataset.readout.guess))
    fringe = np.cos(terms[DETUNING] * m.times + terms[PHASE])
    free = {"coherence": 0, "scaled": 1, "raw": 2}[m.signal]
    if len(np.unique(m.times)) < free + 6:
        return None
    scaled = m.times / m.times.max()

    def scores(x: Array) -> Array:
        stretch = x[free + 1] if len(x) > free + 1 else 1.0
        amplitude, baseline = x[1] if free else 1.0, x[2] if free == 2 else 0.0
        return (
            baseline + amplitude * fringe * np.exp(-((scaled / np.exp(x[0])) ** stretch)) - values
        ) / sigma

    bounds = np.array([(-12, 3), *[(0, 20), (-5, 5)][:free], (0.3, 12)]).T
    start = min(
        ([log_t2, *(1, 0)[:free]] for log_t2 in np.arange(-8, 1.0)),
        key=lambda x: (scores(np.array(x)) ** 2).sum(),
    )
    plain = scipy.optimize.least_squares(scores, start, bounds=bounds[:, :-1])
    stretched = scipy.optimize.least_squares(scores, [*plain.x, 1.2], bounds=bounds)
    variance = 2 * stretched.cost / (len(m) - len(stretched.x))
    best = stretched if 2 * (plain.cost - stretched.cost) > _STRETCH_GAIN * variance else plain
    t2 = float(np.exp(best.x[0]) * m.times.max())
    error = t2 * float(np.sqrt(variance * np.linalg.pinv(best.jac.T @ best.jac)[0, 0]))
    late = values[np.argsort(m.times)[-max(len(m) // 10, 2) :]]
    if t2 > m.times.max() or error > t2 / 2 or np.abs(late).mean() > _DECAYED_BY:
        return None
    return DecayFit(t2, error, float(best.x[-1]) if best is stretched else 1.0)
