"""`read_measurements`: any supported file, told apart by its content."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.readers.binary_arrays import check_unpacked_size, read_npy, read_npz
from vqns_design.readers.bruker import companion, read_bruker
from vqns_design.readers.cells import table_of_cells
from vqns_design.readers.hdf5 import read_hdf5
from vqns_design.readers.interpret import Reading, interpret
from vqns_design.readers.json_lists import read_json
from vqns_design.readers.labelled.stored import Container, Stored
from vqns_design.readers.labelled.tables import tables_of
from vqns_design.readers.matlab import read_mat
from vqns_design.readers.naming import pulses_in_name
from vqns_design.readers.netcdf import read_netcdf3
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.origins import file_origin, trace_origins
from vqns_design.readers.probes.names import with_named_setting
from vqns_design.readers.probes.traces import curves_in
from vqns_design.readers.qcodes_db import SQLITE, read_database
from vqns_design.readers.qiskit import is_qiskit, measured_rows
from vqns_design.readers.qudi import is_qudi, read_qudi
from vqns_design.readers.spreadsheet import read_spreadsheet
from vqns_design.readers.table import MAX_FILE_BYTES, MAX_VALUES, Table
from vqns_design.readers.text import decode, rows_of
from vqns_design.spelling import keep_verbatim, verbatim

_HDF5 = b"\x89HDF\r\n\x1a\n"
# MATLAB's version 7.3 is HDF5 behind a header of its own.
_MATLAB_HEADER_BYTES = 512
_BRUKER = (".dsc", ".dta")


class UnreadableFileError(InputError):
    """The system would not hand the file over. Unlike a fault in its content, this may pass."""


def read_measurements(path: str | os.PathLike[str], **options: Any) -> list[Measurement]:
    """The curves in a data file. `options` are the fields of ReadOptions."""
    return [reading.measurement for reading in read_file(Path(path), ReadOptions(**options))]


class DataFile:
    """One save of the file at `path`, which is loaded once however often it is read."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def content(self) -> bytes:
        return _load(self.path)

    @cached_property
    def save(self) -> tuple[str, str, str, str]:
        holder = data_file(self.path)
        with _reading(holder):
            return file_origin(holder, self.content if holder == self.path else _load(holder))

    def parsed(self, options: ReadOptions) -> Table | Container:
        """A new object each time, since reading changes it."""
        return _read_table(self.path, self.content, options)


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Puts the file's name before any complaint."""
    try:
        yield
    except InputError as error:
        kept = isinstance(error, UnreadableFileError | MissingOptionError)
        kind = type(error) if kept else InputError
        raise kind(f"{path}: {error}") from None


@verbatim()
def read_file(file: Path | DataFile, options: ReadOptions) -> list[Reading]:
    """The curves in a data file, each with notes on how it was understood."""
    file = file if isinstance(file, DataFile) else DataFile(file)
    path = file.path
    keep_verbatim(path, options.sheet, *options.columns.values(), *options.select.values())
    with naming_file(path):
        options = with_named_setting(path.name, options)
        named = pulses_in_name(path.name, options)
        found = file.parsed(options)
        keep_verbatim(*_names_in(found))
        with unless_damaged():
            tables = (
                list(tables_of(found, options, partial(_other_file, path, options)))
                if isinstance(found, Container)
                else [(found, options)]
            )
        readings = []
        for table, left in tables:
            if is_qiskit(table):
                table = measured_rows(table)
            table, traces, left = curves_in(table, left)
            origins = trace_origins(file.save, table, traces)
            readings += [
                interpret(trace, table, left, str(path), named, origin)
                for trace, origin in zip(traces, origins, strict=True)
            ]
        return readings


def _names_in(found: Table | Container) -> list[str]:
    if isinstance(found, Table):
        return [column.name for column in found.columns]
    return [part for array in found.arrays for part in array.path]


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
    # A database gathers a whole project's runs, and only the chosen one is read from it.
    if len(content) > MAX_FILE_BYTES and not content.startswith(SQLITE):
        raise InputError(
            f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Average or thin it first."
        )
    if not content:
        raise InputError("it is empty. Check that the measurement has been saved.")
    return content


@contextmanager
def unless_damaged() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each format's library has its own ways to fail on a damaged file
        raise InputError(
            f"it is damaged or incomplete ({error!s:.80}). Save or copy it again."
        ) from None


def _other_file(path: Path, options: ReadOptions, name: str) -> list[Stored] | None:
    """The arrays of a file that --columns names, beside `path` or else in the working folder."""
    other = next((p for p in (path.parent / name, Path(name)) if os.path.isfile(p)), None)
    if other is None:
        return None
    content = _load(other)
    try:
        if (found := _read_binary(other, content, options)) is None:
            with suppress(ValueError):  # a bare list of numbers, which is no table
                numbers = decode(content, options.encoding).split(None, MAX_VALUES)
                return [Stored.of((), np.array(numbers, float))]
            found = _read_table(other, content, options)
    except InputError as error:
        raise InputError(f"in {name}, {error}") from None
    if isinstance(found, Container):
        return found.arrays
    return [
        Stored.of((c.name or str(k),), c.values, unit=c.unit or "", fault=c.fault)
        for k, c in enumerate(found.columns, 1)
    ]


def _read_table(path: Path, content: bytes, options: ReadOptions) -> Table | Container:
    with unless_damaged():
        if (table := _read_binary(path, content, options)) is not None:
            return table
    text = decode(content, options.encoding)
    if is_qudi(text):
        return read_qudi(text, options)
    if path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[[", "[{", "[\n")):
        with unless_damaged():
            return read_json(text, options)
    return table_of_cells(rows_of(text), options)


def _read_binary(path: Path, content: bytes, options: ReadOptions) -> Table | Container | None:
    if path.suffix.lower() in _BRUKER:
        return read_bruker(path, _load)
    if content.startswith(_HDF5) or content.startswith(_HDF5, _MATLAB_HEADER_BYTES):
        return read_hdf5(content)
    if content.startswith((b"CDF\x01", b"CDF\x02")):
        return read_netcdf3(content)
    if content.startswith(SQLITE):
        return read_database(path, options)
    if content.startswith(b"\x93NUMPY"):
        return read_npy(content)
    # Version 4 starts with a small integer, and `save -ascii` writes text under the same ending.
    if content.startswith(b"MATLAB 5") or (
        path.suffix.lower() == ".mat" and b"\0\0" in content[:4]
    ):
        return read_mat(content)
    if content.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise InputError(
            "it is a pickle, which is never loaded. Save plain arrays with numpy.savez."
        )
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_unpacked_size(archive)
        if all(name.endswith(".npy") for name in archive.namelist()):
            return read_npz(archive, path.resolve().parent.name)
        return read_spreadsheet(content, options)
    return read_spreadsheet(content, options) if content.startswith(b"\xd0\xcf\x11\xe0") else None
