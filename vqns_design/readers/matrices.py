"""A sweep of N × τ saved as a matrix, with one axis along its top and the other down its side."""

import re
from contextlib import suppress
from itertools import pairwise

from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES
from vqns_design.readers.headers import label_of, role_of
from vqns_design.readers.numerals import Row, is_value, looks_numeric, number_of
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.table import check_size

# Titles and remarks do not go on for longer than this many rows.
_ROWS_SEARCHED = 200
# With no name in the corner, fewer rising numbers than this could be an ordinary row of data.
_FEWEST_UNNAMED = 3
# Where both axes are whole numbers, the times are this many times more numerous than the N.
_MORE_TIMES = 2

_WITH_UNIT = re.compile(r"([-+\d.,eE]+) ?([pnuμm]?s)")


def _numbers(cells: list[str]) -> list[float]:
    """The cells as numbers, if all of them are. Only their order and wholeness matter here."""
    for mark in ".,":
        with suppress(TypeError):
            values = [float(number_of(cell, mark)) for cell in cells]  # type: ignore[arg-type]
            if all(value == value for value in values):
                return values
    return []


def _rises(values: list[float]) -> bool:
    return bool(values) and all(a < b for a, b in pairwise(values))


def _could_be_pulses(values: list[float]) -> bool:
    return len({*values}) == len(values) > 0 and all(v >= 0 and v.is_integer() for v in values)


def _doubles(values: list[float]) -> bool:
    return all(int(value).bit_count() <= 1 for value in values)


def _outnumber(times: list[float], pulses: list[float]) -> bool:
    """Whether, of two whole-numbered axes, the first plainly is the time."""
    return (
        len(times) >= _MORE_TIMES * len(pulses)
        and not _doubles(times)
        and (_doubles(pulses) or min(pulses) <= min(times) or max(pulses) <= max(times))
    )


def _trimmed(row: Row) -> list[str]:
    cells = row.cells
    return cells[: max((k for k, cell in enumerate(cells, 1) if cell), default=0)]


def _with_corner(rows: list[Row]) -> list[Row]:
    """Between spaces, an empty corner only shows as a first row that is one cell short."""
    for index, (row, below) in enumerate(pairwise(rows[:_ROWS_SEARCHED])):
        if not row.is_comment and all(map(looks_numeric, row.cells)):
            if row.aligned or len(below.cells) != len(row.cells) + 1:
                break
            return [*rows[:index], row._replace(cells=["", *row.cells]), *rows[index + 1 :]]
    return rows


def _find_top(rows: list[Row]) -> int | None:
    """The first row that is all numbers after its corner, and as wide as the row below it."""
    for index, row in enumerate(rows[: min(_ROWS_SEARCHED, len(rows) - 1)]):
        cells = _trimmed(row)[1:]
        if len(cells) < 2 or (row.is_comment and not role_of(row.cells[0])):
            continue
        if all(looks_numeric(cell) or _WITH_UNIT.fullmatch(cell) for cell in cells):
            above = _trimmed(rows[index - 1]) if index else []
            has_header = len(above) == len(cells) + 1 and not role_of(row.cells[0])
            if has_header or len(_trimmed(rows[index + 1])) > len(cells) + 1:
                return None
            return index
    return None


def _corner(corner: str, below: Row) -> tuple[str, str]:
    """The names of the side and the top: 'N', 'tau \\ N', or pandas' two rows 'N' and 'tau'."""
    if len(_trimmed(below)) == 1 and not is_value(below.cells[0]):
        return below.cells[0], corner
    parts = [part.strip() for part in re.split(r"[\\/|]", corner, maxsplit=1)]
    if {*map(role_of, parts)} == {"time", "pulses"}:
        return parts[0], parts[1]
    return ("" if is_value(corner) else corner), ""


def _times_are_on_top(
    names: tuple[str, str], side: list[float], top: list[float], options: ReadOptions
) -> bool:
    roles = [role_of(name) for name in names]
    if options.layout and not all(roles):
        return options.layout == "rows"
    if roles[0] in ("pulses", "sequence") or roles[1] == "time":
        if not roles[1] and _could_be_pulses(top) and side and not _could_be_pulses(side):
            return False  # the corner names the top
        if roles[1] or not (side and _could_be_pulses(top) and _outnumber(side, top)):
            return True
    elif roles[1] == "pulses" or not _could_be_pulses(side):
        return False
    elif not _could_be_pulses(top):
        if not roles[0]:
            return True
    elif _outnumber(side, top) or (roles[0] and len(side) >= len(top)):
        return False
    elif not roles[0] and _outnumber(top, side):
        return True
    raise MissingOptionError(
        "it is a matrix, and either of its axes could be the time. If the other is the pulse "
        "number, use --layout columns where the times run down the first column, or --layout "
        "rows where they run along the first row."
    )


def _is_matrix(corner: str, names: tuple[str, str], side: list[float], top: list[float]) -> bool:
    roles = {role_of(name) for name in names if name}
    if roles:
        return bool(roles & {"time", "pulses", "sequence"})
    if top == list(range(len(top))) or not (_rises(top) and _rises(side)):
        return False  # the column numbers of pandas, or data
    if looks_numeric(corner):
        is_long = min(len(top), len(side)) >= _FEWEST_UNNAMED
        return is_long and any(map(_could_be_pulses, (top, side)))
    return _could_be_pulses(top) or (_could_be_pulses(side) and len(top) >= _FEWEST_UNNAMED)


def _heading(cell: str) -> str:
    if not looks_numeric(cell):
        return cell
    if not _could_be_pulses(values := _numbers([cell])):
        raise InputError(
            f"it is a matrix, but {cell!r} on its second axis is no pulse number. Check --layout, "
            "or pick a curve with --columns time=…,signal=…."
        )
    return f"N={values[0]:.0f}"


def matrix_as_columns(rows: list[Row], options: ReadOptions, notes: list[str]) -> list[Row] | None:
    """A matrix as a time column and one column for each N, or None for any other table."""
    rows = _with_corner(rows)
    if (start := _find_top(rows)) is None:
        return None
    head, (corner, *labels) = rows[start], _trimmed(rows[start])
    # np.savetxt needs a number in the corner. A 0 is also a first time, unless N is wanted.
    wants_pulses = (options.sequence or "").lower() in FAMILIES and not options.pattern
    if looks_numeric(corner) and (_numbers([corner]) != [0] or options.columns or not wants_pulses):
        return None
    names = _corner(corner, rows[start + 1])
    body = [r for r in rows[start + 1 :] if not r.is_comment and any(r.cells[1:])]
    quantities = [match for cell in labels if (match := _WITH_UNIT.fullmatch(cell))]
    if len(quantities) == len(labels) and len({match[2] for match in quantities}) == 1:
        labels, names = [match[1] for match in quantities], (names[0], f"t ({quantities[0][2]})")
    firsts = [row.cells[0] for row in body]
    side, top = _numbers(firsts), _numbers(labels)
    has_names = not side and label_of(corner) is None and _rises(top)
    has_names = has_names and all(label_of(cell) is not None for cell in firsts)
    if not (body and top and (side or has_names)):
        return None
    if not has_names and not _is_matrix(corner, names, side, top):
        return None
    if role_of(names[0]) == "time" and not names[1] and "signal" in options.columns:
        return None
    on_top = has_names or _times_are_on_top(names, side, top, options)
    time = next((name for name in names if role_of(name) == "time"), "time")
    if not on_top and time == corner:
        return None  # already a column of times, and numbers as headers
    if not has_names:
        places = ("first row", "first column")[:: 1 if on_top else -1]
        notes.append("the {} is taken as the times, and the {} as pulse numbers".format(*places))
    if not on_top:
        return [*rows[:start], Row(head.place, [time, *map(_heading, labels)]), *body]
    check_size(len(labels) * len(body))
    for row in body:
        if len(_trimmed(row)) > len(labels) + 1 or not (
            row.aligned or len(row.cells) > len(labels)
        ):
            raise InputError(
                f"{row.place} does not have one value for each of the {len(labels)} times. "
                "Correct it, and write NaN for a missing value."
            )
    grid = [(row.cells + [""] * len(labels))[1 : len(labels) + 1] for row in body]
    columns = enumerate(zip(labels, *grid, strict=True), 2)
    turned = [Row(f"column {k}", list(cells)) for k, cells in columns]
    return [*rows[:start], Row(head.place, [time, *map(_heading, firsts)]), *turned]
