"""NumPy's .npy and .npz and MATLAB's .mat: numeric arrays only, and never a pickle."""

import io
import math
import zipfile
from typing import IO

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.table import MAX_FILE_BYTES, Table, check_size, table_of_arrays

# Measured numbers hardly compress, so an archive that grows more than this is not a curve.
_MOST_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
# A complex double. A wider record counts as several values.
_WIDEST_VALUE_BYTES = 16

_NUMERIC_CLASSES = ("double", "single", "int", "uint")


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to over {_MOST_UNPACKED_BYTES >> 20} MiB. Save the curve alone."
        )


def _array(stream: IO[bytes]) -> Array:
    old = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )(stream)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which are never loaded. Save plain numeric arrays."
        )
    check_size(math.prod(shape) * max(dtype.itemsize // _WIDEST_VALUE_BYTES, 1))
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def read_npy(content: bytes, options: ReadOptions) -> Table:
    return table_of_arrays({"": _array(io.BytesIO(content))}, options.layout)


def read_npz(archive: zipfile.ZipFile, options: ReadOptions) -> Table:
    arrays = {
        name.removesuffix(".npy"): _array(io.BytesIO(archive.read(name)))
        for name in archive.namelist()
    }
    return table_of_arrays(arrays, options.layout)


def read_mat(content: bytes, options: ReadOptions) -> Table:

    numeric = [
        (name, shape)
        for name, shape, kind in scipy.io.whosmat(io.BytesIO(content))
        if kind.startswith(_NUMERIC_CLASSES)
    ]
    check_size(sum(math.prod(shape) for _, shape in numeric))
    variables = scipy.io.loadmat(io.BytesIO(content), variable_names=[name for name, _ in numeric])
    if not numeric:
        raise InputError(
            "it has no numeric variables. Save the time and the signal as plain arrays."
        )
    return table_of_arrays({name: variables[name] for name, _ in numeric}, options.layout)
