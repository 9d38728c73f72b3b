"""Holomorphic functions of z that carry their derivative, and the exponential integrals.

Writing the attenuation kernel once on jets gives its exact slope for free.
"""

from math import factorial
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array

_SERIES_RADIUS = 0.3
_PHI2_SERIES = [(-1) ** k / factorial(k + 2) for k in reversed(range(11))]
# e^{−x} is flushed here: denormal numbers are a hundred times slower to multiply.
_LARGEST_EXPONENT = 120.0


class Jet:
    """A complex array with its derivative d/dz, which is None where nobody needs it."""

    __slots__ = ("slope", "value")
    __array_ufunc__ = None  # so that `array * jet` comes to __rmul__

    def __init__(self, value: Array, slope: Array | None) -> None:
        self.value, self.slope = value, slope

    def __add__(self, other: "Jet | Array | complex") -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.slope)
        if self.slope is None or other.slope is None:
            return Jet(self.value + other.value, None)
        return Jet(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: "Jet") -> "Jet":
        if self.slope is None or other.slope is None:
            return Jet(self.value - other.value, None)
        return Jet(self.value - other.value, self.slope - other.slope)

    def __rsub__(self, other: Array | complex) -> "Jet":
        return Jet(other - self.value, None if self.slope is None else -self.slope)

    def __mul__(self, other: "Jet | Array | complex") -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, None if self.slope is None else self.slope * other)
        if self.slope is None or other.slope is None:
            return Jet(self.value * other.value, None)
        return Jet(self.value * other.value, self.slope * other.value + self.value * other.slope)

    __rmul__ = __mul__

    def __getitem__(self, mask: Array) -> "Jet":
        if self.slope is None:
            return Jet(self.value[mask], None)
        return Jet(self.value[mask], np.broadcast_to(self.slope, mask.shape)[mask])

    def __setitem__(self, mask: Array, other: "Jet") -> None:
        self.value[mask] = other.value
        if self.slope is not None:
            self.slope[mask] = other.slope

    def inverse(self) -> "Jet":
        """1 / self."""
        value = np.reciprocal(self.value)
        return Jet(value, None if self.slope is None else -self.slope * value * value)

    def power(self, exponent: int) -> "Jet":
        """By repeated squaring, which is far cheaper than a complex exponential."""
        result = self
        for bit in bin(exponent)[3:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def decay(self) -> "Jet":
        """e^{−self}."""
        value = _decay(self.value)
        return Jet(value, None if self.slope is None else value * -self.slope)


class Exponentials(NamedTuple):
    """e^{−x}, φ1 = (1 − e^{−x})/x and φ2 = (x − 1 + e^{−x})/x²."""

    decay: Jet
    phi1: Jet
    phi2: Jet


def _decay(x: Array) -> Array:
    exponent = -x
    np.maximum(exponent.real, -_LARGEST_EXPONENT, out=exponent.real)
    return np.exp(exponent, out=exponent)


def exponentials(x: Jet) -> Exponentials:
    """The three functions at Re x ≥ 0, without cancellation near x = 0."""
    small = np.abs(x.value) < _SERIES_RADIUS
    decay = _decay(x.value)
    inverse = np.reciprocal(np.where(small, 1, x.value))
    phi1 = (1 - decay) * inverse
    phi2 = (1 - phi1) * inverse
    phi2_slope = None if x.slope is None else (phi1 - 2 * phi2) * inverse
    if small.any():
        near = x.value[small]
        series, series_slope = np.zeros_like(near), np.zeros_like(near)
        for coefficient in _PHI2_SERIES:
            if phi2_slope is not None:
                series_slope *= near
                series_slope += series
            series *= near
            series += coefficient
        phi1[small], phi2[small] = 1 - near * series, series
        if phi2_slope is not None:
            phi2_slope[small] = series_slope
    if x.slope is None or phi2_slope is None:
        return Exponentials(Jet(decay, None), Jet(phi1, None), Jet(phi2, None))
    phi1_slope = np.where(small, phi2 - phi1, (decay - phi1) * inverse)
    return Exponentials(
        Jet(decay, decay * -x.slope),
        Jet(phi1, phi1_slope * x.slope),
        Jet(phi2, phi2_slope * x.slope),
    )
