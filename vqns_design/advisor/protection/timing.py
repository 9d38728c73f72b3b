"""Sequences as a lab plays them in one fixed total time: within its limits, and on its clock."""

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.arrays import Array
from vqns_design.physics.sequences import PHASE_BLOCKS, PulseSequence, block_size

# In clock steps: a time this near the grid is on it, and one this near midway goes up.
_ON_GRID = 1e-6
# Pulses exactly as far apart as they must be are not refused for the rounding of floats.
_ROUNDING = 1e-10


def phase_family(sequence: PulseSequence) -> str:
    """The family whose pulse axes the `sequence` has."""
    return sequence.family if sequence.family in PHASE_BLOCKS else sequence.custom_phases


def member(family: str, n_pulses: int, limits: Limits) -> PulseSequence:
    """One of a family, with the lab's pulse width and its gap between XY blocks."""
    sequence = PulseSequence.of(family, int(n_pulses)).with_pulse_width(limits.pulse_width)
    return sequence.with_block_gap(limits.block_gap * (family in PHASE_BLOCKS))


def intervals_of(sequence: PulseSequence, duration: float) -> Array:
    """The seconds before each pulse's centre and after the last, (pulses + 1,)."""
    return sequence.intervals_at(np.array([duration]))[:, 0]


def fits(sequence: PulseSequence, duration: float, limits: Limits) -> bool:
    """Whether its pulses are far enough apart in a `duration` (s), the clock aside."""
    spacing = (duration - sequence.total_gap) * sequence.tightest_spacing
    least = max(limits.least_spacing, limits.clock_step or 0) * (1 - _ROUNDING)
    return not sequence.n_pulses or (spacing > 0 and spacing >= least)


def _ticks(centers: Array) -> Array:
    """Whole clock steps near the `centers`, which are in steps.

    Rounding each alone lets the errors add up to a net free evolution, which slow noise dephases.
    The alternating sum of the centres sets that evolution, so it is the sum that is rounded. Each
    spacing still becomes one of the two whole numbers next to it.
    """
    signs = (-1.0) ** np.arange(len(centers))
    sums = np.floor(np.cumsum(signs * centers) + 0.5 + _ON_GRID)
    return signs * np.diff(sums, prepend=0)


def as_played(sequence: PulseSequence, duration: float, limits: Limits) -> PulseSequence | None:
    """The `sequence` with every pulse on the clock; None if it does not fit in `duration` (s)."""
    if not fits(sequence, duration, limits):
        return None
    if not limits.clock_step:
        return sequence
    centers = np.cumsum(intervals_of(sequence, duration))[:-1] / limits.clock_step
    if np.abs(centers - np.rint(centers)).max(initial=0) < _ON_GRID:
        return sequence
    ticks, end = _ticks(centers), round(duration / limits.clock_step)
    if np.diff(ticks, prepend=0, append=end).min() <= 0:
        return None
    rounded = PulseSequence.custom(ticks / end, phase_family(sequence))
    rounded = rounded.with_pulse_width(sequence.pulse_width)
    return rounded if fits(rounded, duration, limits) else None


def least_intervals(sequence: PulseSequence, limits: Limits) -> Array:
    """In seconds, (pulses + 1,): intervals that still keep the limits once they are rounded."""
    least, size = np.full(sequence.n_pulses + 1, limits.least_spacing), block_size(sequence.family)
    least[size:-1:size] += sequence.block_gap
    if tick := limits.clock_step or 0.0:
        least = np.maximum(np.ceil(least / tick - _ON_GRID), 1) * tick
    least[[0, -1]] = least[0] / 2 + tick
    return least
