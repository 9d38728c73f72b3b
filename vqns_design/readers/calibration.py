"""Points at the end of a curve that measure |0⟩ and |1⟩."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError

# Two points are suspected after a curve whose last points have settled, if they lie many of its
# steps apart, and further apart than the whole curve swings.
_SETTLED_POINTS, _JUMP_IN_STEPS, _JUMP_IN_SWINGS, _SHORTEST_CURVE = 8, 10, 1.3, 10
# More points also have to fall into two tight groups, so less is asked of the curve.
_GROUPS_IN_STEPS, _GROUPS_IN_SWINGS, _SHORTEST_BEFORE_GROUPS = 4, 0.9, 6
# A T1 curve itself swings from one state to the other, so its calibrations lie no further apart.
_T1_IN_SWINGS = 0.6
# A group is tight if no point is further from its mean than this share of the groups' distance.
_TIGHT = 0.15
# Points that the user calls calibrations are believed up to this share, if they span this much of
# the curve's range.
_LOOSE, _LEAST_SPAN = 0.4, 0.2
# Labs repeat each state a few times at most.
_MOST_SUSPECTED = 20


class Levels(NamedTuple):
    ground: complex
    excited: complex
    scatter: float

    @property
    def span(self) -> float:
        return abs(self.excited - self.ground)


def _levels(points: Array) -> Levels:
    """The two states, measured in the order 0, 0, 1, 1 or 0, 1, 0, 1, whichever fits better."""
    orders = (points.reshape(2, -1), points.reshape(-1, 2).T)
    found = [
        Levels(g[0].mean(), g[1].mean(), np.abs(g - g.mean(1, keepdims=True)).max()) for g in orders
    ]
    return min(found, key=lambda levels: levels.scatter)


def _ends_in(values: Array, count: int, is_t1: bool) -> bool:
    steps, swings, shortest = (
        (_JUMP_IN_STEPS, _JUMP_IN_SWINGS, _SHORTEST_CURVE)
        if count == 2
        else (_GROUPS_IN_STEPS, _GROUPS_IN_SWINGS, _SHORTEST_BEFORE_GROUPS)
    )
    curve = values[:-count]
    if len(curve) < shortest:
        return False
    levels = _levels(values[-count:])
    step, swing = np.abs(np.diff(curve[-_SETTLED_POINTS:])).mean(), np.abs(curve - curve[-1]).max()
    swings = _T1_IN_SWINGS if is_t1 else swings
    # A coherence ends between the two states. One that ends at the first has only a dip or a step.
    is_apart = is_t1 or count == 2 or abs(curve[-1] - levels.ground) > _TIGHT * levels.span
    return bool(
        levels.span > max(steps * step, swings * swing)
        and levels.scatter <= _TIGHT * levels.span
        and is_apart
    )


def suspected(values: Array, is_t1: bool = False) -> int:
    """How many of the last points look like calibrations."""
    return next((n for n in range(_MOST_SUSPECTED, 0, -2) if _ends_in(values, n, is_t1)), 0)


def calibration_count(values: Array, given: int | None, declared: int | None, is_t1: bool) -> int:
    """The number of calibration points, which the user or the format has to state."""
    if declared is not None:
        if given not in (None, declared):
            raise InputError(
                f"it declares {declared} calibration points, but --calibration says {given}. "
                "Drop the flag."
            )
        return declared
    if given != 0 and (count := suspected(values, is_t1)) > (given or 0):
        raise InputError(
            f"its last {count} points look like |0⟩ and |1⟩ calibrations. Use --calibration "
            f"{count} if they are, or --calibration 0 if they belong to the curve."
        )
    return given or 0


def calibration_levels(values: Array, count: int, is_declared: bool) -> Levels:
    """The signal of |0⟩ and of |1⟩, from the last `count` values."""
    curve = values[:-count][np.isfinite(values[:-count])]
    if not curve.size or not (levels := _levels(values[-count:])).span > 0:
        raise InputError("its calibration points are missing or equal. Check --calibration.")
    if not is_declared and (
        levels.scatter > _LOOSE * levels.span
        or levels.span < _LEAST_SPAN * np.abs(curve - curve[-1]).max()
    ):
        raise InputError(
            f"its last {count} points are not two distinct levels, as |0⟩ and |1⟩ would be. "
            "Check the number after --calibration."
        )
    return levels
