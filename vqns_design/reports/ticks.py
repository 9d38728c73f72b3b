"""Round values for the axes of the terminal's charts."""

import math
import re

import numpy as np

from vqns_design.arrays import Array

# A logarithmic axis that spans a smaller ratio holds too few of 1, 2 and 5.
_NEARLY_LINEAR = 6
# Decades between ticks, for wider and wider axes.
_DECADE_STEPS = (1, 2, 3, 6, 12, 30)
_PLAIN_NUMBERS = (1e-2, 1e3)
_ROUNDING = 1e-9


def _linear(low: float, high: float, most: int) -> Array:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in power * np.array([0.5, 1, 2, 5, 10, 20]):
        counts = np.arange(math.ceil(low / step - _ROUNDING), high / step + _ROUNDING)
        if len(counts) <= most:
            break
    return counts * step


def ticks(limits: tuple[float, float], most: int, is_log: bool) -> Array:
    """At `most` so many round values within the `limits`, and as many as can be."""
    low, high = limits
    if not high > low:
        return np.array([low])
    if not is_log or high < _NEARLY_LINEAR * low:
        return _linear(low, high, most)
    powers = np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
    choices = [np.outer(10**powers, digits).ravel() for digits in ([1, 2, 5], [1, 3])]
    choices += [10 ** powers[powers % step == 0] for step in _DECADE_STEPS]
    for choice in choices:
        inside = choice[(choice >= low * (1 - _ROUNDING)) & (choice <= high * (1 + _ROUNDING))]
        if len(inside) <= most:
            break
    return inside


def tick_number(value: float) -> str:
    """'0.5', '200' or '2e4'."""
    if value == 0 or _PLAIN_NUMBERS[0] <= abs(value) < _PLAIN_NUMBERS[1]:
        return f"{value + 0:.6g}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.4e}")
