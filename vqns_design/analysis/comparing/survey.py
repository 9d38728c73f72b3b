"""A chip at a glance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vqns_design.analysis.comparing.outliers import Outlier, find_outliers
from vqns_design.analysis.comparing.portrait import (
    RUNGS_PER_DECADE,
    UPPER_BOUND,
    VALUE,
    Level,
    Portrait,
    level_map,
    rung_frequency,
)
from vqns_design.analysis.comparing.shared_lines import SharedLine, find_shared_lines
from vqns_design.arrays import Array
from vqns_design.physics.sequences import PulseSequence
from vqns_design.units import counted, tagged

# Of the qubits that are constrained at the best frequency: a rounder one may lose a few.
_NEARLY_ALL = 0.95
# The rungs of 1, 2 and 5 in a decade.
_ROUNDEST = (0, 3, 7)


@dataclass(frozen=True, repr=False)
class Survey:
    """The `names` of all the qubits, the `portraits` of those with a fit, and for each of the rest
    why it has none, in `failures`. T2 is under `sequence`."""

    names: list[str]
    portraits: dict[str, Portrait]
    failures: dict[str, str]
    sequence: PulseSequence
    chosen_frequency: float | None = None

    def __repr__(self) -> str:
        return tagged(
            f"Survey of {counted(len(self.names), 'qubit')}: {len(self.portraits)} fitted",
            counted(len({outlier.qubit for outlier in self.outliers}), "outlier"),
            counted(len(self.shared_lines), "shared line"),
        )

    @cached_property
    def outliers(self) -> list[Outlier]:
        """Qubits whose T2 is shorter, or whose S is higher, than the chip's spread explains."""
        return find_outliers(self.portraits)

    @cached_property
    def shared_lines(self) -> list[SharedLine]:
        """Frequencies at which more qubits have a line than chance explains."""
        return find_shared_lines(self.portraits)

    @cached_property
    def _map(self) -> tuple[Array, Array]:
        rungs, levels = level_map(self.portraits)
        seen = np.flatnonzero(np.isfinite(levels[..., VALUE]).any(0))
        kept = slice(seen[0], seen[-1] + 1) if seen.size else slice(None)
        return rungs[kept], levels[:, kept]

    @property
    def omega(self) -> Array:
        """The frequencies (F,) of `spectra` in rad/s: ten round ones a decade."""
        return rung_frequency(self._map[0])

    @property
    def spectra(self) -> Array:
        """S in 1/s (qubits with a fit, F), and NaN where it is not constrained. With no T1, it
        includes relaxation."""
        return self._map[1][..., VALUE]

    @property
    def upper_bounds(self) -> Array:
        """True (qubits with a fit, F) where `spectra` is only an upper bound, for want of T1."""
        return self._map[1][..., UPPER_BOUND] == 1

    @cached_property
    def ratios(self) -> Array:
        """`spectra` over the chip's median at each frequency, or NaN where most qubits lack one.

        Only the noisiest reach the highest frequencies, and would there seem to be typical.
        """
        known = (column[np.isfinite(column)] for column in self.spectra.T)
        most = len(self.portraits) / 2
        return self.spectra / [np.median(own) if own.size > most else np.nan for own in known]

    @cached_property
    def _best_rung(self) -> int:
        """The middle one of the roundest frequencies at which most qubits are constrained, and
        where S is more than an upper bound, if most have such a frequency in common."""
        known = np.isfinite(self.spectra)
        counts = (known & ~self.upper_bounds).sum(0)
        if 2 * counts.max() <= len(known):
            counts = known.sum(0)
        rungs = self._map[0][counts >= _NEARLY_ALL * counts.max()]
        roundest = rungs[np.isin(rungs % RUNGS_PER_DECADE, _ROUNDEST)]
        among = roundest if roundest.size else rungs
        return int(among[np.abs(among - rungs.mean()).argmin()])

    @property
    def frequency(self) -> float:
        """That of `level`, in rad/s: the chosen one, or a round one that most qubits constrain."""
        return self.chosen_frequency or float(rung_frequency(self._best_rung))

    def level(self, name: str) -> Level | None:
        """The S of the qubit with this `name` at `frequency`; None if that is outside its band."""
        own = self.portraits[name]
        return own.chosen or own.at(self._best_rung)
