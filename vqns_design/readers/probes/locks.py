"""Spin locks whose Rabi frequencies are in the file: in a column, or at the head of each."""

import math
import re
from dataclasses import replace

import numpy as np

from vqns_design.errors import InputError
from vqns_design.physics.protocols import SpinLock
from vqns_design.readers.headers import last_part, role_of
from vqns_design.readers.options import MissingOptionError, ReadOptions
from vqns_design.readers.probes.frequencies import frequency_scale, frequency_unit_in
from vqns_design.readers.probes.names import is_any_lock, probe_of
from vqns_design.readers.roles import find_columns, title
from vqns_design.readers.table import Column, Table

_HEADING = re.compile(
    r"(?P<before>.*?)(?<![\d.,])(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    r"[ _]?(?P<unit>[kmg]?hz)?(?P<after>(?:[ _)\]].*)?)",
    re.IGNORECASE,
)


def lock_name(value: float, size: float) -> str:
    """The sequence whose Rabi frequency is `value`, in a unit of `size` rad/s."""
    if not value > 0:
        raise InputError(f"{value:g} is no Rabi frequency. Correct it, or leave that curve out.")
    # To the digits of single precision, in which some files hold it.
    return SpinLock.at(math.tau * float(f"{value * size / math.tau:.7g}")).name


def is_rabi(name: str, unit: str | None) -> bool:
    """In a file of spin locks, a bare "frequency" can only be that of the lock."""
    plain = re.fullmatch(r"(f|freq|frequency|nu|ν|omega|ω)([ _(\[/].*)?", name.lower())
    return role_of(name) == "rabi" or bool(plain and frequency_unit_in(name, unit))


def _rabi_column(table: Table, options: ReadOptions) -> int | None:
    if wanted := options.columns.get("rabi") or table.roles.get("rabi"):
        found = find_columns(table, wanted)
    else:
        found = [k for k, c in enumerate(table.columns) if is_rabi(last_part(c.name), c.unit)]
    if len(found) > 1:
        raise MissingOptionError(
            "several columns could be the Rabi frequency. Say which with --columns rabi=…."
        )
    return found[0] if found else None


def _name_headings(table: Table, options: ReadOptions) -> None:
    """A column headed "1.5 MHz" becomes one headed by that lock's name."""
    for column in table.columns:
        found = _HEADING.fullmatch(column.name)
        if not found or "@" in column.name or (not found["unit"] and found["number"] != found[0]):
            continue
        if not found["unit"] and probe_of(options.sequence) and not is_any_lock(options.sequence):
            continue
        options_left = options.replace(frequency_unit=None) if found["unit"] else options
        size = frequency_scale("the numbers in its header", "", found["unit"], options_left)[1]
        name = lock_name(float(found["number"].replace(",", ".")), size)
        column.name = f"{'error ' * (role_of(column.name) == 'error')}{name}"


def describe_locks(table: Table, options: ReadOptions) -> ReadOptions:
    """Give `table` a column of the locks' names. Returns the options that are left to apply."""
    names = next((c for c in table.columns if role_of(last_part(c.name)) == "sequence"), None)
    names = None if names is None or names.is_numeric else names
    is_lock = probe_of(options.sequence or table.sequence) == "spin lock"
    if not (is_lock or (names and any(map(is_any_lock, set(names.values))))):
        if "rabi" in options.columns:
            raise InputError("--columns rabi=… is for spin locks. Add --sequence spinlock.")
        return options
    if (index := _rabi_column(table, options)) is None:
        _name_headings(table, options)
        return options
    rabi = table.columns[index]
    rabi.role = "key"
    table.roles.pop("rabi", None)
    left = options.replace(columns={k: v for k, v in options.columns.items() if k != "rabi"})
    if rabi.fault or rabi.values.dtype.kind != "f" or rabi.values.ndim != 1:
        raise InputError(rabi.fault or f"{title(table, index)} holds no Rabi frequencies.")
    levels, level_of = np.unique(rabi.values, return_inverse=True)
    is_told = "@" in (options.sequence or table.sequence or "") and len(levels) == 1
    if is_told and not frequency_unit_in(rabi.name, rabi.unit):
        return left
    unit, size = frequency_scale("the Rabi frequency", rabi.name, rabi.unit, options)
    is_locked = (
        np.array([*map(is_any_lock, names.values)]) if names else np.ones(len(level_of), bool)
    )
    if (bad := np.flatnonzero(is_locked & ~(rabi.values > 0))).size:
        raise InputError(f"{table.place(bad[0])} has no Rabi frequency above 0. Correct it.")
    locks = np.array([lock_name(v, size) if v > 0 else "" for v in levels], object)[level_of]
    if names:
        names.values = np.where(is_locked, locks, names.values)
    else:
        table.columns.append(replace(Column("sequence", locks), is_remark=True))
    table.notes.append(f"{title(table, index)} gives the Rabi frequency, in {unit}")
    return left
