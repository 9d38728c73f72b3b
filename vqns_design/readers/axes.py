"""What the x of a file means, and its unit: from the file or from the user, never a guess."""

import hashlib
import math
from contextlib import suppress
from pathlib import Path

from vqns_design.errors import InputError
from vqns_design.physics.axes import Axis as TimeAxis
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers.headers import (
    axis_of,
    bracketed,
    counts_blocks,
    counts_ticks,
    role_of,
    unit_of,
)
from vqns_design.readers.options import Axis, MissingOptionError, ReadOptions, Understood
from vqns_design.readers.table import Column, Table
from vqns_design.units import FIELD_UNITS, FREQUENCY_UNITS, TIME_UNITS, parse_time, unit_factor

AXIS_MEANINGS: dict[Axis, str] = {
    "total": "the total time",
    "spacing": "the pulse spacing",
    "half-spacing": "half the pulse spacing",
    "frequency": "1/(2·spacing)",
    "pulses": "the number of pulses",
    "blocks": "the number of blocks",
}
COUNTS = ("pulses", "blocks")

_OTHER_UNITS = {*FIELD_UNITS, "Oe", "V", "mV", "A", "mA", "K", "mK", "dB", "dBm", "deg", "rad"}


def time_axis(axis: Axis) -> TimeAxis:
    """Refuses the axes that only a train has."""
    if axis == "pulses" or axis == "blocks":
        raise MissingOptionError(
            f"with {AXIS_MEANINGS[axis]} as x it is a train, which needs its spacing. Write that "
            "after the family, as in --sequence cpmg@2us."
        )
    return axis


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


def _axis(time: Column, table: Table, sequence: PulseSequence, options: ReadOptions) -> Axis | None:
    stated = table.axis
    if table.may_be_stale and table.sequence:
        # The axis belongs to the metadata's sequence, and goes if that is overridden.
        own = PulseSequence.parse(table.sequence)
        applies = own.family == sequence.family or own.n_pulses == sequence.n_pulses
        applies &= own.kind == sequence.kind
        stated = options.axis or (stated if applies else None)
    for source, axis in (("its header calls", axis_of(time.name)), ("its format calls", stated)):
        if axis and options.axis not in (None, axis) and (sequence.n_pulses or axis != stated):
            raise InputError(
                f"{source} the times {AXIS_MEANINGS[axis]}, but --axis says {options.axis}. Drop "
                "the flag or correct the file."
            )
    return options.axis or stated or axis_of(time.name)


def _check_ticks(time: Column, options: ReadOptions) -> None:
    """Times in clock cycles need the length of one, which a bare unit is not."""
    if not options.time_unit or unit_factor(options.time_unit, TIME_UNITS):
        raise MissingOptionError(
            f"it counts its times in clock cycles or samples ({time.unit or time.name!r}). Give "
            "the length of one as a number and a unit, such as --time-unit 4ns."
        )


def _unit(time: Column, table: Table, axis: Axis | None, options: ReadOptions) -> str | None:
    own, shown = time.unit or unit_of(time.name), time.unit or bracketed(time.name)
    if shown in _OTHER_UNITS and (time.unit or role_of(time.name) != "time"):
        raise InputError(f"its axis is in {shown}, which is no time. Name the time with --columns.")
    if counts_ticks(time.name, time.unit):
        _check_ticks(time, options)
        own = None
    if own and unit_factor(own, FREQUENCY_UNITS) and axis != "frequency":
        raise MissingOptionError(
            f"its axis is in {own}. If that is 1/(2·spacing), use --axis frequency."
        )
    if own and unit_factor(own, TIME_UNITS) and axis == "frequency":
        raise InputError(f"its axis is in {own}, which is no frequency. Correct --axis.")
    units = FREQUENCY_UNITS if axis == "frequency" else TIME_UNITS
    stated = {u: size for u in (own, table.time_unit) if u and (size := unit_factor(u, units))}
    if len({*stated.values()}) > 1:
        raise InputError(f"it gives its times in both {' and '.join(stated)}. Correct the file.")
    if not options.time_unit:
        return next(iter(stated), None)
    if shown and not stated:
        with suppress(InputError):
            stated[shown] = parse_time(shown)  # a scale such as "(10 us)"
    for unit, size in stated.items():
        if size and not math.isclose(size, axis_unit_factor(options.time_unit, axis)):
            raise InputError(
                f"it gives its times in {unit}, but --time-unit says {options.time_unit}. "
                "Drop the flag or correct the file."
            )
    return own if own in stated else options.time_unit


def layout_of(table: Table, source: str) -> str:
    """The same for like files: see Understood."""
    # Qudi's columns have no names, and must not pass for those of any other table.
    traits = [Path(source).suffix, str(table.may_be_stale), *(c.name for c in table.columns)]
    return hashlib.sha256("\n".join(traits).lower().encode(errors="replace")).hexdigest()[:12]


def _train_axis(time: Column, axis: Axis | None, table: Table, options: ReadOptions) -> Axis:
    """At a fixed spacing, x is a count or else the total time."""
    unit = time.unit or unit_of(time.name)
    is_timed = bool(unit and unit_factor(unit, TIME_UNITS))
    if axis in COUNTS and is_timed:
        raise InputError(f"its x is in {unit}, so it is no count. Use --axis total.")
    if axis not in (None, "total", *COUNTS):
        raise InputError(
            f"a train has one spacing, so its x cannot be {AXIS_MEANINGS[axis or 'total']}. Use "
            "--axis total, pulses or blocks."
        )
    if axis is None and not is_timed and role_of(time.name) == "pulses":
        return "pulses"
    if axis is None and not is_timed and counts_blocks(time.name):
        return "blocks"
    if axis is None and not (is_timed or options.time_unit or table.time_unit):
        raise MissingOptionError(
            "it does not say what its x is. Use --axis pulses or --axis blocks if it is a count, "
            "or --axis total with --time-unit (s, ms, us, ns) if it is the total time."
        )
    return axis or "total"


def understand(
    time: Column, table: Table, sequence: PulseSequence, options: ReadOptions, source: str
) -> Understood:
    """The axis and the unit of a curve's `time` column, in the file called `source`."""
    axis = _axis(time, table, sequence, options)
    if sequence.kind == "train":
        axis = _train_axis(time, axis, table, options)
    if axis in COUNTS and isinstance(sequence, Train):
        if options.time_offset:
            raise InputError("--time-offset cannot be added to a count. Drop the flag.")
        step = sequence.period / (1 if axis == "blocks" else sequence.n_pulses)
        return Understood(axis or "pulses", str(axis), step, 0.0, layout_of(table, source))
    axis = axis and time_axis(axis)
    if axis == "frequency" and sequence.kind != "sweep":
        raise InputError(f"{sequence} has no pulse spacing, so its x is a time. Drop --axis.")
    unit = _unit(time, table, axis, options)
    if not sequence.n_pulses and axis != "frequency":
        axis = "total"  # with no pulses there is nothing else that x could be
    if unit is None:
        also = "" if axis else ", and with --axis total, spacing or half-spacing what the times are"
        raise MissingOptionError(
            f"it gives no time unit. Say with --time-unit (s, ms, us, ns) what it is{also}."
        )
    factor = axis_unit_factor(unit, axis)
    if axis is None:
        raise MissingOptionError(
            "it does not say what its times are. Use --axis total for the total evolution time, "
            "spacing for the time between π pulses, or half-spacing for half of that (one arm of "
            "an echo)."
        )
    return Understood(axis, unit, factor, options.time_offset, layout_of(table, source))
