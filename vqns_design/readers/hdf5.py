"""HDF5, and so netCDF-4 and MATLAB 7.3: every dataset, with its dimensions, unit and packing."""

import io
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.hdf5_layouts import attribute, known_layout, texts
from vqns_design.readers.headers import role_of
from vqns_design.readers.labelled.meanings import role
from vqns_design.readers.labelled.stored import (
    Container,
    Place,
    Position,
    Stored,
    check_count,
    text_of,
    typed,
)
from vqns_design.readers.netcdf import PACKING, mark_settings, unpacked
from vqns_design.readers.table import MAX_FILE_BYTES

# As for JSON. MATLAB's cells can refer to themselves.
_DEEPEST = 200
_COLUMN_NAMES = ("column_names", "columns", "colnames")


def read_hdf5(content: bytes) -> Container:
    """The file stays open, in memory, for as long as its arrays are held."""
    import h5py

    file = h5py.File(io.BytesIO(content), "r")
    if (known := known_layout(file, _load)) is not None:
        return known
    arrays: list[Stored] = []
    coordinates: set[Place] = set()
    for count, (path, node) in enumerate(_nodes(file, (), set()), 1):
        if isinstance(node, h5py.Dataset):
            arrays += _arrays(path, node)
            coordinates.update((*path[:-1], n) for n in attribute(node, "coordinates").split())
        arrays += _attributes(path, node)
        check_count(max(count, len(arrays)))
    container = Container(arrays, title=attribute(file, "name", "measurement_name", "ds_name"))
    return mark_settings(container, coordinates)


def _nodes(node: Any, path: Place, seen: set[Any]) -> Iterator[tuple[Place, Any]]:
    """Links, and data stored in other files, are not this file's to give."""
    import h5py

    if node.id in seen or len(path) > _DEEPEST:
        return
    if isinstance(node, h5py.Group):
        seen.add(node.id)
        yield path, node
        for name in node:
            if name[0] != "#" and isinstance(node.get(name, getlink=True), h5py.HardLink):
                yield from _nodes(node[name], (*path, name), seen)
    elif not isinstance(node, h5py.Dataset) or node.external or node.is_virtual or not node.size:
        return
    elif h5py.check_ref_dtype(node.dtype) and "#refs#" in node.file:
        # A MATLAB cell or struct array.
        seen.add(node.id)
        check_count(node.size)
        is_cell = attribute(node, "MATLAB_class") == "cell"
        for number, reference in enumerate(_load(node).flat, 1):
            step = Position(number)
            inner = (*path, step) if is_cell else (*path[:-1], step, path[-1])
            yield from _nodes(node.file[reference], inner, seen)
    elif "not a netCDF variable" not in attribute(node, "NAME"):
        yield path, node


def _load(node: Any) -> Any:
    # A chunk is unpacked whole, however little of it the dataset uses.
    if math.prod(node.chunks or ()) * node.dtype.itemsize > 2 * MAX_FILE_BYTES:
        raise InputError(f"the chunks of {node.name} are over the limit of size. Save it again.")
    if node.external or node.is_virtual:
        raise InputError(f"{node.name} is stored in another file. Save it in this one.")
    return node[()]


def _dims(node: Any) -> tuple[str, ...] | None:
    if node.is_scale and node.ndim == 1:
        return (node.name.rpartition("/")[2],)
    if "DIMENSION_LIST" not in node.attrs and "DIMENSION_LABELS" not in node.attrs:
        return None
    names = [dim[0].name.rpartition("/")[2] if len(dim) else dim.label for dim in node.dims]
    return tuple(names) if all(names) else None


def _matlab_arrays(path: Place, node: Any) -> list[Stored]:
    kind = attribute(node, "MATLAB_class")
    if "MATLAB_empty" in node.attrs:
        return []
    if "MATLAB_object_decode" in node.attrs:
        return [Stored(path, (), list, "object")]
    if kind == "char":
        text = Stored(path, node.shape, lambda: _load(node))
        return [Stored(path, (), lambda: "".join(map(chr, text.raw.flat)), "text")]
    return typed(path, node.shape[::-1], node.dtype, lambda: _load(node).T)


def _arrays(path: Place, node: Any) -> list[Stored]:
    import h5py

    if "MATLAB_class" in node.attrs:
        return _matlab_arrays(path, node)
    labels = (attribute(node, name) for name in ("name", "long_name", "label"))
    details: dict[str, Any] = {
        "dims": _dims(node),
        "unit": attribute(node, "units", "unit", "Units", "Unit"),
        "label": "; ".join(dict.fromkeys(text for text in labels if text not in ("", path[-1]))),
    }
    if h5py.check_string_dtype(node.dtype):
        size = max(node.dtype.itemsize, 64)  # what a string of any length costs in memory
        return [Stored(path, node.shape, lambda: _load(node), "text", item_bytes=size, **details)]
    packing = {name: node.attrs[name] for name in PACKING if name in node.attrs}
    arrays = typed(path, node.shape, node.dtype, lambda: unpacked(_load(node), packing), **details)
    # pandas keeps a block's column names in a dataset beside it.
    items = path[-1].replace("_values", "_items")
    if path[-1].startswith("block") and items != path[-1] and items in node.parent:
        check_count(node.parent[items].size)
        names = [text_of(name) for name in _load(node.parent[items])]
        if len(names) == 1:
            return [replace(arrays[0], path=(*path[:-1], names[0]))]
        return [arrays[0].part(1, k, (*path[:-1], name)) for k, name in enumerate(names)]
    names = texts(node, *_COLUMN_NAMES)
    if len(arrays) == 1 and len(arrays[0].shape) == 2 and len(names) in arrays[0].shape:
        axis = int(arrays[0].shape[1] == len(names))
        return [arrays[0].part(axis, k, (*path, name)) for k, name in enumerate(names)]
    return arrays


def _attributes(path: Place, node: Any) -> list[Stored]:
    """Those that say which sequence or qubit was measured, or in which unit of time."""
    arrays = []
    for name in node.attrs:
        if (
            role(Stored((name,), (), list)) in ("pulses", "sequence", "shots")
            or name.lower() in ("qubit", "qubits", "qubit_names", "time_unit", "time_units")
            or role_of(name) == "rabi"
        ):
            value = np.asarray(node.attrs[name])
            if value.dtype.kind in "SUO" and value.size == 1:
                value = np.asarray(attribute(node, name))
            elif value.dtype.kind in "SO" and name.lower().startswith("qubit"):
                value = np.asarray(texts(node, name))
            if value.dtype.kind in "iufU":
                arrays.append(Stored.of((*path, name), value))
    return arrays
