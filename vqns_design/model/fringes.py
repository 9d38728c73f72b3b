"""Ramsey fringes: the factor cos(detuning·t + phase) on the curves that have them."""

from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import Recordings
from vqns_design.model.block import Block, Context, Role, Term, Values

# In radians: the first guess may be half a fringe off by the end of a sweep, and less at its start.
_END_PHASE_SPREAD, _PHASE_SPREAD = 3.0, 0.5


class Fringes(Block):
    name, of_qubit, n_own = "fringes", False, 2

    def __init__(self, recordings: Recordings) -> None:
        fitted, spans = recordings.has_fringes, np.array([t.max() for t in recordings.times])
        self._guess = np.c_[recordings.detuning, recordings.phase]
        self._spreads = np.zeros_like(self._guess)
        self._spreads[fitted] = [[_END_PHASE_SPREAD / t, _PHASE_SPREAD] for t in spans[fitted]]

    @classmethod
    def build(cls, context: Context) -> Self | None:
        return cls(context.recordings) if context.recordings.has_fringes.any() else None

    def quantities(self, values: Values) -> dict[str, Array]:
        detuning, phase = np.moveaxis(self._guess + self._spreads * values.own, -1, 0)
        return {"detuning": detuning, "phase": phase}

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        fitted, curves = self.quantities(values), probes.curve_index
        angle = fitted["detuning"][:, curves] * probes.times + fitted["phase"][:, curves]
        angle_slopes = self._spreads[curves].T * [probes.times, np.ones(len(probes))]
        return [Term(Role.FACTOR, np.cos(angle), by_own=-np.sin(angle)[:, None] * angle_slopes)]
