"""`tables_of`: a container's curves as tables whose columns have their roles."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES, PulseSequence
from vqns_design.readers.headers import unit_of
from vqns_design.readers.labelled.alignment import placements
from vqns_design.readers.labelled.choice import choose, is_called, stated, titles
from vqns_design.readers.labelled.long_form import points_of
from vqns_design.readers.labelled.lookup import Opener
from vqns_design.readers.labelled.meanings import (
    has_unit,
    role,
    scaled_unit,
    signal_kind,
    tags,
    words_of,
)
from vqns_design.readers.labelled.probes import assign_roles, check_title, sequence_in_title
from vqns_design.readers.labelled.stored import (
    Container,
    Position,
    Stored,
    check_total,
    total_size,
)
from vqns_design.readers.labelled.sweeps import Arrays, Sweep
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.probes.names import is_any_lock, probe_of
from vqns_design.readers.table import MAX_VALUES, NAMES_LISTED, Column, Table, listing
from vqns_design.units import TIME_UNITS, unit_factor

# Far more than a fit can use. Each costs memory and time, however few points it has.
MAX_CURVES = 2_000

# Fewer times than this may well fall by chance, if they were taken in a random order.
_FEWEST_FOR_A_TREND = 10


def tables_of(
    container: Container, options: ReadOptions, opener: Opener
) -> Iterator[tuple[Table, ReadOptions]]:
    """Each table comes with the options that are left to apply to it."""
    assign_roles(container, options)
    arrays = Arrays(container, options, opener)
    sweeps = arrays.sweeps()
    found = {sweep.signal for sweep in sweeps}
    sweeps, select = choose(arrays, sweeps)
    _check_curves(len(sweeps))
    for sweep in sweeps:
        if not sweep.columns:
            arrays.complete(sweep)
    needed = [array for sweep in sweeps for array in (*sweep.columns, *sweep.roles.values())]
    check_total(needed)
    others = {sweep: _others(arrays, sweep, found) for sweep in sweeps}
    if total_size([*needed, *(a for near in others.values() for a in near)]) > MAX_VALUES:
        # What was not declared as swept is only looked at if there is room for it.
        others = {s: [a for a in near if _is_label(a, s)] for s, near in others.items()}
        check_total([*needed, *(a for near in others.values() for a in near)])
    seen = {(array.whole or array).path for array in needed} | {array.path for array in needed}
    unread = [a for a in arrays.all if a.path not in seen and (a.size > 1 or a.kind == "object")]
    for sweep in sweeps:
        (name, pulses), notes = stated(arrays, sweep)
        left: dict[str, Any] = {"columns": {}, "sequence": _sequence(name, options)}
        for title in titles(arrays, sweep) if "sequence" not in arrays.named else ():
            if not left["sequence"] and (own := sequence_in_title(title)):
                left["sequence"] = own
                notes.append(f"the sequence {own} comes from the experiment's name, {title!r}")
            check_title(title, left["sequence"] or "")
        used: list[Stored] = []
        if sweep.columns:
            table = _plain_table(arrays, sweep)
            left |= {"select": select, "columns": options.columns}
        else:
            is_known = pulses is not None or name not in (None, *FAMILIES)
            table, used = _table(arrays, sweep, others[sweep], select, is_known)
            left |= {"select": {}, "average": False}
        if len(sweeps) > 1 and name not in (None, "fid"):
            left["detuning"] = None
        table.pulses, table.axis, table.calibration = pulses, container.axis, container.calibration
        table.notes += dict.fromkeys(notes + container.notes)
        table.notes += [
            f"only {key}={value} is read"
            for key, value in options.select.items()
            if key not in select
        ]
        if passed := [a for a in unread[: NAMES_LISTED + len(used) + 1] if a not in used]:
            table.notes.append(f"not read: {listing(passed)}")
        yield table, options.model_copy(update=left)


def _check_curves(count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(
            f"it holds {count:,} curves, over the limit of {MAX_CURVES:,}. Pick some with --select."
        )


def _is_label(array: Stored, sweep: Sweep) -> bool:
    return array.is_setting or array.kind == "text" or array.size < sweep.signal.size


def _others(arrays: Arrays, sweep: Sweep, signals: set[Stored]) -> list[Stored]:
    """The arrays without a role that fit the signal, and so may tell its points apart."""
    taken = {array.path for array in sweep.roles.values()}
    return [
        array
        for array in ([] if sweep.columns else arrays.around(sweep.signal))
        if array.size > 1 and array.kind != "object" and not array.fault
        and array.path not in taken and array not in signals
        and (array.is_setting or role(array) in (None, "index", "time", "pulses", "sequence"))
        and role(array) != "clock" and tags(array)[0] is None
        and placements(array, sweep.signal)
    ]  # fmt: skip


def _sequence(name: str | None, options: ReadOptions) -> str | None:
    """The fuller of the file's name and the flag's, which must agree."""
    given = options.sequence and options.sequence.strip().lower()
    if not name or not given or name == given:
        return name or given
    if is_any_lock(given):
        if probe_of(name) == "spin lock":
            return name
    elif name in FAMILIES or given in FAMILIES:
        family, full = (name, given) if name in FAMILIES else (given, name)
        sequence = None if full in FAMILIES else PulseSequence.parse(full)
        if sequence and (sequence.family == family or sequence.name in ("fid", "echo")):
            return full
    elif PulseSequence.parse(name) == PulseSequence.parse(given):
        return name
    cause = ", which measures no coherence" * (probe_of(name) == "relaxation")
    raise InputError(
        f"it names the sequence {name}{cause}, but --sequence says {given}. Drop the flag, or pick "
        "one group with --select group=NAME. If the file is wrong, use --columns sequence=none."
    )


def _stated_unit(arrays: Arrays, signal: Stored, time: Stored) -> str | None:
    """From a text beside the times, such as "time_unit": "us"."""
    own = words_of(time.name)
    for array in (*arrays.around(time), *arrays.around(signal)):
        names = re.fullmatch(r"(.*?) ?units?", words_of(array.name))
        is_unit = (
            array.kind == "text" and array.size == 1 and names and names[1] in ("", "time", own)
        )
        if is_unit and unit_factor(unit := str(array.values), TIME_UNITS):
            return unit
    return None


def _column(array: Stored, values: Any) -> Column:
    name = "" if isinstance(array.name, Position) else array.name
    return Column(name, values, array.unit if has_unit(array) else None)


def _falls(column: Column) -> bool:
    if column.values.dtype.kind != "f" or len(column.values) < _FEWEST_FOR_A_TREND:
        return False
    early, late = np.array_split(column.values[np.isfinite(column.values)], 2)
    return bool(late.size and np.median(early) > late.max())


def _plain_table(arrays: Arrays, sweep: Sweep) -> Table:
    columns = []
    for array in sweep.columns:
        columns.append(_column(array, array.raw if array.fault else array.values))
        columns[-1].fault = array.fault
        if array.kind == "text":
            columns[-1].fault = array.fault or f"{array} holds text. Check the columns."
        if role(array) == "time" or (array is sweep.columns[0] and not columns[-1].name):
            columns[-1].unit = columns[-1].unit or _stated_unit(arrays, sweep.signal, array)
    notes = []
    if sweep.columns[0].whole and not columns[0].name:
        if all(map(_falls, columns[:2])):
            raise arrays.unclear("its first two columns both fall, so neither seems to be the time")
        notes.append(f"{sweep.columns[0].whole} is read as {len(columns)} columns in their order")
    return Table(columns, key="/".join(sweep.signal.group), notes=notes)


def _table(
    arrays: Arrays, sweep: Sweep, others: list[Stored], select: dict[str, str], is_known: bool
) -> tuple[Table, list[Stored]]:
    roles, signal, options = sweep.roles, sweep.signal, arrays.options
    points = points_of(roles, others, select, options, is_known or tags(signal)[0] is not None)
    table = Table([], signal=signal_kind(signal) or arrays.container.signal)
    for name, values in points.columns.items():
        array = roles.get(name)
        column = _column(array, values) if array else Column(name, values)
        if name == "time" and array:
            if has_unit(array):
                scale, column.unit = scaled_unit(array)
                column.values = values * scale
            # Its name may hold the unit, and its label the axis.
            column.unit = column.unit or unit_of(array.name) or unit_of(array.label)
            column.unit = column.unit or _stated_unit(arrays, signal, array)
            column.name = f"{column.name} {array.label}".strip()
            if np.iscomplexobj(values):
                raise InputError(f"{array} is complex, so it is not the time. Check --columns.")
        elif name == "signal":
            column.name = "signal" if column.name.isdecimal() else column.name
        elif name == "pulses":
            if values.dtype.kind != "f":
                raise InputError(f"{array} does not hold pulse numbers. Check --columns.")
            _check_curves(len(np.unique(values)))
        elif name == "rabi" and array:
            _check_curves(len(np.unique(values)))
            column.name = f"{column.name} {array.label}".strip()
        elif name != "phase":
            column.name = name
        table.columns.append(column)
        table.roles[name] = str(len(table.columns))  # type: ignore[index]
    table.notes = [", ".join(f"{name} = {array}" for name, array in roles.items()), *points.notes]
    # A curve's own label tells it from the others of its table, however they were selected.
    labels = [roles[name] for name in ("pulses", "sequence", "rabi") if name in roles]
    select = {k: v for k, v in select.items() if not any(is_called(a, k) for a in labels)}
    chosen = sorted(f"{k}={v}".lower() for k, v in (select | arrays.container.chosen).items())
    table.key = " ".join([str(signal), *chosen])
    return table, points.used
