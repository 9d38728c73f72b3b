"""A frequency record seen through cells of one width, from which one octave is taken.

A plain periodogram of steep noise leaks from its lowest frequencies into all others, and gaps make
that far worse. So each octave comes from the changes between the means of cells that are a few
times shorter than its period. Short gaps are bridged, and no change is taken across a long one.
"""

import numpy as np
import scipy

from vqns_design.arrays import Array

# A cell with less than this share of the usual weight would add more noise than it knows.
_SPARSE = 0.25
# In cells. Neighbours further apart are not compared, and are moved to one cell beyond this.
_LONGEST_BRIDGE = 3
# A response is followed on this many ticks a cell, and at this many times the resolution 1/T. A
# short record needs more, since a steep spectrum changes much within 1/T.
_TICKS, _OVERSAMPLING, _FEWEST_RESPONSE_CELLS = 8, 2, 256
# Fewer changes than this cannot show whether they are normal, and that takes this many deviations.
_FEWEST_FOR_KURTOSIS, _KURTOSIS_SEEN = 32, 4.0


def _running_sum(values: Array) -> Array:
    return np.append(0, np.cumsum(values))


class CoarseRecord:
    """Samples at rising `places` (N,), in steps of the clock, with `weights` (N,), in cells that
    are `width` steps long. `size` counts the cells, and `coverage` is the share that is usable."""

    def __init__(self, places: Array, weights: Array, width: int, is_even: bool) -> None:
        self.width, self._ticks = width, min(width, _TICKS) if is_even else _TICKS
        places = (places + 0.5) / width
        cells, owners = np.unique(np.floor(places), return_inverse=True)
        loads = np.bincount(owners, weights)
        is_full = loads >= _SPARSE * np.median(loads)
        self._used = is_full[owners]
        self._owners = (np.cumsum(is_full) - 1)[owners[self._used]]
        self._shares = (weights / loads[owners])[self._used]
        cells = cells[is_full]
        self._is_bridged = np.diff(cells) <= _LONGEST_BRIDGE
        shifts = cells[0] + _running_sum(np.maximum(np.diff(cells) - _LONGEST_BRIDGE - 1, 0))
        self._places = places[self._used] - shifts[self._owners]
        self._centers = np.bincount(self._owners, self._shares * self._places)
        self._spans = np.diff(self._centers) * self._is_bridged
        self.size, self.changes = int(cells[-1] - shifts[-1]) + 1, int(self._is_bridged.sum())
        self.coverage = self.changes / max(self.size - 1, 1)
        self._grid = np.arange(self.size) + 0.5

    def _changes(self, values: Array) -> Array:
        """From each cell to the next, less a steady drift."""
        means = np.bincount(self._owners, self._shares * values[self._used])
        changes = np.diff(means) * self._is_bridged
        return changes - self._spans * (changes.sum() / self._spans.sum())

    def _gain(self, harmonics: Array | int) -> Array:
        """What taking changes does to an amplitude."""
        return 2 * np.sin(np.pi * harmonics / self.size)

    def powers(self, values: Array, harmonics: Array) -> Array:
        """|Σ a·values|² at these `harmonics` of the whole length, with the a of `weights_of`."""
        path = np.interp(self._grid, self._centers, _running_sum(self._changes(values)))
        return np.abs(np.fft.rfft(np.diff(path), self.size)[harmonics] / self._gain(harmonics)) ** 2

    def weights_of(self, harmonic: int) -> Array:
        """The complex weight a (N,) that one harmonic gives each sample."""
        wave = np.exp(-2j * np.pi * harmonic * np.arange(self.size - 1) / self.size)
        path = np.interp(self._centers, self._grid, _running_sum(wave))
        by_change = np.diff(path) / np.diff(self._centers)
        by_change = (by_change - by_change @ self._spans / self._spans.sum()) * self._is_bridged
        weights = np.zeros(len(self._used), dtype=complex)
        weights[self._used] = -np.diff(np.pad(by_change, 1))[self._owners] * self._shares
        return weights / self._gain(harmonic)

    def window(self, weights: Array, edges: Array) -> Array:
        """∫|Σ a·e^{iθn}|² dθ/2π over both signs of θ, between `edges` in radians a clock step."""
        cells = max(_OVERSAMPLING * self.size, _FEWEST_RESPONSE_CELLS)
        length = 2 * scipy.fft.next_fast_len(cells * self._ticks // 2)
        ticks, used = (self._places * self._ticks).astype(int), weights[self._used]
        parts = (np.fft.rfft(np.bincount(ticks, part), length) for part in (used.real, used.imag))
        masses = sum(np.abs(part) ** 2 for part in parts) * (2 * self._ticks / self.width / length)
        masses[-1] /= 2
        top = np.pi * self._ticks / self.width
        bounds = np.minimum((np.arange(len(masses)) + 0.5) * 2 / length, 1) * top
        window = np.diff(np.interp(edges, bounds, _running_sum(masses[1:])))
        if top < np.pi:
            # What the ticks are too coarse for is little, and is spread evenly above them.
            missing = max(float(np.vdot(used, used).real) - window.sum(), 0)
            window += missing * np.diff(np.maximum(edges, top)) / (np.pi - top)
        return window

    def common_variance(self, values: Array) -> float:
        """The relative variance that rare jumps give to all powers together: about 1/jumps."""
        squares = self._changes(values)[self._is_bridged] ** 2
        if (count := len(squares)) < _FEWEST_FOR_KURTOSIS or not squares.any():
            return 0.0
        excess = float(((squares / squares.sum()) ** 2).sum()) - 3 / count
        return excess if excess > _KURTOSIS_SEEN * np.sqrt(24 / count**3) else 0.0
