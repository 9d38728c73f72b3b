"""The level at which a spin lock settles, which need not be the unpolarised one."""

from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import NO_GROUP, Recordings
from vqns_design.model.block import Block, Context, Role, Term, Values
from vqns_design.model.flaw import Flaw, ladder


class LockOffset(Block):
    """A lock starts at 1 and ends at u, its parameter: u + (1 − u)·decay."""

    name, of_qubit, n_own = "lock offset", False, 1
    flaw = Flaw(ladder(0.02, 6), usual=0.4, odd_spread=0.5, odd_chance=0.02, untold=0.1)

    def __init__(self, recordings: Recordings) -> None:
        self._acts, self._contrast = self.shows_in(recordings), recordings.contrast

    @classmethod
    def build(cls, context: Context) -> Self | None:
        return cls(context.recordings) if cls.name in context.flaws else None

    @classmethod
    def shows_in(cls, recordings: Recordings) -> Array:
        """The locks whose end is not free already, as that of a raw curve on its own is."""
        is_free = recordings.unknown_baseline & (recordings.group == NO_GROUP)
        return (recordings.family == "spin lock") & ~is_free

    @classmethod
    def expects_flaw(cls, recordings: Recordings) -> bool:
        return cls.can_tell_flaw(recordings)

    def own_spreads(self, sizes: Array) -> Array:
        return (sizes * self._acts)[..., None]

    def quantities(self, values: Values) -> dict[str, Array]:
        return {self.name: values.own[..., 0] * self._acts}

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        acts, contrast = self._acts[probes.curve_index], self._contrast[probes.curve_index]
        level = self.quantities(values)[self.name][:, probes.curve_index]
        return [
            Term(Role.FACTOR, 1 - level, by_own=np.where(acts, -1.0, 0.0)[None]),
            Term(Role.OFFSET, level * contrast, by_own=(acts * contrast)[None]),
        ]
