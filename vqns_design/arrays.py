"""Array types, and the checks that turn a caller's numbers into them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vqns_design.errors import InputError
from vqns_design.quantities import in_rad_per_s, in_seconds, unitless
from vqns_design.units import parse_band

Array = NDArray[Any]


def finite_array(values: ArrayLike, name: str) -> Array:
    """A float64 copy of `values`, which must all be real and finite, and have no unit."""
    values = unitless(values, name)
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be real numbers ({error}).") from None
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise InputError(
            f"{name} must be finite, but entry {bad[0] + 1} is {array.flat[bad[0]]}. "
            "Remove or correct it."
        )
    return array


def time_array(times: ArrayLike) -> Array:
    """Total evolution times in seconds: finite and not negative. They may come with units."""
    array = finite_array(in_seconds(times, "times"), "times")
    if (array < 0).any():
        raise InputError(
            f"times cannot be negative, but one is {array.min():g} s. "
            "Give the total evolution time, counted from the first π/2 pulse."
        )
    return array


def frequency_array(omega: ArrayLike, name: str = "omega") -> Array:
    """Finite frequencies in rad/s. They may come with units."""
    return finite_array(in_rad_per_s(omega, name), name)


def frequency_band(band: ArrayLike, name: str = "band") -> tuple[float, float]:
    """A (low, high) pair in rad/s with 0 < low < high, which may come as "30kHz:500kHz"."""
    if isinstance(band, str):
        return parse_band(band)
    edges = frequency_array(band, name)
    if edges.shape != (2,) or not 0 < edges[0] < edges[1]:
        raise InputError(f"{name} must be (low, high) with 0 < low < high, not {band!r}.")
    return float(edges[0]), float(edges[1])


def true_spans(mask: Array) -> list[tuple[int, int]]:
    """The first and last index of each unbroken stretch of True."""
    steps = np.diff(np.concatenate([[0], mask.astype(int), [0]]))
    starts, stops = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0)
    return [(int(a), int(b) - 1) for a, b in zip(starts, stops, strict=True)]
