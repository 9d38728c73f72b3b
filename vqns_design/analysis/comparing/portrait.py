"""The little that is kept of an estimate when there are hundreds."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Verdict
from vqns_design.analysis.peaks import Peak
from vqns_design.analysis.sources import Source
from vqns_design.arrays import Array
from vqns_design.errors import VqnsError
from vqns_design.inference.intervals import Interval, summary
from vqns_design.physics.sequences import PulseSequence

# Ten round frequencies a decade, nearly even in ln f, on which all the qubits are compared.
_ROUND_NUMBERS = np.array([1, 1.25, 1.6, 2, 2.5, 3, 4, 5, 6.4, 8])
# An exponent needs S over this ratio of frequencies, and is taken at this many of them.
_LEAST_SPAN, _SLOPE_POINTS = 2.5, 24
_LEVEL = 0.9


def rung_frequency(rung: int | Array) -> Array:
    """In rad/s. Rung 0 is 1 Hz, and ten rungs make a decade."""
    decade, step = np.divmod(rung, len(_ROUND_NUMBERS))
    return math.tau * _ROUND_NUMBERS[step] * 10.0**decade


def _rungs(band: tuple[float, float]) -> Array:
    ends = len(_ROUND_NUMBERS) * np.log10(np.array(band) / math.tau)
    return np.arange(round(ends[0]), round(ends[1]) + 1)


class Level(NamedTuple):
    """S in 1/s at one frequency, with its 90% interval, and how far to trust it."""

    value: float
    low: float
    high: float
    constrained: bool
    is_upper_bound: bool


def _levels(estimate: Estimate, omega: Array) -> Array:
    flags = estimate.constrained(omega), estimate.is_upper_bound(omega)
    return np.column_stack([estimate(omega), *estimate.interval(omega, _LEVEL), *flags])


def _level(row: Array) -> Level:
    value, low, high, constrained, is_upper_bound = row.tolist()
    return Level(value, low, high, bool(constrained), bool(is_upper_bound))


def _exponent(estimate: Estimate) -> Interval | None:
    """The median of the slopes between all pairs of frequencies, which a line hardly moves."""
    omega = np.geomspace(*estimate.band, 4 * _SLOPE_POINTS)
    omega = omega[estimate.constrained(omega)]
    if not omega.size or omega[-1] < _LEAST_SPAN * omega[0]:
        return None
    omega = omega[:: -(-len(omega) // _SLOPE_POINTS)]
    x, y = np.log(omega), np.log(estimate.samples(omega))
    first, second = np.triu_indices(len(omega), 1)
    slopes = (y[:, first] - y[:, second]) / (x[second] - x[first])
    return summary(np.median(slopes, axis=1), _LEVEL)


@dataclass(frozen=True)
class Portrait:
    """One qubit. `t2` (s) is under the survey's sequence, and None if the data do not show it.

    `exponent` is that of the power law nearest to the constrained part of S, positive where S
    falls. `levels` has a row like `Level` for each rung from the `first`, and `chosen` is the
    level at a frequency that was asked for.
    """

    verdict: Verdict
    reasons: tuple[str, ...]
    t2: Interval | None
    exponent: Interval | None
    peaks: tuple[Peak, ...]
    sources: tuple[Source, ...]
    first: int
    levels: Array
    chosen: Level | None = None

    @classmethod
    def of(cls, estimate: Estimate, sequence: PulseSequence, omega: float | None) -> "Portrait":
        """With T2 under `sequence`, and the level at `omega` (rad/s) if that is given."""
        rungs, t2 = _rungs(estimate.band), None
        with suppress(VqnsError):
            t2 = estimate.t2(sequence, _LEVEL)
        return cls(
            estimate.verdict,
            tuple(estimate.reasons),
            t2,
            _exponent(estimate),
            tuple(replace(peak, runs=()) for peak in estimate.peaks),
            tuple(replace(source, runs=()) for source in estimate.sources),
            int(rungs[0]),
            _levels(estimate, rung_frequency(rungs)),
            None if omega is None else _level(_levels(estimate, np.array([omega]))[0]),
        )

    def at(self, rung: int) -> Level | None:
        """None outside the qubit's band."""
        is_inside = 0 <= rung - self.first < len(self.levels)
        return _level(self.levels[rung - self.first]) if is_inside else None
