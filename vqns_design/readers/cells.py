"""From a grid of cells, as people lay them out, to a Table."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.headers import role_of
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.table import MOST_QUANTITIES, Column, Table, check_size
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, unit_factor

# The start of a row shows its kind, and a row may hold a million cells.
_CELLS_COMPARED = 50
# Names, units and a comment; anything higher is a preamble.
_HEADER_LINES = 3
# Enough of a line or a cell to find it by.
_QUOTED_CHARACTERS = 40

_MISSING = {
    "",
    "nan",
    "-nan",
    "+nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "-",
    "--",
    "—",
    "–",
    "<na>",
}
_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+−]?\d+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_COMPLEX = re.compile(r"\(?[-+]?[\d.]+(?:e[-+]?\d+)?[-+][\d.]+(?:e[-+]?\d+)?[ij]\)?", re.IGNORECASE)
_UNIT_CELL = re.compile(r"[(\[]?\s*([a-zA-Zμ.%/ -]{0,12}|1)\s*[)\]]?")


class Row(NamedTuple):
    """`aligned` is False where an empty cell leaves no trace, as between spaces."""

    place: str
    cells: list[str]
    is_comment: bool = False
    aligned: bool = True


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell) or _COMPLEX.fullmatch(cell))


def _is_value(cell: str) -> bool:
    return cell.lower() in _MISSING or looks_numeric(cell)


def _decimal_mark(rows: list[Row]) -> str:
    """Whichever mark some number could only be using as its decimal point."""
    proof: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for row in rows:
        for cell in row.cells:
            mark = max(".,", key=cell.rfind)
            if mark in cell and mark not in proof and looks_numeric(cell):
                grouped = _GROUPED.fullmatch(cell)
                (doubtful if grouped and grouped[1] == mark else proof).setdefault(
                    mark, f"{row.place} has {cell!r}"
                )
    if len(proof) == 2:
        raise InputError(
            f"{proof['.']} but {proof[',']}. Use one decimal mark throughout, or name it with "
            "--decimal."
        )
    if not proof and "," in doubtful:
        raise InputError(
            f"{doubtful[',']}, where the comma may mark decimals or thousands. Name the "
            "decimal mark with --decimal."
        )
    return next(iter(proof), ".")


def _number(cell: str, mark: str) -> complex | float | None:
    if cell.lower() in _MISSING:
        return np.nan
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != mark:
        cell = cell.replace(grouped[1], "")
    if _NUMBER.fullmatch(cell):
        if ("," if mark == "." else ".") in cell:
            return None
        return float(cell.lower().replace(",", ".").replace("−", "-").replace("d", "e"))
    try:
        return complex(cell.lower().replace("i", "j")) if _COMPLEX.fullmatch(cell) else None
    except ValueError:
        return None


def _is_damaged_data(rows: list[Row], index: int, shape: tuple[bool, ...]) -> bool:
    """A bad first row of data is an error to report, and must not pass for a title."""
    row = rows[index]
    numbers = [cell for cell in row.cells if looks_numeric(cell)]
    if row.is_comment or not numbers or len(row.cells) < 2:
        return False
    lead = shape.index(True)
    if lead < len(row.cells) and looks_numeric(row.cells[lead]):
        return True
    if len(row.cells[:_CELLS_COMPARED]) != len(shape) or role_of(row.cells[lead]) == "time":
        return False
    # What is left could be "key, value" from a preamble, unless a header or nothing comes before.
    if index == 0:
        return len(numbers) > 1 or not numbers[0].isdecimal()
    return "time" in map(role_of, rows[index - 1].cells) and not any(
        map(looks_numeric, rows[index - 1].cells)
    )


def _split_header(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The lines above the data, and the data."""
    numbers = [
        0 if row.is_comment else sum(map(looks_numeric, row.cells[:_CELLS_COMPARED]))
        for row in rows
    ]
    shapes = [tuple(map(_is_value, row.cells[:_CELLS_COMPARED])) for row in rows]
    usual = Counter(shape for shape, count in zip(shapes, numbers, strict=True) if count >= 2)
    if not usual:
        shown = next(
            (
                f" ({row.place} reads {' '.join(row.cells)[:_QUOTED_CHARACTERS]!r})"
                for row in reversed(rows)
                if not row.is_comment
            ),
            "",
        )
        raise InputError(
            f"it has no line with two numbers{shown}. It needs a time and a signal for each point."
        )
    shape = max(usual, key=lambda s: (usual[s], sum(s)))
    first = next(
        i
        for i, (own, count) in enumerate(zip(shapes, numbers, strict=True))
        if own == shape and count >= 2
    )
    while first and _is_damaged_data(rows, first - 1, shape):
        first -= 1
    above = [row for row in rows[:first] if any(cell.strip("-=_ ") for cell in row.cells)]
    data = [row for row in rows[first:] if not row.is_comment]
    while len([cell for cell in data[-1].cells if cell]) < 2 and not any(
        map(looks_numeric, data[-1].cells)
    ):
        data.pop()  # a closing remark
    counted = [cell for cell in data[0].cells if cell]
    if data[0].cells[0] == "" and counted == [str(k) for k in range(len(counted))]:
        data.pop(0)  # the column numbers that pandas writes
    titles = [[cell.lower() for cell in row.cells] for row in above[-2:]]
    return above, [row for row in data if [cell.lower() for cell in row.cells] not in titles]


def _names(above: list[Row], width: int) -> list[str]:
    """The last header line of the right width, joined with a line of units under it."""
    fitting: list[list[str]] = []
    for row in above[-_HEADER_LINES:]:
        cells = row.cells[:width] if not any(row.cells[width:]) else row.cells
        if len(cells) == width - 1 and len(cells) > 1:
            cells = ["", *cells] if not row.aligned or row.cells[-1] else cells + [""]
        if len(cells) == width and sum(map(bool, cells)) >= min(2, width) - bool(fitting):
            fitting.append(cells)
    if not fitting:
        return [""] * width
    if (
        len(fitting) > 1
        and all(_UNIT_CELL.fullmatch(cell) for cell in fitting[-1])
        and _has_time_unit(fitting[-1])
    ):
        return [
            f"{name} ({unit.strip('()[] ')})" if unit else name
            for name, unit in zip(*fitting[-2:], strict=True)
        ]
    return fitting[-1]


def _has_time_unit(cells: list[str]) -> bool:
    return any(unit_factor(cell.strip("()[] "), TIME_UNITS | FREQUENCY_UNITS) for cell in cells)


def _transposed(data: list[Row]) -> tuple[list[Row], list[Row]]:
    width = max(len(row.cells) for row in data)
    for row in data:
        if len(row.cells) < width and not row.aligned:
            raise InputError(
                f"{row.place} has {len(row.cells)} values where another has {width}. Write "
                "NaN for a missing one."
            )
    grid = [row.cells + [""] * (width - len(row.cells)) for row in data]
    rows = [Row(f"column {k + 1}", list(cells)) for k, cells in enumerate(zip(*grid, strict=True))]
    labelled = not all(map(_is_value, rows[0].cells))
    return rows[:labelled], rows[labelled:]


def table_of_cells(rows: list[Row], options: ReadOptions) -> Table:
    """Find the header and the data among titles and comments, and turn cells into numbers."""
    check_size(sum(len(row.cells) for row in rows))
    above, data = _split_header(rows)
    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    has_header = any(_names(above, width))
    if options.layout == "rows" or (
        options.layout is None and not has_header and width > max(len(data), MOST_QUANTITIES)
    ):
        lines = [
            row
            for row in rows
            if not row.is_comment and len(row.cells) > 2 and any(map(looks_numeric, row.cells))
        ]
        above, data = _transposed(lines if options.layout is None else data)
        width = len(data[0].cells)
    if data[0].aligned:
        width = max(
            width,
            *(
                len(row.cells)
                for row in data[:1] + [r for r in above[-1:] if not r.is_comment and has_header]
            ),
        )
    for row in data:
        if any(row.cells[width:]) or (len(row.cells) < width and not row.aligned):
            raise InputError(
                f"{row.place} has {len(row.cells)} values where the others have {width}. "
                "Correct it, and write NaN for a missing value."
            )
    mark, places, columns = options.decimal or _decimal_mark(data), [row.place for row in data], []
    for index, name in enumerate(_names(above, width)):
        cells = [row.cells[index] if index < len(row.cells) else "" for row in data]
        if name or any(cells):
            columns.append(column_of_cells(name, cells, places, mark))
    return Table(columns, places)


def column_of_cells(name: str, cells: list[str], places: list[str], decimal_mark: str) -> Column:
    """Numbers, or labels where most cells are not numbers."""
    values = [_number(cell, decimal_mark) for cell in cells]
    bad = [k for k, value in enumerate(values) if value is None or abs(value) == np.inf]
    fault = None
    if bad:
        fault = (
            f"{places[bad[0]]}: {cells[bad[0]][:_QUOTED_CHARACTERS]!r} is not a number. "
            "Correct it, or leave "
            "the cell empty."
        )
    if len(bad) > len(cells) / 2:
        return Column(name, np.array(cells, dtype=object), fault=fault)
    return Column(
        name, np.array([np.nan if value is None else value for value in values]), fault=fault
    )
