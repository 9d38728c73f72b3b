"""From a trace's columns to one real signal, without the points that cannot be used."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.counts import first_error
from vqns_design.errors import InputError
from vqns_design.readers import combining
from vqns_design.readers.calibration import calibration_count, calibration_levels
from vqns_design.readers.columns import Trace
from vqns_design.readers.combining import Points
from vqns_design.readers.headers import kind_of
from vqns_design.readers.options import ReadOptions, SignalKind
from vqns_design.readers.table import Table
from vqns_design.readers.zero_errors import with_edge_errors
from vqns_design.units import counted

# Readout correction can take a population this far beyond 0 or 1.
_POPULATION_SLACK = 0.2
# The first of this many parts of a curve has hardly decayed, so it shows the prepared state.
_CURVE_PARTS = 8


class Samples(NamedTuple):
    """The usable points of a trace, with the table rows that they came from.

    With `shots`, the values are 2·ones/shots − 1 and have no errors of their own.
    """

    rows: Array
    x: Array
    values: Array
    errors: Array | None
    signal: SignalKind
    notes: list[str]
    shots: Array | None = None


def _project(values: Array) -> Array:
    """Complex points onto the line along which they move, rather than merely scatter."""
    centred = values - values.mean()
    return (values * np.exp(-0.5j * np.angle(centred[1:] @ centred[:-1]))).real


def _shot_errors(fractions: Array, shots: Array) -> Array:
    return first_error(2 * fractions - 1, np.where(shots > 0, shots, np.nan)) / 2


def _use_shots(
    points: Points, shots: Array, table: Table, options: ReadOptions, notes: list[str]
) -> None:
    """What a column of shots says of a signal that was not declared to be their count."""
    known = points.values[np.isfinite(points.values)]
    is_count = known.size and not np.iscomplexobj(known) and known.max() > 1 + _POPULATION_SLACK
    if (options.signal or points.kind) == "population":
        if is_count:
            combining.count_outcomes(points, {"shots": shots}, "ones", table)
        elif not combining.recover_counts(points, shots) and points.errors is None:
            points.errors = _shot_errors(points.values.real, shots)
            notes.append("the errors are those of the shots")
    elif is_count and (known == np.rint(known)).all():
        # Photons and outcomes are both called counts, and only outcomes tend to half the shots.
        if len(np.unique(shots[shots > 0])) > 1:
            per_shot = 1 / np.where(shots > 0, shots, np.nan)
            points.values, points.kind = points.values * per_shot, "raw"
            points.errors = None if points.errors is None else points.errors * per_shot
            notes.append("the counts are divided by the shots, which vary")
        if not (known > np.nanmax(shots)).any():
            notes.append("if the counts are of shots that gave 1, use --signal population")


def _combined(trace: Trace, table: Table, options: ReadOptions, notes: list[str]) -> Points:
    points, extra = combining.gathered(trace, options)
    if trace.outcome:
        combining.count_outcomes(points, extra, trace.outcome, table)
        return points
    points.kind = table.signal or kind_of(trace.signal.name, trace.signal.unit)
    points.values, points.errors = (
        combining.as_complex(points.values, extra, trace),
        extra.get("error"),
    )
    if points.errors is not None and (negative := np.flatnonzero(points.errors < 0)).size:
        raise InputError(
            f"{table.place(points.rows[negative[0]])}: an error cannot be negative. Check the "
            "columns."
        )
    if points.errors is not None and not (points.errors > 0).any():
        points.errors = None
        notes.append("the errors are all 0 or empty, so they are estimated")
    if "shots" in extra and "reference" not in extra and (extra["shots"] > 0).any():
        _use_shots(points, extra["shots"], table, options, notes)

    def mended(signal: Array, stated: Array | None) -> Array | None:
        if stated is None or table.zero_error_is_unusable:
            return stated
        is_population = (options.signal or points.kind) == "population"
        return with_edge_errors(signal, stated, is_population, notes)

    points.errors = mended(points.values, points.errors)
    if (other := extra.get("reference")) is not None:
        errors = mended(other, extra.get("reference-error"))
        errors = points.errors if errors is None else errors
        notes.append(combining.apply_reference(points, other, errors, trace, table, options))
    return points


def _has_value(points: Points) -> Array:
    return np.isfinite(points.values) & (True if points.errors is None else points.errors > 0)


def _merge_repeats(points: Points, table: Table, options: ReadOptions, notes: list[str]) -> Points:
    if points.repeats is None:
        return points
    count = len(np.unique(points.repeats))
    # Each repeat ends in calibration points of its own, which only the mean brings to the end.
    if not (options.average or options.calibration or table.calibration):
        notes.append(f"{count} repeats are kept as separate points (--average merges them)")
        return points
    valid = _has_value(points)
    lost = int((~valid).sum())
    notes.append(
        f"{count} repeats averaged" + f", less {counted(lost, 'empty value')}" * (lost > 0)
    )
    return combining.averaged(points, valid)


def _calibrated(
    points: Points, table: Table, options: ReadOptions, is_t1: bool, notes: list[str]
) -> Points:
    count = calibration_count(
        points.values[_has_value(points)], options.calibration, table.calibration, is_t1
    )
    if not count:
        return points
    levels = calibration_levels(points.values, count, table.calibration is not None)
    if points.shots is not None:
        points.errors, points.shots = _shot_errors(points.values, points.shots), None
    points.values = ((points.values - levels.ground) / (levels.excited - levels.ground)).real
    points.errors = None if points.errors is None else points.errors / levels.span
    # A few points fix the scale less well than the curve does, so it is still fitted.
    points.kind = "raw"
    notes.append(f"the last {'two' if count == 2 else count} points calibrate |0⟩ and |1⟩")
    curve = points.only(np.arange(len(points.x) - count))
    return _towards_ground(curve, notes) if is_t1 and options.signal != "raw" else curve


def _towards_ground(points: Points, notes: list[str]) -> Points:
    """A calibrated T1 curve ends at 0, whichever of the two states was measured first."""
    known = _has_value(points) & np.isfinite(points.x)
    parts = np.array_split(points.values[known][np.argsort(points.x[known])], 2)
    if parts[1].size and parts[1].mean() > parts[0].mean():
        points.values = 1 - points.values
    points.kind = "scaled"
    notes.append("it is taken to decay to the level of |0⟩ (--signal raw fits that level)")
    return points


def _usable(points: Points, notes: list[str]) -> Points:
    present = np.isfinite(points.x) & np.isfinite(points.values)
    usable = present & _has_value(points)
    zeros = 0 if points.errors is None else int((present & (points.errors == 0)).sum())
    if zeros:
        notes.append(f"{counted(zeros, 'point')} with an error of 0 dropped")
    if missing := int((~usable).sum()) - zeros:
        notes.append(f"{counted(missing, 'point')} with an empty cell or NaN dropped")
    if not usable.any():
        raise InputError("it has no point with both a time and a signal. Check the columns.")
    points = points.only(usable)
    if points.repeats is None and (again := len(points.x) - len(np.unique(points.x))):
        notes.append(f"{counted(again, 'point')} at a time already measured kept as repeats")
    return points


def population_sign(in_time_order: Array) -> int:
    """−1 if the populations (P,) start low, and otherwise 1. Refuses values that are none."""
    if not -_POPULATION_SLACK < np.median(in_time_order) < 1 + _POPULATION_SLACK:
        raise InputError("its values are not populations between 0 and 1. Use --signal raw.")
    start = in_time_order[: max(len(in_time_order) // _CURVE_PARTS, 1)]
    return -1 if start.mean() < 0.5 else 1


def _as_relaxation(points: Points, values: Array, kind: SignalKind, notes: list[str]) -> Samples:
    """A T1 curve ends near 0 or near 1, as far off as its readout errs, so that level is fitted."""
    if points.shots is not None:
        notes.append("counts of shots are read as 2P − 1, and the level that they reach is fitted")
        return Samples(points.rows, points.x, 2 * values - 1, None, "raw", notes, points.shots)
    if kind == "population":
        population_sign(values)
        notes.append("populations are read as they are, and the level that they reach is fitted")
    kind = "raw" if kind == "population" else kind
    return Samples(points.rows, points.x, values, points.errors, kind, notes)


def extract(trace: Trace, table: Table, options: ReadOptions, is_t1: bool = False) -> Samples:
    """Drop what is missing, and combine what is left. `is_t1` for a curve of energy relaxation."""
    notes: list[str] = []
    points = _merge_repeats(_combined(trace, table, options, notes), table, options, notes)
    points = _usable(_calibrated(points, table, options, is_t1, notes), notes)
    values, errors, kind = points.values, points.errors, points.kind
    order = np.argsort(points.x, kind="stable")
    if np.iscomplexobj(values):
        projected = np.empty(len(values))
        projected[order] = _project(values[order])
        values, kind = projected, kind if kind == "scaled" else "raw"
        notes.append("the complex signal is projected onto its main axis")
    is_normalised = "coh" in trace.signal.name.lower()
    if is_t1:
        given = None if (options.signal, kind) == ("population", "scaled") else options.signal
        unnamed: SignalKind = "coherence" if is_normalised else "raw"
        return _as_relaxation(points, values, given or kind or unnamed, notes)
    if not (options.signal or kind or is_normalised):
        notes.append("the values are taken to fall from 1 to 0 (if not, use --signal)")

    kind = options.signal or kind or "coherence"
    if kind == "population" or points.shots is not None:
        sign = population_sign(values[order])
        # The fit finds the sign of counts, which a curve of a few late points would not show.
        if trace.outcome and kind != "coherence":
            sign = 1
        values, errors = sign * (2 * values - 1), None if errors is None else 2 * errors
        what = "populations" if points.shots is None else "counts of shots"
        notes.append(f"{what} are read as {'2P − 1' if sign > 0 else '1 − 2P'}")
    return Samples(points.rows, points.x, values, errors, kind, notes, points.shots)
