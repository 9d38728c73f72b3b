"""The smooth part of a spectrum: a fixed comb of bumps, spaced in ln ω, of fitted heights.

Each bump is the product of three Lorentzians about one frequency, which is also their weighted sum.
It falls as ω^±6. The first is a low-pass that stands for everything below the comb.
Since the bumps never move, their attenuation is computed once for a whole fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.kernel import Probes
from vqns_design.physics.lorentzians import HEIGHT, line_attenuations, line_spectra

_FINEST_STEP, _COARSEST_STEP = 0.17, 0.42
_USUAL_SIZE, _SMALLEST_SIZE = 80, 24
# The three half widths of a bump, in steps: wide enough that equal heights ripple by 0.1%.
_WIDTHS = np.array([1.55, 1.9, 2.3])
# How far the comb goes on, in ln ω, below and above the frequencies that matter.
_MARGINS = (1.6, 4.2)


@dataclass(frozen=True, eq=False)
class Comb:
    """Bumps at `centers` (rad/s), scaled so that equal heights h give S ≈ h."""

    centers: Array

    @classmethod
    def covering(cls, low: float, high: float, size: int | None = None) -> "Comb":
        """Fine steps from `low` to `high`, and coarser ones in the margins."""
        start, stop = np.log(low), np.log(high)
        x = np.linspace(start - _MARGINS[0], stop + _MARGINS[1], 1000)
        outside = np.maximum(np.maximum(start - x, x - stop), 0)
        density = 1 / np.minimum(_FINEST_STEP + 0.15 * outside, _COARSEST_STEP)
        total = float(np.trapezoid(density, x))
        fewest = max(int(np.ptp(x) / _COARSEST_STEP) + 2, _SMALLEST_SIZE)
        count = max(size or min(round(total), _USUAL_SIZE), fewest)
        if count < total:
            excess = density - 1 / _COARSEST_STEP
            density -= excess * (total - count + 1) / np.trapezoid(excess, x)
        position = np.cumsum(density)
        return cls(np.exp(np.interp(np.linspace(position[0], position[-1], count), position, x)))

    def __len__(self) -> int:
        return len(self.centers)

    @cached_property
    def steps(self) -> Array:
        """The spacing at each bump, in ln ω."""
        return np.gradient(np.log(self.centers))

    @cached_property
    def _lines(self) -> Array:
        """(M, 3, 4): the Lorentzians of each bump, with the signed heights of partial fractions."""
        ratios = np.minimum(self.steps, _COARSEST_STEP)[:, None] * _WIDTHS
        squares = _WIDTHS**2
        heights = (squares / (squares - squares[:, None] + np.diag(squares))).prod(1)
        centers = self.centers[:, None]
        parts = (heights, centers * np.sqrt(1 - ratios**2), centers * ratios, -1.0)
        lines = np.stack(np.broadcast_arrays(*parts), axis=-1)
        lines[0, 0], lines[0, 1:, HEIGHT] = (
            [0.35, 0.85 * self.centers[0], 0.85 * self.centers[0], 1],
            0,
        )
        for _ in range(4):
            lines[..., HEIGHT] /= line_spectra(lines, np.append(0, self.centers[1:])).sum((0, 1))[
                :, None
            ]
        return lines

    def spectra(self, omega: Array) -> Array:
        """S of each bump at unit height, (M, frequencies)."""
        return np.maximum(line_spectra(self._lines, omega).sum(1), 0)

    def attenuations(self, probes: Probes) -> Array:
        """χ of each bump at unit height, (M, P)."""
        return np.maximum(line_attenuations(self._lines, probes).sum(1), 0)
