"""A train's total times, each a whole number of blocks, from whatever its file gives."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import block_size
from vqns_design.readers.table import Table
from vqns_design.units import format_time

# In blocks: a time this near a whole number is meant as it. Up to the second, the number is still
# plain, so a time that was read off a figure may be that far off.
_WHOLE, _PLAIN = 0.05, 0.25
# Rounding to three digits, or reading off a figure, moves a time by no more than this share.
ROUNDING = 0.005
# Below this share, two numbers differ only as floats of single precision do.
SAME = 2e-7
# Written to a fixed number of decimals, the shortest times may keep only two digits.
COARSEST = 0.05
_MOST_DIGITS = 12
# A step that the shortest gap between times holds more often than this is no longer implied.
_MOST_STEPS_IN_GAP = 4
# Fewer times share a step by chance.
_FEWEST_FOR_A_STEP = 4


def rounding_of(typed: Array) -> Array:
    """How far each of a column's numbers (P,) may lie from what was meant, as a share of it.

    A file is written to a number of decimals, or of digits. Its numbers show the least of each.
    """
    size = np.where(typed > 0, typed, np.nanmax(typed, initial=1))
    leading = 10 ** np.floor(np.log10(size))
    last = np.zeros(len(size))
    for first in (leading, np.full(len(size), leading.max())):
        steps = (first / 10**digits for digits in range(_MOST_DIGITS))
        exact = (
            s for s in steps if np.allclose(np.rint(size / s) * s, size, 10.0**-_MOST_DIGITS, 0)
        )
        last = np.maximum(last, next(exact, 0.0))
    # Numbers that are all short, such as 1, 2, 3, were set so and not rounded.
    is_rounded = last[np.argmax(size)] / 2 <= ROUNDING * size.max()
    return np.clip(last / 2 / size, 0, COARSEST if is_rounded else ROUNDING) + SAME


def times_of_counts(x: Array, rows: Array, in_blocks: bool, train: Train, table: Table) -> Array:
    """Total times in seconds, from numbers `x` (P,) of pulses or of blocks in these `rows`."""
    counts = x * (train.n_pulses if in_blocks else 1)
    if (bad := np.flatnonzero((x < 0) | (np.abs(x - np.rint(x)) > SAME * np.abs(x)))).size:
        raise InputError(
            f"{table.place(rows[bad[0]])}: {x[bad[0]]:g} is no number of "
            f"{'blocks' if in_blocks else 'pulses'}. If x is a time, use --axis total."
        )
    if (odd := np.flatnonzero(np.rint(counts) % train.n_pulses)).size:
        raise InputError(
            f"{table.place(rows[odd[0]])}: {train.family} comes in blocks of {train.n_pulses} "
            f"pulses, and {x[odd[0]]:g} is not a multiple. If x counts blocks, use --axis blocks."
        )
    return train.times_of(np.rint(counts))


def snapped(
    times: Array, typed: Array, rows: Array, train: Train, table: Table, notes: list[str]
) -> Array:
    """Total `times` (s, (P,)) on whole blocks. `typed` are the file's numbers, in these `rows`."""
    whole = train.snap(times)
    shift = np.abs(whole - times)
    excused = np.maximum(
        np.minimum(_PLAIN * train.period, ROUNDING * times), rounding_of(typed) * times
    )
    if (bad := np.flatnonzero(shift > np.maximum(excused, _WHOLE * train.period))).size:
        raise InputError(
            f"{table.place(rows[bad[0]])}: {train} grows in steps of "
            f"{format_time(train.period, 5)}, and {format_time(times[bad[0]], 5)} is not one of "
            "them. Check the spacing, which runs from one pulse's centre to the next, the unit "
            "and --time-offset."
        )
    if (shift > SAME * times).any():
        notes.append(f"times are moved by up to {format_time(shift.max(), 2)}, onto whole blocks")
    return whole


def common_step(times: Array) -> float | None:
    """The longest step of which all `times` (P,) are whole multiples, in their own unit."""
    distinct = np.unique(times[times > 0])
    if len(distinct) < _FEWEST_FOR_A_STEP:
        return None
    gap = np.diff(distinct, prepend=0).min()
    for parts in range(1, _MOST_STEPS_IN_GAP + 1):
        counts = np.cumsum(np.rint(np.diff(distinct, prepend=0) / gap * parts))
        step = counts @ distinct / (counts @ counts)
        if np.abs(distinct / step - counts).max() < _WHOLE:
            return float(step)
    return None


def train_hint(family: str, times: Array | None) -> str:
    """How to give a train's spacing, with those that total `times` (s, (P,)) allow, if known."""
    hint = "If the pulses grow in number at a fixed spacing, give that spacing"
    if times is None or (step := common_step(times)) is None:
        return f"{hint}: --sequence {family}@2us."
    one, two = (
        format_time(step / block_size(family) / blocks, 4).replace(" ", "").replace("µ", "u")
        for blocks in (1, 2)
    )
    unit = "block" if block_size(family) > 1 else "pulse"
    return (
        f"{hint}. Its times are multiples of {format_time(step, 4)}, which would be one {unit} of "
        f"--sequence {family}@{one}, two of {family}@{two}, and so on."
    )
