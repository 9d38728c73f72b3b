"""The contrast and the baseline of curves that are not normalised.

A curve in a group takes its group's parameter, and any other has one of its own.
"""

from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import NO_GROUP, Recordings
from vqns_design.model.block import Block, Context, Role, Term, Values

# How far off the first guesses may be, if a curve starts late or ends early: in ln contrast, and
# as a share of the contrast.
_CONTRAST_SPREAD, _BASELINE_SPREAD = 0.6, 0.5


class _Level(Block):
    """One number for each curve: its first guess, shifted with the given `spreads` (C,)."""

    of_qubit = False

    def __init__(self, recordings: Recordings, spreads: Array) -> None:
        self._recordings = recordings
        groups = np.setdiff1d(recordings.group[spreads > 0], NO_GROUP)
        self._by_shared = (recordings.group == groups[:, None]) * spreads
        alone = (recordings.group == NO_GROUP) * spreads
        self._by_own = alone[None] if alone.any() else np.empty((0, len(alone)))
        self.n_shared, self.n_own = len(self._by_shared), len(self._by_own)

    def _shifts(self, values: Values) -> Array:
        return values.shared @ self._by_shared + (values.own * self._by_own.T).sum(2)


class Contrast(_Level):
    name = "contrast"

    @classmethod
    def build(cls, context: Context) -> Self | None:
        unknown = context.recordings.unknown_contrast
        return cls(context.recordings, unknown * _CONTRAST_SPREAD) if unknown.any() else None

    def quantities(self, values: Values) -> dict[str, Array]:
        return {self.name: self._recordings.contrast * np.exp(self._shifts(values))}

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        curves = probes.curve_index
        contrast = self.quantities(values)[self.name][:, curves]
        by_shared, by_own = (
            contrast[:, None] * steps[:, curves] for steps in (self._by_shared, self._by_own)
        )
        return [Term(Role.FACTOR, contrast, by_shared, by_own)]


class Baseline(_Level):
    name = "baseline"

    @classmethod
    def build(cls, context: Context) -> Self | None:
        recordings = context.recordings
        spreads = recordings.unknown_baseline * _BASELINE_SPREAD * np.abs(recordings.contrast)
        return cls(recordings, spreads) if spreads.any() else None

    def quantities(self, values: Values) -> dict[str, Array]:
        return {self.name: self._recordings.baseline + self._shifts(values)}

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        curves = probes.curve_index
        baseline = self.quantities(values)[self.name][:, curves]
        return [Term(Role.OFFSET, baseline, self._by_shared[:, curves], self._by_own[:, curves])]
