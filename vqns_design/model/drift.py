"""What changes while a lab measures: the noise between curves, and the baseline within a sweep."""

from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import Recordings
from vqns_design.model.block import Block, Context, Role, Term, Values
from vqns_design.model.flaw import Flaw, ladder

# These sines hold 99% of a random walk's variance. The rest passes for the points' own noise.
_WAVENUMBERS = np.pi * (np.arange(16) + 0.5)
# A walk's end is its mean beyond this share of the sweep.
_LATE = 0.8


class Strength(Block):
    """A factor on each curve's χ. Its parameter is the logarithm."""

    name, of_qubit, n_own = "strength", False, 1
    flaw = Flaw(ladder(0.015, 7), usual=0.2, odd_spread=0.8, odd_chance=0.02, fewest_curves=3)

    @classmethod
    def build(cls, context: Context) -> Self | None:
        return cls() if cls.name in context.flaws else None

    @classmethod
    def shows_in(cls, recordings: Recordings) -> Array:
        return recordings.family != "relaxation"

    def own_spreads(self, sizes: Array) -> Array:
        return sizes[..., None]

    def quantities(self, values: Values) -> dict[str, Array]:
        return {self.name: np.exp(values.own[..., 0])}

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        strength = self.quantities(values)[self.name][:, probes.curve_index]
        return [Term(Role.STRENGTH, strength, by_own=strength[:, None])]


class RelaxationDrift(Block):
    """A factor on each curve's 1/T1. Its parameter is the logarithm.

    Only T1 curves show it, but it acts on every curve.
    """

    name, of_qubit, n_own = "T1 drift", False, 1
    flaw = Flaw(ladder(0.02, 7), usual=0.3, odd_spread=1.2, odd_chance=0.02, fewest_curves=2)

    @classmethod
    def build(cls, context: Context) -> Self | None:
        return cls() if cls.name in context.flaws else None

    @classmethod
    def shows_in(cls, recordings: Recordings) -> Array:
        return recordings.family == "relaxation"

    @classmethod
    def expects_flaw(cls, recordings: Recordings) -> bool:
        return cls.can_tell_flaw(recordings)

    def own_spreads(self, sizes: Array) -> Array:
        return sizes[..., None]

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        pace = np.exp(values.own[:, probes.curve_index, 0])
        return [Term(Role.PACE, pace, by_own=pace[:, None])]


class Wander(Block):
    """A random walk of the baseline, with one step for each time of a sweep, in rising order.

    Its spread is that of the walk's end, as a share of the contrast. The parameters are the
    amplitudes of its principal components.
    """

    name, of_qubit, n_own = "wander", False, len(_WAVENUMBERS)
    flaw = Flaw(ladder(0.012, 7), usual=0.13, odd_spread=0.2, odd_chance=0.002)

    def __init__(self, recordings: Recordings) -> None:
        self._sweeps = [np.unique(times) for times in recordings.times]
        self._contrast = np.abs(recordings.contrast)

    @classmethod
    def build(cls, context: Context) -> Self | None:
        return cls(context.recordings) if cls.name in context.flaws else None

    def own_spreads(self, sizes: Array) -> Array:
        return sizes[..., None] * np.sqrt(2) / _WAVENUMBERS

    def quantities(self, values: Values) -> dict[str, Array]:
        """The baseline that a curve shows is the one that it ends on."""
        late = np.cos(_WAVENUMBERS * _LATE) / (_WAVENUMBERS * (1 - _LATE))
        return {"baseline": values.own @ late * self._contrast}

    def leftover(self, sizes: Array) -> Array:
        return sizes * self._contrast * np.sqrt(0.5 - (_WAVENUMBERS**-2).sum())

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        progress = np.empty(len(probes))
        for curve, part in zip(probes.ids, probes.slices, strict=True):
            sweep = self._sweeps[curve]
            steps = (np.arange(len(sweep)) + 0.5) / len(sweep)
            progress[part] = np.interp(probes.times[part], sweep, steps)
        modes = np.sin(_WAVENUMBERS[:, None] * progress) * self._contrast[probes.curve_index]
        walks = [
            values.own[:, curve] @ modes[:, part]
            for curve, part in zip(probes.ids, probes.slices, strict=True)
        ]
        return [Term(Role.OFFSET, np.hstack(walks), by_own=modes)]
