"""Along which of the signal's axes another array runs."""

from collections.abc import Collection
from itertools import permutations

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.labelled.stored import Stored, described
from vqns_design.readers.options import MissingOptionError

# Qubits, sequences, repeats, times and a few to spare. The ways to match axes grow as a factorial.
MAX_DIMENSIONS = 7

Axes = tuple[int, ...]


def placements(array: Stored, signal: Stored) -> list[Axes]:
    """By the names of the dimensions where both have them, and otherwise by their lengths."""
    if len(signal.shape) > MAX_DIMENSIONS:
        raise InputError(
            f"{signal} has more than the limit of {MAX_DIMENSIONS} dimensions. Save a part of it."
        )
    dims = array.dims or ((array.name,) if array.name in (signal.dims or ()) else None)
    ways: list[Axes]
    if array.along is not None:
        ways = [(array.along,)] if array.along < len(signal.shape) else []
    elif not array.shape:
        ways = [()]
    elif dims and signal.dims and len(set(signal.dims)) == len(signal.dims):
        ways = [tuple(map(signal.dims.index, dims))] if set(dims) <= set(signal.dims) else []
    elif array.shape == signal.shape:
        ways = [tuple(range(len(signal.shape)))]
    else:
        ways = list(permutations(range(len(signal.shape)), len(array.shape)))
    return [axes for axes in ways if tuple(signal.shape[k] for k in axes) == array.shape]


def free_placements(array: Stored, signal: Stored, taken: Collection[int]) -> list[Axes]:
    """Those that keep clear of the axes that other arrays have `taken`, if there are any."""
    ways = placements(array, signal)
    return [axes for axes in ways if not set(axes) & set(taken)] or ways


def place(
    array: Stored, role: str, signal: Stored, taken: Collection[int], layout: str | None
) -> Axes:
    """The one way in which it fits."""
    ways = free_placements(array, signal, taken)
    if not ways:
        raise InputError(
            f"{described([array])} and {described([signal])} differ in length. Name arrays that "
            "belong together with --columns."
        )
    if len(ways) > 1 and role == "time" and layout and len(signal.shape) == 2:
        return (int(layout == "rows"),)
    if len(ways) > 1:
        flags = " or ".join(f"--columns {role}={array}@{axes[0]}" for axes in ways)
        fix = f"Say which with {flags} (the first axis is 0)"
        raise MissingOptionError(
            f"{array} could run along several axes of {described([signal])}. "
            f"{fix if len(array.shape) == 1 else 'Save it in the shape of the signal'}."
        )
    return ways[0]


def laid_out(array: Stored, axes: Axes, signal: Stored) -> Array:
    """Its values, with the length 1 on each of the signal's axes that it does not run along."""
    shape = [n if k in axes else 1 for k, n in enumerate(signal.shape)]
    return array.values.transpose(np.argsort(axes)).reshape(shape)


def varies_along(values: Array) -> set[int]:
    """A mesh repeats its values along the other axes, but for NaN where a sweep was cut short."""
    if values.dtype.kind != "f":
        return {k for k in range(values.ndim) if (values != values.take([0], k)).any()}
    return {
        k
        for k in range(values.ndim)
        if (np.fmax.reduce(values, k) > np.fmin.reduce(values, k)).any()
    }
