"""What the x of a file means, and its unit."""

from contextlib import suppress

from vqns_design.errors import InputError
from vqns_design.physics.axes import Axis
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
