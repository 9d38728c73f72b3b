"""`read_measurements`: any supported file, told apart by its content."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.readers.binary_arrays import check_unpacked_size, read_mat, read_npy, read_npz
from vqns_design.readers.bruker import companion, read_bruker
from vqns_design.readers.cells import table_of_cells
from vqns_design.readers.columns import find_traces
from vqns_design.readers.hdf5 import read_hdf5
from vqns_design.readers.interpret import Reading, interpret, pulses_in_name
from vqns_design.readers.json_lists import read_json
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.origins import trace_origins
from vqns_design.readers.qiskit import is_qiskit, measured_rows
from vqns_design.readers.qudi import is_qudi, read_qudi
from vqns_design.readers.spreadsheet import read_spreadsheet
from vqns_design.readers.table import MAX_FILE_BYTES, Table
from vqns_design.readers.text import decode, rows_of

_HDF5 = b"\x89HDF\r\n\x1a\n"
_BRUKER = (".dsc", ".dta")


class UnreadableFileError(InputError):
    """The system would not hand the file over. Unlike a fault in its content, this may pass."""


def read_measurements(path: str | os.PathLike[str], **options: Any) -> list[Measurement]:
    """The curves in a data file. `options` are the fields of ReadOptions."""
    return [reading.measurement for reading in read_file(Path(path), ReadOptions(**options))]


def read_file(path: Path, options: ReadOptions) -> list[Reading]:
    """The curves in a data file, each with notes on how it was understood."""
    try:
        named = pulses_in_name(path.name, options)
        content = _load(path)
        table = _read_table(path, content, options)
        if is_qiskit(table):
            table = measured_rows(table)
        traces, holder = list(find_traces(table, options)), data_file(path)
        with _reading(holder):
            origins = trace_origins(
                holder, content if holder == path else _load(holder), table, traces
            )
        return [
            interpret(trace, table, options, str(path), named, origin)
            for trace, origin in zip(traces, origins, strict=True)
        ]
    except InputError as error:
        kept = isinstance(error, UnreadableFileError | MissingOptionError)
        kind = type(error) if kept else InputError
        raise kind(f"{path}: {error}") from None


def data_file(path: Path) -> Path:
    """The file that holds the values: `path` itself, unless it is a Bruker descriptor."""
    return companion(path, ".dta") if path.suffix.lower() in _BRUKER else path


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UnreadableFileError(
            f"cannot read {path.name} ({error.strerror}). Check the path."
        ) from None


def _load(path: Path) -> bytes:
    with _reading(path):
        if path.is_dir():
            raise InputError("it is a folder. Name the files in it.")
        with path.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Average or thin it first."
        )
    if not content:
        raise InputError("it is empty. Check that the measurement has been saved.")
    return content


def _read_table(path: Path, content: bytes, options: ReadOptions) -> Table:
    try:
        if (table := _read_binary(path, content, options)) is not None:
            return table
    except InputError:
        raise
    except Exception as error:  # each format's library has its own ways to fail on a damaged file
        raise InputError(
            f"it is damaged or incomplete ({error!s:.80}). Save or copy it again."
        ) from None
    text = decode(content, options.encoding)
    if is_qudi(text):
        return read_qudi(text, options)
    if path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[[", "[{", "[\n")):
        return read_json(text, options)
    return table_of_cells(rows_of(text), options)


def _read_binary(path: Path, content: bytes, options: ReadOptions) -> Table | None:
    if path.suffix.lower() in _BRUKER:
        return read_bruker(path, _load)
    if content.startswith(_HDF5) or content[512:].startswith(_HDF5):  # the latter is MATLAB's 7.3
        return read_hdf5(content, options)
    if content.startswith(b"\x93NUMPY"):
        return read_npy(content, options)
    if content.startswith(b"MATLAB 5") or path.suffix.lower() == ".mat":
        return read_mat(content, options)
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked_size(archive)
            if all(name.endswith(".npy") for name in archive.namelist()):
                return read_npz(archive, options)
        return read_spreadsheet(content, options)
    return read_spreadsheet(content, options) if content.startswith(b"\xd0\xcf\x11\xe0") else None
