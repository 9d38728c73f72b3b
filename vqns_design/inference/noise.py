"""The errors that a fit should use: the stated ones, unless the residuals say otherwise."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.scatter import (
    COMPANY_SCORE,
    OUTLIER_SCORE,
    SMALLEST_ERROR,
    robust_spread,
    serial_correlation,
)

# A shorter curve cannot show its own spread beside an outlier, and takes that of all curves.
_FEWEST_FOR_SPREAD = 12
# A curve's own residuals are pooled with this many points' worth of the other curves'.
_POOLED_POINTS = 8
# One misfitted curve must not inflate that pool beyond this many times the median curve.
_MOST_POOLED = 3
# In standard deviations: an excess of χ² common to all curves, and one curve's excess over that.
# There are many curves and one common factor, so a curve needs more.
_COMMON_EXCESS, _ODD_EXCESS = 2.0, 3.0
# The same for the residuals' serial correlation.
_COMMON_CORRELATION, _ODD_CORRELATION = 3.0, 2.8
# Beyond this the residuals are a misfit and not noise, and widening would only hide it.
_LARGEST_CORRELATION = 0.9
# Residuals under this share of their variance are too small for their correlation to matter.
_NEGLIGIBLE_VARIANCE = 0.5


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
        own = own / max(1.0, robust_spread(own) if len(own) >= _FEWEST_FOR_SPREAD else overall)
        padded = np.pad(own, 1)
        company = np.maximum(padded[:-2] * np.sign(own), padded[2:] * np.sign(own))
        outliers[order] = (np.abs(own) > OUTLIER_SCORE) & (company < COMPANY_SCORE)
    return outliers & ~dataset.dips_below_zero & ~dataset.probes.is_record


def noise_from_residuals(dataset: Dataset, residuals: Array, leverage: Array) -> Noise:
    """Stated errors only ever grow; estimated ones follow the residuals both ways."""
    scores = dataset.scores(residuals)
    outliers = find_outliers(dataset, scores)
    kept = [order[~outliers[order]] for order in dataset.time_order]
    freedom = np.array([np.maximum(1 - leverage[points], 0).sum() for points in kept]) + 1e-9
    squares = np.array([(scores[points] ** 2).sum() for points in kept])

    variance = np.ones(len(kept))
    guessed = ~dataset.has_errors
    # The errors of a periodogram are no lab's estimate, so they share no fault with those.
    alike = [curves for curves in (~dataset.is_record, dataset.is_record) if curves.any()]
    for stated in (curves & dataset.has_errors for curves in alike):
        if stated.any():
            variance[stated] = _inflation(squares[stated], freedom[stated])
    if guessed.any():
        # Pool in units of the contrast, in which curves of one experiment are alike.
        unit = (dataset.sigma[[p.start for p in dataset.slices]] / dataset.contrast)[guessed] ** 2
        own, own_freedom = squares[guessed] * unit, freedom[guessed]
        pooled = (own.sum() + 2 * unit.mean()) / (own_freedom.sum() + 1)
        pooled = min(pooled, _MOST_POOLED * np.median((own + 2 * unit) / (own_freedom + 1)))
        blended = (own + _POOLED_POINTS * pooled) / (own_freedom + _POOLED_POINTS)
        variance[guessed] = np.maximum(blended, SMALLEST_ERROR**2) / unit

    matters = squares / freedom > _NEGLIGIBLE_VARIANCE * variance
    for curves in map(np.flatnonzero, alike):
        variance[curves] *= _redundancy([scores[kept[k]] for k in curves], matters[curves])
    return Noise(dataset.sigma * np.sqrt(variance)[dataset.curves], outliers, leverage)


def _inflation(squares: Array, freedom: Array) -> Array:
    """A common factor where all stated errors are too small, and an own one for odd curves."""
    own = squares / freedom
    odd = excess_score(own / max(1.0, float(np.median(own))), freedom) > _ODD_EXCESS
    common = squares[~odd].sum() / max(freedom[~odd].sum(), 1.0)
    if excess_score(common, freedom[~odd].sum()) < _COMMON_EXCESS:
        common = 1.0
    return np.where(odd, squares / np.maximum(freedom, 1), max(common, 1.0))


def _redundancy(scores: list[Array], matters: Array) -> Array:
    """Correlated residuals hold fewer independent points than they seem to, by these factors."""
    sizes = np.array([len(own) for own in scores]) * matters
    own = np.array([serial_correlation(own) for own in scores])
    pooled = float(own @ sizes / max(sizes.sum(), 1))
    if pooled * np.sqrt(sizes.sum()) < _COMMON_CORRELATION:
        pooled = 0.0
    # A curve keeps a correlation of its own only where it clearly differs from the others'.
    differs = np.abs(own - pooled) * np.sqrt(sizes) > _ODD_CORRELATION
    correlation = np.clip(np.where(differs, own, pooled), 0, _LARGEST_CORRELATION)
    return (1 + correlation) / (1 - correlation)
