"""Rows of cells, and numbers as people and programs spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.table import Column

# Enough of a line or a cell to find it by.
QUOTED_CHARACTERS = 40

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
_PLAIN = re.compile(r"[-+\d.eE]*")


class Row(NamedTuple):
    """`aligned` is False where an empty cell leaves no trace, as between spaces."""

    place: str
    cells: list[str]
    is_comment: bool = False
    aligned: bool = True


def filled_down(cells: Iterable[str]) -> list[str]:
    """Each empty cell takes the last one before it, as a merged cell or a remark is meant."""
    last = ""
    return [last := cell or last for cell in cells]


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell) or _COMPLEX.fullmatch(cell))


def is_value(cell: str) -> bool:
    return cell.lower() in _MISSING or looks_numeric(cell)


def decimal_mark_of(rows: list[Row]) -> str:
    """Whichever mark some number could only be using as its decimal point."""
    if not any("," in cell for row in rows for cell in row.cells):
        return "."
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


def number_of(cell: str, mark: str) -> complex | float | None:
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


def column_of_cells(name: str, cells: list[str], places: list[str], decimal_mark: str) -> Column:
    """Numbers, or labels where most cells are not numbers."""
    if decimal_mark == "." and _PLAIN.fullmatch("".join(cells)):
        with suppress(ValueError):
            if np.isfinite(plain := np.array([float(cell) for cell in cells])).all():
                return Column(name, plain)
    values = [number_of(cell, decimal_mark) for cell in cells]
    bad = [k for k, value in enumerate(values) if value is None or abs(value) == np.inf]
    fault = None
    if bad:
        fault = (
            f"{places[bad[0]]}: {cells[bad[0]][:QUOTED_CHARACTERS]!r} is not a number. "
            "Correct it, or leave the cell empty."
        )
    if len(bad) > len(cells) / 2 or (bad and not any(map(looks_numeric, cells))):
        return Column(name, np.array(cells, dtype=object), fault=fault)
    return Column(
        name, np.array([np.nan if value is None else value for value in values]), fault=fault
    )
