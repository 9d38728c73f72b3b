"""JSON: lists at any depth, records, and what pandas, xarray, Cirq and LabOne Q write."""

import base64
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np
import pydantic_core

from vqns_design.errors import InputError
from vqns_design.readers.binary_arrays import npy_arrays
from vqns_design.readers.cells import table_of_cells
from vqns_design.readers.headers import role_of
from vqns_design.readers.json_shapes import (
    axis_length,
    column_names,
    even_shape,
    has_lists,
    is_flat,
    is_frame,
    is_list_of,
    is_number,
    kinds_of,
    leaves,
    quantity_in,
)
from vqns_design.readers.labelled.stored import (
    MAX_ARRAYS,
    Container,
    Place,
    Position,
    Stored,
    check_count,
)
from vqns_design.readers.netcdf import mark_settings
from vqns_design.readers.numerals import Row, column_of_cells
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.table import MAX_VALUES, Table, check_size

_NUMBERS = {int, float, bool, type(None)}
# Numbers in quotes, and anything else that is not plain, are parsed one by one, which is slow.
_MOST_TEXTS = 500_000


def read_json(text: str, options: ReadOptions) -> Container | Table:
    """Nesting deeper than 200 levels is refused by the parser."""
    # Each value follows a comma or opens a list, and a list costs as much memory as a value.
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise InputError(
            f"it holds over the limit of {MAX_VALUES:,} values and lists. Average or thin it first."
        )
    try:
        data = pydantic_core.from_json(text)
    except ValueError as error:
        raise InputError(f"it is not valid JSON ({error}). Correct it.") from None
    if isinstance(data, dict) and data.get("format") == "vqns-design campaign":
        raise InputError("it is a campaign, not a data file. Name it with --campaign.")
    rows = data
    while isinstance(rows, dict) and len(rows) == 1:
        (rows,) = rows.values()  # a wrapper such as {"data": …}
    if (
        is_list_of(rows, list)
        and is_flat(chain(*rows))
        and (len(rows) == 1 or str in kinds_of(chain(*rows)))
    ):
        _check_texts(sum(map(len, rows)))
        return table_of_cells(
            [Row(f"list {k}", [*map(_cell, row)]) for k, row in enumerate(rows, 1) if row], options
        )
    arrays = list(islice(_Walk(options).arrays((), data), MAX_ARRAYS + 1))
    check_count(len(arrays))
    if not any(array.is_listed or array.size > 1 for array in arrays):
        if len(arrays) < 2:
            raise InputError(
                'it holds no curve. Write it like {"time (us)": […], "coherence": […]}.'
            )
        arrays = [replace(array, is_listed=True) for array in arrays]  # a single point
    container = Container(arrays, is_ordered=True)
    if isinstance(data, dict) and "laboneq" in str(data.get("__serializer__")):
        container.signal = "raw"
    return mark_settings(container, {array.path for array in arrays if array.is_setting})


def _check_texts(count: int) -> None:
    if count > _MOST_TEXTS:
        raise InputError(
            f"it holds over the limit of {_MOST_TEXTS:,} values among texts. Write plain numbers."
        )


def _cell(value: Any) -> str:
    return (
        "" if value is None else f"{value:.17e}" if isinstance(value, float) else str(value).strip()
    )


class _Walk:
    def __init__(self, options: ReadOptions) -> None:
        self._mark, self._layout = options.decimal or ".", options.layout
        self._texts = self._filled = 0

    def arrays(self, path: Place, node: Any) -> Iterator[Stored]:
        if isinstance(node, dict):
            yield from self._of_dict(path, node)
        elif isinstance(node, list):
            yield from self._of_list(path, node) if node else ()
        elif node is not None:
            yield replace(self._vector(path, [node]), is_listed=False)

    def _spend(self, count: int) -> None:
        """Filling the gaps of lists and records makes values that the text did not have."""
        self._filled += count
        check_size(self._filled)

    def _vector(self, path: Place, values: list[Any]) -> Stored:
        if kinds_of(values) <= _NUMBERS:
            return Stored(path, (len(values),), lambda: np.array(values, float), is_listed=True)
        self._texts += len(values)
        _check_texts(self._texts)
        places = [f"entry {k + 1} of {'/'.join(path)}" for k in range(len(values))]
        column = column_of_cells("", [*map(_cell, values)], places, self._mark)
        return Stored.of(path, column.values, fault=column.fault if column.is_numeric else None)

    def _of_list(self, path: Place, items: list[Any]) -> Iterator[Stored]:
        if is_flat(items):
            yield self._vector(path, items)
        elif is_list_of(items, dict) and not any(map(has_lists, items)):
            yield from self._of_records(path, [*map(leaves, items)])
        elif is_list_of(items, list) and is_flat(chain(*items)):
            lengths = [*map(len, items)]
            self._spend(len(items) * max(lengths))
            filled = (
                [v for row in items for v in (*row, *[None] * (max(lengths) - len(row)))]
                if min(lengths) < max(lengths)
                else [*chain(*items)]
            )
            flat = self._vector(path, filled)
            yield replace(flat, shape=(len(items), max(lengths)), lengths=tuple(lengths))
        elif shape := even_shape(items):
            for _ in shape[1:]:
                items = [*chain(*items)]
            yield replace(self._vector(path, items), shape=shape)
        else:
            check_count(len(items))
            for index, item in enumerate(items):
                yield from self.arrays((*path, Position(index)), item)

    def _of_records(self, path: Place, records: list[dict[str, Any]]) -> Iterator[Stored]:
        keys = dict.fromkeys(chain(*records))
        self._spend(len(keys) * len(records))
        if set(keys) in ({"real", "imag"}, {"re", "im"}):
            imag, real = (self._vector(path, [r.get(k) for r in records]) for k in sorted(keys))
            yield Stored(path, real.shape, lambda: real.values + 1j * imag.values)
            return
        for key in keys:
            absent = 0 if key.startswith("/counts/") else None  # an outcome that never came
            yield self._vector((*path, key), [record.get(key, absent) for record in records])

    def _of_dict(self, path: Place, node: dict[str, Any]) -> Iterator[Stored]:
        values = list(node.values())
        if isinstance(node.get("__data__"), str) and "NumpyArray" in str(
            node.get("__serializer__")
        ):
            content = base64.b64decode(node["__data__"])
            yield from npy_arrays(path, lambda: io.BytesIO(content))
        elif "__serializer__" in node and "__data__" in node:
            yield from self.arrays(path, node["__data__"])
        elif "acquired_results" in node:
            for handle, result in node["acquired_results"].items():
                yield from self._of_laboneq((*path, *handle.split("/")), result)
        elif {"dims", "attrs", "data"} <= node.keys():
            yield from self._of_xarray(path, node)
        elif {"coords", "data_vars"} <= node.keys():
            yield from self._of_dict(path, node["attrs"] | node["coords"] | node["data_vars"])
        elif (names := column_names(node)) is not None:
            yield from self._of_split(path, node, names)
        elif (quantity := quantity_in(node)) is not None:
            yield from (replace(a, unit=quantity[1]) for a in self.arrays(path, quantity[0]))
        elif "schema" in node and is_list_of(node.get("data"), dict):
            yield from self._of_list(path, node["data"])
        elif (
            is_list_of(values, dict) and all(is_flat(v.values()) for v in values) and is_frame(node)
        ):
            yield from self._of_frame(path, node)
        elif len(node) > 1 and is_flat(values) and all(map(is_number, node)):
            yield from self._of_frame(path[:-1], {path[-1] if path else "values": node})
        else:
            check_count(len(node))
            for key, value in node.items():
                yield from self.arrays((*path, key), value)

    def _index(self, path: Place, labels: list[Any], names: Any) -> Iterator[Stored]:
        """A frame's row labels, unless they only count its rows.

        They lose their name in JSON, and are the times if no column is.
        """
        index = self._vector((*path, "index"), labels)
        if (
            index.kind == "text"
            or index.fault
            or not np.array_equal(index.values, np.arange(len(labels)))
        ):
            is_time = index.kind == "number" and "time" not in map(role_of, map(str, names))
            yield replace(index, role="time" if is_time else None)

    def _of_frame(self, path: Place, node: dict[str, Any]) -> Iterator[Stored]:
        """pandas: {column: {row: value}}, its default, or {row: {column: value}}."""
        inner = list(dict.fromkeys(chain(*node.values())))
        by_column = all(map(is_number, inner))
        if by_column and all(map(is_number, node)):
            if self._layout is None and len(node) > len(inner):
                raise MissingOptionError(
                    "both its outer and its inner keys are numbers. Use --layout columns if the "
                    "inner keys run along a curve, or --layout rows if the outer ones do."
                )
            by_column = self._layout != "rows"
        rows, names = (inner, list(node)) if by_column else (list(node), inner)
        self._spend(len(rows) * len(names))
        is_unnamed = names == [str(k) for k in range(len(names))]
        for name in names:
            cells = [node[name].get(row) if by_column else node[row].get(name) for row in rows]
            yield self._vector((*path, Position(name) if is_unnamed else name), cells)
        yield from self._index(path, [*map(float, rows)], names)

    def _of_split(self, path: Place, node: dict[str, Any], names: list[Any]) -> Iterator[Stored]:
        is_unnamed = names == list(range(len(names)))
        for k, name in enumerate(names):
            yield self._vector(
                (*path, Position(name) if is_unnamed else str(name)),
                [row[k] for row in node["data"]],
            )
        if isinstance(node.get("index"), list) and is_flat(node["index"]):
            yield from self._index(path, node["index"], names)
        rest = {k: v for k, v in node.items() if k not in ("columns", "data", "index")}
        yield from self._of_dict(path, rest)

    def _of_xarray(self, path: Place, node: dict[str, Any]) -> Iterator[Stored]:
        dims, attrs, data = tuple(node["dims"]), node["attrs"], node["data"]
        if "coords" in node:  # a DataArray, which has its coordinates inside
            yield from self._of_dict(path, node["coords"])
            path = (*path, str(node.get("name") or "data"))
        shape = even_shape(data) if isinstance(data, list) else ()
        for array in self.arrays(path, data):
            yield replace(array, shape=shape, dims=dims, unit=str(attrs.get("units", "")))

    def _of_laboneq(self, path: Place, result: dict[str, Any]) -> Iterator[Stored]:
        """Parameters that are swept together share an axis, and come as a list."""
        dims = []
        for names, axes in zip(result["axis_name"], result["axis"], strict=True):
            if not isinstance(names, list):
                names, axes = [names], [axes]
            dims.append(str(names[0]))
            for name, axis in zip(names, axes, strict=True):
                for array in self.arrays((*path, str(name)), axis):
                    own = (dims[-1],) * len(array.shape)
                    yield replace(array, dims=own, is_setting=True)
        lengths = dict(zip(dims, map(axis_length, result["axis"]), strict=True))
        parts = ("data.real", "data.imag") if "data.real" in result else ("data",)
        for real, *imag in zip(
            *(self.arrays((*path, "data"), result[p]) for p in parts), strict=True
        ):
            if imag:
                real = Stored.of(real.path, real.values + 1j * imag[0].values)
            kept = tuple(dim for dim in dims if lengths[dim] != 1)
            yield replace(real, dims=kept if len(kept) == len(real.shape) else None, role="signal")
