"""Finding the curves in a table: which column is what, in long or wide layout."""

from dataclasses import dataclass, field

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.headers import label_of, role_of
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.table import NAMES_LISTED, Column, Table

# Errors stay below these shares of the signal's size, typically and but for the worst few.
_TYPICAL_ERROR, _LARGE_ERROR, _LARGE_QUANTILE = 0.3, 0.5, 0.95
# Times rise at this share of their steps, even where a sweep is repeated.
_RISING_SHARE = 0.9

_COMPANIONS = ("error", "reference", "reference-error", "imag", "phase")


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


def _listing(table: Table) -> str:
    names = [
        f"{k} {c.name!r}" if c.name else str(k)
        for k, c in enumerate(table.columns[:NAMES_LISTED], 1)
    ]
    return ", ".join(names) + (", …" if len(table.columns) > NAMES_LISTED else "")


def _unclear(table: Table, cause: str) -> InputError:
    return MissingOptionError(
        f"{cause} (columns: {_listing(table) or 'none'}). Say which is which, such as --columns "
        "time=1,signal=2,error=3, or use --layout rows if each quantity is a row."
    )


def _find(table: Table, wanted: str) -> int:
    names = [column.name.strip("/").lower() for column in table.columns]
    key = wanted.strip().strip("/").lower()
    if key.isdecimal() and 1 <= int(key) <= len(names):
        return int(key) - 1
    matches = [k for k, name in enumerate(names) if name == key] or [
        k for k, name in enumerate(names) if name.startswith((f"{key} (", f"{key} ["))
    ]
    if len(matches) != 1:
        raise _unclear(table, f"there is no single column {wanted!r}")
    return matches[0]


def _counts_rows(column: Column) -> bool:
    values = column.values
    return (
        column.is_numeric
        and values.ndim == 1
        and len(values) > 2
        and values[0] in (0, 1)
        and bool((np.diff(values) == 1).all())
    )


def _could_be_errors(column: Column, signal: Column) -> bool:
    if (
        not signal.is_numeric
        or column.values.dtype.kind != "f"
        or not np.isfinite(column.values).any()
    ):
        return False
    errors, size = np.abs(column.values), np.nanmax(np.abs(signal.values), initial=0)
    return bool(
        np.nanmedian(errors) <= _TYPICAL_ERROR * size
        and np.nanquantile(errors, _LARGE_QUANTILE) <= _LARGE_ERROR * size
    )


def _guess_roles(table: Table) -> list[str | None]:
    columns = table.columns
    roles = [
        role_of(column.name.rsplit("/", 1)[-1] if column.name.startswith("/") else column.name)
        for column in columns
    ]
    if len(columns) >= 3 and roles[0] is None and _counts_rows(columns[0]):
        second = columns[1].values
        rising = (
            columns[1].is_numeric
            and second.dtype.kind == "f"
            and np.mean(np.diff(second) >= 0) > _RISING_SHARE
        )
        if (
            "time" in roles
            or rising
            or len(columns) > 3
            or not _could_be_errors(columns[2], columns[1])
        ):
            if not ("time" in roles or rising):
                raise _unclear(
                    table, "the first column counts the rows, and may be an index or the time"
                )
            roles[0] = "index"
    open_ = [
        k
        for k, role in enumerate(roles)
        if role is None and (columns[k].is_numeric or len(columns) <= 3)
    ]
    if "time" not in roles and open_:
        roles[open_.pop(0)] = "time"
    if "signal" not in roles and open_:
        roles[open_.pop(0)] = "signal"
        if len(open_) > 1:
            raise _unclear(table, "it is not clear which columns to read")
    elif any(columns[k].name for k in open_) and len(columns) > 3:
        return roles
    for k in open_:
        if not columns[k].is_numeric:
            continue
        if (
            "error" in roles
            or "signal" not in roles
            or not _could_be_errors(columns[k], columns[roles.index("signal")])
        ):
            raise _unclear(table, f"column {k + 1} does not look like the signal's errors")
        roles[k] = "error"
        if columns[k].name:
            table.notes.append(f"column {columns[k].name!r} is taken as the error")
    return roles


def _roles(table: Table, options: ReadOptions) -> list[str | None]:
    named = options.columns or table.roles
    roles: list[str | None] = [None] * len(table.columns)
    if not {"time", "signal"} <= named.keys():
        # The user has named some columns; headers may name the rest.
        roles = [role_of(c.name) for c in table.columns] if named else _guess_roles(table)
        for role, wanted in table.roles.items():
            roles[_find(table, wanted)] = role
        roles = [
            None if role in named or ("signal" in named and role in _COMPANIONS) else role
            for role in roles
        ]
    for role, wanted in named.items():
        for part in wanted.split("+"):
            roles[_find(table, part)] = role
    if "time" not in roles or "signal" not in roles:
        raise _unclear(table, f"no column is clearly the {'signal' if 'time' in roles else 'time'}")
    return roles


def find_traces(table: Table, options: ReadOptions) -> list[Trace]:
    """One trace for each signal column, split further by a column of sequences or pulse numbers."""
    roles, columns = _roles(table, options), table.columns
    times, signals = (
        [k for k, role in enumerate(roles) if role == wanted] for wanted in ("time", "signal")
    )
    if len(signals) == 1 and len(times) > 1:
        raise _unclear(table, "several columns could be the time")
    labels = [label_of(columns[k].name) for k in signals]
    if len(signals) > 1 and "signal" not in options.columns and None in labels:
        raise _unclear(
            table, "several columns could be the signal, and their names give no sequences"
        )

    traces = []
    for k, label in zip(signals, labels, strict=True):
        time = columns[max((t for t in times if t < k), default=times[0])]
        traces.append(Trace(time, columns[k], np.arange(time.values.shape[-1]), label))
    for k, role in enumerate(roles):
        if role in _COMPANIONS:
            label = label_of(columns[k].name)
            before = max((i for i, s in enumerate(signals) if s < k), default=0)
            trace = traces[labels.index(label) if label is not None and label in labels else before]
            name = (
                "reference-error"
                if role == "error"
                and "error" in trace.companions
                and "reference" in trace.companions
                else role
            )
            if name in trace.companions:
                raise _unclear(table, f"several columns could be the {role}")
            trace.companions[str(name)] = columns[k]

    keys = [columns[roles.index(role)] for role in ("sequence", "pulses") if role in roles]
    for trace in traces:
        for column in (trace.time, trace.signal, *trace.companions.values(), *keys):
            if column.fault and (column.is_numeric or not (keys and column is keys[0])):
                raise InputError(column.fault)
            if trace.time.values.ndim > 1 or len(trace.rows) not in column.values.shape:
                raise _unclear(table, f"{column.name!r} and {trace.time.name!r} differ in length")
    return [part for trace in traces for part in _split(trace, keys, table)] if keys else traces


def _split(trace: Trace, keys: list[Column], table: Table) -> list[Trace]:
    """The long layout: rows with the same sequence and pulse number form a curve."""
    groups: dict[tuple[str | float, ...], list[int]] = {}
    for row, key in enumerate(zip(*(column.values.tolist() for column in keys), strict=True)):
        if any(part == "" or part != part for part in key):
            raise InputError(f"{table.place(row)} has no sequence or pulse number. Fill it in.")
        groups.setdefault(tuple(p.lower() if isinstance(p, str) else p for p in key), []).append(
            row
        )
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
        parts.append(Trace(trace.time, trace.signal, np.array(rows), label, trace.companions))
    return parts
