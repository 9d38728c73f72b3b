"""The errors that a fit should use: the stated ones, unless the residuals say otherwise."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.scatter import SMALLEST_ERROR, robust_spread, serial_correlation

_OUTLIER_SCORE = 4.0
# A curve's own residuals are pooled with this many points' worth of the other curves'.
_POOLED_POINTS = 8


class Noise(NamedTuple):
    """For each point: its effective error, whether it is set aside, and its leverage."""

    sigma: Array
    outliers: Array
    leverage: Array


def excess_score(reduced_chi2: Array, freedom: Array) -> Array:
    """How many standard deviations a reduced χ² lies above 1 (Wilson and Hilferty)."""
    variance = 2 / (9 * np.maximum(freedom, 0.5))
    return (np.cbrt(reduced_chi2) - 1 + variance) / np.sqrt(variance)


def first_noise(dataset: Dataset, from_background: Array) -> Array:
    """Errors to search for lines with. A missing line inflates the residuals, and a sharp one the
    scatter, so only what both show is taken for noise."""
    from_scatter = np.where(dataset.has_errors, np.fmax(dataset.scatter, 1), 1)
    return np.minimum(dataset.sigma * from_scatter[dataset.curves], from_background)


def find_outliers(dataset: Dataset, scores: Array) -> Array:
    """Lone points far from the fit. A row of them on one side is a misfit, and stays."""
    outliers = np.zeros(len(dataset), dtype=bool)
    overall = robust_spread(scores)
    for order in dataset.time_order:
        own = scores[order]
        own = own / max(1.0, robust_spread(own) if len(own) >= 12 else overall)
        padded = np.pad(own, 1)
        company = np.maximum(padded[:-2] * np.sign(own), padded[2:] * np.sign(own))
        outliers[order] = (np.abs(own) > _OUTLIER_SCORE) & (company < 2.5)
    return outliers


def noise_from_residuals(dataset: Dataset, residuals: Array, leverage: Array) -> Noise:
    """Stated errors only ever grow; estimated ones follow the residuals both ways."""
    scores = residuals / dataset.sigma
    outliers = find_outliers(dataset, scores)
    kept = [order[~outliers[order]] for order in dataset.time_order]
    freedom = np.array([np.maximum(1 - leverage[points], 0).sum() for points in kept]) + 1e-9
    squares = np.array([(scores[points] ** 2).sum() for points in kept])

    variance = np.ones(len(kept))
    stated, guessed = dataset.has_errors, ~dataset.has_errors
    if stated.any():
        variance[stated] = _inflation(squares[stated], freedom[stated])
    if guessed.any():
        # Pool in units of the contrast, in which curves of one experiment are alike.
        unit = (dataset.sigma[[p.start for p in dataset.slices]] / dataset.contrast)[guessed] ** 2
        own, own_freedom = squares[guessed] * unit, freedom[guessed]
        pooled = (own.sum() + 2 * unit.mean()) / (own_freedom.sum() + 1)
        pooled = min(pooled, 3 * np.median((own + 2 * unit) / (own_freedom + 1)))
        blended = (own + _POOLED_POINTS * pooled) / (own_freedom + _POOLED_POINTS)
        variance[guessed] = np.maximum(blended, SMALLEST_ERROR**2) / unit

    variance *= _redundancy([scores[points] for points in kept], squares / freedom > 0.5 * variance)
    return Noise(dataset.sigma * np.sqrt(variance)[dataset.curves], outliers, leverage)


def _inflation(squares: Array, freedom: Array) -> Array:
    """A common factor where all stated errors are too small, and an own one for odd curves."""
    own = squares / freedom
    odd = excess_score(own / max(1.0, float(np.median(own))), freedom) > 3
    common = squares[~odd].sum() / max(freedom[~odd].sum(), 1.0)
    if excess_score(common, freedom[~odd].sum()) < 2:
        common = 1.0
    return np.where(odd, squares / np.maximum(freedom, 1), max(common, 1.0))


def _redundancy(scores: list[Array], matters: Array) -> Array:
    """Correlated residuals hold fewer independent points than they seem to, by these factors."""
    sizes = np.array([len(own) for own in scores]) * matters
    own = np.array([serial_correlation(own) for own in scores])
    pooled = float(own @ sizes / max(sizes.sum(), 1))
    if pooled * np.sqrt(sizes.sum()) < 3:
        pooled = 0.0
    # A curve keeps a correlation of its own only where it clearly differs from the others'.
    correlation = np.clip(
        np.where(np.abs(own - pooled) * np.sqrt(sizes) > 2.8, own, pooled), 0, 0.9
    )
    return (1 + correlation) / (1 - correlation)
