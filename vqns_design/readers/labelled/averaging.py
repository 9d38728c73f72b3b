"""Grouping the rows of the long form, and averaging its repeats."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.headers import radians_in
from vqns_design.readers.labelled.stored import Stored

KEYS = ("time", "pulses", "sequence", "rabi")
_COUNTS = ("ones", "zeros", "shots")


def codes_of(length: int, *columns: Array) -> Array:
    """The same number, from 0 up, for rows that agree in all the columns."""
    codes = np.zeros(length, np.int64)
    for column in columns:
        own = np.unique(column, return_inverse=True)[1]
        codes = np.unique(codes * length + own, return_inverse=True)[1] if codes.any() else own
    return codes


def averaged(columns: dict[str, Array], points: Array, repeats: Array) -> dict[str, Array]:
    """A time that recurs within one repeat, as a calibration point's may, stays apart."""
    length = len(points)
    within = codes_of(length, points, repeats)
    order = np.argsort(within, kind="stable")
    turn = np.empty(length, np.int64)
    turn[order] = np.arange(length) - np.searchsorted(within[order], within[order])
    _, first, codes = np.unique(
        codes_of(length, points, turn), return_index=True, return_inverse=True
    )
    measured = {name: values for name, values in columns.items() if name not in KEYS}
    good = np.all([np.isfinite(values) for values in measured.values()], 0)
    counts = np.bincount(codes, good)
    merged = {name: values[first] for name, values in columns.items()}
    for name, values in measured.items():
        total = np.zeros(len(first), values.dtype)
        np.add.at(total, codes[good], values[good] ** (2 if name.endswith("error") else 1))
        total = np.sqrt(total) if name.endswith("error") else total
        merged[name] = np.where(counts, total / (1 if name in _COUNTS else counts.clip(1)), np.nan)
    return {name: values[np.argsort(first)] for name, values in merged.items()}


def prepare_for_averaging(
    columns: dict[str, Array], roles: dict[str, Stored], notes: list[str]
) -> None:
    if "signal" not in columns:
        return
    if "phase" in columns:  # angles wrap around, so they are averaged as complex numbers
        columns["signal"] = columns["signal"] * _phasors(roles["phase"], columns.pop("phase"))
    known = columns["signal"][np.isfinite(columns["signal"])]
    if columns.keys() <= {*KEYS, "signal", "shots"} and np.isin(known, (0, 1)).all():
        columns["ones"], columns["shots"] = columns.pop("signal"), np.ones(len(columns["time"]))
        notes.append("its values of 0 and 1 are counted as single shots")
    elif np.abs(known).max(initial=0) > 1:
        columns.pop("shots", None)  # a mean of counts is not out of the summed shots


def _phasors(phase: Stored, angles: Array) -> Array:
    if (size := radians_in(phase.name, phase.unit)) is None:
        raise InputError(f"{phase} has no unit, deg or rad. Leave it out of --columns.")
    return np.exp(1j * (size * angles))
