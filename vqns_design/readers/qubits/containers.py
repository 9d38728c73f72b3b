"""The qubits of a container: along a dimension, or in groups and arrays of their own."""

import re
from collections import defaultdict
from copy import copy
from dataclasses import replace

from vqns_design.readers.labelled.meanings import role
from vqns_design.readers.labelled.stored import Container, Place, Position, Stored
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.qubits.labels import LOOSE, SURE, UNLIKELY, Names, conflict, rank_of
from vqns_design.readers.qubits.layout import Layout, labels_of, selecting, surest

# The name by which --select picks a qubit, and its label.
_Owner = tuple[str, str]


def _with_arrays(container: Container, arrays: list[Stored]) -> Container:
    chosen, notes = dict(container.chosen), list(container.notes)
    return replace(container, arrays=[*map(copy, arrays)], chosen=chosen, notes=notes)


def _could_label(array: Stored) -> bool:
    is_readable = array.kind != "object" and not array.fault
    return is_readable and (array.kind == "text" or rank_of(array.name) < UNLIKELY)


def by_dimension(container: Container, names: Names, options: ReadOptions) -> Layout | None:
    """One array for all the qubits, with their labels in another."""

    def layout(key: str, labels: list[str], has_positions: bool = False) -> Layout:
        each = selecting(key, [*filter(None, dict.fromkeys(labels))], options)
        return Layout(each, lambda _: _with_arrays(container, container.arrays), has_positions)

    arrays = container.arrays
    lengths = {n for a in arrays if a.is_numbers and not _could_label(a) for n in a.shape}
    fitting = [a for a in arrays if a.size > 1 and _could_label(a) and lengths >= set(a.shape)]
    if labels := surest([(array, array.name, array.values) for array in fitting], names):
        return layout(labels.name, labels_of(labels.values))
    for array in arrays:
        for dim, length in zip(array.dims or (), array.shape, strict=False):
            if rank_of(dim) < UNLIKELY:
                return layout(dim, [*map(str, range(length))], has_positions=True)
    return None


def _stated(container: Container, names: Names) -> dict[Place, tuple[int, _Owner]]:
    """The groups in which a single value names the qubit, with its rank. "qubits": 2 is a count."""
    groups = defaultdict(list)
    for array in container.arrays:
        is_count = array.kind == "number" and array.name.lower().endswith("s")
        if (
            array.size == 1
            and _could_label(array)
            and rank_of(array.name) < UNLIKELY
            and not is_count
        ):
            groups[array.group].append((array, array.name, array.values))
    found = {group: surest(own, names) for group, own in groups.items()}
    return {
        group: (rank_of(own.name), (own.name, labels_of(own.values)[0]))
        for group, own in found.items()
        if own
    }


def _in_path(array: Stored, paths: set[Place], names: Names) -> str | None:
    """QUA's Q1, beside an I1, is a quadrature, and its number is only that of the program."""
    steps = [step for step in array.path if not isinstance(step, Position)]
    if re.fullmatch(r"Q\d+", array.name) and (*array.group, f"I{array.name[1:]}") in paths:
        steps.pop()
    labels = [label for step in (*steps, array.label) for label in names.labels_in(step)]
    pairs = zip(steps, steps[1:], strict=False)
    labels += [step for parent, step in pairs if step.isdecimal() and rank_of(parent) == SURE]
    return labels[0].lower() if len({*map(names.identity, labels)}) == 1 else None


def by_group(container: Container, names: Names, options: ReadOptions) -> Layout | None:
    """Arrays of its own for each qubit, which their path names, or a single value beside them."""
    arrays, stated = container.arrays, _stated(container, names)
    paths = {array.path for array in arrays}

    def owner(array: Stored) -> _Owner | None:
        above = (array.path[:depth] for depth in reversed(range(len(array.path))))
        rank, said = next((stated[group] for group in above if group in stated), (UNLIKELY, None))
        label = _in_path(array, paths, names)
        if label is None or said is None:
            return ("qubit", label) if label else said
        if names.identity(label) == names.identity(said[1]):
            return said
        if rank < LOOSE and () not in stated:
            raise conflict(f"the name {array}", f"{said[0]} = {said[1]}")
        return "qubit", label

    owned: dict[_Owner | None, list[int]] = defaultdict(list)
    for index, array in enumerate(arrays):
        owned[owner(array)].append(index)
    common = owned.pop(None, [])
    has_data = {
        key: own for key, own in owned.items() if key and any(arrays[k].size > 1 for k in own)
    }

    def has_signal(indices: list[int]) -> bool:
        return any(arrays[k].size > 1 and role(arrays[k]) in ("signal", "ones") for k in indices)

    # Beside a signal that is nobody's, what bears a qubit's name is only about that qubit.
    if not has_data or (has_signal(common) and not any(map(has_signal, has_data.values()))):
        return None
    parts = {label: sorted(common + own) for (_, label), own in has_data.items()}
    key = next(iter(has_data))[0]
    return Layout(
        selecting(key, list(parts), options),
        lambda label: _with_arrays(container, [arrays[k] for k in parts.get(label, common)]),
    )
