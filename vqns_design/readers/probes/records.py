"""A qubit's frequency, tracked against the clock."""

import math
import re

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement, Origin
from vqns_design.errors import InputError
from vqns_design.readers.axes import axis_unit_factor, layout_of
from vqns_design.readers.columns import Trace
from vqns_design.readers.headers import bracketed, last_part, role_of
from vqns_design.readers.options import MissingOptionError, ReadOptions, Role, Understood
from vqns_design.readers.probes.clock import clock_size, clock_unit_in, unix_unit
from vqns_design.readers.probes.frequencies import angular_size, frequency_scale, frequency_unit_in
from vqns_design.readers.probes.names import probe_of
from vqns_design.readers.roles import find_columns, title, unclear
from vqns_design.readers.table import Column, Table
from vqns_design.units import counted

# No record lasts three years, so a clock that reads more counts from some date.
_LONGEST_RECORD = 1e8
# A frequency of exactly 0, among others that agree this closely, is a fit that failed.
_ABSOLUTE = 1e-2

_CLOCK = re.compile(
    r"\b(time|t|timestamps?|date|datetime|clock|elapsed|unix|epoch|seconds|minutes|hours|days|mjd)\b"
)
_FREQUENCY = re.compile(
    r"freq|detun|\b(d?f|f\d+|fq\d*|fge|delta|δf?|shift|offset|omega|ω|nu|ν|drift)\b"
)
# What else a Ramsey fit gives.
_OTHER_RESULT = re.compile(r"\b(t1|t2\w*|tau|decay|amp\w*|contrast|phase|temp\w*|chi\w*)\b")
_SIGMA = re.compile("σ|sigma|std|s\\.?d", re.IGNORECASE)
_UNIT_COLUMN = re.compile(r"(plan_)?((frequency|detuning)[ _])?units?", re.IGNORECASE)


def record_role(name: str, unit: str | None) -> Role | None:
    """What a column or an array of this name is in a record."""
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()))
    if _OTHER_RESULT.search(words) or _UNIT_COLUMN.fullmatch(name) or words.startswith("plan "):
        return None
    if role_of(name) == "error":
        return "error"
    if frequency_unit_in(name, unit):
        return "signal"
    if _CLOCK.search(words) or clock_unit_in(name, unit):
        return "time"
    return "signal" if _FREQUENCY.search(words) or role_of(name) == "signal" else None


def is_record(table: Table, options: ReadOptions) -> bool:
    """Whether the whole table is one, and not only some of its rows."""
    if name := options.sequence or table.sequence:
        return probe_of(name) == "frequency record"
    names = [c for c in table.columns if role_of(c.name) == "sequence" and not c.is_numeric]
    return bool(names) and {*map(probe_of, set(names[0].values))} == {"frequency record"}


def _varies(column: Column) -> bool:
    return column.is_numeric and len(np.unique(column.values[np.isfinite(column.values)])) > 1


def describe_record(table: Table, options: ReadOptions) -> ReadOptions:
    """Find the clock, the frequency and its error. Returns the options that are left to apply."""
    columns, named = table.columns, table.roles | options.columns
    taken = {k for wanted in named.values() for k in find_columns(table, wanted)}
    roles = {k: record_role(last_part(c.name), c.unit) for k, c in enumerate(columns)}
    roles = {k: role for k, role in roles.items() if k not in taken and not columns[k].is_remark}
    unnamed = [k for k in roles if not columns[k].name]
    if len(columns) == 2:
        unnamed = [k for k in roles if roles[k] is None]
    chosen: dict[Role, str] = {}
    wanted: tuple[tuple[Role, str], ...] = (
        ("time", "clock time"), ("signal", "frequency"), ("error", "error"),
    )  # fmt: skip
    for role, what in wanted:
        if role in named or (role == "error" and ("signal" in named or table.roles)):
            continue
        found = [k for k in roles if roles[k] == role]
        if len(found) > 1:
            found = [k for k in found if _varies(columns[k])] or found
        if len(found) > 1 and role == "time":
            # Time stamps and the elapsed time say the same.
            timed = [k for k in found if clock_unit_in(columns[k].name, columns[k].unit)]
            found = [k for k in timed if not (np.diff(columns[k].values) < 0).any()][:1] or found
        if not found and unnamed and len(columns) <= len(wanted):
            found = [unnamed.pop(0)]
        if len(found) > 1 or (not found and role != "error"):
            raise unclear(
                table, f"no single column is clearly the {what}",
                "Say which is which with --columns time=…,signal=…,error=…; the signal is the "
                "frequency.",
            )  # fmt: skip
        for k in found:
            chosen[role] = str(k + 1)
            table.notes.append(f"{title(table, k)} is the {what}")
            unnamed = [other for other in unnamed if other != k]
    for column in columns:
        if role_of(last_part(column.name)) not in ("sequence", "index"):
            column.role = "other"
    table.roles = {}
    return options.replace(columns=named | chosen)


def _clock(time: Column, x: Array, table: Table, options: ReadOptions) -> tuple[str, float]:
    own = clock_unit_in(time.name, time.unit) or table.time_unit or unix_unit(time.name, x)
    if not (given := options.time_unit):
        if own is None:
            raise MissingOptionError(
                "it gives its clock in no unit. Say with --time-unit (s, min, h) what the unit is."
            )
        return own, clock_size(own) or 1
    size = clock_size(given) or axis_unit_factor(given, "total")
    if own and not math.isclose(size, clock_size(own) or 1):
        raise InputError(
            f"it gives its times in {own}, but --time-unit says {given}. Drop the flag or correct "
            "the file."
        )
    return given, size


def _unit_beside(trace: Trace, table: Table) -> str | None:
    """From a column of units, as a plan has."""
    for column in table.columns:
        if _UNIT_COLUMN.fullmatch(column.name) and not column.is_numeric:
            units = {unit for unit in column.values[trace.rows] if angular_size(unit)}
            if len({*map(angular_size, units)}) > 1:
                raise InputError(f"its column {column.name!r} mixes units. Convert to one.")
            if units:
                return str(units.pop())
    return None


def _refuse_signal_options(options: ReadOptions) -> None:
    unfit = {
        "signal": options.signal not in (None, "raw"),
        "calibration": options.calibration,
        "detuning": options.detuning is not None,
        "axis": options.axis not in (None, "total"),
    }
    for name in (name for name, is_given in unfit.items() if is_given):
        raise InputError(f"--{name} means nothing for a frequency record. Drop the flag.")


def read_record(
    trace: Trace, table: Table, options: ReadOptions, source: str, origin: Origin
) -> tuple[Measurement, list[str], Understood]:
    """One trace as a record in seconds and rad/s, with notes on how it was understood."""
    if trace.is_alone:
        _refuse_signal_options(options)
    error = trace.companions.get("error")
    if any(c.values.dtype.kind != "f" or c.values.ndim > 1 for c in (trace.time, trace.signal)):
        raise InputError("a record needs one real frequency for each time. Check --columns.")
    x, values = trace.time.values[trace.rows], trace.signal.values[trace.rows]
    errors = None if error is None else np.nan_to_num(error.values[trace.rows].real, posinf=0)
    if errors is not None and (errors < 0).any():
        place = table.place(trace.rows[np.argmax(errors < 0)])
        raise InputError(f"{place}: an error cannot be negative. Check the columns.")
    errors = errors if errors is not None and (errors > 0).any() else None
    kept = np.isfinite(x) & np.isfinite(values) & (True if errors is None else errors > 0)
    if (others := values[kept & (values != 0)]).size > 1:
        spread = np.median(np.abs(others - np.median(others)))
        kept &= (values != 0) | (not 0 < spread < _ABSOLUTE * abs(np.median(others)))
    if not kept.any():
        raise InputError("it has no run with both a time and a frequency. Check the columns.")
    own = trace.signal.unit or _unit_beside(trace, table)
    unit, size = frequency_scale("its frequencies", trace.signal.name, own, options)
    clock, seconds = _clock(trace.time, x[kept], table, options)
    start = x[kept].min()
    is_dated = not 0 <= start * seconds < _LONGEST_RECORD
    times = (x[kept] - start * is_dated) * seconds + options.time_offset
    since = ", counted from the first run" * bool(is_dated)
    notes = [f"x is the clock time, in {clock}{since}", f"the frequencies are in {unit}"]
    if errors is not None and error is not None:
        own = frequency_unit_in(error.name, error.unit)
        if not own and (other := error.unit or bracketed(error.name)) and not _SIGMA.search(other):
            raise InputError(
                f"its errors are in {other!r}, which is no unit of frequency. Correct that, or "
                "leave them out with --columns error=none."
            )
        own = own or unit
        errors = errors[kept] * (angular_size(own) or size)
        notes += [f"their errors are in {own}"] * (own != unit)
    if failed := int((~kept).sum()):
        notes.append(f"{counted(failed, 'run')} with no frequency or no error dropped")
    if back := int((np.diff(times) < 0).sum()):
        notes.append(f"its clock goes back {counted(back, 'time')}: check that it is one record")
    record = Measurement.frequency_record(
        times, values[kept] * size, errors, source=source, origin=origin
    )
    how = Understood("total", clock, seconds, options.time_offset, layout_of(table, source))
    return record, notes, how
