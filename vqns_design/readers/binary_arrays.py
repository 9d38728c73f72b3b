"""NumPy's .npy and .npz, and qibocal's use of the latter. Nothing is ever unpickled."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.labelled.stored import (
    Container,
    Place,
    Position,
    Stored,
    check_count,
    typed,
)
from vqns_design.readers.table import MAX_FILE_BYTES

# Measured numbers hardly compress, so an archive that grows more than this is not a curve.
MOST_UNPACKED_BYTES = 4 * MAX_FILE_BYTES

# The fields of qibocal's records in its T1, Ramsey, echo and CPMG protocols.
_QIBOCAL_FIELDS = ({"wait", "prob", "error"}, {"wait", "signal", "phase"}, {"wait", "i", "q"})


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to over the limit of {MOST_UNPACKED_BYTES >> 20} MiB. Save the curve "
            "alone."
        )


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    check_unpacked(sum(member.file_size for member in archive.infolist()))


def npy_arrays(path: Place, open_stream: Callable[[], IO[bytes]]) -> list[Stored]:
    """Only the header is read here."""
    with open_stream() as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        shape, _, dtype = (
            np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        )(stream)
    if dtype.hasobject:
        return [Stored(path, (), list, "object")]
    return typed(
        path, shape, dtype, lambda: np.lib.format.read_array(open_stream(), allow_pickle=False)
    )


def read_npy(content: bytes) -> Container:
    return Container(npy_arrays((), partial(io.BytesIO, content)), is_ordered=True)


def read_npz(archive: zipfile.ZipFile, folder: str) -> Container:
    """qibocal names the protocol only by the `folder`, and each qubit by its JSON text."""
    check_count(len(archive.namelist()))
    container = Container([], is_ordered=True)
    for member in archive.namelist():
        name = member.removesuffix(".npy")
        # numpy.savez numbers the arrays that it is given without names.
        path = (Position(name),) if re.fullmatch(r"arr_\d+", name) else tuple(name.split("/"))
        arrays = npy_arrays(path, partial(archive.open, member))
        if {array.name for array in arrays} in _QIBOCAL_FIELDS:
            arrays = _qibocal(arrays, name.strip('"'))
            container.is_ordered, container.title, container.axis = False, folder, "total"
            container.notes = ["qibocal's waits are total times in ns"]
        container.arrays += arrays
        check_count(len(container.arrays))
    return container


def _qibocal(fields: list[Stored], qubit: str) -> list[Stored]:
    group = f"qubit {qubit}"
    for array in fields:
        array.path = (group, array.name)
        array.unit = {"wait": "ns", "phase": "rad"}.get(array.name, "")
        array.dims = ("shot", "point")[-len(array.shape) :] if len(array.shape) in (1, 2) else None
    return [*fields, Stored.of((group, "qubit"), qubit)]
