"""One run of a QCoDeS database, which is opened for reading only."""

import io
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.binary_arrays import check_unpacked, npy_arrays
from vqns_design.readers.labelled.stored import Container, Stored, check_count
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.table import check_size, listing

SQLITE = b"SQLite format 3\0"

_RUN_NAMES = ("run", "run_id", "id")
_RUNS = """
    SELECT run_id, runs.name, result_table_name FROM runs ORDER BY run_id
"""
_PARAMETERS = "SELECT layout_id, parameter, label, unit FROM layouts WHERE run_id = ?"
_SETPOINTS = "SELECT independent FROM dependencies WHERE dependent = ? ORDER BY axis_num"


def read_database(path: Path, options: ReadOptions) -> Container:
    # Without a log of recent writes beside it, SQLite need not create any file to read it.
    is_live = Path(f"{path.resolve()}-wal").exists()
    address = f"{path.resolve().as_uri()}?mode=ro{'' if is_live else '&immutable=1'}"
    with closing(sqlite3.connect(address, uri=True)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        names = {name for (name,) in tables}
        if not {"runs", "layouts", "dependencies"} <= names:
            raise InputError("it is an SQLite database, but not QCoDeS's. Export the curve as CSV.")
        runs = database.execute(_RUNS).fetchall()
        key = next((key for key in options.select if key.lower() in _RUN_NAMES), None)
        chosen = [run for run in runs if key is None or options.select[key] in map(str, run[:2])]
        if len(chosen) != 1:
            if not runs:
                raise InputError("it holds no run. Check that the measurement has been saved.")
            newest = listing(f"{number} {name!r}" for number, name, _ in reversed(chosen or runs))
            raise MissingOptionError(
                f"it is a QCoDeS database with the runs {newest}. Pick one by its number, as in "
                f"--select run={(chosen or runs)[-1][0]}."
            )
        ((number, title, table),) = chosen
        arrays = _arrays(database, number, table) if table in names else []
    return Container(arrays, title=title, chosen={"run": str(number)}, chosen_by=key)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _arrays(database: sqlite3.Connection, run: int, table: str) -> list[Stored]:
    """Each measured parameter has rows of its own. Those with equal setpoints form a group."""
    parameters = {row[0]: row[1:] for row in database.execute(_PARAMETERS, (run,))}
    check_count(len(parameters))
    groups: list[tuple[list[int], list[Array], list[tuple[int, Array]]]] = []
    values_spent = bytes_spent = 0
    for key, (name, _, _) in parameters.items():
        swept = [setpoint for (setpoint,) in database.execute(_SETPOINTS, (key,))]
        if not swept:
            continue
        columns = [_quoted(parameters[k][0]) for k in (*swept, key)]
        rows = f"FROM {_quoted(table)} WHERE {_quoted(name)} IS NOT NULL"
        sizes = "+".join(f"total(length({c}) * (typeof({c}) IN ('blob', 'text')))" for c in columns)
        count, size = database.execute(f"SELECT count(*), {sizes} {rows}").fetchone()
        check_size(values_spent + count * len(columns))
        check_unpacked(bytes_spent := bytes_spent + int(size))
        cells = database.execute(f"SELECT {', '.join(columns)} {rows} ORDER BY id").fetchall()
        if not cells:
            continue
        *setpoints, values = _columns(cells, values_spent)
        values_spent += len(values) * len(columns)
        for known, settings, measured in groups:
            if known == swept and all(map(np.array_equal, settings, setpoints)):
                measured.append((key, values))
                break
        else:
            groups.append((swept, setpoints, [(key, values)]))
    arrays = []
    for swept, setpoints, measured in groups:
        place = (parameters[measured[0][0]][0],) if len(groups) > 1 else ()
        for key, values in (*zip(swept, setpoints, strict=True), *measured):
            name, label, unit = parameters[key]
            arrays.append(
                Stored.of(
                    (*place, name), values, dims=("row",), unit=unit or "",
                    label="" if label in (None, name) else label, is_setting=key in swept,
                )
            )  # fmt: skip
    return arrays


def _value(cell: Any) -> Any:
    """Arrays and complex numbers are stored in NumPy's format, and NaN as text."""
    if isinstance(cell, bytes):
        (array,) = npy_arrays((), lambda: io.BytesIO(cell))
        if array.kind == "object":
            raise InputError("it holds pickled objects, which are never loaded. Save numbers.")
        return array.values
    return np.nan if cell is None or cell == "nan" else cell


def _columns(rows: list[tuple[Any, ...]], spent: int) -> list[Array]:
    if not any(isinstance(cell, bytes) for row in rows for cell in row):
        return [np.array([*map(_value, column)]) for column in zip(*rows, strict=True)]
    parts = []
    for row in rows:
        parts.append(np.broadcast_arrays(*map(_value, row)))
        check_size(spent := spent + parts[-1][0].size * len(row))
    return [np.concatenate([p.ravel() for p in column]) for column in zip(*parts, strict=True)]
