"""Noise with correlation e^{−z|τ|}, as a record of its means over steps of δ shows it.

With x = zδ and ρ = e^{−x}, such means have the correlation 2φ₂(x) with themselves, and
φ₁(x)²·ρ^(l−1) with those l steps away. Their spectrum at θ = ωδ holds every alias from above:

    δ·[2φ₂ + 2φ₁² Σ ρ^(l−1) cos lθ]
"""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.jets import Jet, exponentials

# Below this |ρ| the logarithms cancel, and three terms of the sum are exact to rounding.
_SERIES_BELOW = 1e-4


def _sine_sum(x: Jet, ratio: Array, angles: Array) -> Jet:
    """Σ ρ^(l−1)·sin(lθ)/l, where `ratio` is ρ."""
    is_small = np.abs(ratio) < _SERIES_BELOW
    near = np.where(is_small, 1, x.value)
    lower, upper = -np.expm1(-near - 1j * angles), -np.expm1(1j * angles - near)
    first, second, third = (np.sin(k * angles) / k for k in (1, 2, 3))
    whole = np.log(lower / upper) / (2j * np.where(is_small, 1, ratio))
    value = np.where(is_small, first + ratio * (second + ratio * third), whole)
    if x.slope is None:
        return Jet(value, None)
    slope = np.where(is_small, -ratio * (second + 2 * ratio * third), value - first / lower / upper)
    return Jet(value, slope * x.slope)


def sampled_spectrum(z: Array, step: float, edges: Array, *, slope: bool = False) -> Jet:
    """That spectrum in seconds, averaged over each of n cells, with shape z.shape + (n,).

    Args:
        z: Poles in 1/s with Re z > 0, of any shape.
        step: δ in seconds.
        edges: Of the cells, as rising θ from 0 to π, with shape (n + 1,).
        slope: Whether the derivative in z is wanted too.
    """
    x = Jet(np.asarray(z, dtype=complex)[..., None], np.ones(1) if slope else None) * step
    ratio, phi1, phi2 = exponentials(x)
    sums = _sine_sum(x, ratio.value, edges)
    rises = Jet(np.diff(sums.value), None if sums.slope is None else np.diff(sums.slope))
    return (phi2 + phi1 * phi1 * rises * (1 / np.diff(edges))) * (2 * step)
