"""Recognising a data file, one save of it and one trace in it, under whatever name they come."""

import ctypes
import hashlib
import os
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

from vqns_design.data.measurement import Origin
from vqns_design.readers.columns import Trace
from vqns_design.readers.table import Table

# From Linux's statx(2): the working folder, the request for the birth time, and where it lands.
_AT_FDCWD, _STATX_BTIME, _STATX_BYTES, _BTIME_BYTES = -100, 0x800, 256, slice(80, 92)


def file_origin(path: Path, content: bytes) -> tuple[str, str, str, str]:
    """What all the traces of one save have in common: an Origin's path, device, file and save.

    The save ends in the time of writing, by which a chip's `undo` orders files.
    """
    status = path.stat()
    save = f"{hashlib.sha256(content).hexdigest()[:16]}-{status.st_mtime_ns}"
    return os.path.realpath(path), str(status.st_dev), file_identity(path, status), save


def trace_origins(
    whole: tuple[str, str, str, str], table: Table, traces: list[Trace]
) -> list[Origin]:
    """The origin of each trace of a table, in the file whose `file_origin` is `whole`."""
    # By column and row, so that a trace is the same whichever others are read along with it.
    numbers = {id(column): number for number, column in enumerate(table.columns, 1)}
    origins, seen = [], Counter[str]()
    for trace in traces:
        column = numbers.get(id(trace.signal), trace.signal.name)
        row = trace.rows[0] if len(trace.rows) else 0
        place = f"{column}:{row if table.file_rows is None else table.file_rows[row]}"
        if table.key:
            place = f"{table.key}:{trace.label}" if table.roles else f"{table.key}:{place}"
        origins.append(Origin(*whole, f"{place}:{seen[place]}"))
        seen[place] += 1
    return origins


def file_identity(path: Path, status: os.stat_result) -> str:
    """The same after a rename, and also after a save in place if the system keeps birth times.

    The inode number is not enough, because a deleted file's goes to the next new one.
    """
    return f"{status.st_ino}-{_birth(path, status) or status.st_mtime_ns}"


def _birth(path: Path, status: os.stat_result) -> object:
    if sys.platform != "linux":
        return getattr(status, "st_birthtime", None)
    statx, answer = _statx(), ctypes.create_string_buffer(_STATX_BYTES)
    if statx is None or statx(_AT_FDCWD, os.fsencode(path), 0, _STATX_BTIME, answer):
        return None
    is_known = int.from_bytes(answer.raw[:4], sys.byteorder) & _STATX_BTIME
    return is_known and int.from_bytes(answer.raw[_BTIME_BYTES], sys.byteorder)


@cache
def _statx() -> Any:
    """Python's own `stat` gives no birth time on Linux."""
    return getattr(ctypes.CDLL(None), "statx", None)
