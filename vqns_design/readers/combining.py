"""Several columns or repeats as one signal: I and Q, references, shots and averages."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.columns import Trace
from vqns_design.readers.headers import last_part, radians_in
from vqns_design.readers.options import ReadOptions, SignalKind
from vqns_design.readers.table import Column, Table

# An alternating signal falls as its partner rises, with a slope of −1 that noise dilutes. A
# reference stays level, or drifts along with the signal.
_MIRRORED_SLOPE = -0.3
# A fraction that was rounded for a file still comes this close to a whole number of shots.
_WHOLE_SHOTS = 0.1
# Errors beyond shot noise by this factor hold more than the counts, such as a readout correction.
_BEYOND_SHOT_NOISE = 1.25


@dataclass
class Points:
    """A trace's values with all repeats in one run. With `shots`, they are fractions of those."""

    rows: Array
    x: Array
    values: Array
    errors: Array | None = None
    shots: Array | None = None
    repeats: Array | None = None
    kind: SignalKind | None = None

    def only(self, kept: Array) -> "Points":
        arrays: dict[str, Any] = {
            name: a[kept] for name, a in vars(self).items() if isinstance(a, np.ndarray)
        }
        return replace(self, **arrays)


def _stacked(column: Column, trace: Trace) -> Array:
    """A column's values with shape (repeats, the trace's rows)."""
    values, length = column.values, len(trace.time.values)
    along = values.ndim - 1 - values.shape[::-1].index(length)
    return np.moveaxis(values, along, -1).reshape(-1, length)[:, trace.rows]


def gathered(trace: Trace, options: ReadOptions) -> tuple[Points, dict[str, Array]]:
    """The signal, and by role the columns that go with it."""
    values = _stacked(trace.signal, trace)
    count, repeats = len(values), trace.repeats
    if count > 1:
        if not options.average:
            raise InputError(
                f"it holds {count} traces. If they are repeats of one curve, use --average."
            )
        repeats = np.repeat(np.arange(count), len(trace.rows))
    extra = {}
    for role, column in trace.companions.items():
        if len(stack := _stacked(column, trace)) not in (1, count):
            raise InputError(f"its {role} and its signal differ in shape. Check --columns.")
        extra[role] = np.broadcast_to(stack, values.shape).ravel()
    rows = np.tile(trace.rows, count)
    return Points(rows, trace.time.values[rows].real, values.ravel(), repeats=repeats), extra


def as_complex(values: Array, extra: dict[str, Array], trace: Trace) -> Array:
    if "imag" in extra:
        return values + 1j * extra["imag"]
    if "phase" not in extra:
        return values
    phase = trace.companions["phase"]
    if (size := radians_in(phase.name, phase.unit)) is None:
        raise InputError(
            "the phase has no unit. Add (deg) or (rad) to its name, or leave it out with --columns."
        )
    return values * np.exp(1j * (size * extra["phase"]))


def _alternates(
    points: Points, other: Array, trace: Trace, table: Table, options: ReadOptions
) -> bool:
    name = last_part(trace.companions["reference"].name).lower()
    if "reference" in table.roles and "ref" not in name:
        return True
    known = np.isfinite(points.values) & np.isfinite(other)
    if not known.any():
        return False
    signal, reference = (v[known] - v[known].mean() for v in (points.values, other))
    moved, limit = np.vdot(signal, reference).real, _MIRRORED_SLOPE * np.vdot(signal, signal).real
    if not re.match(r"signal[ _]?2", name):
        return bool(moved < limit)
    if moved > -limit and "reference" not in options.columns:
        raise InputError(
            "its two signals move together, so they may be two curves. Pick one with --columns "
            "signal=…, or use --signal scaled if they alternate and are to be subtracted."
        )
    return True


def apply_reference(
    points: Points,
    other: Array,
    other_errors: Array | None,
    trace: Trace,
    table: Table,
    options: ReadOptions,
) -> str:
    """Subtract an alternating signal, or divide by a level reference. Returns a note."""
    errors, slope, scale = points.errors, np.ones(len(other)), np.ones(len(other))
    if options.signal == "scaled" or _alternates(points, other, trace, table, options):
        points.values, points.kind = points.values - other, "scaled"
        note = "the signal is the difference of the two alternating ones"
    elif np.iscomplexobj(points.values) or np.iscomplexobj(other) or (other < 0).any():
        points.values, points.kind = points.values - other, "raw"
        note = "the reference is subtracted from the signal"
    else:
        scale = np.where(other > 0, other, np.nan)
        slope = points.values / scale
        points.values, points.kind = slope, "raw"
        note = "the signal is divided by the reference (if the two alternate, use --signal scaled)"
    if errors is not None and other_errors is not None:
        points.errors = np.hypot(errors, slope * other_errors) / scale
        points.errors *= (errors > 0) * (other_errors > 0)
    return note


def _check_whole(counts: Array, what: str, points: Points, table: Table) -> None:
    wrong = np.isfinite(counts) & ((counts < 0) | (counts != np.rint(counts)))
    if wrong.any():
        raise InputError(
            f"{table.place(points.rows[wrong][0])}: {counts[wrong][0]:g} is no count of {what}. "
            "Check the columns; a fraction is read with --columns signal=… --signal population."
        )


def count_outcomes(points: Points, extra: dict[str, Array], outcome: str, table: Table) -> None:
    """Turn counts of one outcome into the fraction of the shots that gave 1."""
    if "zeros" not in extra and "shots" not in extra:
        raise InputError(
            f"it counts {outcome}, but not out of how many. Add shots=… or the other outcome to "
            "--columns, or read them with --columns signal=… --signal raw."
        )
    counted = points.values.real
    shots = counted + extra["zeros"] if "zeros" in extra else extra["shots"]
    for counts, what in ((counted, outcome), (extra.get("zeros", shots), "shots")):
        _check_whole(counts, what, points, table)
    if (excess := (counted > shots) | (shots > extra.get("shots", shots))).any():
        raise InputError(
            f"{table.place(points.rows[excess][0])} counts more outcomes than shots. Check the "
            "columns."
        )
    points.shots = np.where(shots > 0, shots, np.nan)
    points.values = (shots - counted if outcome == "zeros" else counted) / points.shots
    points.errors, points.kind = None, "population"


def recover_counts(points: Points, shots: Array) -> bool:
    """Find the counts behind populations, if these are nothing but counts."""
    known = np.isfinite(points.values)
    fractions, total = points.values[known], shots[known]
    if np.iscomplexobj(fractions) or not known.any() or not (total == np.rint(total)).all():
        return False
    if points.errors is not None:
        # With half a shot more of each outcome, so that a certain one has an error too.
        shrunk = np.clip((fractions * total + 0.5) / (total + 1), 0, 1)
        limit = _BEYOND_SHOT_NOISE * np.sqrt(shrunk * (1 - shrunk) / np.maximum(total, 1))
        if np.mean(points.errors[known] > limit) > 0.5:
            return False
    # Qiskit stores that shrunk fraction, and others the plain one.
    for ones in (fractions * (total + 1) - 0.5, fractions * total):
        whole = np.rint(ones)
        fits = (np.abs(ones - whole) < _WHOLE_SHOTS) & (whole >= 0) & (whole <= total) & (total > 0)
        if fits.all():
            points.values, points.shots, points.errors = points.values.copy(), shots, None
            points.values[known] = whole / total
            return True
    return False


def averaged(points: Points, valid: Array) -> Points:
    """The mean over repeats, in the first one's order. It is NaN where none is `valid`."""
    assert points.repeats is not None
    # Calibration points may share one time, or have none, so each is matched by its turn.
    times = np.unique(points.x, return_inverse=True)[1]
    slot = points.repeats * len(times) + times
    order = np.argsort(slot, kind="stable")
    turn = np.empty_like(order)
    turn[order] = np.arange(len(slot)) - np.searchsorted(slot[order], slot[order])
    _, first, group = np.unique(turn * len(times) + times, return_index=True, return_inverse=True)

    def total(values: Array) -> Array:
        sums = np.zeros(len(first), np.result_type(values, float))
        np.add.at(sums, group[valid], values[valid])
        return sums

    weights = np.ones(len(slot)) if points.shots is None else points.shots
    weight = np.where(total(weights) > 0, total(weights), np.nan)
    with np.errstate(invalid="ignore"):
        mean = replace(points.only(first), values=total(points.values * weights) / weight)
    mean.errors = None if points.errors is None else np.sqrt(total(points.errors**2)) / weight
    mean.shots, mean.repeats = None if points.shots is None else weight, None
    return mean.only(np.argsort(first))
