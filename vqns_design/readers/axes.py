"""Between the x of a file and the total evolution time."""

from contextlib import suppress

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers.options import Axis
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, parse_time, unit_factor

AXIS_MEANINGS: dict[Axis, str] = {
    "total": "the total time",
    "spacing": "the pulse spacing",
    "half-spacing": "half the pulse spacing",
    "frequency": "1/(2·spacing)",
}


def axis_unit_factor(unit: str, axis: Axis | None) -> float:
    """The seconds, or on a frequency axis the hertz, in one unit such as "us" or "4ns"."""
    units = FREQUENCY_UNITS if axis == "frequency" else TIME_UNITS
    if factor := unit_factor(unit, units):
        return factor
    if axis != "frequency":
        with suppress(InputError):
            if (factor := parse_time(unit)) > 0:
                return factor
    tick = "" if axis == "frequency" else ", or the length of a clock cycle such as 4ns"
    raise InputError(f"--time-unit {unit!r} is unknown. Use one of {', '.join(units)}{tick}.")


def _stretch(axis: Axis, sequence: PulseSequence) -> tuple[int, float]:
    """How often x fits into the total time, and the seconds that are left over."""
    if axis == "total" or not sequence.n_pulses:
        return 1, 0.0
    if sequence.family in ("udd", "custom"):
        raise InputError(f"{sequence} has no single pulse spacing. Use --axis total.")
    spacings = sequence.n_pulses + (sequence.family == "pdd")
    return spacings * (2 if axis == "half-spacing" else 1), sequence.total_gap


def total_times(x: Array, axis: Axis, sequence: PulseSequence, time_offset: float = 0.0) -> Array:
    """Total times in seconds, from x in seconds or, on a frequency axis, in hertz."""
    multiple, gaps = _stretch(axis, sequence)
    with np.errstate(divide="ignore"):
        seconds = (0.5 / np.asarray(x) if axis == "frequency" else np.asarray(x)) + time_offset
    # A point at 0 is a reference, for which the sequence is not played at all.
    return seconds * multiple + gaps * (seconds > 0)


def axis_values(
    times: Array, axis: Axis, sequence: PulseSequence, time_offset: float = 0.0
) -> Array:
    """The inverse of `total_times`."""
    multiple, gaps = _stretch(axis, sequence)
    seconds = (np.asarray(times) - gaps * (np.asarray(times) > 0)) / multiple - time_offset
    with np.errstate(divide="ignore"):
        return 0.5 / seconds if axis == "frequency" else seconds
