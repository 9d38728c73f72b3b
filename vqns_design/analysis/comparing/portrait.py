"""The little that is kept of an estimate when there are hundreds."""

import math
from collections.abc import Mapping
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
RUNGS_PER_DECADE = len(_ROUND_NUMBERS)
# An exponent needs S over this ratio of frequencies, and is taken at this many of them.
_LEAST_SPAN, _SLOPE_POINTS = 2.5, 24
# In half widths from a peak: S there is the peak's, and says nothing of a power law.
_PEAK_REACH = 2
_LEVEL = 0.9


def rung_frequency(rung: int | Array) -> Array:
    """In rad/s, of whole numbers of any shape. Rung 0 is 1 Hz, and ten rungs make a decade."""
    decade, step = np.divmod(rung, RUNGS_PER_DECADE)
    return math.tau * _ROUND_NUMBERS[step] * 10.0**decade


def _rungs(band: tuple[float, float]) -> Array:
    ends = RUNGS_PER_DECADE * np.log10(np.array(band) / math.tau)
    return np.arange(round(ends[0]), round(ends[1]) + 1)


class Level(NamedTuple):
    """S in 1/s at one frequency, with its 90% interval, and how far to trust it."""

    value: float
    low: float
    high: float
    constrained: bool
    is_upper_bound: bool


# The columns of an array whose rows are like `Level`.
VALUE, LOW, HIGH, CONSTRAINED, UPPER_BOUND = range(len(Level._fields))


def _levels(estimate: Estimate, omega: Array) -> Array:
    flags = estimate.constrained(omega), estimate.is_upper_bound(omega)
    return np.column_stack([estimate(omega), *estimate.interval(omega, _LEVEL), *flags])


def _level(row: Array) -> Level:
    value, low, high, constrained, is_upper_bound = row.tolist()
    return Level(value, low, high, bool(constrained), bool(is_upper_bound))


def _exponent(estimate: Estimate) -> Interval | None:
    """The median of the slopes between all pairs of frequencies, which a line hardly moves."""
    omega = np.geomspace(*estimate.band, 4 * _SLOPE_POINTS)
    is_smooth = estimate.constrained(omega) & ~estimate.is_upper_bound(omega)
    for peak in estimate.peaks:
        is_smooth &= np.abs(omega - peak.center) > _PEAK_REACH * peak.width
    # The gaps between stretches do not count towards the span.
    if (is_smooth.sum() - 1) * np.log(omega[1] / omega[0]) < np.log(_LEAST_SPAN):
        return None
    omega = omega[is_smooth]
    omega = omega[:: -(-len(omega) // _SLOPE_POINTS)]
    x, y = np.log(omega), np.log(estimate.samples(omega))
    first, second = np.triu_indices(len(omega), 1)
    slopes = (y[:, first] - y[:, second]) / (x[second] - x[first])
    return summary(np.median(slopes, axis=1), _LEVEL)


def _is_measured(estimate: Estimate, sequence: PulseSequence, t2: Interval) -> bool:
    """Whether this sequence was measured at times on both sides of its T2, within the interval."""
    times = [m.times for m in estimate.measurements if m.sequence.name == sequence.name]
    return any(own.min() <= t2.high for own in times) and any(own.max() >= t2.low for own in times)


@dataclass(frozen=True)
class Portrait:
    """One qubit. `t2` (s) is under the survey's sequence, as `Estimate.t2` predicts it, and None if
    the fit cannot. `t2_is_measured` if curves of that sequence pass through that time.

    `exponent` is that of the power law nearest to S where it is constrained, no upper bound and no
    peak; it is positive where S falls. `levels` has a row like `Level` for each rung from the
    `first`, and `chosen` is the level at a frequency that was asked for.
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
    t2_is_measured: bool = True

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
            t2 is not None and _is_measured(estimate, sequence, t2),
        )

    def at(self, rung: int) -> Level | None:
        """None outside the qubit's band."""
        is_inside = 0 <= rung - self.first < len(self.levels)
        return _level(self.levels[rung - self.first]) if is_inside else None


def level_map(portraits: Mapping[str, Portrait]) -> tuple[Array, Array]:
    """The rungs (F,) that any qubit's band has, and rows like `Level` (qubits, F, 5), which are NaN
    where S is not constrained."""
    first = min(own.first for own in portraits.values())
    rungs = np.arange(first, max(own.first + len(own.levels) for own in portraits.values()))
    levels = np.full((len(portraits), len(rungs), len(Level._fields)), np.nan)
    for row, own in zip(levels, portraits.values(), strict=True):
        row[own.first - first :][: len(own.levels)] = own.levels
    levels[levels[..., CONSTRAINED] != 1] = np.nan
    return rungs, levels
