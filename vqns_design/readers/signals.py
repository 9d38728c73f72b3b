"""From a trace's columns to one real signal: repeats, references, I and Q, calibration points."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.columns import Trace
from vqns_design.readers.headers import kind_of
from vqns_design.readers.options import ReadOptions, SignalKind
from vqns_design.readers.table import Column, Table
from vqns_design.readers.zero_errors import with_edge_errors
from vqns_design.units import counted

# Calibration points are suspected after a curve whose last points have settled, if they lie many of
# its steps apart, and further apart than the whole curve swings.
_SETTLED_POINTS, _JUMP_IN_STEPS, _JUMP_IN_SWINGS = 8, 10, 1.3
_FEWEST_WITH_CALIBRATION = 12
# Readout correction can take a population this far beyond 0 or 1.
_POPULATION_SLACK = 0.2
# The first of this many parts of a curve has hardly decayed, so it shows the prepared state.
_CURVE_PARTS = 8


class Samples(NamedTuple):
    """The usable points of a trace, with the table rows that they came from."""

    rows: Array
    x: Array
    values: Array
    errors: Array | None
    signal: SignalKind
    notes: list[str]


def _flat(
    column: Column, trace: Trace, options: ReadOptions, notes: list[str], is_error: bool
) -> Array:
    values, length = column.values, len(trace.time.values)
    if values.ndim > 1:
        values = np.moveaxis(
            values, len(values.shape) - 1 - values.shape[::-1].index(length), -1
        ).reshape(-1, length)
        if not options.average:
            raise InputError(
                f"it holds {len(values)} traces. If they are repeats of one curve, use --average."
            )
        notes.append(f"{len(values)} repeats averaged")
        values = np.sqrt((values**2).sum(0)) / len(values) if is_error else values.mean(0)
    return values[trace.rows]


def _project(values: Array) -> Array:
    """Complex points onto the line along which they move, rather than merely scatter."""
    centred = values - values.mean()
    return (values * np.exp(-0.5j * np.angle(centred[1:] @ centred[:-1]))).real


def _ends_in_calibration(values: Array) -> bool:
    """Two last points far apart, after a curve that had settled."""
    if len(values) < _FEWEST_WITH_CALIBRATION:
        return False
    steps, swing = (
        np.abs(np.diff(values[:-2][-_SETTLED_POINTS:])),
        np.abs(values[:-2] - values[-3]).max(),
    )
    return bool(
        abs(values[-1] - values[-2]) > max(_JUMP_IN_STEPS * steps.mean(), _JUMP_IN_SWINGS * swing)
    )


def extract(trace: Trace, table: Table, options: ReadOptions) -> Samples:
    """Drop what is missing, and combine what is left."""
    notes: list[str] = []
    x, values = (
        trace.time.values[trace.rows].real,
        _flat(trace.signal, trace, options, notes, False),
    )
    extra = {
        role: _flat(c, trace, options, [], role.endswith("error"))
        for role, c in trace.companions.items()
    }
    kind: SignalKind | None = table.signal or kind_of(trace.signal.name)
    if "imag" in extra:
        values = values + 1j * extra["imag"]
    elif "phase" in extra:
        phase = trace.companions["phase"]
        described = f"{phase.unit} {phase.name}".lower()
        if "deg" not in described and "°" not in described and "rad" not in described:
            raise InputError(
                "the phase has no unit. Add (deg) or (rad) to its name, or leave it out with "
                "--columns."
            )
        values = values * np.exp(
            1j * (extra["phase"] if "rad" in described else np.radians(extra["phase"]))
        )
    errors = extra.get("error")
    if errors is not None and (negative := np.flatnonzero(errors < 0)).size:
        raise InputError(
            f"{table.place(trace.rows[negative[0]])}: an error cannot be negative. Check the "
            "columns."
        )

    def mended(signal: Array, stated: Array) -> Array:
        if table.zero_error_is_unusable:
            return stated
        return with_edge_errors(signal, stated, (options.signal or kind) == "population", notes)

    if errors is not None:
        errors = mended(values, errors)
    if "reference" in extra:
        other = extra.get("reference-error")
        other = errors if other is None else mended(extra["reference"], other)
        values, kind = values - extra["reference"], "scaled"
        notes.append("the signal is the difference of the two alternating ones")
        if errors is not None and other is not None:
            errors = np.hypot(errors, other) * (errors > 0) * (other > 0)

    usable = np.isfinite(x) & np.isfinite(values)
    missing = int((~usable).sum())
    if errors is not None and not (errors > 0).any():
        errors = None
        notes.append("the errors are all 0 or empty, so they are estimated")
    if errors is not None:
        missing += int((usable & np.isnan(errors)).sum())
        if zeros := int((usable & (errors == 0)).sum()):
            notes.append(f"{counted(zeros, 'point')} with an error of 0 dropped")
        usable &= errors > 0
    if missing:
        notes.append(f"{counted(missing, 'point')} with an empty cell or NaN dropped")

    if options.calibration is None and _ends_in_calibration(values[usable]):
        raise InputError(
            "its last two points look like |0⟩ and |1⟩ calibrations. Use --calibration 2 if they "
            "are, or --calibration 0 if they belong to the curve."
        )
    if options.calibration:
        ground, excited = values[-2:] if len(values) > 2 else (0, 0)
        if not abs(excited - ground) > 0:
            raise InputError(
                "its calibration points are missing or equal. Leave out --calibration."
            )
        values, usable[-2:] = ((values - ground) / (excited - ground)).real, False
        errors = None if errors is None else errors / abs(excited - ground)
        # Two single points fix the scale less well than the curve does, so it is still fitted.
        kind = "raw"
        notes.append("the last two points calibrate |0⟩ and |1⟩")
    if not usable.any():
        raise InputError("it has no point with both a time and a signal. Check the columns.")
    x, values, errors = x[usable], values[usable], None if errors is None else errors[usable]
    order = np.argsort(x, kind="stable")
    if np.iscomplexobj(values):
        projected = np.empty(len(values))
        projected[order] = _project(values[order])
        values, kind = projected, kind if kind == "scaled" else "raw"
        notes.append("the complex signal is projected onto its main axis")

    kind = options.signal or kind or "coherence"
    if kind == "population":
        if not -_POPULATION_SLACK < np.median(values) < 1 + _POPULATION_SLACK:
            raise InputError("its values are not populations between 0 and 1. Use --signal raw.")
        sign = -1 if values[order][: max(len(order) // _CURVE_PARTS, 1)].mean() < 0.5 else 1
        values, errors = sign * (2 * values - 1), None if errors is None else 2 * errors
        notes.append(f"populations are read as {'2P − 1' if sign > 0 else '1 − 2P'}")
    return Samples(trace.rows[usable], x, values, errors, kind, notes)
