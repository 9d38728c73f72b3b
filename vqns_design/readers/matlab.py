"""MATLAB's .mat up to version 7: arrays, structs and cells. Version 7.3 is HDF5."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from vqns_design.readers.binary_arrays import MOST_UNPACKED_BYTES, check_unpacked
from vqns_design.readers.labelled.stored import Container, Place, Position, Stored, check_count
from vqns_design.readers.table import check_size

# From the MAT-file format: the header's length, two kinds of element, and classes of array.
_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
_CELL, _STRUCT, _OBJECT, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 5, 15


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview, memoryview]]:
    """The kind of each element, its data, and the whole of it."""
    at = 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        if kind >> 16:  # a small element, whose data share the tag's eight bytes
            kind, start, size, end = kind & 0xFFFF, at + 4, kind >> 16, at + 8
        else:
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        yield kind, content[start : start + size], content[at:end]
        at = end


def _measure(matrix: memoryview, order: str, totals: list[int]) -> bool:
    """Add what it claims to hold to the `totals` of values and arrays, before scipy believes it.

    Returns whether it is plain data, and not an object or a function.
    """
    totals[1] += 1
    parts = _elements(matrix, order)
    if not len(matrix):
        return True
    kind = struct.unpack_from(f"{order}I", next(parts)[1])[0] & 0xFF
    if kind <= _LAST_NUMERIC and kind != _SPARSE:
        size = math.prod(map(int, np.frombuffer(next(parts)[1][:256], f"{order}u4")))
        totals[kind in (_CELL, _STRUCT, _OBJECT)] += size
    check_size(totals[0])
    check_count(totals[1])
    for element, data, _ in parts:
        if element == _MATRIX:
            _measure(data, order, totals)
    return kind <= _LAST_NUMERIC and kind not in (_OBJECT, _SPARSE)


def _arrays(path: Place, value: Any) -> Iterator[Stored]:
    if type(value) is not np.ndarray:
        yield Stored(path, (), list, "object")
    elif value.dtype.names:
        for number, record in enumerate(value.ravel("F"), 1):
            place = (*path, Position(number)) if value.size > 1 else path
            for name in value.dtype.names:
                yield from _arrays((*place, name), record[name])
    elif value.dtype.kind != "O":
        yield from [Stored.of(path, value)] if value.size else []
    elif all(isinstance(c, np.ndarray) and c.dtype.kind == "U" and c.size == 1 for c in value.flat):
        yield Stored.of(path, [cell.item() for cell in value.ravel("F")])
    elif all(
        type(c) is np.ndarray and c.dtype.kind in "iuf" and c.size == max(c.shape)
        for c in value.flat
    ):
        yield Stored.of_rows(path, [cell.ravel() for cell in value.ravel("F")])
    else:
        for number, cell in enumerate(value.ravel("F"), 1):
            yield from _arrays((*path, Position(number)), cell)


def read_mat(content: bytes) -> Container:
    """Objects are left out unopened."""
    skipped = 0
    if content.startswith(b"MATLAB"):  # version 4 has no header, no compression and no objects
        order = "<" if content[_HEADER - 2 : _HEADER] == b"IM" else ">"
        kept, totals, room = [content[:_HEADER]], [0, 0], MOST_UNPACKED_BYTES
        for kind, data, whole in _elements(memoryview(content)[_HEADER:], order):
            if kind == _COMPRESSED:
                whole = memoryview(zlib.decompressobj().decompress(data, room + 1))
                room -= len(whole)
                check_unpacked(MOST_UNPACKED_BYTES - room)
            if _measure(whole[8:], order, totals):
                kept.append(bytes(whole))
            else:
                skipped += 1
        content = b"".join(kept)
    else:
        check_size(sum(math.prod(shape) for _, shape, _ in scipy.io.whosmat(io.BytesIO(content))))
    variables = scipy.io.loadmat(io.BytesIO(content))
    arrays = [
        array
        for name, value in variables.items()
        if name and not name.startswith("__")
        for array in _arrays((name,), value)
    ]
    return Container(arrays + [Stored(("an object",), (), list, "object")] * bool(skipped), True)
