"""What the lines above and between the data state, such as "# pulses = 8"."""

import re
from contextlib import suppress
from dataclasses import replace

from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES, PulseSequence
from vqns_design.readers.headers import factor_of, label_of, role_of
from vqns_design.readers.numerals import Row, column_of_cells, filled_down
from vqns_design.readers.table import Column, Table, check_size
from vqns_design.units import TIME_UNITS, unit_factor

# A longer line is prose.
_LONGEST_REMARK = 200
_STATEMENT = re.compile(r"([^\W\d][\w ]*?) ?[:=] ?([^\s,;:=]+)(?: ?[,;] ?| |$)(?![ ,;]*\d)")
_RABI = re.compile(r"([^\W\d][\w ]*?) ?[:= ] ?([\d.e+-]+) ?([kmg]?hz)\b", re.IGNORECASE)
_TIME_UNIT = re.compile(r"((time|tau|delay|x)[ _])?units?", re.IGNORECASE)


def _is_sequence(text: str) -> bool:
    with suppress(InputError):
        return bool(PulseSequence.parse(text))
    return False


def _statements(row: Row) -> dict[str, str]:
    cells = [cell for cell in row.cells[:_LONGEST_REMARK] if cell]
    if len(line := " ".join(cells)) > _LONGEST_REMARK:
        return {}
    if len(cells) == 2 and not re.search("[:=]", line):
        return {cells[0]: cells[1]}
    return dict(_STATEMENT.findall(line)) or ({"": line} if _is_sequence(line) else {})


def _lock_stated(row: Row) -> dict[str, str]:
    """A remark such as "Rabi frequency: 1.5 MHz" names a sequence."""
    found = _RABI.findall(" ".join(row.cells[:_LONGEST_REMARK])[:_LONGEST_REMARK])
    locks = [f"spinlock@{number}{unit}" for key, number, unit in found if role_of(key) == "rabi"]
    return {"sequence": locks[0]} if locks else {}


def _state(table: Table, key: str, value: str) -> None:
    """Take up something that the file says once, for all of its rows."""
    roles = {role_of(column.name) for column in table.columns}
    if sum(label_of(column.name) is not None for column in table.columns) > 1:
        roles |= {"pulses", "sequence"}  # each curve has its own
    if role_of(key) == "pulses" and value.isdecimal() and "pulses" not in roles:
        # A bare N may also count the points.
        if key != "n" and not (key == "N" and int(value) == len(table.places or [])):
            table.pulses = int(value)
    elif key.lower() in ("sequence", "seq") and "sequence" not in roles:
        if value.lower() in FAMILIES or _is_sequence(value):
            table.sequence = value.lower()
    elif key.lower() == "qubit":
        table.qubit = value
    elif _TIME_UNIT.fullmatch(key) and unit_factor(value, TIME_UNITS):
        table.time_unit = value


def _state_unit(table: Table, column: Column) -> None:
    if not column.is_numeric and _TIME_UNIT.fullmatch(column.name):
        units = {cell for cell in column.values if cell}
        if sizes := {unit_factor(unit, TIME_UNITS) for unit in units} - {None}:
            if len(units) > 1 and len(sizes) > 1:
                raise InputError(f"its column {column.name!r} mixes time units. Convert to one.")
            table.time_unit = next(unit for unit in units if unit_factor(unit, TIME_UNITS))


def _add_column(table: Table, name: str, values: dict[int, str], decimal_mark: str) -> None:
    """`values` holds the first row of each block, and what is said of it."""
    places = table.places or []
    check_size((len(table.columns) + 1) * len(places))
    cells = filled_down(values.get(k, "") for k in range(len(places)))
    table.columns.append(
        replace(column_of_cells(name, cells, places, decimal_mark), is_remark=True)
    )


def _restarts(table: Table, breaks: list[int]) -> list[int]:
    """Those breaks at which the time goes back."""
    numeric = [column for column in table.columns if column.values.dtype.kind == "f"]
    times = [column for column in numeric if role_of(column.name) == "time"] or numeric
    return [k for k in breaks if times and k and times[0].values[k] < times[0].values[k - 1]]


def apply_remarks(
    table: Table, rows: list[Row], data: list[Row], decimal_mark: str, is_lock: bool = False
) -> None:
    """A remark that changes from one block of rows to the next becomes a column."""
    for column in table.columns:
        _state_unit(table, column)
    names = [column.name.split(" (")[0] for column in table.columns if column.name]
    changes: dict[str, dict[int, str]] = {}
    breaks: dict[int, None] = {}
    passed, width = 0, len(table.columns)
    for row in rows:
        if passed < len(data) and row is data[passed]:
            passed += 1
        elif passed < len(data):
            if row.is_comment and [cell.split(" (")[0] for cell in row.cells] != names:
                breaks[passed] = None
            if not any(name in row.cells for name in names[:_LONGEST_REMARK]):
                for key, value in ((is_lock and _lock_stated(row)) or _statements(row)).items():
                    changes.setdefault(key, {})[passed] = value
    for key, values in changes.items():
        role = role_of(key or "sequence")
        if len({*values.values()}) == 1 and 0 in values:
            _state(table, key, values[0])
        elif role in ("pulses", "sequence", "rabi") or factor_of(key) or (not role and 0 in values):
            _add_column(table, key or "sequence", values, decimal_mark)
    if len(table.columns) == width and (starts := _restarts(table, [*breaks])):
        # Whatever else a remark says where the sweep starts again, it may be another curve.
        numbers = {start: str(number) for number, start in enumerate([0, *starts], 1)}
        _add_column(table, "block", numbers, decimal_mark)
