"""The runs of a fit, each one a whole spectrum that explains the data."""

from dataclasses import dataclass

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.physics.kernel import Probes
from vqns_design.physics.lorentzians import HEIGHT, line_attenuations, line_spectra
from vqns_design.reconstruction.comb import Comb

_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Comb `heights` (R, M), free `lines` (R, L, 4) and readout `terms` (R, curves, 6).

    A run with fewer than L lines has the rest at zero height. A line of negative height trims the
    wings of the one before it.
    """

    comb: Comb
    heights: Array
    lines: Array
    terms: Array

    def __len__(self) -> int:
        return len(self.heights)

    def take(self, runs: Array) -> "Ensemble":
        """Some of the runs."""
        return Ensemble(self.comb, self.heights[runs], self.lines[runs], self.terms[runs])

    def spectra(self, omega: Array) -> Array:
        """S of every run, (R, frequencies)."""
        parts = []
        for chunk in np.array_split(omega, len(omega) // _CHUNK + 1):
            total = self.heights @ self.comb.spectra(chunk)
            for slot in range(self.lines.shape[1]):
                total += line_spectra(self.lines[:, slot], chunk)
            parts.append(total)
        return np.maximum(np.concatenate(parts, axis=1), 1e-300)

    def attenuations(self, probes: Probes, comb_attenuations: Array | None = None) -> Array:
        """χ of every run, (R, P)."""
        if comb_attenuations is None:
            comb_attenuations = self.comb.attenuations(probes)
        total = self.heights @ comb_attenuations
        for slot in range(self.lines.shape[1]):
            held = self.lines[:, slot, HEIGHT] != 0
            total[held] += line_attenuations(self.lines[held, slot], probes)
        return total


def quantile(samples: Array, probability: float) -> Array:
    """The Harrell–Davis quantile over the first axis: a smooth average of the sorted runs."""
    count = len(samples)
    shape = (count + 1) * probability, (count + 1) * (1 - probability)
    weights = np.diff(scipy.special.betainc(*shape, np.arange(count + 1) / count))
    return np.tensordot(weights, np.sort(samples, axis=0), axes=1)


def central_interval(samples: Array, level: float) -> tuple[Array, Array]:
    """The range that holds `level` of the runs. Beyond 90% they are too few, so it is scaled."""
    if len(samples) == 1:
        return samples[0], samples[0]
    inner = min(level, 0.9)
    # Scaled so that normally distributed runs give exactly the normal interval.
    normal_runs = scipy.special.ndtri((np.arange(len(samples)) + 0.625) / (len(samples) + 0.25))
    stretch = scipy.special.ndtri((1 + level) / 2) / quantile(normal_runs, (1 + inner) / 2)
    middle = quantile(samples, 0.5)
    low, high = (quantile(samples, (1 + side * inner) / 2) - middle for side in (-1, 1))
    return middle + stretch * low, middle + stretch * high


def spread(samples: Array) -> Array:
    """A standard deviation that stray runs do not inflate: the 90% range as a normal's."""
    low, high = central_interval(samples, 0.9)
    return (high - low) / (2 * scipy.special.ndtri(0.95))
