"""A trace's unit and time axis: from the file or from the user, never a guess."""

import hashlib
import math
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement, Origin
from vqns_design.errors import InputError
from vqns_design.physics.axes import total_times
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers.axes import AXIS_MEANINGS, axis_unit_factor
from vqns_design.readers.columns import Trace
from vqns_design.readers.headers import axis_of, bracketed, counts_ticks, role_of, unit_of
from vqns_design.readers.naming import (
    check_name,
    is_set_aside,
    sequence_of,
    with_gap,
)
from vqns_design.readers.options import Axis, MissingOptionError, ReadOptions, Understood
from vqns_design.readers.signals import Samples, extract
from vqns_design.readers.table import Column, Table
from vqns_design.units import (
    FIELD_UNITS,
    FREQUENCY_UNITS,
    TIME_UNITS,
    counted,
    format_time,
    parse_time,
    unit_factor,
)

_OTHER_UNITS = {*FIELD_UNITS, "Oe", "V", "mV", "A", "mA", "K", "mK", "dB", "dBm", "deg", "rad"}
# A sweep may start below the pulse's length. If most of it does, the unit or the axis is wrong.
_MOST_TOO_SHORT = 0.5


class Reading(NamedTuple):
    """A curve from a file, and in `notes` how the file was understood."""

    measurement: Measurement
    notes: list[str]
    understood: Understood | None = None


def _axis(time: Column, table: Table, sequence: PulseSequence, options: ReadOptions) -> Axis | None:
    stated = table.axis
    if table.may_be_stale and table.sequence:
        # The axis belongs to the metadata's sequence, and goes if that is overridden.
        own = PulseSequence.parse(table.sequence)
        applies = own.family == sequence.family or own.n_pulses == sequence.n_pulses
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


def _understand(
    trace: Trace, table: Table, sequence: PulseSequence, options: ReadOptions, source: str
) -> Understood:
    axis = _axis(trace.time, table, sequence, options)
    unit = _unit(trace.time, table, axis, options)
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
    # Qudi's columns have no names, and must not pass for those of any other table.
    traits = [Path(source).suffix, str(table.may_be_stale), *(c.name for c in table.columns)]
    layout = hashlib.sha256("\n".join(traits).lower().encode(errors="replace")).hexdigest()[:12]
    return Understood(axis, unit, factor, options.time_offset, layout)


def _times(samples: Samples, table: Table, sequence: PulseSequence, how: Understood) -> Array:
    times = total_times(samples.x * how.unit_factor, how.axis, sequence, how.time_offset)
    if (bad := np.flatnonzero((times < 0) | np.isinf(times))).size:
        raise InputError(
            f"{table.place(samples.rows[bad[0]])}: the time {samples.x[bad[0]]:g} is negative "
            "or infinite. Correct it, or shift the axis with --time-offset."
        )
    offset = f" less {format_time(how.time_offset)}" if how.time_offset else ""
    unit = f"steps of {how.unit}" if how.unit.strip()[0] in "0123456789." else how.unit
    meaning = AXIS_MEANINGS[how.axis]
    if table.delays_only and sequence.n_pulses and not how.time_offset:
        pulses = sequence.n_pulses * sequence.pulse_width
        meaning, times = "the sum of the delays", times + pulses
        samples.notes.append(
            f"{format_time(pulses)} of π pulses are added to it"
            if pulses
            else "the π pulses are taken to add no time (if they do, use --pulse-width)"
        )
    elif sequence.total_gap and how.axis != "total":
        samples.notes.append(f"{format_time(sequence.total_gap)} of gaps are added to each time")
    samples.notes.insert(0, f"x is {meaning}{offset}, in {unit}")
    return times


def _playable(times: Array, table: Table, sequence: PulseSequence, notes: list[str]) -> Array:
    """All points, but for the few that a format which knows its pulses let overlap."""
    short = sequence.is_too_short(times)
    if table.pulse_width is None or not 0 < short.mean() <= _MOST_TOO_SHORT:
        return np.ones(len(times), bool)
    width = format_time(sequence.pulse_width)
    notes.append(f"{counted(int(short.sum()), 'point')} too short for the {width} pulses dropped")
    return ~short


def interpret(
    trace: Trace, table: Table, options: ReadOptions, source: str, named: int | None, origin: Origin
) -> Reading:
    """One trace as a Measurement. `named` is the pulse number in the file's name, if asked for."""
    samples = extract(trace, table, options)
    sequence = with_gap(sequence_of(trace, table, options, named, samples.notes), options.block_gap)
    if trace.is_alone and named is None and not is_set_aside("sequence", options):
        check_name(Path(source).stem, sequence)
    width = table.pulse_width if options.pulse_width is None else options.pulse_width
    sequence = sequence.with_pulse_width(width or 0)
    if sequence.pulse_width and table.pulse_width:
        stated = f"the file gives π pulses of {format_time(table.pulse_width)}"
        is_same = math.isclose(sequence.pulse_width, table.pulse_width)
        samples.notes.append(stated if is_same else f"{stated}, which --pulse-width overrides")
    understood = _understand(trace, table, sequence, options, source)
    times = _times(samples, table, sequence, understood)
    kept = _playable(times, table, sequence, samples.notes)
    described: dict[str, Any] = {
        "signal": "scaled" if samples.signal == "population" else samples.signal,
        "population": samples.signal == "population" or samples.shots is not None,
        "group": options.group,
        "detuning": None if sequence.n_pulses and trace.label is not None else options.detuning,
        "source": source,
        "ideal_pulses": width == 0,
        "origin": origin,
    }
    values = samples.values[kept]
    if samples.shots is None:
        errors = None if samples.errors is None else samples.errors[kept]
        curve = Measurement(sequence, times[kept], values, errors, **described)
    else:
        shots = samples.shots[kept]
        ones = np.rint((1 + values) / 2 * shots)
        curve = Measurement.from_counts(sequence, times[kept], ones, shots, **described)
    return Reading(curve, samples.notes + table.notes, understood)
