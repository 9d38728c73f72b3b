"""What is believed about ln S before the data: a power law plus a Gaussian process in ln ω.

How rough that process is, is unknown too. Each of `ROUGHNESS` is weighed by its evidence, and so
is a smooth spectrum with one rough stretch, such as a cut-off, at each place in turn.
"""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.model.comb import Comb

# (amplitude of ln S, correlation length in ln ω), from a pure power law to a jagged spectrum.
ROUGHNESS = (
    (0.05, 1.5), (0.5, 4.0), (1.5, 4.0), (4.0, 4.0), (0.5, 2.0), (1.3, 2.0), (3.0, 2.0),
    (0.3, 1.0), (0.8, 1.0), (2.0, 1.0), (0.3, 0.5), (0.8, 0.5), (1.8, 0.5), (1.2, 0.25),
)  # fmt: skip
SMOOTH, MIDDLING = ROUGHNESS.index((1.5, 4.0)), ROUGHNESS.index((0.8, 1.0))
# (amplitude, correlation length) of the slope of ln S within a rough stretch, and its extent.
_LOCAL_SLOPES, _LOCAL_REACH = ((3.0, 0.8), (7.0, 0.35)), 0.6
# Jagged backgrounds also stand in for all the lines that weak data can neither find nor exclude.
_JAGGED_ODDS = 8.0
# A background is jagged if ln S moves by more than this, within no more than this in ln ω.
_JAGGED = 0.5
# Rough stretches are tried this far apart in ln ω, about their own extent, and in so many places.
_STRETCH_STEP, _MOST_STRETCHES = 0.5, 10
# The power law: qubits' spectra mostly fall, with exponents from 0 to 2, and the level is known
# to a factor of 20 from the decay times.
_USUAL_EXPONENT, _SLOPE_SPREAD, _LEVEL_SPREAD = 0.7, 1.0, 3.0
# (amplitude, correlation length) of what any spectrum might hide: a factor e over an octave.
_REFERENCE = (1.0, 0.7)
# What is added where the data are blind, in units of that reference. The power keeps it out of
# the parts that they do see.
_UNSEEN_AMPLITUDE, _UNSEEN_POWER = 1.5, 1.25
# Independent spreads of each bump, which keep the covariances invertible.
_JITTER, _REFERENCE_JITTER = 0.015, 0.01
# The low-pass holds all that is slower than the comb, so it has a variance of its own.
_LOW_PASS_VARIANCE = 0.2


def matern(x: Array, amplitude: float, length: float) -> Array:
    """a²(1 + r + r²/3)e^{−r}, with r = √5·|x − x′|/ℓ."""
    r = np.sqrt(5) * np.abs(x[:, None] - x) / length
    return amplitude**2 * (1 + r + r * r / 3) * np.exp(-r)


def _rough_stretch(x: Array, place: float, amplitude: float, length: float) -> Array:
    """The slope wanders near `place`. The level and slope that it ends with last beyond it."""
    offset = (x - place) / _LOCAL_REACH
    integral = (np.sign(x[:, None] - x) / 2) * np.gradient(x) * np.exp(-(offset**2) / 2)
    kink = _LOCAL_REACH * np.logaddexp(-2 * offset, 2 * offset) / 2
    return integral @ matern(x, amplitude, length) @ integral.T + np.outer(kink, kink)


def _joined(bands: list[tuple[float, float]]) -> list[list[float]]:
    """The stretches of ln ω that overlapping bands make up."""
    spans: list[list[float]] = []
    for low, high in np.log(sorted(bands)).tolist():
        if spans and low <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], high)
        else:
            spans.append([low, high])
    return spans


def _places(low: float, high: float) -> Array:
    """Where rough stretches are tried, between two ln ω."""
    count = int(np.clip((high - low) / _STRETCH_STEP, 1, _MOST_STRETCHES)) + 2
    return np.linspace(low, high + _STRETCH_STEP, count)


def reference_covariance(comb: Comb) -> Array:
    """Changes of ln S that any spectrum might hide: about a factor e over an octave or two."""
    x = np.log(comb.centers)
    return matern(x, *_REFERENCE) + _REFERENCE_JITTER**2 * np.eye(len(x))


def posterior_covariance(prior: Array, information: Array) -> Array:
    """(prior⁻¹ + information)⁻¹, without inverting the prior."""
    root = np.linalg.cholesky(prior)
    return root @ np.linalg.solve(np.eye(len(prior)) + root.T @ information @ root, root.T)


class SmoothnessPrior:
    """A mean (M,) and, for each roughness, a covariance (M, M) of the bumps' log heights."""

    def __init__(self, dataset: Dataset, comb: Comb, regularisation: float) -> None:
        self._comb, self._regularisation = comb, regularisation
        self._x = np.log(comb.centers)
        points, chi = dataset.telling_points()
        where = np.log(dataset.probes.passbands[points])
        level = np.log(2 * chi / dataset.probes.times[points])
        self._offset = self._x - where.mean()
        self.mean = level.mean() - _USUAL_EXPONENT * self._offset
        self._shapes = [matern(self._x, *shape) for shape in ROUGHNESS]
        places = _places(where.min(), where.max())
        if dataset.records:
            # In the gap between records and decays nothing could tell one from another.
            places = np.concatenate([_places(*span) for span in _joined(dataset.probed_bands())])
        self._shapes += [
            self._shapes[SMOOTH] + _rough_stretch(self._x, place, *slopes)
            for slopes in _LOCAL_SLOPES
            for place in places
        ]
        # All the local alternatives together are as likely as half the ordinary global ones.
        local = len(self._shapes) - len(ROUGHNESS)
        odds = [_JAGGED_ODDS if length <= _JAGGED < size else 1 for size, length in ROUGHNESS]
        self.log_odds = np.log(odds + [len(ROUGHNESS) / 2 / local] * local)
        self._widening = np.zeros((len(comb), len(comb)))
        self._update()

    def widen_where_unseen(self, information: Array) -> None:
        """Smoothness seen at some frequencies proves nothing about those the data cannot see."""
        reference = reference_covariance(self._comb)
        unseen = np.diag(posterior_covariance(reference, information)) / np.diag(reference)
        amplitude = _UNSEEN_AMPLITUDE * unseen**_UNSEEN_POWER
        self._widening = reference * np.outer(amplitude, amplitude)
        self._update()

    def _update(self) -> None:
        common = _LEVEL_SPREAD**2 + _SLOPE_SPREAD**2 * np.outer(self._offset, self._offset)
        common += self._widening + _JITTER**2 * np.eye(len(self._x))
        common[0, 0] += _LOW_PASS_VARIANCE
        self.covariances = common + np.array(self._shapes) / self._regularisation
        self.precisions = np.linalg.inv(self.covariances)
        self.precisions = (self.precisions + self.precisions.mT) / 2
        self.log_determinants = np.linalg.slogdet(self.covariances)[1]
