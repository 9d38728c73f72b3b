"""The mean χ of some runs under instant pulses at any times, with its slopes: a quick guide.

χ is linear in S, so the runs' mean is the χ of one sum of Lorentzians. A spin or a tone counts as
the narrow line that it resembles while it is weak, as it is under any sequence worth having.
"""

import numpy as np

from vqns_design.advisor.protection.scores import DRIFT
from vqns_design.arrays import Array
from vqns_design.inference.ensemble import Ensemble
from vqns_design.model.components import KINDS, Components, slots
from vqns_design.model.sources import Resonance
from vqns_design.physics.jets import Jet, exponentials
from vqns_design.physics.lorentzians import HEIGHT, line_attenuations


class _Intervals:
    """A `physics.kernel.Probe` whose first point is I(z) of the free `lengths` (n,) in seconds, and
    whose other n are the slopes of I in these."""

    def __init__(self, lengths: Array) -> None:
        self._lengths = lengths[:, None]

    def kernel(self, z: Array, *, slope: bool = False) -> Jet:
        lengths = self._lengths
        decay, phi1, phi2 = (part.value for part in exponentials(Jet(z * lengths, None)))
        edge = phi1 * lengths
        # y before and after each interval, as that interval's sign sees it.
        past, future = np.zeros((2, *edge.shape), dtype=complex)
        for k in range(1, len(edge)):
            past[k] = -edge[k - 1] - past[k - 1] * decay[k - 1]
            future[-k - 1] = -edge[-k] - future[-k] * decay[-k]
        value = (phi2 * lengths**2 + past * edge).sum(0)
        slopes = edge + decay * (past + future * (1 - z * past))
        return Jet(np.vstack([value, slopes]).T, None)


def _resonances(ensemble: Ensemble) -> Array:
    """All spins and tones as Lorentzians (B, d, c, s), as wide as they may drift: (n, 4)."""
    values, lines = ensemble.model.named(ensemble.parameters)[Components.name], []
    for name, source in zip(values.kinds.flat, slots(values).reshape(-1, 4), strict=True):
        if isinstance(kind := KINDS.get(name), Resonance):
            center = kind.place(source)[0]
            lines.append([kind.area(source) / (DRIFT * center), center, DRIFT * center, 0])
    return np.reshape(lines, (-1, 4))


class MeanNoise:
    """Of the runs of an `ensemble`. T1 is left out, since it is the same for every sequence."""

    def __init__(self, ensemble: Ensemble) -> None:
        own = np.vstack([ensemble.lines.reshape(-1, 4), _resonances(ensemble)])
        own[:, HEIGHT] /= len(ensemble)
        lines = np.vstack([ensemble.comb.lorentzians(ensemble.heights.mean(0)), own])
        self.lines = lines[lines[:, HEIGHT] != 0]
        self._loss = float(ensemble.quantity("pulse loss")[:, 0].mean())

    def decay(self, intervals: Array) -> tuple[float, Array]:
        """χ for the free `intervals` (pulses + 1,) in seconds, and its slopes in them in 1/s."""
        total = line_attenuations(self.lines, _Intervals(intervals)).sum(0)
        return float(total[0]) + self._loss * (len(intervals) - 1), total[1:]
