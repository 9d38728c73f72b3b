"""Errors for points at which every shot gave the same outcome.

There √(p(1 − p)/n) is 0. Such points are the highest (or lowest) of their neighbourhood, so leaving
them out would bias the rest.
"""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.units import counted

# n equal outcomes put p within 3/n of the edge at 95% (the rule of three), which is two errors.
_ERROR_IN_SHOTS = 1.5
# Errors count as shot noise if its law gives their variances this closely. Files round them.
_VARIANCE_TOLERANCE = 0.25


def _one_shot(distances: Array, errors: Array) -> float | None:
    """How far one shot moves the signal, if the errors at these distances from an edge tell.

    On a scale of any size R, n shots give σ² = d(R − d)/n at a distance d from either edge. So
    σ²/d is a line in d that starts at R/n. Poisson counts are the limit in which it is flat.
    """
    if len(np.unique(distances)) < 2 or distances.min() <= 0:
        return None
    ratios = errors**2 / distances
    line = np.polynomial.Polynomial.fit(distances, ratios, 1, w=1 / ratios)
    # Shot noise has no rising σ²/d, unless by rounding; errors in proportion to the signal do.
    is_level_or_falling = line(0) > (1 - _VARIANCE_TOLERANCE) * np.median(ratios)
    is_straight = np.abs(line(distances) / ratios - 1).mean() < _VARIANCE_TOLERANCE
    return float(line(0)) if is_straight and is_level_or_falling else None


def with_edge_errors(values: Array, errors: Array, is_population: bool, notes: list[str]) -> Array:
    """`errors`, with a sound one in place of each 0 that belongs to a point at the signal's edge.

    An error of 0 anywhere else stays, since it can only mean that the point is not to be used.
    """
    stated = np.isfinite(values) & np.isfinite(errors) & (errors > 0)
    if np.iscomplexobj(values) or not stated.any():
        return errors
    mended, zero = errors.copy(), np.isfinite(values) & (errors == 0)
    known = values[stated | zero]
    for edge in sorted({known.min(), known.max(), 1.0, 0.0}):
        at_edge = zero & (values == edge)
        if not at_edge.any():
            continue
        is_extreme = edge in (known.min(), known.max())
        step = _one_shot(np.abs(values[stated] - edge), errors[stated]) if is_extreme else None
        if step:
            mended[at_edge], origin = _ERROR_IN_SHOTS * step, "from the others' shot noise"
        # Outside a population, a 0 with an error of 0 is how files fill a point not yet measured.
        elif abs(edge) == 1 or (edge == 0 and is_population):
            mended[at_edge], origin = np.median(errors[stated]), "the median of the others"
        else:
            continue
        notes.append(
            f"{counted(int(at_edge.sum()), 'point')} at {edge:g} with an error of 0 kept, with an "
            f"error of {mended[at_edge][0]:.2g} ({origin})"
        )
    return mended
