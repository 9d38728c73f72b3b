"""Which column of a table is what: by the user's word, the format's, its name or its place."""

import re
from dataclasses import replace

import numpy as np

from vqns_design.errors import InputError
from vqns_design.readers.axes import COUNTS
from vqns_design.readers.headers import counts_blocks, factor_of, last_part, role_of
from vqns_design.readers.options import NO_COLUMN, MissingOptionError, ReadOptions
from vqns_design.readers.table import Column, Table, listing

# Errors stay below these shares of the signal's size, typically and but for the worst few.
_TYPICAL_ERROR, _LARGE_ERROR, _LARGE_QUANTILE = 0.3, 0.5, 0.95
# Noise alone spreads this many points over more than one error.
_POINTS_THAT_SCATTER = 8
# Times rise at this share of their steps, even where a sweep is repeated.
_RISING_SHARE = 0.9
# Two sweeps of two values each, and a point more, are the least that shows a grid.
_SMALLEST_GRID = 5

COMPANIONS = ("error", "reference", "reference-error", "imag", "phase", "zeros", "shots")
_OUTCOME = re.compile(
    r"(?:n|counts?|outcome|state)?[ _|]?([01])(?:[.,]0+)?(?:e\+?0+)?[>⟩]?", re.IGNORECASE
)

Roles = list[str | None]


def title(table: Table, index: int) -> str:
    name = table.columns[index].name
    return f"column {name!r}" if name else f"column {index + 1}"


def unclear(table: Table, cause: str, fix: str | None = None) -> InputError:
    """A request for --columns. Its example has no numbers, since a wrong one would be copied."""
    names = listing(f"{k} {c.name!r}" if c.name else k for k, c in enumerate(table.columns, 1))
    fix = fix or (
        "Say which is which by number or name with --columns time=…,signal=… (and error, imag, "
        "reference or pulses), or use --layout rows if each quantity is a row."
    )
    return MissingOptionError(f"{cause} (columns: {names or 'none'}). {fix}")


def named_columns(table: Table, wanted: str) -> list[int]:
    """The columns of that name, which need not include its unit or its groups."""
    names = [column.name.strip("/").lower() for column in table.columns]
    key = wanted.strip().strip("/").lower()
    return [k for k, name in enumerate(names) if name == key] or [
        k
        for k, name in enumerate(names)
        if name.startswith((f"{key} (", f"{key} [")) or name.endswith(f"/{key}")
    ]


def find_columns(table: Table, wanted: str, role: str | None = None) -> list[int]:
    """The columns that a role was given, in the order in which they were named."""
    if wanted.lower() == NO_COLUMN:
        return []
    found = []
    for part in [wanted] if named_columns(table, wanted) else wanted.split("+"):
        matches, key = named_columns(table, part), part.strip()
        is_outcome = role in ("ones", "zeros") and matches and key in "01"
        if key.isdecimal() and 1 <= int(key) <= len(table.columns) and not is_outcome:
            matches = [int(key) - 1]
        if len(matches) != 1:
            raise unclear(table, f"there is no single column {part!r}")
        found += matches
    return found


def is_whole(column: Column) -> bool:
    if column.values.dtype.kind != "f":
        return False
    known = column.values[np.isfinite(column.values)]
    return bool(known.size and (known >= 0).all() and (known == np.rint(known)).all())


def _counts_rows(column: Column) -> bool:
    values = column.values
    return (
        column.is_numeric
        and values.ndim == 1
        and len(values) > 2
        and values[0] in (0, 1)
        and bool((np.diff(values) == 1).all())
    )


def _is_swept(column: Column) -> bool:
    size = column.values.size
    return (
        column.is_numeric and size >= _SMALLEST_GRID and 2 * len(np.unique(column.values)) <= size
    )


def _could_be_errors(column: Column, signal: Column) -> bool:
    if not signal.is_numeric or column.values.dtype.kind != "f":
        return False
    errors, values = (c.values[np.isfinite(c.values)] for c in (column, signal))
    stems = {re.sub(r"\d+", "", c.name) for c in (column, signal)}
    if not errors.size or not values.size or (len(stems) == 1 and any(stems)):
        return False  # "q1" and "q2" are two of a kind
    if re.search(r"\bvar(iance)?\b", column.name.replace("_", " "), re.IGNORECASE):
        return False
    typical, size = np.median(np.abs(errors)), np.abs(values).max()
    return bool(
        typical <= _TYPICAL_ERROR * size
        and np.quantile(np.abs(errors), _LARGE_QUANTILE) <= _LARGE_ERROR * size
        and (values.size < _POINTS_THAT_SCATTER or typical <= 2 * np.abs(values - values[0]).max())
    )


def _by_names(table: Table, chosen: set[int]) -> Roles:
    roles: Roles = [role_of(last_part(column.name)) for column in table.columns]
    for k, column in enumerate(table.columns):
        if column.role or roles[k] == "rabi":
            roles[k] = column.role or "other"
        elif roles[k] is None and (column.is_remark or counts_blocks(column.name)):
            roles[k] = "other"
        elif roles[k] is None and len(roles) > 2 and (k in chosen or factor_of(column.name)):
            # With a value of its own in each row, a "b" or a "power" may be the signal.
            if k in chosen or "signal" in roles or not column.is_numeric or _is_swept(column):
                roles[k] = "other"
        elif column.name == "q" and (not column.is_numeric or _is_swept(column)):
            roles[k] = "other" if is_whole(column) or not column.is_numeric else "imag"
        elif roles[k] == "sequence" and column.is_numeric:
            # Numbers under "curve" or "experiment" tell runs apart, and are no pulse numbers.
            is_count = column.name.lower().startswith("seq") and "pulses" not in roles
            roles[k] = "pulses" if is_count else "other"
    return roles


def _find_outcomes(table: Table, roles: Roles) -> None:
    """Columns "0" and "1" count outcomes if they add up to the shots; else they may be N."""
    found = {
        match[1]: k
        for k, column in enumerate(table.columns)
        if (match := _OUTCOME.fullmatch(last_part(column.name))) and is_whole(column)
    }
    if len(found) != 2 or {k for k, role in enumerate(roles) if role == "signal"} - {
        *found.values()
    }:
        return
    zeros, ones = (table.columns[found[outcome]].values for outcome in "01")
    if zeros.shape != ones.shape:
        return
    total = zeros + ones
    if "shots" not in roles and np.nanmin(total, initial=np.inf) != np.nanmax(total, initial=0):
        first, second = found["0"] + 1, found["1"] + 1
        raise unclear(
            table,
            "its columns 0 and 1 may count outcomes, but their sum varies",
            f"Use --columns zeros={first},ones={second} if they do, or signal={first}+{second} if "
            "they are curves of 0 and 1 pulses.",
        )
    roles[found["0"]], roles[found["1"]] = "zeros", "ones"


def _find_index(table: Table, roles: Roles) -> None:
    columns = table.columns
    if len(columns) < 3 or roles[0] is not None or not _counts_rows(columns[0]):
        return
    second = columns[1].values
    rising = second.dtype.kind == "f" and np.mean(np.diff(second) >= 0) > _RISING_SHARE
    if "time" in roles or rising:
        if "time" not in roles:
            table.notes.append("column 1 is taken as a row number")
        roles[0] = "index"
    elif len(columns) > 3 or not _could_be_errors(columns[2], columns[1]):
        raise unclear(table, "the first column counts the rows, and may be an index or the time")


def _guess(table: Table, roles: Roles, x_counts: bool) -> None:
    """Fill in, from the order of the columns, what their names leave open."""
    columns = table.columns
    if not x_counts:
        _find_index(table, roles)
    open_ = [
        k
        for k, role in enumerate(roles)
        if role is None and (columns[k].is_numeric or len(columns) <= 3)
    ]
    if {"ones", "zeros"} & {*roles} and "time" in roles:
        return
    placed = [role for role in ("time", "signal") if role not in roles][: len(open_)]
    taken = []
    for role in placed:
        roles[k := open_.pop(0)] = role
        taken.append(f"{title(table, k)} as the {role}")
    if taken:
        table.notes.append(" and ".join(taken).replace(" as ", " is taken as ", 1))
    if "signal" in placed and len(open_) > 1:
        raise unclear(table, "it is not clear which columns to read")
    if "signal" not in roles or "time" not in roles:
        return
    time, signal = roles.index("time"), roles.index("signal")
    if "signal" in placed and open_ and _is_swept(columns[time]) and _is_swept(columns[signal]):
        raise unclear(table, "two of its columns are swept, so one may be the pulse number")
    if "signal" not in placed and any(columns[k].name for k in open_) and len(columns) > 3:
        return
    for k in (k for k in open_ if columns[k].is_numeric):
        if (
            columns[k].name
            and all(map(_is_swept, (columns[time], columns[k])))
            and np.ptp(columns[k].values)
        ):
            continue  # a setting at which the times were measured again
        both = f"--columns time={time + 1},signal={signal + 1}"
        if "error" in roles or not _could_be_errors(columns[k], columns[signal]):
            raise unclear(
                table,
                f"column {k + 1} does not look like the signal's errors",
                f"Use {both} to leave it out, and add imag={k + 1} if it is Q, reference={k + 1} "
                f"if it is a reference, or error={k + 1} if it does hold errors.",
            )
        roles[k] = "error"
        other = "" if columns[k].name else f" (if it is Q, use {both},imag={k + 1})"
        table.notes.append(f"{title(table, k)} is taken as the error{other}")


def _still_applies(role: str | None, column: Column, named: set[str]) -> bool:
    """Whether a column keeps the role that its name gives it, beside those that were named."""
    if role in named or (role == "signal" and named & {"ones", "zeros"}):
        return False
    if "signal" in named and role in (*COMPANIONS, "ones"):
        return role == "shots"
    # A small n is as often a count of rows or of averages.
    return not (column.name == "n" and {"time", "signal"} <= named)


def roles_of(table: Table, options: ReadOptions, chosen: set[int]) -> Roles:
    """One role or None for each column. `chosen` are the columns by which rows are selected."""
    named = options.columns or table.roles
    roles = _by_names(table, chosen)
    if not {"signal", "ones", "zeros"} & named.keys():
        _find_outcomes(table, roles)
    wishes = {role for role, wanted in named.items() if wanted.lower() != NO_COLUMN}
    if not wishes and not table.roles:
        _guess(table, roles, options.axis in COUNTS)
    for role, wanted in table.roles.items():
        roles = [None if old == role else old for old in roles]
        for k in find_columns(table, wanted):
            roles[k] = role
    roles = [
        role if _still_applies(role, column, {*named}) else None
        for role, column in zip(roles, table.columns, strict=True)
    ]
    taken: dict[int, str] = {}
    for role, wanted in named.items():
        for k in find_columns(table, wanted, role if options.columns else None):
            if taken.setdefault(k, role) != role:
                raise unclear(table, f"{title(table, k)} cannot be both {taken[k]} and {role}")
            roles[k] = role
    if {"ones", "zeros"} & {*roles}:
        # Counts say all that a population or an error beside them would.
        roles = [None if role in ("signal", "error") else role for role in roles]
    elif "signal" not in roles and "time" in roles:
        raise unclear(table, "no column is clearly the signal")
    if "time" not in roles and "pulses" in roles:
        raise unclear(
            table,
            "it has pulse numbers, and no column is clearly the time",
            "If it is a train at one spacing, give that, as in --sequence cpmg@2us. Otherwise name "
            "the time with --columns time=…,signal=….",
        )
    if "time" not in roles:
        raise unclear(table, "no column is clearly the time")
    return roles


def _pulses_of_blocks(table: Table, roles: Roles, options: ReadOptions) -> list[Column]:
    family = re.match(r"xy(4|8|16)", (options.sequence or "").strip().lower())
    for k, column in enumerate(table.columns):
        is_open = roles[k] in (None, "other", "index") and "pulses" not in options.columns
        if family and is_open and counts_blocks(column.name) and is_whole(column):
            roles[k] = "blocks"
            table.notes.append(f"{title(table, k)} is taken to count blocks of {family[1]} pulses")
            return [replace(column, values=column.values * int(family[1]))]
    return []


def key_columns(table: Table, roles: Roles, options: ReadOptions) -> list[Column]:
    """The column of sequences and that of pulse numbers, as far as there are any."""
    keys = []
    for role in ("sequence", "pulses"):
        found = [column for column, r in zip(table.columns, roles, strict=True) if r == role]
        if any(not np.array_equal(column.values, found[0].values) for column in found[1:]):
            raise unclear(
                table, f"several columns could give the {role}", f"Use --columns {role}=…."
            )
        keys += found[:1]
    return keys if "pulses" in roles else keys + _pulses_of_blocks(table, roles, options)
