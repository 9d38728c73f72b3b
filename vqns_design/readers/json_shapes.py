"""Recognising the forms that parsed JSON takes."""

from itertools import chain
from typing import Any

import numpy as np


def kinds_of(values: Any) -> set[type]:
    return set(map(type, values))


def is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and kinds_of(value) == {kind}


def is_flat(values: Any) -> bool:
    return not kinds_of(values) & {list, dict}


def has_lists(record: dict[str, Any]) -> bool:
    return (
        any(
            isinstance(value, list) or (isinstance(value, dict) and has_lists(value))
            for value in record.values()
        )
        or "__serializer__" in record
    )


def leaves(record: dict[str, Any]) -> dict[str, Any]:
    """With the keys of inner objects joined by slashes."""
    if is_flat(record.values()):
        return record
    flat = {}
    for key, value in record.items():
        inner = leaves(value) if isinstance(value, dict) else {"": value}
        for name, leaf in inner.items():
            flat[f"/{key}/{name.lstrip('/')}" if name else key] = leaf
    return flat


def quantity_in(node: dict[str, Any]) -> tuple[Any, str] | None:
    """The values and the unit of {"values": […], "unit": "us"}."""
    unit = node.get("unit", node.get("units"))
    lists = [key for key, value in node.items() if isinstance(value, list | dict)]
    if isinstance(unit, str) and lists in (["values"], ["value"], ["data"]):
        values = node[lists[0]]
        others = node.keys() - {*lists, "unit", "units", "name", "label", "description"}
        return (
            (values, unit) if isinstance(values, list) and is_flat(values) and not others else None
        )
    return None


def axis_length(axis: Any) -> int | None:
    while is_list_of(axis, list):
        axis = axis[0]
    return len(axis) if isinstance(axis, list) else None


def is_number(key: str) -> bool:
    try:
        return bool(np.isfinite(float(key)))
    except ValueError:
        return False


def is_frame(node: dict[str, Any]) -> bool:
    return all(node.values()) and (
        all(map(is_number, node)) or all(map(is_number, chain(*node.values())))
    )


def column_names(node: dict[str, Any]) -> list[Any] | None:
    """Of rows under "data", as pandas' split form and Cirq have them."""
    names, rows = node.get("columns"), node.get("data")
    names = names.get("data") if isinstance(names, dict) else names
    if not (isinstance(names, list) and isinstance(rows, list) and is_list_of(rows, list)):
        return None
    return names if set(map(len, rows)) == {len(names)} and is_flat(chain(*rows)) else None


def even_shape(items: list[Any]) -> tuple[int, ...]:
    """Of lists that are nested evenly, or else ()."""
    shape = [len(items)]
    while is_list_of(items, list):
        if len(lengths := set(map(len, items))) > 1:
            return ()
        shape.append(lengths.pop())
        items = [*chain(*items)]
    return tuple(shape) if is_flat(items) else ()
