"""From a grid of cells, as people lay them out, to a Table."""

import re
from collections import Counter
from itertools import islice

from vqns_design.errors import InputError
from vqns_design.readers.columns import check_curve_count
from vqns_design.readers.headers import bracketed, label_of, role_of, unit_of
from vqns_design.readers.matrices import matrix_as_columns
from vqns_design.readers.numerals import (
    QUOTED_CHARACTERS,
    Row,
    column_of_cells,
    decimal_mark_of,
    filled_down,
    is_value,
    looks_numeric,
)
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.probes.clock import past_midnight, with_stamps_as_numbers
from vqns_design.readers.probes.names import probe_of
from vqns_design.readers.remarks import apply_remarks
from vqns_design.readers.table import MOST_QUANTITIES, Table, check_size
from vqns_design.units import FREQUENCY_UNITS, TIME_UNITS, unit_factor

# The start of a row shows its kind, and a row may hold a million cells.
_CELLS_COMPARED = 50
# Names, units and a comment; anything higher is a preamble.
_HEADER_LINES = 3

_UNIT_CELL = re.compile(r"[(\[]?\s*([a-zA-Zμ.%/ -]{0,12}|1)\s*[)\]]?")
_STATEMENT = re.compile(r"\w+(:| =) [^\s:]+")
_NUMBER_WITH_UNIT = re.compile(r"[-+]?[\d.,]{1,30}(e[-+]?\d+)? ?([mnuμ]?s|[kMG]?Hz|%)")


def _names_time(row: Row) -> bool:
    return "time" in map(role_of, row.cells[:_CELLS_COMPARED])


def _is_damaged_data(rows: list[Row], index: int, shape: tuple[bool, ...]) -> bool:
    """A bad first row of data is an error to report, and must not pass for a title."""
    row = rows[index]
    numbers = [cell for cell in row.cells if looks_numeric(cell)]
    if row.is_comment or not numbers or len(row.cells) < 2:
        return False
    lead = shape.index(True)
    if lead < len(row.cells) and looks_numeric(row.cells[lead]):
        return True
    if len(row.cells[:_CELLS_COMPARED]) != len(shape) or _names_time(row):
        return False
    # What is left could be "key, value" from a preamble, unless a header or nothing comes before.
    if index == 0:
        return len(numbers) > 1 or not numbers[0].isdecimal()
    return _names_time(rows[index - 1]) and not any(map(looks_numeric, rows[index - 1].cells))


def _split_header(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The lines above the data, and the data."""
    known: dict[tuple[bool, ...], tuple[bool, ...]] = {}
    shapes: list[tuple[bool, ...] | None] = []
    for row in rows:
        cells = row.cells[:_CELLS_COMPARED]
        own = numeric = tuple(map(looks_numeric, cells))
        if not all(numeric):
            own = tuple(map(is_value, cells))
        shapes.append(None if row.is_comment or sum(numeric) < 2 else known.setdefault(own, own))
    usual = Counter(shape for shape in shapes if shape)
    if not usual:
        shown = next(
            (
                f" ({row.place} reads {' '.join(row.cells)[:QUOTED_CHARACTERS]!r})"
                for row in reversed(rows)
                if not row.is_comment
            ),
            "",
        )
        fix = "It needs a time and a signal for each point."
        if rows and any(map(_NUMBER_WITH_UNIT.fullmatch, rows[-1].cells[:_CELLS_COMPARED])):
            fix = "Write each unit once, in its column's header, and not beside the numbers."
        raise InputError(f"it has no line with two numbers{shown}. {fix}")
    shape = max(usual, key=lambda s: (usual[s], sum(s)))
    first = shapes.index(shape)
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
    starts = {title[0] for title in titles}
    return above, [
        row
        for row in data
        if row.cells[0].lower() not in starts or [cell.lower() for cell in row.cells] not in titles
    ]


def _is_struck_out(row: Row, width: int) -> bool:
    """Whether a comment is a row of data that someone has set aside."""
    numbers = sum(map(looks_numeric, row.cells[:_CELLS_COMPARED]))
    return row.is_comment and len(row.cells) == width and numbers >= 2 and not _names_time(row)


def _is_statement(row: Row) -> bool:
    """A comment such as "# pulses: 8", which may split into as many cells as a header."""
    return row.is_comment and bool(_STATEMENT.fullmatch(" ".join(row.cells[:_CELLS_COMPARED])))


def _names(above: list[Row], width: int, data: list[Row]) -> list[str]:
    """The last header line of the right width, joined with a line of units under it."""
    fitting: list[list[str]] = []
    if any(_names_time(row) for row in above if not _is_statement(row)):
        above = [row for row in above if not _is_statement(row)]
    lines = (row for row in reversed(above) if not _is_struck_out(row, width))
    for row in reversed([*islice(lines, _HEADER_LINES)]):
        cells = row.cells[:width] if not any(row.cells[width:]) else row.cells
        if len(cells) == width - 1 and len(cells) > 1:
            # R leaves out the name of its row numbers, unless it is the data that end in a gap.
            is_short = row.aligned and not (
                row.cells[-1] and any(any(r.cells[width - 1 :]) for r in data)
            )
            cells = [*cells, ""] if is_short else ["", *cells]
        if len(cells) == width and sum(map(bool, cells)) >= min(2, width) - bool(fitting):
            fitting.append(cells)
    if not fitting:
        return [""] * width
    if (
        len(fitting) > 1
        and all(_UNIT_CELL.fullmatch(cell) for cell in fitting[-1])
        and _has_time_unit(fitting[-1])
    ):
        return [*map(_with_unit, *fitting[-2:])]
    if len(fitting) > 1 and sum(label_of(c) is not None for c in fitting[-2]) > 1:
        # A merged cell such as "N=8" stands over several columns.
        groups = filled_down(fitting[-2])
        if not any(map(looks_numeric, fitting[-2])) and not any(map(label_of, fitting[-1])):
            return [
                f"{name} {group}".strip() for name, group in zip(fitting[-1], groups, strict=True)
            ]
    return fitting[-1]


def _with_unit(name: str, cell: str) -> str:
    """A dash is no unit, and one that the name already has is not said twice."""
    unit = cell.strip("()[] -")
    is_known = unit in (bracketed(name), unit_of(name))
    return f"{name} ({unit})" if unit and not is_known else name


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
    check_size(width * len(data))
    grid = [row.cells + [""] * (width - len(row.cells)) for row in data]
    rows = [Row(f"column {k + 1}", list(cells)) for k, cells in enumerate(zip(*grid, strict=True))]
    labelled = not all(map(is_value, rows[0].cells))
    return rows[:labelled], rows[labelled:]


def table_of_cells(rows: list[Row], options: ReadOptions, plain: bool = False) -> Table:
    """Find the header and the data among titles and comments, and turn cells into numbers.

    `plain` rows are known to be no matrix of N × τ.
    """
    check_size(sum(len(row.cells) for row in rows))
    notes: list[str] = []
    probe, stamps = probe_of(options.sequence), set[float]()
    if probe == "frequency record":
        rows, stamps = with_stamps_as_numbers(rows)
    if (
        not plain
        and probe not in ("spin lock", "frequency record")
        and (turned := matrix_as_columns(rows, options, notes))
    ):
        rows, options = turned, options.replace(layout="columns")
    above, data = _split_header(rows)
    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    has_header = any(_names(above, width, data))
    if options.layout == "rows" or (
        options.layout is None and not has_header and width > max(len(data), MOST_QUANTITIES)
    ):
        lines = [
            row
            for row in rows
            if not row.is_comment and len(row.cells) > 2 and any(map(looks_numeric, row.cells))
        ]
        if options.layout and above and above[-1] in lines[:1]:
            data = [above[-1], *data]  # a row of times, which had passed for a header
        above, data = _transposed(lines if options.layout is None else data)
        notes.append("its rows are read as columns")
        width = len(data[0].cells)
    if data[0].aligned:
        width = max(
            width,
            *(
                len(row.cells)
                for row in data[:1] + [r for r in above[-1:] if not r.is_comment and has_header]
            ),
        )
    check_curve_count(width)
    check_size(width * len(data))
    for row in data:
        if any(row.cells[width:]) or (len(row.cells) < width and not row.aligned):
            raise InputError(
                f"{row.place} has {len(row.cells)} values where the others have {width}. "
                "Correct it, and write NaN for a missing value."
            )
    mark, places, columns = (
        options.decimal or decimal_mark_of(data),
        [row.place for row in data],
        [],
    )
    for index, name in enumerate(_names(above, width, data)):
        cells = [row.cells[index] if index < len(row.cells) else "" for row in data]
        if name or any(cells):
            columns.append(column_of_cells(name, cells, places, mark))
    for column in columns if stamps else ():
        known = column.values[column.values == column.values].tolist()
        if known and stamps.issuperset(known):
            column.values, column.unit = past_midnight(column.values), "s"
    table = Table(columns, places, notes=notes)
    apply_remarks(table, rows, data, mark, probe == "spin lock")
    return table
