"""How unlikely the data are, given the model's signal.

A point that misses by z of its errors costs, as −ln likelihood,

    ρ(z) = z²/2 for |z| ≤ 3,    9/2 + 9·ln(|z|/3) beyond.
"""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array

# In errors. Beyond it residuals count logarithmically, so that no point can steer a fit.
_KNEE = 3.0
# In nats: the most that explaining one point can earn, since it may be an outlier.
_OUTLIER_COST = 8.0


def robust_loss(scores: Array) -> Array:
    """ρ of residuals in units of their errors."""
    sizes = np.abs(scores)
    return np.minimum(sizes, _KNEE) ** 2 / 2 + _KNEE**2 * np.log(np.maximum(sizes / _KNEE, 1))


def capped_loss(scores: Array) -> Array:
    """ρ as it counts when models are compared."""
    return np.minimum(robust_loss(scores), _OUTLIER_COST)


def robust_weights(scores: Array) -> Array:
    """The factors on 1/σ with which least squares has the gradient of ρ."""
    return _KNEE / np.maximum(np.abs(scores), _KNEE)


class Likelihood(NamedTuple):
    """The data's `values` and `weights` = 1/σ, each (P,) or (R, P). Plain χ² unless `robust`."""

    values: Array
    weights: Array
    robust: bool = True

    def of_runs(self, runs: Array | int) -> "Likelihood":
        values, weights = (a if a.ndim == 1 else a[runs] for a in (self.values, self.weights))
        return Likelihood(values, weights, self.robust)

    def compare(self, signal: Array, points: slice) -> tuple[Array, Array, Array]:
        """For a `signal` (R, points): data − signal, the weights of a least squares step from
        there, and each run's cost (R,)."""
        residuals = self.values[..., points] - signal
        weights = np.broadcast_to(self.weights[..., points], residuals.shape)
        scores = residuals * weights
        if self.robust:
            return residuals, weights * robust_weights(scores), robust_loss(scores).sum(1)
        return residuals, weights, (scores**2).sum(1) / 2
