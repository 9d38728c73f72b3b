"""All curves as one flat list of points, with what can be told of them before any fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError, NoDecayError
from vqns_design.physics.kernel import Probes
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.readout import BASELINE, CONTRAST, Readout
from vqns_design.reconstruction.scatter import SMALLEST_ERROR, scatter
from vqns_design.reconstruction.settings import FitSettings
from vqns_design.units import format_time

_BLOCK_POINTS = 1024
# As a share of the contrast, for data too sparse to show their own scatter.
_ASSUMED_ERROR = 0.03


class Block(NamedTuple):
    """A stretch of points that is small enough to hold a Jacobian for."""

    points: slice
    probes: Probes
    curves: Array


class Dataset:
    """`values` and their stated or estimated errors `sigma`, in the curves' own units."""

    def __init__(self, measurements: Sequence[Measurement], settings: FitSettings) -> None:
        self.measurements = tuple(measurements)
        self.probes = Probes((m.sequence, m.times) for m in measurements)
        self.slices, self.curves = self.probes.slices, self.probes.curve_index
        self.values = np.concatenate([m.coherence for m in measurements])
        self.readout = Readout(measurements, settings)
        self.contrast = np.abs(self.readout.guess[:, CONTRAST])
        self.time_order = [
            part.start + np.argsort(m.times, kind="stable")
            for m, part in zip(measurements, self.slices, strict=True)
        ]
        self.has_errors = np.array([m.sigma is not None for m in measurements])
        # The point-to-point scatter: in units of the stated errors where there are any.
        self.scatter = np.array([scatter(m.times, m.coherence, m.sigma) for m in measurements])
        self.sigma = self._first_errors()
        self.blocks = [
            Block(part, self.probes.take(np.arange(len(self))[part]), self.curves[part])
            for part in (slice(i, i + _BLOCK_POINTS) for i in range(0, len(self), _BLOCK_POINTS))
        ]

    def __len__(self) -> int:
        return len(self.values)

    def _first_errors(self) -> Array:
        relative = np.array(
            [
                spread if m.sigma is None else np.median(m.sigma)
                for m, spread in zip(self.measurements, self.scatter, strict=True)
            ]
        ) / self.contrast  # fmt: skip
        typical = np.nanmedian(relative) if np.isfinite(relative).any() else _ASSUMED_ERROR
        guessed = np.maximum(np.where(np.isnan(relative), typical, relative), SMALLEST_ERROR)
        # No basis is exact to better than this floor, however precise the data.
        return np.concatenate(
            [
                np.full(len(m), guess * size)
                if m.sigma is None
                else np.maximum(m.sigma, SMALLEST_ERROR * size)
                for m, guess, size in zip(self.measurements, guessed, self.contrast, strict=True)
            ]
        )

    def as_coherence(self, terms: Array) -> tuple[Array, Array]:
        """Values and errors with each curve's contrast and baseline taken out."""
        contrast, baseline = terms[self.curves, CONTRAST], terms[self.curves, BASELINE]
        return (self.values - baseline) / contrast, self.sigma / np.abs(contrast)

    def decaying_points(self) -> tuple[Array, Array]:
        """The points that lie on the slope of a decay, and a rough χ at each."""
        rough, sigma = self.as_coherence(self.readout.guess)
        for m, order in zip(self.measurements, self.time_order, strict=True):
            if m.detuning is not None:
                rough[order] = np.maximum.accumulate(np.abs(rough[order])[::-1])[::-1]
            elif len(order) >= 10:
                padded = np.pad(rough[order], 2, mode="edge")
                rough[order] = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), 1)
        timed = self.probes.times > 0
        # An FID may be decaying from noise far slower than 1/t, so it counts only as a last resort.
        refocused = timed & (self.probes.n_pulses > 0)
        if (refocused & (np.abs(rough - 0.5) < 0.4)).sum() >= 3:
            timed = refocused
        for margin in (0.1, 0.03, 0.003, -np.inf):
            chosen = np.flatnonzero(
                timed & (rough > margin) & (rough < 1 - margin - (margin > 0.05) * sigma)
            )
            if len(chosen) >= min(3, timed.sum()):
                break
        return chosen, -np.log(np.clip(rough[chosen], 0.02, 0.998))

    @property
    def passbands(self) -> Array:
        """The main frequency that each point probes; infinite at t = 0."""
        with np.errstate(divide="ignore"):
            return np.maximum(np.pi * self.probes.n_pulses, 1) / self.probes.times

    def probed_band(self) -> tuple[float, float]:
        """The range of frequencies on which the decaying points have their passbands."""
        passbands = self.passbands[self.decaying_points()[0]]
        return float(passbands.min() / 1.25), float(passbands.max() * 1.25)

    def require_decay(self) -> None:
        """Refuse data from which no spectrum follows."""
        times = self.probes.times
        if not times.any():
            raise InputError("Every time in the data is 0. Check the time column and its unit.")
        coherence, sigma = self.as_coherence(self.readout.guess)
        level = np.ones(len(self))
        for m, part in zip(self.measurements, self.slices, strict=True):
            if m.signal != "coherence":
                level[part] = coherence[part].mean()
        if not _stands_out(((level - coherence) / sigma)[times > 0]):
            raise NoDecayError(
                f"The data show no decay up to {format_time(times.max())}, so they say nothing "
                "about the spectrum. Add a curve with longer times, or check the signal column."
            )
        if not _stands_out((coherence / sigma)[times > 0]):
            raise NoDecayError(
                f"The data show no decay: the signal is already gone at "
                f"{format_time(times[times > 0].min())}. Add a curve with shorter times, or "
                "declare a signal that is not normalised as raw.",
                too_short=False,
            )


def _stands_out(scores: Array) -> bool:
    """Whether these z-scores hold a positive signal, spread out or in a few points."""
    count = len(scores)
    excess = (np.maximum(scores, 0) ** 2).sum() - 0.75 * count
    return bool(scores.sum() > 3.3 * np.sqrt(count) or excess > 7 * np.sqrt(count))
