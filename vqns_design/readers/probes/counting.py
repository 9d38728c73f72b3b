"""Tables of a train whose spacing is known, so that the number of pulses is their x."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.protocols import Train
from vqns_design.readers.axes import COUNTS, axis_unit_factor
from vqns_design.readers.headers import counts_blocks, last_part, role_of, unit_of
from vqns_design.readers.options import ReadOptions, Role
from vqns_design.readers.probes.names import probe_of
from vqns_design.readers.roles import find_columns, title
from vqns_design.readers.table import Column, Table
from vqns_design.units import TIME_UNITS, counted, format_time, unit_factor

# Times beside the pulse numbers may be rounded to two digits, or leave out the pulses' length.
_AGREES = 0.05


def _columns_of(role: Role, table: Table, options: ReadOptions) -> list[int]:
    if wanted := options.columns.get(role) or table.roles.get(role):
        return find_columns(table, wanted)
    return [k for k, column in enumerate(table.columns) if role_of(last_part(column.name)) == role]


def count_along_x(table: Table, options: ReadOptions) -> ReadOptions:
    """Make a column of pulses or blocks the x. Returns the options that are left to apply."""
    is_train = probe_of(options.sequence or table.sequence) == "train"
    if not (is_train or options.axis in COUNTS or _columns_of("sequence", table, options)):
        return options
    times, counts = (_columns_of(role, table, options) for role in ("time", "pulses"))
    in_blocks = not counts and "pulses" not in options.columns
    if in_blocks:
        counts = [k for k, c in enumerate(table.columns) if counts_blocks(last_part(c.name))]
    times = [k for k in times if k not in counts]
    if len(counts) != 1 or table.columns[counts[0]].is_remark:
        return options
    if times and not is_train:
        # The spacings have to come from the times, so these keep their own axis.
        is_asked = options.axis in COUNTS and not _columns_of("sequence", table, options)
        return options.replace(axis=None, curves="trains") if is_asked else options
    (index,) = counts
    for k in times:
        table.columns[k].role = "spare time"
    table.columns[index].role = "time"
    # "N" counts blocks in some labs, which --axis can say.
    is_told = options.axis in COUNTS and not in_blocks
    table.axis = options.axis if is_told else "blocks" if in_blocks else "pulses"
    table.notes.append(f"x is {title(table, index)}")

    def moved(roles: dict[Role, str]) -> dict[Role, str]:
        kept: dict[Role, str] = {k: v for k, v in roles.items() if k not in ("time", "pulses")}
        return kept | {"time": str(index + 1)} if kept else kept

    table.roles = moved(table.roles)
    axis = options.axis if options.axis in COUNTS or not times else None
    return options.replace(columns=moved(options.columns), axis=axis)


def _seconds(column: Column, table: Table, options: ReadOptions) -> float | None:
    own = column.unit or unit_of(column.name) or table.time_unit
    if own:
        return unit_factor(own, TIME_UNITS)
    return axis_unit_factor(options.time_unit, "total") if options.time_unit else None


def check_spare_times(
    table: Table, rows: Array, times: Array, train: Train, options: ReadOptions
) -> None:
    """Refuse a train if the file's own times, in these `rows`, belong to another spacing."""
    for k, column in enumerate(table.columns):
        if column.role != "spare time" or column.values.dtype.kind != "f":
            continue
        if not (unit := _seconds(column, table, options)):
            continue
        stated = column.values[rows] * unit + options.time_offset
        meanings = (times, train.spacing, train.spacing / 2)
        misses = [(np.abs(stated - meant) > _AGREES * meant) & (times > 0) for meant in meanings]
        if (fewest := min(misses, key=np.count_nonzero)).any():
            first = int(np.argmax(fewest))
            count = int(train.pulses_at(times[first]))
            raise InputError(
                f"{table.place(rows[first])}: {format_time(stated[first])} in {title(table, k)} is "
                f"not the total time of {counted(count, 'pulse')} of {train}, nor "
                f"their spacing or half of it. --sequence {train.family} takes the spacing from "
                "the file."
            )
