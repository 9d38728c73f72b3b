"""The shapes that a free line can have, and its parameters in the fit.

A compact line is a Lorentzian less one √2 times as wide, so that their wings cancel. It is close
to a Gaussian, as inhomogeneously broadened lines are, and still has χ in closed form.
A slow bath has its tail fixed at 1. It stands for drift far below the comb, which can dephase an
FID or an echo and yet leave nothing in the band.
Every shape takes (ln area, ln centre, ln half width, atanh tail).
"""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.kernel import Probes
from vqns_design.physics.lorentzians import line_jacobians

ABSENT, LORENTZIAN, COMPACT, SLOW_BATH = range(4)
AREA, CENTER, WIDTH, TAIL = range(4)
# The area and half width of a narrow compact line, over those of its positive Lorentzian.
_COMPACT_AREA, _COMPACT_WIDTH = 1 - 0.5**0.5, 0.7494


def to_lines(parameters: Array, shapes: Array) -> Array:
    """(…, 4) parameters as (…, 2, 4) pairs of (B, d, c, s); unused ones have no height."""
    area, center, width = np.exp(np.moveaxis(parameters[..., :TAIL], -1, 0))
    compact, tail = (
        shapes == COMPACT,
        np.where(shapes == SLOW_BATH, 1, np.tanh(parameters[..., TAIL])),
    )
    width = np.where(compact, width / _COMPACT_WIDTH, width)
    height = np.where(compact, area / _COMPACT_AREA, area) / width * (shapes != ABSENT)
    # Keeping c² + d² the same in both keeps their difference positive at every frequency.
    u = 1 / (1 + (width / center) ** 2)
    wider = [-height / (1 + u) * compact, center * np.sqrt(u), width * np.sqrt(1 + u), tail]
    return np.stack([np.stack([height, center, width, tail], -1), np.stack(wider, -1)], -2)


def attenuation_slopes(parameters: Array, shapes: Array, probes: Probes) -> Array:
    """∂χ/∂parameters of K lines that are present, (K, 4, P). The slope in ln area is χ itself."""
    pairs, compact = to_lines(parameters, shapes), shapes == COMPACT
    lines = np.concatenate([pairs[:, 0], pairs[compact, 1]])
    to_logs = np.column_stack([lines[:, :TAIL], 1 - lines[:, TAIL] ** 2])
    slopes, wider = np.split(line_jacobians(lines, probes) * to_logs[..., None], [len(pairs)])
    if compact.any():
        u = (pairs[compact, 1, CENTER, None] / pairs[compact, 0, CENTER, None]) ** 2
        by_u = (1 - u) * (wider[:, CENTER] + u / (1 + u) * (wider[:, WIDTH] - 2 * wider[:, AREA]))
        wider[:, CENTER] += by_u
        wider[:, WIDTH] -= by_u
        slopes[compact] += wider
    slopes[:, WIDTH] -= slopes[:, AREA]  # the width changes at constant area
    return slopes
