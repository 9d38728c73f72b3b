"""The qubits of a table: in a column, or in its headers."""

import re
from collections import Counter, defaultdict
from copy import copy
from dataclasses import replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.headers import label_of, last_part, role_of, unit_of
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.qiskit import is_qiskit
from vqns_design.readers.qubits.labels import Names
from vqns_design.readers.qubits.layout import Layout, labels_of, selecting, surest
from vqns_design.readers.table import Column, Table, listing

_SIGNALS = ("signal", "ones")
_COMPANIONS = ("time", "error", "imag", "phase", "reference", "zeros", "shots")
# Beside I or I1, a column Q1 is a quadrature.
_IN_PHASE, _QUADRATURE = (re.compile(rf"{c}[ _]?\d*( ?[(\[].*)?", re.IGNORECASE) for c in "iq")
_Roles = dict[str, list[int]]


def _copied(table: Table) -> Table:
    columns = [*map(copy, table.columns)]
    return replace(table, columns=columns, roles=dict(table.roles), notes=list(table.notes))


def _rows_of(table: Table, rows: Array, length: int) -> Table:
    def own(column: Column) -> Column:
        values = column.values[rows]
        # A cell that is no number was read as NaN, and is the fault of its own qubit alone.
        is_clean = column.is_numeric and not np.isnan(values).any()
        return replace(column, values=values, fault=None if is_clean else column.fault)

    if is_qiskit(table) or any(column.values.shape != (length,) for column in table.columns):
        return _copied(table)
    columns, places = [*map(own, table.columns)], [table.place(row) for row in rows]
    return replace(_copied(table), columns=columns, places=places, file_rows=rows)


def by_column(table: Table, names: Names, options: ReadOptions) -> Layout | None:
    """The long layout: a column says whose each row is."""
    plain = [(k, c) for k, c in enumerate(table.columns) if c.values.ndim == 1]
    if (index := surest([(k, last_part(c.name), c.values) for k, c in plain], names)) is None:
        return None
    column, rows, spelling = table.columns[index], defaultdict(list), dict[str, str]()
    for row, label in enumerate(labels_of(column.values)):
        rows[spelling.setdefault(label.lower(), label)].append(row)
    if "" in rows:
        raise InputError(f"{table.place(rows[''][0])} names no qubit. Give every row its own.")

    def part(label: str) -> Table:
        is_there = label in rows
        return _rows_of(table, np.array(rows[label]), len(column.values)) if is_there else table

    return Layout(selecting(column.name or str(index + 1), list(rows), options), part)


def _role(rest: str) -> str | None:
    """Of a header less its qubit. A residual, say, has none."""
    is_bare = not re.sub(r"[(\[].*[)\]]", "", rest).strip() or rest == unit_of(rest)
    return role_of(rest) or ("signal" if is_bare or label_of(rest) is not None else None)


def _roles_by_qubit(table: Table, names: Names) -> tuple[dict[str, _Roles], _Roles]:
    """The columns of each qubit, and those that all share."""
    owned: dict[str, _Roles] = defaultdict(lambda: defaultdict(list))
    shared: _Roles = defaultdict(list)
    headers, latest, following = [column.name for column in table.columns], "", {}
    has_quadratures = any(map(_IN_PHASE.fullmatch, headers))
    for k, header in enumerate(headers):
        labels = (
            [] if has_quadratures and _QUADRATURE.fullmatch(header) else names.labels_in(header)
        )
        if len(labels) == 1:
            latest = names.exactly(labels[0]) or labels[0].lower()
            if role := _role(names.without_label(header)):
                owned[latest][role].append(k)
        else:
            shared[role_of(last_part(header)) or "unnamed"].append(k)
            following[k] = latest
    # In q0, error, q1, error, each error is that of the column before it.
    for role in (role for role in _COMPANIONS[1:] if len(shared[role]) > 1):
        for k in shared.pop(role):
            owned[following[k]][role].append(k)
    return {label: own for label, own in owned.items() if own.keys() & {*_SIGNALS}}, shared


def by_heading(table: Table, names: Names, options: ReadOptions) -> Layout | None:
    """The wide layout: time, q0, q0 error, q1, q1 error."""
    owned, shared = _roles_by_qubit(table, names)
    if not owned or options.columns.keys() & {*_SIGNALS} or (shared["signal"] and len(owned) < 2):
        return None
    headers = [column.name for column in table.columns]
    for label, own in owned.items():
        signals = [headers[k] for k in own.get("signal", ())]
        if len({label_of(names.without_label(name)) for name in signals}) < len(signals):
            raise InputError(
                f"several columns could be the signal of {label} ({listing(signals)}). Keep one "
                "for each qubit and sequence."
            )
    common = {role: shared[role] for role in ("time", "error", "shots") if len(shared[role]) == 1}
    if not shared["time"] and len(shared["unnamed"]) == 1:
        common["time"] = shared["unnamed"]
    counts = Counter(headers)
    called = [name if name and counts[name] == 1 else str(k) for k, name in enumerate(headers, 1)]

    def columns(own: _Roles) -> dict[str, str]:
        roles = (
            (role, ks) for role, ks in (common | own).items() if role in _SIGNALS + _COMPANIONS
        )
        return {role: "+".join(called[k] for k in ks) for role, ks in roles} | {**options.columns}

    if any(map(names.labels_in, options.columns.values())):
        raise InputError("--columns names one qubit's column, but would hold for all. Drop it.")
    each = {label: {"columns": columns(own)} for label, own in owned.items()}
    return Layout(each, lambda _: _copied(table))
