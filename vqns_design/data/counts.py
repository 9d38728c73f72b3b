"""Points that are counts of shots, recorded as y = 2·ones/shots − 1, and their binomial errors."""

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array
from vqns_design.errors import InputError

# No readout is perfect. Allowing this much error keeps a certain outcome from weighing infinitely.
_READOUT_ERROR = 2e-3
_REACH = 1 + 2 * _READOUT_ERROR
# More shots than this would ask for a precision that the basis does not have.
_MOST_SHOTS = 1e6
# Counts that were stored as fractions come back this close to whole numbers.
_WHOLE = 1e-6


def whole_numbers(values: ArrayLike, name: str, shape: tuple[int, ...], least: int) -> Array:
    """One count for each point, from one number or from an array of that `shape`."""
    counts = finite_array(values, name)
    if counts.size != 1 and counts.shape != shape:
        raise InputError(f"{name} must be one number or one for each time, not {counts.size}.")
    wrong = counts[(np.abs(counts - np.rint(counts)) > _WHOLE) | (counts < least)]
    if wrong.size:
        raise InputError(
            f"{name} must be whole numbers, {least} or more, but one is {wrong[0]:g}. Give counts "
            "of shots, not their fraction."
        )
    return np.broadcast_to(np.rint(counts).reshape(-1), shape).copy()


def binomial_error(signal: Array, shots: Array) -> Array:
    """The standard error of y where its true value is `signal`."""
    return np.sqrt((_REACH**2 - np.clip(signal, -1, 1) ** 2) / np.minimum(shots, _MOST_SHOTS))


def first_error(values: Array, shots: Array) -> Array:
    """That error before any fit, as if two more shots had given each outcome."""
    return binomial_error(values * shots / (shots + 4), shots)


def deviance_scores(values: Array, signal: Array, shots: Array) -> Array:
    """Signed z such that z²/2 is −ln of the binomial likelihood, less its least value."""
    inside = np.clip(signal, -1, 1)
    deviance = sum(
        (_REACH + side * values) * np.log((_REACH + side * values) / (_REACH + side * inside))
        for side in (-1, 1)
    ) * (np.minimum(shots, _MOST_SHOTS) / _REACH)
    # A trial signal beyond ±1 is pulled back as by a normal error.
    beyond = ((values - signal) ** 2 - (values - inside) ** 2) / binomial_error(inside, shots) ** 2
    return np.sign(values - signal) * np.sqrt(np.maximum(deviance + beyond, 0))
