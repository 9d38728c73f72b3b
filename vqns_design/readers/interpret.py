"""A trace's sequence, unit and time axis: from the file or from the user, never a guess."""

import hashlib
import re
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement, Origin
from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES, PHASE_BLOCKS, PulseSequence, block_size
from vqns_design.readers.axes import AXIS_MEANINGS, axis_unit_factor, total_times
from vqns_design.readers.columns import Label, Trace
from vqns_design.readers.headers import axis_of, unit_of
from vqns_design.readers.options import Axis, MissingOptionError, ReadOptions, Understood
from vqns_design.readers.signals import Samples, extract
from vqns_design.readers.table import Table
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, format_time, unit_factor


class Reading(NamedTuple):
    """A curve from a file, and in `notes` how the file was understood."""

    measurement: Measurement
    notes: list[str]
    understood: Understood | None = None


def pulses_in_name(name: str, options: ReadOptions) -> int | None:
    """The pulse number that `options.pattern` finds in a file name."""
    if options.pattern is None:
        return None
    parts = re.split(r"(\{[NK]\})", options.pattern)
    if len(parts) != 3:
        raise InputError(
            f"the pattern {options.pattern!r} must hold {{N}} or {{K}} once, as in '_N{{N}}.dat'."
        )
    before, after = (".*?".join(map(re.escape, part.strip("*").split("*"))) for part in parts[::2])
    numbers = {
        int(n) for n in re.findall(rf"{before}(?<!\d)(\d{{1,9}})(?!\d){after}", name, re.IGNORECASE)
    }
    if len(numbers) != 1:
        found = "several numbers" if numbers else "no number"
        raise InputError(
            f"--pattern {options.pattern!r} finds {found} in its name. Adjust the pattern."
        )
    family = (options.sequence or "").strip().lower()
    if parts[1] == "{K}" and family not in PHASE_BLOCKS:
        raise InputError("{K} counts XY blocks, so it needs --sequence xy4, xy8 or xy16.")
    return numbers.pop() * (block_size(family) if parts[1] == "{K}" else 1)


def _member(name: str | None, count: int) -> PulseSequence:
    """A family's member with `count` pulses, or a full name that must agree with the count."""
    if name is None and count > 1:
        raise MissingOptionError(
            f"it has {count} pulses, but of which family? Use --sequence cpmg (or udd, pdd, "
            "xy4, xy8, xy16)."
        )
    if name is None or name in FAMILIES:
        return PulseSequence.of(name or "cpmg", count)
    sequence = PulseSequence.parse(name)
    if sequence.n_pulses != count:
        raise InputError(
            f"it gives {count} pulses, which {name} does not have. Name the family alone, "
            "such as --sequence cpmg."
        )
    return sequence


def _sequence(
    label: Label | None, table: Table, options: ReadOptions, named: int | None, notes: list[str]
) -> PulseSequence:
    given = options.sequence and options.sequence.strip().lower()
    if isinstance(label, int) or (label is None and named is not None):
        if named is not None and label not in (None, named):
            raise InputError(
                f"its name gives {named} pulses but its content {label}. Drop --pattern."
            )
        return _member(given, named if named is not None else int(label or 0))
    if isinstance(label, tuple):
        return _member(*label)
    if label is not None:
        name, sequence = label, PulseSequence.parse(label)
        # A lone column called "echo" may only mean the echo signal of any sequence.
        if given and name == "echo" and given not in FAMILIES:
            return PulseSequence.parse(given)
        if given and given not in FAMILIES and PulseSequence.parse(given) != sequence:
            raise InputError(
                f"it names the sequence {sequence}, not {given}. Drop --sequence, or pick a "
                "column with --columns."
            )
        return sequence
    if given in FAMILIES and given not in PHASE_BLOCKS:
        raise MissingOptionError(
            f"--sequence {given} gives no pulse number. Write it like {given}8, or take N "
            "from the file name with --pattern."
        )
    if given:
        return PulseSequence.parse(given)
    if table.sequence is None:
        raise MissingOptionError(
            "it does not say which sequence was run. Name it, such as --sequence cpmg8."
        )
    notes.append(f"the sequence {table.sequence} comes from the file's metadata")
    return PulseSequence.parse(table.sequence)


def _total_times(
    samples: Samples, trace: Trace, table: Table, sequence: PulseSequence, options: ReadOptions
) -> tuple[Array, Understood]:
    own_axis = axis_of(trace.time.name)
    if own_axis and options.axis not in (None, own_axis):
        raise InputError(
            f"its header calls the times {AXIS_MEANINGS[own_axis]}, but --axis says "
            f"{options.axis}. Drop the flag or correct the file."
        )
    axis: Axis | None = options.axis or table.axis or own_axis
    own_unit = trace.time.unit or unit_of(trace.time.name)
    if own_unit and unit_factor(own_unit, FREQUENCY_UNITS) and axis != "frequency":
        raise InputError(
            f"its axis is in {own_unit}. If that is 1/(2·spacing), use --axis frequency."
        )
    units = FREQUENCY_UNITS if axis == "frequency" else TIME_UNITS
    own = own_unit and unit_factor(own_unit, units)
    given = options.time_unit and axis_unit_factor(options.time_unit, axis)
    if own and given and own != given:
        raise InputError(
            f"it gives its times in {own_unit}, but --time-unit says {options.time_unit}. "
            "Drop the flag or correct the file."
        )
    if not (factor := own or given):
        also = (
            ""
            if axis or not sequence.n_pulses
            else ", and with --axis total, spacing or half-spacing what the times are"
        )
        raise MissingOptionError(
            f"it gives no time unit. Say with --time-unit (s, ms, us, ns) what it is{also}."
        )
    if axis is None and sequence.n_pulses:
        raise MissingOptionError(
            "it does not say what its times are. Use --axis total for the total evolution "
            "time, spacing "
            "for the time between π pulses, or half-spacing for half of that (one arm of an echo)."
        )
    if not sequence.n_pulses and axis != "frequency":
        axis = "total"  # with no pulses there is nothing else that x could be
    assert axis is not None
    times = total_times(samples.x * factor, axis, sequence, options.time_offset)
    if (bad := np.flatnonzero((times < 0) | np.isinf(times))).size:
        raise InputError(
            f"{table.place(samples.rows[bad[0]])}: the time {samples.x[bad[0]]:g} is negative "
            "or infinite. Correct it, or shift the axis with --time-offset."
        )
    unit = str(own_unit if own else options.time_unit)
    offset = f" less {format_time(options.time_offset)}" if options.time_offset else ""
    samples.notes.insert(0, f"x is {AXIS_MEANINGS[axis]}{offset}, in {unit}")
    return times, Understood(axis, unit, factor, options.time_offset, _layout(table))


def _layout(table: Table) -> str:
    names = "\n".join(column.name.lower() for column in table.columns)
    return hashlib.sha256(names.encode()).hexdigest()[:12]


def interpret(
    trace: Trace, table: Table, options: ReadOptions, source: str, named: int | None, origin: Origin
) -> Reading:
    """One trace as a Measurement. `named` is the pulse number in the file's name, if asked for."""
    samples = extract(trace, table, options)
    sequence = _sequence(trace.label, table, options, named, samples.notes)
    width = table.pulse_width if options.pulse_width is None else options.pulse_width
    sequence = sequence.with_pulse_width(width or 0)
    if options.block_gap is not None:
        sequence = sequence.with_block_gap(options.block_gap)
    times, understood = _total_times(samples, trace, table, sequence, options)
    measurement = Measurement(
        sequence,
        times,
        samples.values,
        samples.errors,
        signal="scaled" if samples.signal == "population" else samples.signal,
        population=samples.signal == "population",
        group=options.group,
        detuning=None if sequence.n_pulses and trace.label is not None else options.detuning,
        source=source,
        ideal_pulses=width == 0,
        origin=origin,
    )
    return Reading(measurement, samples.notes + table.notes, understood)
