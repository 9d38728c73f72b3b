"""JSON: parallel lists (flat, or one list a curve), a list of records, or a list of rows."""

from typing import Any

import pydantic_core

from vqns_design.errors import InputError
from vqns_design.readers.cells import Row, column_of_cells, table_of_cells
from vqns_design.readers.headers import role_of
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.table import Table, check_size


def _cell(value: Any) -> str:
    return (
        "" if value is None else f"{value:.17e}" if isinstance(value, float) else str(value).strip()
    )


def _is_list(value: Any, of: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, of) for item in value)


def _long_form(record: dict[str, Any]) -> dict[str, list[Any]]:
    """One entry a point for every key that has a value for each point, or for each curve."""
    lists = {key: value for key, value in record.items() if isinstance(value, list) and value}
    nested = {key: value for key, value in lists.items() if _is_list(value, list)}
    if len(nested) > 1:
        count = len(next(iter(nested.values())))
        curves = [
            {key: value[k] for key, value in lists.items() if len(value) == count}
            for k in range(count)
        ]
        return _stacked(curves)
    length = max(map(len, lists.values()), default=1)
    check_size(length * len(record))
    scalars = {
        k: [v] * length
        for k, v in record.items()
        if isinstance(v, str | int | float) and _describes_curve(k)
    }
    return lists | scalars if lists else {key: [value] for key, value in record.items()}


def _describes_curve(key: str) -> bool:
    return role_of(key) in ("pulses", "sequence", "error")


def _stacked(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    parts = [_long_form(record) for record in records]
    keys = dict.fromkeys(key for part in parts for key in part)
    stacked: dict[str, list[Any]] = {key: [] for key in keys}
    for number, part in enumerate(parts, 1):
        used = {
            len(values)
            for key, values in part.items()
            if role_of(key) in ("time", "signal", "error")
        }
        if len(used) > 1:
            raise InputError(
                f"the lists of curve {number} differ in length. Give each time one value."
            )
        length = max(used or {len(values) for values in part.values()}, default=0)
        check_size(length * len(keys) + len(stacked) * len(next(iter(stacked.values()), [])))
        for key in keys:
            values = part.get(key, [])
            stacked[key] += values if len(values) == length else [None] * length
    return stacked


def read_json(text: str, options: ReadOptions) -> Table:
    """Nesting deeper than 200 levels is refused by the parser."""
    try:
        data = pydantic_core.from_json(text)
    except ValueError as error:
        raise InputError(f"it is not valid JSON ({error}). Correct it.") from None
    if isinstance(data, dict) and data.get("format") == "vqns-design campaign":
        raise InputError("it is a campaign, not a data file. Name it with --campaign.")
    while (
        isinstance(data, dict)
        and len(inner := [v for v in data.values() if isinstance(v, list | dict)]) == 1
    ):
        data = inner[0]  # a wrapper such as {"data": …}
    if _is_list(data, list):
        return table_of_cells(
            [Row(f"list {k}", [_cell(v) for v in row]) for k, row in enumerate(data, 1) if row],
            options,
        )
    if not (isinstance(data, dict) or _is_list(data, dict)):
        raise InputError('it holds no curve. Write it like {"time (us)": […], "coherence": […]}.')
    lists = _stacked([data] if isinstance(data, dict) else data)
    places = [f"entry {k + 1}" for k in range(max(map(len, lists.values()), default=0))]
    mark = options.decimal or "."
    return Table(
        [
            column_of_cells(key, [*map(_cell, values)], places, mark)
            for key, values in lists.items()
        ],
        places,
    )
