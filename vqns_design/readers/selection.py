"""Columns that are no part of a curve: choosing rows by them, and noticing that they vary."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.headers import factor_of, last_part, role_of
from vqns_design.readers.options import ReadOptions
from vqns_design.readers.roles import Roles, is_whole, named_columns, title
from vqns_design.readers.table import NAMES_LISTED, Column, Table, listing

# A value is typed as it is shown, which is to fewer digits than a file holds.
_SHOWN_DIGITS, _SAME_VALUE = 10, 1e-9
# Two points at one time are a repeat, whatever else differs.
_SHORTEST_SWEEP = 3


def _levels(column: Column, rows: Array) -> Array:
    """A number for each row, equal where the column's values are."""
    if column.is_numeric:
        return np.unique(column.values[rows], return_inverse=True)[1]
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(str(v).lower(), len(seen)) for v in column.values[rows]], int)


def _shown(column: Column, rows: Array) -> list[str]:
    firsts = np.sort(np.unique(_levels(column, rows), return_index=True)[1])
    values = column.values[rows][firsts[: NAMES_LISTED + 1]]
    shown = [f"{v:.{_SHOWN_DIGITS}g}" if column.is_numeric else str(v) for v in values]
    return shown[:NAMES_LISTED] + ["…"] * (len(shown) > NAMES_LISTED)


def selecting_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """The column of each key of `select` that names or numbers one."""
    found = {}
    for key in options.select:
        matches = named_columns(table, key)
        if not matches and key.isdecimal() and 1 <= int(key) <= len(table.columns):
            matches = [int(key) - 1]
        if not matches and (role := role_of(key)) in ("pulses", "sequence"):
            matches = [k for k, c in enumerate(table.columns) if role_of(last_part(c.name)) == role]
        if len(matches) == 1:
            found[key] = matches[0]
    return found


def selected_rows(table: Table, options: ReadOptions, keys: dict[str, int], length: int) -> Array:
    rows = np.arange(length)
    for key, index in keys.items():
        column, wanted = table.columns[index], options.select[key].strip()
        if column.values.shape != (length,):
            raise InputError(f"{title(table, index)} has no value for each time. Drop --select.")
        if not column.is_numeric:
            matches = np.array([str(v).lower() == wanted.lower() for v in column.values[rows]])
        elif column.fault:
            raise InputError(column.fault)
        else:
            try:
                matches = np.isclose(column.values[rows], float(wanted), _SAME_VALUE, 0, True)
            except ValueError:
                matches = np.zeros(len(rows), bool)
        if not matches.any():
            raise InputError(
                f"no row has {key} = {wanted}. Use --select with one of "
                f"{', '.join(_shown(column, rows))}."
            )
        rows = rows[matches]
    return rows


def unused_columns(table: Table, roles: Roles, rows: Array, length: int) -> dict[int, Array]:
    """The levels, over all of the table's rows, of each unread column that varies in `rows`."""
    found = {}
    for k, (column, role) in enumerate(zip(table.columns, roles, strict=True)):
        if role in (None, "other", "index", "spare time") and column.values.shape == (length,):
            levels = _levels(column, np.arange(length))
            if np.ptp(levels[rows]):
                found[k] = levels
    return found


def _tells_apart(levels: Array, times: Array) -> bool:
    """Whether a column has a sweep at each of its values, and they cover the same times."""
    levels, times = levels[np.isfinite(times)], times[np.isfinite(times)]
    names, inverse = np.unique(levels, return_inverse=True)
    if not 1 < len(names) <= len(levels) / 2:
        return False
    if len(np.unique(times + 1j * inverse)) > len(np.unique(times)):
        return True
    # With other times in each sweep, the time still starts again just where the value changes.
    restarts, changes = np.diff(times) < 0, np.diff(inverse) != 0
    return bool(changes.sum() == len(names) - 1 and np.array_equal(restarts, changes))


def _ask(table: Table, index: int, rows: Array) -> InputError:
    column = table.columns[index]
    name = last_part(column.name).split(" (")[0].split(" [")[0] or str(index + 1)
    values, factor, others = _shown(column, rows), factor_of(column.name), ""
    if factor is None and is_whole(column) and not column.is_remark:
        others = f" If it counts π pulses, add pulses={index + 1} to --columns."
    if factor is None:
        others += " If it only tells repeats of one curve apart, use --average."
    choice = f"{name}={values[0]}"
    return InputError(
        f"{title(table, index)} takes several values ({', '.join(values)}), so its rows may be "
        f"different curves. Pick one, such as --select {repr(choice) if ' ' in choice else choice}."
        f"{others}"
    )


def check_unused(table: Table, unused: dict[int, Array], rows: Array) -> None:
    """Refuse rows of several qubits or settings, even if each has its own times or sequence."""
    for k, levels in unused.items():
        factor, count = factor_of(table.columns[k].name), len(np.unique(levels[rows]))
        # A field that is logged with each point drifts; one that is set stays for many rows.
        is_set = count <= len(rows) / 2 and np.count_nonzero(np.diff(levels[rows])) < count
        if (factor == "qubit" and count < len(rows)) or (factor == "setting" and is_set):
            raise _ask(table, k, rows)


def repeats_in(
    table: Table, unused: dict[int, Array], time: Column, rows: Array, options: ReadOptions
) -> Array | None:
    """The repeat that each of a curve's rows belongs to, if a column tells several apart."""
    times = time.values[rows].real
    if len(rows) >= _SHORTEST_SWEEP and not np.ptp(times) and not options.average:
        # With the time at rest, whatever else counts up is what was swept.
        for k, levels in unused.items():
            column = table.columns[k]
            is_plain = column.name and not (role_of(column.name) or factor_of(column.name))
            if is_plain and is_whole(column) and np.ptp(levels[rows]):
                raise _ask(table, k, rows)
    telling = [k for k, levels in unused.items() if _tells_apart(levels[rows], times)]
    counting = [k for k in telling if factor_of(table.columns[k].name) == "repeat"]
    if counting:
        # With one point a time in each repeat, any other column merely changed between repeats.
        pairs = times + 1j * unused[counting[0]][rows]
        if len(np.unique(pairs)) == len(rows):
            telling = [k for k in telling if factor_of(table.columns[k].name)]
    for k in telling:
        name = table.columns[k].name
        factor = factor_of(name)
        # A logged reading, or a pandas index, also differs where a time is measured twice.
        levels = unused[k][rows]
        is_sweep = len(np.unique(levels)) <= max(np.unique(times, return_counts=True)[1].max(), 2)
        is_block = np.count_nonzero(np.diff(levels)) < len(np.unique(levels))
        if not (factor or is_sweep or is_block) or role_of(name) == "index" and not is_block:
            continue
        if factor != "repeat" and (factor or not options.average):
            raise _ask(table, k, rows)
        counting.append(k)
    if not counting:
        return None
    return np.unique([unused[k][rows] for k in counting], axis=1, return_inverse=True)[1].ravel()


def unused_note(table: Table, roles: Roles, unused: dict[int, Array]) -> list[str]:
    """A word on the columns that vary and are not read, but for row numbers and a plan's own."""
    names = [
        title(table, k).removeprefix("column ")
        for k in unused
        if role_of(table.columns[k].name) != "index"
        and (table.columns[k].name or (roles[k] != "index" and (k or not table.roles)))
        and factor_of(table.columns[k].name) != "repeat"
        and not table.columns[k].name.startswith("plan_")
        and roles[k] != "spare time"
    ]
    listed = listing(names)
    if len(names) > 1:
        return [f"columns {listed} vary and are not used"]
    return [f"column {listed} varies and is not used"] if names else []
