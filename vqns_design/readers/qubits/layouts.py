"""The ways in which a file keeps its qubits apart, and the part that each qubit has."""

import re
from collections import defaultdict
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.readers.headers import last_part, role_of
from vqns_design.readers.labelled.meanings import mark_numbered_quadratures, words_of
from vqns_design.readers.labelled.stored import Container, Position, Stored
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.qiskit import is_qiskit
from vqns_design.readers.qubits.labels import Names
from vqns_design.readers.table import Column, Table

# Numbers under these names count qubits. Under "channel" or "sample" they may count anything.
_OF_QUBITS = re.compile(
    r"(qubits?|qb|qid|targets?|nv|ions?|atoms?|sites?|spins?)"
    r"( (id|name|label|index|idx|number|no))?"
)
_OWN_ROLES = ("time", "error", "imag", "phase", "reference", "ones", "zeros", "shots")


class Layout(NamedTuple):
    """`options` has, for each label in a file, the options with which `add` reads that qubit alone.

    `part(label)` is a new copy of what the file holds, less what surely belongs to other qubits,
    so that reading all of them takes no longer than reading the file.
    """

    options: dict[str, dict[str, Any]]
    part: Callable[[str], Table | Container]
    has_positions: bool = False
    """Whether the labels only count along a dimension that has no coordinate."""


def _labels(values: Array) -> list[str]:
    if values.dtype.kind == "O":
        return [str(value).strip() for value in values.flat]
    return ["" if np.isnan(value) else f"{value:.10g}" for value in values.real.flat]


def _tells_qubits(name: str, values: Array, names: Names) -> bool:
    if _OF_QUBITS.fullmatch(words_of(name)):
        return True
    is_text = values.dtype.kind == "O"
    return is_text and any(names.exactly(v) for v in set(_labels(values)) if not v.isdecimal())


def _rows_of(table: Table, rows: Array, length: int) -> Table:
    def own(column: Column) -> Column:
        values = column.values[rows]
        # A cell that is no number was read as NaN, and is the fault of its own qubit alone.
        is_clean = column.is_numeric and not np.isnan(values).any()
        return replace(column, values=values, fault=None if is_clean else column.fault)

    if is_qiskit(table) or any(column.values.shape != (length,) for column in table.columns):
        return _copied(table)
    places = [table.place(row) for row in rows]
    return replace(
        _copied(table), columns=[*map(own, table.columns)], places=places, file_rows=rows
    )


def _copied(table: Table) -> Table:
    columns = [*map(copy, table.columns)]
    return replace(table, columns=columns, roles=dict(table.roles), notes=list(table.notes))


def _by_column(table: Table, names: Names, options: ReadOptions) -> Layout | None:
    """The long layout: a column says whose each row is."""
    telling = (
        (number, column)
        for number, column in enumerate(table.columns, 1)
        if column.values.ndim == 1 and _tells_qubits(last_part(column.name), column.values, names)
    )
    # Names go before numbers, where a file has both.
    if not (found := min(telling, key=lambda pair: pair[1].is_numeric, default=None)):
        return None
    number, column = found
    rows, spelling = defaultdict(list), dict[str, str]()
    for row, label in enumerate(_labels(column.values)):
        rows[spelling.setdefault(label.lower(), label)].append(row)
    key = column.name or str(number)
    return Layout(
        {label: {"select": options.select | {key: label}} for label in rows if label},
        lambda label: _rows_of(table, np.array(rows[label]), len(column.values)),
    )


def _by_heading(table: Table, names: Names, options: ReadOptions) -> Layout | None:
    """The wide layout: time, q0, q0 error, q1, q1 error."""
    columns: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    shared: dict[str, list[str]] = defaultdict(list)
    for number, column in enumerate(table.columns, 1):
        if len(labels := names.labels_in(column.name)) == 1:
            role = role_of(names.without_label(column.name)) or "signal"
            if role == "signal" or role in _OWN_ROLES:
                columns[labels[0].lower()][role].append(column.name)
        else:
            shared[role_of(last_part(column.name)) or "unnamed"].append(column.name or str(number))
    # Beside I1, a column Q1 is a quadrature.
    has_quadratures = any(re.fullmatch(r"I\d+", column.name) for column in table.columns)
    columns = {label: own for label, own in columns.items() if {"signal", "ones"} & own.keys()}
    if not columns or has_quadratures or "signal" in options.columns:
        return None
    common = {role: shared[role] for role in ("time", "error", "shots") if len(shared[role]) == 1}
    if not shared["time"] and len(shared["unnamed"]) == 1:
        common["time"] = shared["unnamed"]
    return Layout(
        {
            label: {
                "columns": {r: "+".join(c) for r, c in (common | own).items()} | options.columns
            }
            for label, own in columns.items()
        },
        lambda _: _copied(table),
    )


def _with_arrays(container: Container, arrays: list[Stored]) -> Container:
    return replace(
        container,
        arrays=[*map(copy, arrays)],
        chosen=dict(container.chosen),
        notes=list(container.notes),
    )


def _by_dimension(container: Container, names: Names, options: ReadOptions) -> Layout | None:
    """One array for all the qubits, with their labels in another."""

    def layout(key: str, labels: list[str], has_positions: bool = False) -> Layout:
        each = {label: {"select": options.select | {key: label}} for label in labels if label}
        return Layout(each, lambda _: _with_arrays(container, container.arrays), has_positions)

    for array in sorted(container.arrays, key=lambda array: array.kind != "text"):
        could_tell = array.kind == "text" or _OF_QUBITS.fullmatch(words_of(array.name))
        is_readable = array.size > 1 and array.kind != "object" and not array.fault
        if could_tell and is_readable and _tells_qubits(array.name, array.values, names):
            return layout(array.name, _labels(array.values))
    for array in container.arrays:
        for dim, length in zip(array.dims or (), array.shape, strict=False):
            if _OF_QUBITS.fullmatch(words_of(dim)):
                return layout(dim, [*map(str, range(length))], has_positions=True)
    return None


def _by_group(container: Container, names: Names, options: ReadOptions) -> Layout | None:
    """Arrays of its own for each qubit, which a single value beside them names, or their path."""
    mark_numbered_quadratures(container.arrays)
    stated = {
        array.group: (array.name, _labels(array.values)[0])
        for array in container.arrays
        if array.size == 1 and array.kind != "object" and not array.fault
        if _OF_QUBITS.fullmatch(words_of(array.name))
    }
    quadratures = {a.path: a.name[1:] for a in container.arrays if a.role == "imag"}

    def owner(array: Stored) -> tuple[str, str] | None:
        above = (array.path[:depth] for depth in reversed(range(len(array.path))))
        if group := next((stated[group] for group in above if group in stated), None):
            return group
        steps = [step for step in (*array.path, array.label) if not isinstance(step, Position)]
        if array.path in quadratures and quadratures[array.path].isdecimal():
            steps = [f"q{quadratures[array.path]}"]
        labels = {label.lower() for step in steps for label in names.labels_in(step)}
        return ("qubit", labels.pop()) if len(labels) == 1 else None

    owned: dict[tuple[str, str] | None, list[int]] = defaultdict(list)
    for index, array in enumerate(container.arrays):
        owned[owner(array)].append(index)
    common = owned.pop(None, [])
    arrays, by_label = container.arrays, {key[1]: own for key, own in owned.items() if key}
    each = {
        key[1]: {"select": options.select | {key[0]: key[1]}}
        for key, own in owned.items()
        if key and (() in stated or any(arrays[k].size > 1 for k in own))
    }
    if not each:
        return None
    return Layout(
        each,
        lambda label: _with_arrays(
            container, [arrays[k] for k in sorted(common + by_label[label])]
        ),
    )


def layout_of(found: Table | Container, names: Names, options: ReadOptions) -> Layout | None:
    """None if nothing inside the file names a qubit."""
    if isinstance(found, Table):
        return _by_column(found, names, options) or _by_heading(found, names, options)
    return _by_dimension(found, names, options) or _by_group(found, names, options)
