"""One trace as a Measurement: its sequence, its signal and its total times."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement, Origin
from vqns_design.errors import InputError
from vqns_design.physics.axes import total_times
from vqns_design.physics.protocols import TRAIN_FAMILIES, Train
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers.axes import AXIS_MEANINGS, COUNTS, time_axis, understand
from vqns_design.readers.columns import Trace
from vqns_design.readers.naming import (
    NoPulseNumberError,
    check_name,
    is_set_aside,
    sequence_of,
    with_gap,
)
from vqns_design.readers.options import MissingOptionError, ReadOptions, Understood
from vqns_design.readers.probes.counting import check_spare_times
from vqns_design.readers.probes.records import read_record
from vqns_design.readers.probes.train_times import snapped, times_of_counts, train_hint
from vqns_design.readers.signals import Samples, extract
from vqns_design.readers.table import Table
from vqns_design.units import counted, format_time

# A sweep may start below the pulse's length. If most of it does, the unit or the axis is wrong.
_MOST_TOO_SHORT = 0.5


class Reading(NamedTuple):
    """A curve from a file, and in `notes` how the file was understood."""

    measurement: Measurement
    notes: list[str]
    understood: Understood | None = None


def _times(samples: Samples, table: Table, sequence: PulseSequence, how: Understood) -> Array:
    times = total_times(samples.x * how.unit_factor, time_axis(how.axis), sequence, how.time_offset)
    if (bad := np.flatnonzero((times < 0) | np.isinf(times))).size:
        raise InputError(
            f"{table.place(samples.rows[bad[0]])}: the time {samples.x[bad[0]]:g} is negative "
            "or infinite. Correct it, or shift the axis with --time-offset."
        )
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
    samples.notes.insert(0, _axis_words(meaning, how))
    return times


def _axis_words(meaning: str, how: Understood) -> str:
    if how.axis in COUNTS:
        return f"x is {meaning}"
    offset = f" less {format_time(how.time_offset)}" if how.time_offset else ""
    unit = f"steps of {how.unit}" if how.unit.strip()[0] in "0123456789." else how.unit
    return f"x is {meaning}{offset}, in {unit}"


def _train_times(
    samples: Samples, trace: Trace, table: Table, train: Train, how: Understood
) -> Array:
    meaning = AXIS_MEANINGS[how.axis]
    if trace.spaced_by or how.axis in COUNTS:
        times = times_of_counts(samples.x, samples.rows, how.axis == "blocks", train, table)
    else:
        times = samples.x * how.unit_factor + how.time_offset
        if table.delays_only and not how.time_offset and train.pulse_width < train.spacing:
            meaning = "the sum of the delays"
            times = times * train.spacing / (train.spacing - train.pulse_width)
        times = snapped(times, samples.x, samples.rows, train, table, samples.notes)
    samples.notes.insert(0, _axis_words(meaning, how))
    return times


def _sequence(
    trace: Trace, table: Table, options: ReadOptions, named: int | None, notes: list[str]
) -> PulseSequence:
    """A family with no pulse number may be meant as a train, so its refusal gives a hint."""
    try:
        return with_gap(sequence_of(trace, table, options, named, notes), options.block_gap)
    except NoPulseNumberError as error:
        if (family := str(options.sequence).strip().lower()) not in TRAIN_FAMILIES:
            raise
        if options.axis in COUNTS:
            time_axis(options.axis or "pulses")
        times = None
        with suppress(InputError):
            how = understand(trace.time, table, Train.at(family, 1), options, "")
            if how.axis == "total":
                times = trace.time.values[trace.rows].real * how.unit_factor + how.time_offset
        raise MissingOptionError(f"{error} {train_hint(family, times)}") from None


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
    naming: list[str] = []
    sequence = _sequence(trace, table, options, named, naming)
    if sequence.kind == "frequency record":
        record, notes, understood = read_record(trace, table, options, source, origin)
        return Reading(record, notes + naming + table.notes, understood)
    samples = extract(trace, table, options, is_t1=sequence.kind == "relaxation")
    samples.notes.extend(naming)
    if trace.is_alone and named is None and not is_set_aside("sequence", options):
        check_name(Path(source).stem, sequence, samples.notes)
    width = table.pulse_width if options.pulse_width is None else options.pulse_width
    sequence = sequence.with_pulse_width(width or 0)
    if sequence.pulse_width and table.pulse_width:
        stated = f"the file gives π pulses of {format_time(table.pulse_width)}"
        is_same = math.isclose(sequence.pulse_width, table.pulse_width)
        samples.notes.append(stated if is_same else f"{stated}, which --pulse-width overrides")
    # The column that gave a train its spacing has the axis that it would have in a sweep.
    played = PulseSequence.of(sequence.family, sequence.n_pulses) if trace.spaced_by else sequence
    understood = understand(trace.spaced_by or trace.time, table, played, options, source)
    if isinstance(sequence, Train):
        times = _train_times(samples, trace, table, sequence, understood)
        check_spare_times(table, samples.rows, times, sequence, options)
    else:
        times = _times(samples, table, sequence, understood)
    kept = _playable(times, table, sequence, samples.notes)
    described: dict[str, Any] = {
        "signal": "scaled" if samples.signal == "population" else samples.signal,
        "population": samples.signal == "population" or samples.shots is not None,
        "group": options.group,
        "detuning": options.detuning if sequence.name == "fid" or trace.label is None else None,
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
