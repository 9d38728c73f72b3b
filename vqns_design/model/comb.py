"""The smooth part of a spectrum: a fixed comb of bumps, spaced in ln ω, of fitted heights.

Each bump is the product of three Lorentzians about one frequency, which is also their weighted sum.
It falls as ω^±6. The first is a low-pass that stands for everything below the comb.
Since the bumps never move, their attenuation is computed once for a whole fit.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.probes import Probes
from vqns_design.errors import InputError
from vqns_design.physics.lorentzians import HEIGHT, line_attenuations, line_spectra, line_variances

# In ln ω. Anything narrower than the finest step is left to free lines, and bumps wider than the
# coarsest would no longer be bumps.
_FINEST_STEP, _COARSEST_STEP = 0.17, 0.42
# A record's bins are little narrower than this.
_RECORD_STEP = 0.3
# How fast the steps grow into the margins: slowly enough that equal heights stay flat.
_STEP_GROWTH = 0.15
# A fit's cost grows as the square of the size, and the margins alone take most of the smallest.
_USUAL_SIZE, SMALLEST_SIZE = 80, 24
# The three half widths of a bump, in steps: wide enough that equal heights ripple by 0.1%.
_WIDTHS = np.array([1.55, 1.9, 2.3])
# How far the comb goes on, in ln ω, below and above the frequencies that matter.
_MARGINS = (1.6, 4.2)
# Steps are fine from half the lowest probed frequency to the third harmonic of the highest.
_FINE_BELOW, _FINE_ABOVE = 2.0, 2.5
# A band this far from what the data probe is a slip of the unit, and no comb reaches further
# than the second factor, whatever the band or a stray time asks for.
_WRONG_UNIT, _FURTHEST = 1e4, 1e6
# The low-pass: a damped oscillator, flat up to about the first centre. Its height is a first try.
_LOW_PASS_HEIGHT, _LOW_PASS_CORNER = 0.35, 0.85


def _density(x: Array, band: tuple[float, float], step: float) -> Array:
    """Bumps in a unit of x = ln ω: a `step` apart within the `band`, and fewer outside."""
    start, stop = np.log(band[0]), np.log(band[1])
    outside = np.maximum(np.maximum(start - x, x - stop), 0)
    return 1 / np.minimum(step + _STEP_GROWTH * outside, _COARSEST_STEP)


@dataclass(frozen=True, eq=False)
class Comb:
    """Bumps at `centers` (rad/s), scaled so that equal heights h give S ≈ h."""

    centers: Array

    @classmethod
    def covering(cls, low: float, high: float, size: int | None = None) -> "Comb":
        """Fine steps from `low` to `high` (rad/s), and coarser ones in the margins."""
        start, stop = np.log(low), np.log(high)
        x = np.linspace(start - _MARGINS[0], stop + _MARGINS[1], 1000)
        return cls._spread(x, _density(x, (low, high), _FINEST_STEP), size, _USUAL_SIZE)

    @classmethod
    def _spread(cls, x: Array, density: Array, size: int | None, most: int) -> "Comb":
        """With this `density` in x = ln ω, but for a given `size`, or one above `most`."""
        total = float(np.trapezoid(density, x))
        fewest = max(int(np.ptp(x) / _COARSEST_STEP) + 2, SMALLEST_SIZE)
        count = max(size or min(round(total), most), fewest)
        if count < total:
            excess = density - 1 / _COARSEST_STEP
            density -= excess * (total - count + 1) / np.trapezoid(excess, x)
        position = np.cumsum(density)
        return cls(np.exp(np.interp(np.linspace(position[0], position[-1], count), position, x)))

    @classmethod
    def for_data(
        cls, dataset: Dataset, band: tuple[float, float], size: int | None = None
    ) -> "Comb":
        """Fine wherever the data probe or the user's `band` (rad/s) lies."""
        low, high = dataset.probed_band()
        if band[0] > _WRONG_UNIT * high or band[1] < low / _WRONG_UNIT:
            raise InputError(
                f"The band, {band[0]:.3g} to {band[1]:.3g} rad/s, lies far from the {low:.3g} to "
                f"{high:.3g} rad/s that the data probe. Check the units of the band and of the "
                "times."
            )
        if dataset.records:
            reach = (
                max(min(band[0], low), low / _FURTHEST),
                min(max(band[1], high), _FURTHEST * high),
            )
            return cls._with_records(dataset, reach, size)
        bottom = min(low / _FINE_BELOW, dataset.probes.passbands.min(), band[0])
        top = max(_FINE_ABOVE * high, band[1])
        return cls.covering(max(bottom, low / _FURTHEST), min(top, _FURTHEST * high), size)

    @classmethod
    def _with_records(
        cls, dataset: Dataset, reach: tuple[float, float], size: int | None
    ) -> "Comb":
        """Fine where the records or the decays probe, and coarse over the rest of its `reach`."""
        x = np.linspace(np.log(reach[0]) - _MARGINS[0], np.log(reach[1]) + _MARGINS[1], 4000)
        each = [_density(x, own.band, _RECORD_STEP) for own in dataset.records]
        most = _USUAL_SIZE + int(np.trapezoid(np.max(each, axis=0), x))
        if decays := dataset.decay_band():
            fine = decays[0] / _FINE_BELOW, decays[1] * _FINE_ABOVE
            each.append(_density(x, fine, _FINEST_STEP))
        return cls._spread(x, np.max(each, axis=0), size, most)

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
        corner = _LOW_PASS_CORNER * self.centers[0]
        lines[0, 0], lines[0, 1:, HEIGHT] = [_LOW_PASS_HEIGHT, corner, corner, 1], 0
        for _ in range(4):
            totals = line_spectra(lines, np.append(0, self.centers[1:])).sum((0, 1))
            lines[..., HEIGHT] /= totals[:, None]
        return lines

    @cached_property
    def _kernels(self) -> "WeakKeyDictionary[Probes, Array]":
        return WeakKeyDictionary()

    def __reduce__(self) -> tuple[type["Comb"], tuple[Array]]:
        return Comb, (self.centers,)  # without the weak cache, so that an estimate can be copied

    def lorentzians(self, heights: Array) -> Array:
        """The bumps at `heights` (M,) in 1/s, as rows of (B, d, c, s): (3M, 4)."""
        lines = self._lines.copy()
        lines[..., HEIGHT] *= heights[:, None]
        return lines.reshape(-1, lines.shape[-1])

    def spectra(self, omega: Array) -> Array:
        """S of each bump at unit height, at flat `omega` (rad/s): (M, frequencies)."""
        return np.maximum(line_spectra(self._lines, omega).sum(1), 0)

    def variances(self, omega: Array) -> Array:
        """The variance of β from below `omega` of each bump at unit height, (M, frequencies)."""
        return np.maximum(line_variances(self._lines, omega).sum(1), 0)

    def attenuations(self, probes: Probes) -> Array:
        """χ of each bump at unit height, (M, P). It is kept for as long as `probes` lives."""
        if probes not in self._kernels:
            self._kernels[probes] = np.maximum(line_attenuations(self._lines, probes).sum(1), 0)
        return self._kernels[probes]
