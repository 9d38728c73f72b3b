"""How a file keeps its qubits apart."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from vqns_design.arrays import Array
from vqns_design.readers.labelled.stored import Container
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.qubits.labels import LOOSE, UNLIKELY, Names, conflict, rank_of
from vqns_design.readers.table import Table

_T = TypeVar("_T")


class Layout(NamedTuple):
    """`options` has, for each label in a file, the options with which `add` reads that qubit alone.

    `part(label)` is a new copy of what the file holds, less what surely belongs to other qubits,
    so that reading all of them takes no longer than reading the file.
    """

    options: dict[str, dict[str, Any]]
    part: Callable[[str], Table | Container]
    has_positions: bool = False
    """Whether the labels only count along a dimension that has no coordinate."""


def selecting(key: str, labels: Sequence[str], options: ReadOptions) -> dict[str, dict[str, Any]]:
    """The options of each label. Where the user has selected one already, it is the only one."""
    chosen = next((v for k, v in options.select.items() if k.lower() == key.lower()), None)
    if chosen is not None:
        return {next((own for own in labels if own.lower() == chosen.lower()), chosen): {}}
    return {label: {"select": options.select | {key: label}} for label in labels}


def labels_of(values: Array) -> list[str]:
    """Empty where a number is missing."""
    if values.dtype.kind == "O":
        return [str(value).strip() for value in values.flat]
    return ["" if np.isnan(value) else f"{value:.10g}" for value in values.real.flat]


def _rank(key: str, values: Array, names: Names) -> tuple[int, bool] | None:
    """Names go before numbers. One value alone under "spin" or "site" may mean anything."""
    rank, is_text = rank_of(key), values.dtype.kind == "O"
    if rank < LOOSE:
        return rank, not is_text
    if rank == UNLIKELY and not is_text:
        return None
    labels = set(labels_of(values))
    has_names = is_text and any(names.exactly(label) for label in labels if not label.isdecimal())
    return (LOOSE, not has_names) if has_names or (rank == LOOSE and len(labels) > 1) else None


def surest(candidates: Sequence[tuple[_T, str, Array]], names: Names) -> _T | None:
    """Of things with a name and values, the one that says whose the data are. Others that are as
    sure must agree with it."""
    ranked = [(rank, own) for own in candidates if (rank := _rank(*own[1:], names))]
    if not ranked:
        return None
    best = min(rank for rank, _ in ranked)
    (chosen, key, values), *rivals = (own for rank, own in ranked if rank == best)
    for _, other, others in rivals:
        pairs = set(zip(labels_of(values), labels_of(others), strict=False))
        if values.shape == others.shape and any(len({*map(names.identity, p)}) > 1 for p in pairs):
            raise conflict(repr(key), repr(other))
    return chosen
