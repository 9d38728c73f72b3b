"""Estimates of noise that outliers do not upset."""

import numpy as np

from vqns_design.arrays import Array

# Of the contrast. No error counts as smaller, since the basis is not exact beyond it.
SMALLEST_ERROR = 1e-3
# With fewer points, or fewer distinct times, the decay itself would be taken for scatter.
_FEWEST_POINTS, _FEWEST_TIMES = 8, 6
# The 50% and 80% quantiles of the size of a standard normal number.
_NORMAL_MEDIAN, _NORMAL_80 = 0.6745, 1.28
# In standard deviations. Normal noise goes further once in 16,000 points.
OUTLIER_SCORE = 4.0
# A point is not alone if a neighbour misses by this many errors on the same side.
COMPANY_SCORE = 2.5


def robust_spread(values: Array) -> float:
    """The root mean square of the values, less any that lie far outside the rest."""
    sizes = np.abs(values)
    spread = max(
        float(np.median(sizes)) / _NORMAL_MEDIAN, float(np.quantile(sizes, 0.8)) / _NORMAL_80
    )
    for _ in range(2):
        spread = float(np.sqrt(np.mean(sizes[sizes <= OUTLIER_SCORE * spread] ** 2)))
    return spread


def scatter(times: Array, values: Array, sigma: Array | None = None) -> float:
    """How far points lie from the cubic through their neighbours, in units of `sigma` if given.

    This needs no model of the decay. It is NaN for a curve too short to tell.
    """
    if len(times) < _FEWEST_POINTS:
        return np.nan
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[order]
    variance = np.ones(len(times)) if sigma is None else sigma[order] ** 2
    repeats = np.diff(times) == 0
    if repeats.sum() >= max(_FEWEST_POINTS / 2, len(times) / 4):
        return robust_spread((np.diff(values) / np.sqrt(variance[1:] + variance[:-1]))[repeats])
    keep = np.concatenate([[True], ~repeats])
    if keep.sum() < _FEWEST_TIMES:
        return np.nan
    t, y, v = (
        np.lib.stride_tricks.sliding_window_view(a[keep], 5) for a in (times, values, variance)
    )
    # The fourth divided difference, which vanishes on any cubic.
    gaps = (t[:, :, None] - t[:, None, :]) / np.ptp(t, axis=1)[:, None, None]
    weights = 1 / (gaps + np.eye(5)).prod(2)
    return robust_spread((weights * y).sum(1) / np.sqrt((weights**2 * v).sum(1)))


def serial_correlation(residuals: Array) -> float:
    """The correlation of each residual with the next, about zero rather than their mean."""
    power = float(residuals @ residuals)
    return float(residuals[1:] @ residuals[:-1]) / power if power > 0 else 0.0
