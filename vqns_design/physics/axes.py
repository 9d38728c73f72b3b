"""Between the x that a lab sweeps and the total evolution time."""

from typing import Literal

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence

Axis = Literal["total", "spacing", "half-spacing", "frequency"]


def _stretch(axis: Axis, sequence: PulseSequence) -> tuple[int, float]:
    """How often x fits into the total time, and the seconds that are left over."""
    if axis == "total" or not sequence.n_pulses:
        return 1, 0.0
    if sequence.family in ("udd", "custom"):
        raise InputError(f"{sequence} has no single pulse spacing. Use --axis total.")
    spacings = sequence.n_pulses + (sequence.family == "pdd")
    return spacings * (2 if axis == "half-spacing" else 1), sequence.total_gap


def total_times(x: Array, axis: Axis, sequence: PulseSequence, time_offset: float = 0.0) -> Array:
    """Total times in seconds, from `x` of any shape: in seconds or, on a frequency axis, in hertz.

    `time_offset` is the seconds that are added to each x, once that is a time.
    """
    multiple, gaps = _stretch(axis, sequence)
    with np.errstate(divide="ignore"):
        seconds = (0.5 / np.asarray(x) if axis == "frequency" else np.asarray(x)) + time_offset
    # A point at 0 is a reference, for which the sequence is not played at all.
    return seconds * multiple + gaps * (seconds > 0)


def axis_values(
    times: Array, axis: Axis, sequence: PulseSequence, time_offset: float = 0.0
) -> Array:
    """The inverse of `total_times`, for `times` in seconds of any shape."""
    multiple, gaps = _stretch(axis, sequence)
    seconds = (np.asarray(times) - gaps * (np.asarray(times) > 0)) / multiple - time_offset
    with np.errstate(divide="ignore"):
        return 0.5 / seconds if axis == "frequency" else seconds
