"""Sums of symmetrised Lorentzians, and their attenuation in closed form.

With height B, centre d, half width c and tail s:

    S = 2Bc² [(1 + s)(c² + d²) + (1 − s)ω²] / [(c² + (ω − d)²)(c² + (ω + d)²)]
    χ = B·c·Re[(1 − i·s·c/d)·I(c − i·d)]

s = 0 is the basis of Shitara and Montoya-Castillo. s = 1 is a damped oscillator, which falls as
ω⁻⁴, and s = −1 vanishes at ω = 0.

The free functions work on `lines`, an array whose last axis is (B, d, c, s): B in 1/s, and d and
c in rad/s.
"""

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, frequency_array, time_array
from vqns_design.errors import InputError
from vqns_design.physics.kernel import Probe, Sweep
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.quantities import converting, in_rad_per_s

HEIGHT, CENTER, WIDTH, TAIL = range(4)
# In half widths. Im I / d has a finite limit at d = 0, which so small a centre reproduces.
_SMALLEST_CENTER = 1e-7
# Without a tail that ratio is not used, and d need only differ from 0.
_NEGLIGIBLE_CENTER = 1e-30


def line_spectra(lines: Array, omega: Array) -> Array:
    """S of each line in 1/s at flat `omega` (rad/s): lines.shape[:-1] + (frequencies,)."""
    height, center, width, tail = np.moveaxis(lines, -1, 0)[..., None]
    x, d = omega / width, center / width
    numerator = (1 + tail) * (1 + d * d) + (1 - tail) * x * x
    return 2 * height * numerator / (1 + (x - d) ** 2) / (1 + (x + d) ** 2)


def _unpack(lines: Array) -> tuple[Array, ...]:
    """z, and then B, c, s and c/d, ready to broadcast over points."""
    height, center, width, tail = np.moveaxis(lines, -1, 0)
    center = np.maximum(center, np.where(tail == 0, _NEGLIGIBLE_CENTER, _SMALLEST_CENTER) * width)
    return width - 1j * center, *(a[..., None] for a in (height, width, tail, width / center))


def line_attenuations(lines: Array, probes: Probe) -> Array:
    """χ of each line, with shape lines.shape[:-1] + (points,)."""
    pole, height, width, tail, ratio = _unpack(lines)
    kernel = probes.kernel(pole).value
    return height * width * (kernel.real + tail * ratio * kernel.imag)


def line_variances(lines: Array, omega: Array) -> Array:
    """(1/π)∫₀^ω S of each line in 1/s², with shape lines.shape[:-1] + (frequencies,)."""
    pole, height, width, tail, ratio = _unpack(lines)
    angle = np.arctan(omega / pole[..., None])
    return 2 / np.pi * height * width * (angle.real + tail * ratio * angle.imag)


def line_jacobians(lines: Array, probes: Probe) -> Array:
    """∂χ/∂(B, d, c, s), with shape lines.shape + (points,). χ itself is B·∂χ/∂B."""
    pole, height, width, tail, ratio = _unpack(lines)
    kernel = probes.kernel(pole, slope=True)
    value, slope = kernel.value, kernel.slope
    assert slope is not None
    at_zero, area = ratio > 0.9 / _SMALLEST_CENTER, height * width
    odd = np.where(at_zero, -width * slope.real, ratio * value.imag)
    shape = value.real + tail * odd
    skew = np.where(at_zero, 0, tail * ratio)
    by_center = area * slope.imag - height * skew * (width * slope.real + odd)
    by_width = height * (shape + tail * odd) + area * (slope.real + tail * ratio * slope.imag)
    return np.stack([width * shape, by_center, by_width, area * odd], axis=-2)


class Lorentzians:
    """A noise spectrum that is a sum of L symmetrised Lorentzians.

    Args:
        heights: B in 1/s, shape (L,).
        centers: d in rad/s, shape (L,).
        widths: The half widths ω_c in rad/s, shape (L,).
        tails: s from −1 to 1, one number or shape (L,).
    """

    @converting(centers=in_rad_per_s, widths=in_rad_per_s)
    def __init__(
        self, heights: ArrayLike, centers: ArrayLike, widths: ArrayLike, tails: ArrayLike = 0.0
    ) -> None:
        named = {"heights": heights, "centers": centers, "widths": widths}
        columns = [np.atleast_1d(finite_array(values, name)) for name, values in named.items()]
        shapes = finite_array(tails, "tails")
        if any(c.shape != (len(columns[0]),) for c in columns + [shapes] * bool(shapes.ndim)):
            raise InputError("heights, centers, widths and tails must be lists of one length.")
        self.lines = np.stack(np.broadcast_arrays(*columns, shapes), axis=-1)
        self.lines[:, CENTER] = np.abs(self.centers)
        if (self.heights < 0).any() or (self.widths <= 0).any() or (abs(self.tails) > 1).any():
            raise InputError(
                "Lorentzians need heights ≥ 0, widths > 0 and tails from −1 to 1, "
                f"not {self.heights}, {self.widths} and {self.tails}."
            )

    @property
    def heights(self) -> Array:
        return self.lines[:, HEIGHT]

    @property
    def centers(self) -> Array:
        return self.lines[:, CENTER]

    @property
    def widths(self) -> Array:
        return self.lines[:, WIDTH]

    @property
    def tails(self) -> Array:
        return self.lines[:, TAIL]

    def __repr__(self) -> str:
        return f"Lorentzians({', '.join(str(column.tolist()) for column in self.lines.T)})"

    def __call__(self, omega: ArrayLike) -> Array:
        """The two-sided S in 1/s, at `omega` in rad/s, of any shape."""
        frequencies = frequency_array(omega)
        return line_spectra(self.lines, frequencies.ravel()).sum(0).reshape(frequencies.shape)[()]

    def attenuation(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """χ of `sequence` (or its name) at total `times` in seconds, of any shape."""
        durations = time_array(times)
        each = line_attenuations(self.lines, Sweep(as_sequence(sequence), durations))
        return each.sum(0).reshape(durations.shape)[()]

    def coherence(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """C = e^{−χ} of `sequence` (or its name) at total `times` in seconds, of any shape."""
        return np.exp(-self.attenuation(sequence, times))

    def jacobian(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """∂χ/∂(height, centre, width, tail) of `sequence` at T total `times` (s): (L, 4, T)."""
        return line_jacobians(self.lines, Sweep(as_sequence(sequence), time_array(times)))
