"""What the lines above and between the data state, such as "# pulses = 8"."""

import re
from contextlib import suppress

from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES, PulseSequence
from vqns_design.readers.headers import factor_of, label_of, role_of
from vqns_design.readers.numerals import Row, column_of_cells
from vqns_design.readers.table import Table, check_size
from vqns_design.units import TIME_UNITS, unit_factor

# A longer line is prose.
_LONGEST_REMARK = 200
_STATEMENT = re.compile(r"([^\W\d][\w ]*?) ?[:=] ?([^\s,;:=]+)(?: ?[,;] ?| |$)(?![ ,;]*\d)")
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
    elif _TIME_UNIT.fullmatch(key) and unit_factor(value, TIME_UNITS):
        table.time_unit = value


def apply_remarks(table: Table, rows: list[Row], data: list[Row], decimal_mark: str) -> None:
    """A remark that changes from one block of rows to the next becomes a column."""
    changes: dict[str, dict[int, str]] = {}
    headings = {column.name.split(" (")[0] for column in table.columns} - {""}
    passed = 0
    for row in rows:
        if passed < len(data) and row is data[passed]:
            passed += 1
        elif passed < len(data) and headings.isdisjoint(row.cells):
            for key, value in _statements(row).items():
                changes.setdefault(key, {})[passed] = value
    for key, values in changes.items():
        if len({*values.values()}) == 1 and 0 in values:
            _state(table, key, values[0])
        elif not key or factor_of(key) or role_of(key) in ("pulses", "sequence") or 0 in values:
            if role_of(key) not in (None, "other", "pulses", "sequence"):
                continue
            check_size((len(table.columns) + 1) * len(data))
            cells = [values.get(0, "")]
            for index in range(1, len(data)):
                cells.append(values.get(index, cells[-1]))
            column = column_of_cells(key or "sequence", cells, table.places or [], decimal_mark)
            table.columns.append(column)
