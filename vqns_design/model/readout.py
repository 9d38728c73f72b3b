"""The contrast and the baseline of each curve.

Where one is unknown, a curve in a group takes its group's parameter, and any other has one of its
own. The flaw is a further error of each curve, from its group's value or from an exact one.
"""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.data.recordings import NO_GROUP, Recordings
from vqns_design.model.block import Block, Context, Role, Term, Values
from vqns_design.model.flaw import Flaw, ladder

# A population's contrast bends into its limit of 1 over the last 1/this of its logarithm. The
# bend of a single curve is sharp, so that it costs a perfect readout next to nothing.
_GROUP_SHARPNESS, _CURVE_SHARPNESS = 60, 400


def _limited(logs: Array, is_limited: Array, sharpness: float) -> tuple[Array, Array]:
    """The logarithms, kept below 0 where that is asked for, and their slopes."""
    room = -sharpness * logs
    bent, slopes = -np.logaddexp(0, room) / sharpness, scipy.special.expit(room)
    return np.where(is_limited, bent, logs), np.where(is_limited, slopes, 1)


class _Level(Block):
    """One number for each curve: its first guess, shifted."""

    of_qubit = False
    _guess_spread: ClassVar[float]
    """How far off the first guess may be, if a curve starts late or ends early."""

    def __init__(self, recordings: Recordings, is_flawed: bool) -> None:
        self._recordings, unknown = recordings, self._unknown(recordings)
        groups = np.setdiff1d(recordings.group[unknown], NO_GROUP)
        self._by_shared = (recordings.group == groups[:, None]) * unknown * self._guess_spread
        self._is_alone = unknown & (recordings.group == NO_GROUP)
        self.n_shared, self.n_own = len(groups), int(is_flawed or self._is_alone.any())

    @staticmethod
    @abstractmethod
    def _unknown(recordings: Recordings) -> Array: ...

    @classmethod
    def build(cls, context: Context) -> Self | None:
        block = cls(context.recordings, cls.name in context.flaws)
        return block if block.n_shared or block.n_own else None

    @classmethod
    def expects_flaw(cls, recordings: Recordings) -> bool:
        return bool((recordings.is_pooled & cls._unknown(recordings)).any())

    def own_spreads(self, sizes: Array) -> Array:
        return np.where(self._is_alone, self._guess_spread, sizes)[..., None][..., : self.n_own]

    def _term(
        self, role: Role, levels: Array, by_group: Array, by_own: Array, probes: Probes
    ) -> list[Term]:
        """From each curve's level (R, C), and its slopes in its group's shift and in its own."""
        curves = probes.curve_index
        by_shared = by_group[:, None, curves] * self._by_shared[:, curves]
        return [Term(role, levels[:, curves], by_shared, by_own[:, None, curves][:, : self.n_own])]


class Contrast(_Level):
    """Its shifts are in ln contrast."""

    name, _guess_spread = "contrast", 0.6
    flaw = Flaw(ladder(0.008, 8), usual=0.09, odd_spread=0.4, odd_chance=0.01)

    @staticmethod
    def _unknown(recordings: Recordings) -> Array:
        return recordings.unknown_contrast

    def _with_slopes(self, values: Values) -> tuple[Array, Array, Array]:
        guess, is_limited = self._recordings.contrast, self._recordings.is_population
        # A group's contrast is limited first, or beyond the limit its flaw would have no effect.
        common = np.log(np.abs(guess)) + values.shared @ self._by_shared
        common, by_common = _limited(common, is_limited & ~self._is_alone, _GROUP_SHARPNESS)
        logs, by_own = _limited(common + values.own.sum(2), is_limited, _CURVE_SHARPNESS)
        contrast = np.sign(guess) * np.exp(logs)
        return contrast, contrast * by_own * by_common, contrast * by_own

    def quantities(self, values: Values) -> dict[str, Array]:
        return {self.name: self._with_slopes(values)[0]}

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        return self._term(Role.FACTOR, *self._with_slopes(values), probes)


class Baseline(_Level):
    """Its shifts are shares of the contrast."""

    name, _guess_spread = "baseline", 0.5
    flaw = Flaw(ladder(0.004, 8), usual=0.05, odd_spread=0.3, odd_chance=0.01)

    @staticmethod
    def _unknown(recordings: Recordings) -> Array:
        return recordings.unknown_baseline

    def quantities(self, values: Values) -> dict[str, Array]:
        recordings = self._recordings
        shifts = values.shared @ self._by_shared + values.own.sum(2)
        return {self.name: recordings.baseline + np.abs(recordings.contrast) * shifts}

    def terms(self, values: Values, probes: Probes, slopes: bool) -> list[Term]:
        sizes = np.abs(self._recordings.contrast)[None].repeat(len(values.shared), axis=0)
        return self._term(Role.OFFSET, self.quantities(values)[self.name], sizes, sizes, probes)
