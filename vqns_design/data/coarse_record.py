"""A frequency record seen through cells of one width, from which one octave is taken.

A plain periodogram of steep noise leaks from its lowest frequencies into all others, and gaps make
that far worse. So each octave comes from the changes between the means of cells that are a few
times shorter than its period. Short gaps are bridged, and no change is taken across a long one.
"""

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.shapes import local_maxima

# A cell with less than this share of the usual weight would add more noise than it knows.
_SPARSE = 0.25
# In cells. Neighbours further apart are not compared, and are moved to one cell beyond this.
_LONGEST_BRIDGE = 3
# A response is followed on this many ticks a cell, and at this many times the resolution 1/T. A
# short record needs more, since a steep spectrum changes much within 1/T.
_TICKS, _OVERSAMPLING, _FEWEST_RESPONSE_CELLS = 8, 2, 256
# A tone is placed at this many times that resolution, in at most this many times the cells.
_FINE_SAMPLING, _LONGEST_SEARCH = 4, 400
# Regular gaps give a tone side maxima that are about as high as its own.
_RIVAL_MAXIMA = 5
# In cells: a slope that lasts this long is taken out, so that its ends cannot leak.
_DRIFT_CELLS = 33
# Fewer changes than this cannot show whether they are normal, and that takes this many deviations.
_FEWEST_FOR_KURTOSIS, _KURTOSIS_SEEN = 64, 4.0
# An uneven clock alone gives up to this much excess kurtosis.
_UNEVEN_KURTOSIS = 3.0


def _running_sum(values: Array) -> Array:
    return np.append(0, np.cumsum(values))


def _local_mean(values: Array) -> Array:
    return scipy.ndimage.uniform_filter1d(values, _DRIFT_CELLS, mode="constant")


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
        self._middles = ((cells[1:] + cells[:-1]) // 2 - cells[0]).astype(int)
        self._is_bridged = np.diff(cells) <= _LONGEST_BRIDGE
        shifts = cells[0] + _running_sum(np.maximum(np.diff(cells) - _LONGEST_BRIDGE - 1, 0))
        self._places = places[self._used] - shifts[self._owners]
        self._centers = np.bincount(self._owners, self._shares * self._places)
        spans = np.diff(self._centers) * self._is_bridged
        self._drift_shares = spans / np.where(self._is_bridged, _local_mean(spans), 1)
        self.size, self.changes = int(cells[-1] - shifts[-1]) + 1, int(self._is_bridged.sum())
        self.coverage = self.changes / max(self.size - 1, 1)
        self._grid = np.arange(self.size) + 0.5

    def changes_of(self, values: Array) -> Array:
        """Of the mean of `values` (N,) from each cell to the next, less the local drift."""
        means = np.bincount(self._owners, self._shares * values[self._used])
        changes = np.diff(means) * self._is_bridged
        return changes - self._drift_shares * _local_mean(changes)

    def _gain(self, harmonics: Array | int) -> Array:
        """What taking changes does to an amplitude."""
        return 2 * np.sin(np.pi * harmonics / self.size)

    def powers(self, values: Array, harmonics: Array) -> Array:
        """|Σ a·values|² at these `harmonics` of the whole length, with the a of `weights_of`."""
        path = np.interp(self._grid, self._centers, _running_sum(self.changes_of(values)))
        return np.abs(np.fft.rfft(np.diff(path), self.size)[harmonics] / self._gain(harmonics)) ** 2

    def weights_of(self, harmonic: int) -> Array:
        """The complex weight a (N,) that one harmonic gives each sample."""
        wave = np.exp(-2j * np.pi * harmonic * np.arange(self.size - 1) / self.size)
        path = np.interp(self._centers, self._grid, _running_sum(wave))
        by_change = np.diff(path) / np.diff(self._centers)
        by_change = (by_change - _local_mean(by_change * self._drift_shares)) * self._is_bridged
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

    def strongest(self, values: Array, near: int) -> tuple[Array, float]:
        """The few highest maxima of the power of `values` within half an octave of the harmonic
        `near`, and how well they are placed; both in radians a clock step. Gaps keep their true
        length here, so there are none if they are vast."""
        length = _FINE_SAMPLING * (int(self._middles[-1]) + 1)
        if length > _LONGEST_SEARCH * max(self.size, _FEWEST_RESPONSE_CELLS):
            return np.empty(0), 0.0
        length = scipy.fft.next_fast_len(length)
        sizes = np.abs(np.fft.rfft(np.bincount(self._middles, self.changes_of(values)), length))
        low, high = (int(near / self.size * length * 2**side) for side in (-0.5, 0.5))
        spacing = 2 * np.pi / length / self.width
        tops = low + local_maxima(sizes[low : high + 1])
        return spacing * tops[np.argsort(-sizes[tops])[:_RIVAL_MAXIMA]], spacing

    def common_variance(self, values: Array) -> float:
        """The relative variance that rare jumps give to all powers together: about 1/jumps."""
        squares = self.changes_of(values)[self._is_bridged] ** 2
        if (count := len(squares)) < _FEWEST_FOR_KURTOSIS or not squares.any():
            return 0.0
        excess = float(((squares / squares.sum()) ** 2).sum()) - 3 / count
        least = max(_KURTOSIS_SEEN * np.sqrt(24 / count**3), _UNEVEN_KURTOSIS / count)
        return excess if excess > least else 0.0
