"""Finding the curves in a table, in long or wide layout."""

import re
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence
from vqns_design.readers import selection
from vqns_design.readers.cirq import describe_cirq
from vqns_design.readers.headers import label_of, last_part, role_of
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.probes.names import probe_of
from vqns_design.readers.roles import (
    COMPANIONS,
    Roles,
    find_columns,
    key_columns,
    roles_of,
    title,
    unclear,
)
from vqns_design.readers.table import Column, Table
from vqns_design.units import counted

# Far more than a fit can take. Each curve costs time to build, so more are refused first.
MAX_CURVES = 10_000

# A sequence's name, a pulse number, or both.
Label = str | int | tuple[str, int]


@dataclass
class Trace:
    """The columns of one curve, the table's rows that belong to it, and its sequence or N."""

    time: Column
    signal: Column
    rows: Array
    label: Label | None = None
    companions: dict[str, Column] = field(default_factory=dict)
    heading: str | None = None
    """The column name that `label` was read from, unless a column of its own gave it."""
    is_alone: bool = True
    """Whether the table holds no curve of another sequence."""
    outcome: str | None = None
    """"ones" or "zeros", if the signal counts shots."""
    repeats: Array | None = None
    """The repeat that each row belongs to."""
    spaced_by: Column | None = None
    """For a train that was found among the rows: the file's times. `time` then counts pulses."""


def check_curve_count(count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(
            f"it holds {count:,} curves or columns, over the limit of {MAX_CURVES:,}. Check the "
            "columns, or split the file."
        )


def _label(column: Column) -> str | int | None:
    """The label in a column's own name, or else in that of its group."""
    own = label_of(last_part(column.name))
    return label_of(column.name) if own is None else own


def _pulses(label: Label | None) -> int | None:
    if isinstance(label, str):
        return PulseSequence.parse(label).n_pulses if probe_of(label) == "sweep" else None
    return label[1] if isinstance(label, tuple) else label


def _group(column: Column) -> str:
    return column.name.removesuffix(last_part(column.name))


def _partner(column: Column, others: list[Column]) -> int | None:
    """Which of `others` alone has the same group, label or last word as `column`."""
    for mark in (
        lambda c: _group(c) or None,
        _label,
        lambda c: _pulses(_label(c)),
        lambda c: (re.findall(r"[ _.-](\w+?)(?: ?[(\[].*)?$", c.name.lower()) or [None])[0],
    ):
        if (own := mark(column)) is not None:
            same = [k for k, other in enumerate(others) if mark(other) == own]
            if len(same) == 1:
                return same[0]
    return None


def _times_of(table: Table, times: list[int], signals: list[int], by_name: bool) -> list[int]:
    """The time column of each signal: by their names, in order, or the nearest to its left."""
    if len(times) == 1:
        return times * len(signals)
    columns, found = table.columns, []
    by_name = by_name and len(times) * len(signals) <= MAX_CURVES
    for place, k in enumerate(signals):
        partner = _partner(columns[k], [columns[t] for t in times]) if by_name else None
        if partner is None and len(signals) == 1:
            raise unclear(table, "several columns could be the time")
        if partner is None:
            partner = place if len(times) == len(signals) else max(bisect(times, k) - 1, 0)
            stated = {_pulses(_label(columns[c])) for c in (k, times[partner])} - {None}
            if by_name and len(stated) > 1:
                raise unclear(table, f"no column is clearly the time of {title(table, k)}")
        found.append(times[partner])
    # A time column may be left over only if its name says which other curve it belongs to.
    if len(signals) > 1 and any(_label(columns[t]) is None for t in {*times} - {*found}):
        raise unclear(table, "several columns could be the time")
    return found


def _attach(
    table: Table, roles: Roles, signals: list[int], traces: list[Trace], options: ReadOptions
) -> None:
    """Give each error, reference or count to the signal that it is named after, or follows."""
    labels: dict[Label | None, Trace] = {t.label: t for t in traces if t.label is not None}
    by_column, ordered = dict(zip(signals, traces, strict=True)), sorted(signals)
    # In signal=2+3,error=4+5 the order pairs them.
    listed = [find_columns(table, wanted, role) for role, wanted in options.columns.items()]
    paired = {
        k: t for ks in listed if len(ks) == len(traces) for k, t in zip(ks, traces, strict=True)
    }
    for k, (column, role) in enumerate(zip(table.columns, roles, strict=True)):
        if role not in COMPANIONS or k in by_column:
            continue
        own = paired.get(k) or labels.get(_label(column) if len(labels) == len(traces) else None)
        owners = [own or by_column[ordered[max(bisect(ordered, k) - 1, 0)]]]
        if not own and role in ("shots", "reference") and roles.count(role) == 1:
            owners = traces
        for trace in owners:
            is_second = role == "error" and {"error", "reference"} <= trace.companions.keys()
            name = "reference-error" if is_second else str(role)
            if name in trace.companions:
                raise unclear(table, f"several columns could be the {role}")
            trace.companions[name] = column


def _wide(table: Table, roles: Roles, options: ReadOptions) -> list[Trace]:
    """One trace for each signal column."""
    columns, named = table.columns, options.columns
    kind = next(role for role in ("ones", "zeros", "signal") if role in roles)
    times, signals = ([k for k, role in enumerate(roles) if role == r] for r in ("time", kind))
    is_paired = "time" in named and kind in named and len(times) == len(signals)
    times = find_columns(table, named["time"]) if is_paired else times
    signals = find_columns(table, named[kind], kind) if kind in named else signals
    traces = []
    for k, t in zip(signals, _times_of(table, times, signals, not is_paired), strict=True):
        trace = Trace(columns[t], columns[k], np.arange(columns[t].values.shape[-1]))
        trace.outcome = None if kind == "signal" else kind
        for column in (columns[t],) if trace.outcome else (columns[k], columns[t]):
            # One time column for several signals says nothing about any of them.
            if trace.label is None and (column is trace.signal or len(times) == len(signals)):
                trace.label, trace.heading = _label(column), column.name
        traces.append(trace)
    is_named = kind in named or kind in table.roles
    if len(signals) > 1 and not is_named and any(trace.label is None for trace in traces):
        raise unclear(
            table,
            "several columns could be the signal, and their names give no sequences",
            "Pick one with --columns time=…,signal=…, or several of one qubit with signal=…+….",
        )
    if len(signals) > 1 and not is_named:
        # Two qubits side by side have the same labels, but not the same names.
        first: dict[Label | None, str] = {}
        for trace in traces:
            name = re.sub(r"\.\d+$", "", trace.signal.name)
            if first.setdefault(trace.label, name) != name:
                raise unclear(
                    table,
                    f"{first[trace.label]!r} and {name!r} have the same sequence, and may be "
                    "different qubits",
                    "Pick those of one qubit with --columns time=…,signal=…+….",
                )
    _attach(table, roles, signals, traces, options)
    others = {_label(c) for c in columns if role_of(last_part(c.name)) == "signal"} - {None}
    for trace in traces:
        trace.is_alone = bool(trace.outcome) or len(others) <= 1
    return traces


def _check_columns(trace: Trace, keys: list[Column], roles: Roles, table: Table) -> None:
    names = keys[0] if "sequence" in roles and not keys[0].is_numeric else None
    for column in (trace.time, trace.signal, *trace.companions.values(), *keys):
        if column is trace.companions.get("shots") and column.fault and not trace.outcome:
            del trace.companions["shots"]
        elif column.fault and column is not names:
            raise InputError(column.fault)
        elif trace.time.values.ndim > 1 or len(trace.rows) not in column.values.shape:
            raise unclear(table, f"{column.name!r} and {trace.time.name!r} differ in length")
        elif not column.is_numeric and column is not names:
            raise unclear(table, f"{column.name!r} holds no numbers")
    if any(key.values.ndim > 1 or key.values.dtype.kind == "c" for key in keys):
        raise unclear(table, "the pulse numbers are not one plain number for each time")


def _split(trace: Trace, keys: list[Column], table: Table) -> list[Trace]:
    """The long layout: rows with the same sequence and pulse number form a curve."""
    groups: dict[tuple[str | float, ...], list[int]] = {}
    cells = zip(*(column.values[trace.rows].tolist() for column in keys), strict=True)
    names = set() if keys[0].is_numeric else set(keys[0].values[trace.rows].tolist())
    # Only a sweep has one pulse number.
    uncounted = {name for name in names if probe_of(name) not in (None, "sweep")}
    for row, key in zip(trace.rows.tolist(), cells, strict=True):
        key = key[:1] if key[0] in uncounted else key
        if any(part == "" or part != part for part in key):
            raise InputError(f"{table.place(row)} has no sequence or pulse number. Fill it in.")
        folded = tuple(part.lower() if isinstance(part, str) else part for part in key)
        groups.setdefault(folded, []).append(row)
        check_curve_count(len(groups))
    is_alone = trace.is_alone and all((key.values == key.values[0]).all() for key in keys)
    parts = []
    for key, rows in groups.items():
        count = key[-1]
        if isinstance(count, float) and (count < 0 or not count.is_integer()):
            raise InputError(
                f"{table.place(rows[0])}: {count:g} is not a pulse number. Correct it."
            )
        name = key[0] if isinstance(key[0], str) else None
        label: Label = name or int(count)
        if name and len(key) == 2:
            label = (name, int(count))
        if (
            isinstance(label, int)
            and trace.label != "echo"
            and _pulses(trace.label) not in (None, label)
        ):
            raise InputError(
                f"{table.place(rows[0])} gives {label} pulses, which {trace.heading!r} "
                "contradicts. Correct the file."
            )
        parts.append(
            replace(trace, rows=np.array(rows), label=label, heading=None, is_alone=is_alone)
        )
    return parts


def _select_by_label(traces: list[Trace], key: str, wanted: str, table: Table) -> list[Trace]:
    """`--select N=8` where the pulse numbers head the columns."""
    if role_of(key) not in ("pulses", "sequence") or all(t.label is None for t in traces):
        raise unclear(table, f"--select names {key!r}, which it does not have", "Correct the flag.")
    label = label_of(wanted)
    kept = [t for t in traces if label is not None and label in (t.label, _pulses(t.label))]
    if not kept:
        have = ", ".join(dict.fromkeys(str(trace.label) for trace in traces))
        raise InputError(f"no curve has {key} = {wanted}. Use --select with one of {have}.")
    return kept


def _measured(traces: list[Trace], table: Table) -> list[Trace]:
    """All but the curves that an unfinished sweep has not reached."""
    kept = [
        trace
        for trace in traces
        if trace.signal.values.ndim > 1 or np.isfinite(trace.signal.values[trace.rows]).any()
    ]
    if 0 < len(kept) < len(traces):
        table.notes.append(f"{counted(len(traces) - len(kept), 'curve')} with no values left out")
    return kept or traces


def find_traces(
    table: Table, options: ReadOptions, regroup: Callable[[list[Trace]], list[Trace]] = list
) -> list[Trace]:
    """One trace for each signal column, split further by a column of sequences or pulse numbers.

    `regroup` may share out the rows of one signal's parts in another way.
    """
    check_curve_count(len(table.columns))
    describe_cirq(table, options)
    chosen = selection.selecting_columns(table, options)
    roles = roles_of(table, options, {*chosen.values()})
    traces, keys = _wide(table, roles, options), key_columns(table, roles, options)
    for key, wanted in options.select.items():
        if key not in chosen:
            traces = _select_by_label(traces, key, wanted, table)
        table.notes.append(f"only {key} = {wanted} is read")

    found: list[Trace] = []
    surveys: dict[int, tuple[Array, dict[int, Array]]] = {}
    for trace in traces:
        _check_columns(trace, keys, roles, table)
        if (length := len(trace.rows)) not in surveys:
            rows = selection.selected_rows(table, options, chosen, length)
            surveys[length] = rows, selection.unused_columns(table, roles, rows, length)
            selection.check_unused(table, surveys[length][1], rows)
            table.notes += selection.unused_note(table, roles, surveys[length][1])
        trace.rows, unused = surveys[length]
        for part in regroup(_split(trace, keys, table)) if keys else [trace]:
            part.repeats = selection.repeats_in(table, unused, part.time, part.rows, options)
            found.append(part)
        check_curve_count(len(found))
    return _measured(found, table)
