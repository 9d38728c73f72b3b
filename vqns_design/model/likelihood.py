"""How unlikely the data are, given the model's signal.

A point that misses by z of its errors costs, as −ln likelihood,

    ρ(z) = z²/2 for |z| ≤ 3,    9/2 + 9·ln(|z|/3) beyond.

For counts, z is the deviance residual, which makes z²/2 the binomial −ln likelihood. For the bins
of a frequency record it is likewise that of Whittle's likelihood.
"""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.counts import binomial_error, deviance_scores
from vqns_design.data.dataset import Dataset
from vqns_design.data.periodogram import gamma_scores, gamma_weights

# In errors. Beyond it residuals count logarithmically, so that no point can steer a fit.
_KNEE = 3.0
# In nats: the most that explaining one point can earn, since it may be an outlier.
OUTLIER_COST = 8.0


def robust_loss(scores: Array) -> Array:
    """ρ of residuals in units of their errors."""
    sizes = np.abs(scores)
    return np.minimum(sizes, _KNEE) ** 2 / 2 + _KNEE**2 * np.log(np.maximum(sizes / _KNEE, 1))


def robust_weights(scores: Array) -> Array:
    """The factors on 1/σ with which least squares has the gradient of ρ."""
    return _KNEE / np.maximum(np.abs(scores), _KNEE)


class Likelihood(NamedTuple):
    """The `weights`, (P,) or (R, P), of a data set's points: 1/σ, or 0 to leave one out.

    A count takes its binomial error, times as much as its σ here exceeds the data set's. Given
    `targets` (R, P) in place of the data, this is a plain χ².
    """

    dataset: Dataset
    weights: Array
    targets: Array | None = None

    def of_runs(self, runs: Array | int) -> "Likelihood":
        weights = self.weights if self.weights.ndim == 1 else self.weights[runs]
        return Likelihood(
            self.dataset, weights, None if self.targets is None else self.targets[runs]
        )

    def _weights_and_scores(self, residuals: Array, points: slice) -> tuple[Array, Array]:
        weights = np.broadcast_to(self.weights[..., points], residuals.shape)
        scores, shots = residuals * weights, self.dataset.shots[points]
        if self.targets is None and (is_bin := self.dataset.probes.is_record[points]).any():
            scores = np.where(is_bin, weights * gamma_scores(residuals), scores)
            weights = np.where(is_bin, weights * gamma_weights(residuals), weights)
        if self.targets is not None or not shots.any():
            return weights, scores
        values, counted = self.dataset.values[points], shots > 0
        signal = (values - residuals)[..., counted]
        trust = (weights * self.dataset.sigma[points])[..., counted]
        weights = weights.copy()
        weights[..., counted] = trust / binomial_error(signal, shots[counted])
        scores[..., counted] = trust * deviance_scores(values[counted], signal, shots[counted])
        return weights, scores

    def compare(self, signal: Array, points: slice = slice(None)) -> tuple[Array, Array, Array]:
        """For a `signal` (R, points): data − signal, the weights of a least squares step from
        there, and each run's cost (R,)."""
        values = self.dataset.values if self.targets is None else self.targets
        residuals = values[..., points] - signal
        weights, scores = self._weights_and_scores(residuals, points)
        if self.targets is None:
            return residuals, weights * robust_weights(scores), robust_loss(scores).sum(-1)
        return residuals, weights, (scores**2).sum(-1) / 2

    def capped_losses(self, residuals: Array) -> Array:
        """ρ of each point (P,) as it counts when models are compared. A dip below zero is no
        outlier, nor is a bin of a record, and these count in full."""
        losses = robust_loss(self._weights_and_scores(residuals, slice(None))[1])
        is_real = self.dataset.dips_below_zero | self.dataset.probes.is_record
        return np.where(is_real, losses, np.minimum(losses, OUTLIER_COST))
