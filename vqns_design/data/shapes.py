"""Maxima and smoothing of a sampled curve.

scipy.signal and scipy.ndimage have these too, but importing them takes longer than a fit of decays.
"""

import numpy as np

from vqns_design.arrays import Array

# In standard deviations: a Gaussian window is cut off here, at 3e-4 of its height.
_GAUSSIAN_REACH = 4


def local_maxima(values: Array) -> Array:
    """The index of each maximum that is not at an end. That of a flat top is its middle."""
    steps = np.diff(values)
    moves = np.flatnonzero(steps)
    turns = (steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0)
    return (moves[:-1][turns] + 1 + moves[1:][turns]) // 2


def _prominence(values: Array, top: int) -> float:
    """How far one must descend from a maximum to reach higher ground, or an end."""
    higher = np.flatnonzero(~(values <= values[top]))
    first = higher[higher < top].max(initial=-1) + 1
    last = higher[higher > top].min(initial=len(values))
    return float(values[top] - max(values[first : top + 1].min(), values[top:last].min()))


def prominent_maxima(values: Array, least: float) -> list[tuple[int, float]]:
    """The index and the prominence of each maximum whose prominence is `least` or more."""
    found = ((top, _prominence(values, top)) for top in local_maxima(values).tolist())
    return [(top, prominence) for top, prominence in found if prominence >= least]


def running_mean(values: Array, size: int) -> Array:
    """Over `size` neighbours, with the curve mirrored at its ends."""
    padded = np.pad(values, (size // 2, (size - 1) // 2), mode="symmetric")
    return np.convolve(padded, np.full(size, 1 / size), "valid")


def gaussian_mean(values: Array, width: float) -> Array:
    """With a standard deviation of `width` samples, and the curve held level beyond its ends."""
    reach = int(_GAUSSIAN_REACH * width + 0.5)
    weights = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    return np.convolve(np.pad(values, reach, mode="edge"), weights / weights.sum(), "valid")
