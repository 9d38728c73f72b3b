"""Telling one acquisition that came twice from independent repeats that happen to be equal."""

import os
from collections.abc import Iterable

import numpy as np

from vqns_design.arrays import Array
from vqns_design.campaign.history import Entry
from vqns_design.campaign.state import State
from vqns_design.data.measurement import Measurement, Origin
from vqns_design.errors import InputError

# Among a thousand repeats, which make half a million pairs, even one loss is then unlikely.
_IMPLAUSIBLE = 1e-7
# Values on a finer grid than this count as lying on this one, so three points never prove a copy.
_MOST_LEVELS = 10_000
# In steps of that grid: above rounding errors, and far below where unrelated values would fall.
_ON_GRID = 1e-6


def is_unrepeatable(values: Array) -> bool:
    """Whether an independent repeat could hardly give all of these values again."""
    distinct, counts = np.unique(values, return_counts=True)
    # Two readings of one point agree about as often as two points of the curve do.
    if np.sum((counts / len(values)) ** 2) ** len(values) < _IMPLAUSIBLE:
        return True
    if len(distinct) == 1:
        return False
    # Averages of n shots lie on a grid of n levels, and scatter over about √n of them.
    steps = np.outer(np.arange(1, _MOST_LEVELS), (distinct - distinct[0]) / np.ptp(distinct))
    fits = np.flatnonzero((np.abs(steps - np.rint(steps)) < _ON_GRID).all(axis=1))
    levels = fits[0] + 1 if fits.size else _MOST_LEVELS
    return bool(levels ** (-len(distinct) / 2) < _IMPLAUSIBLE)


def is_same_trace(a: Origin | None, b: Origin | None) -> bool:
    """Whether both are one trace of one save, be the file renamed or moved to another disk.

    Files side by side are different ones, even if written within one tick of the clock.
    """
    if a is None or b is None or (a.save, a.trace) != (b.save, b.trace):
        return False
    return a.path == b.path or a.file == b.file or a.device != b.device


def is_marked_same(entry: Entry, curve: Measurement) -> bool:
    """Whether token or origin say that they are one acquisition, whatever their values."""
    stored = entry.measurement
    return stored.acquisition == curve.acquisition or is_same_trace(stored.origin, curve.origin)


def names_file_of(entry: Entry, curve: Measurement) -> bool:
    """Whether a curve from version 1, which kept only a file's name, names this one's file."""
    if entry.acquisition or entry.origin or curve.origin is None:
        return False
    return entry.source == curve.source or os.path.abspath(entry.source) == curve.origin.path


def is_other_reading(a: Entry, b: Entry) -> bool:
    """Whether two entries hold one acquisition, read under the same options or under others."""
    return any(_is_one(a, b, first, second) for first in a.versions for second in b.versions)


def _is_one(a: Entry, b: Entry, first: Measurement, second: Measurement) -> bool:
    if is_marked_same(a, second):
        return True
    if not np.array_equal(np.sort(first.coherence), np.sort(second.coherence)):
        return False
    if first.fingerprint == second.fingerprint:
        # Version 1 stored equal data twice only when they were read again.
        from_version_1 = a.acquisition is None and b.acquisition is None
        is_named = names_file_of(a, second) or names_file_of(b, first)
        return from_version_1 or is_named or is_unrepeatable(first.coherence)
    return bool(a.source) and a.source == b.source and is_unrepeatable(first.coherence)


def ids_of(state: State, curves: Iterable[Measurement]) -> list[int]:
    """For each curve, the id of the entry that is most like it."""
    equal, found = by_fingerprint(state.entries), list[int]()
    for curve in curves:
        if curve.fingerprint not in equal:
            raise InputError(
                f"This campaign does not hold the estimate's {curve.sequence} curve. Ask the "
                "campaign that made the estimate."
            )
        best = max(
            equal[curve.fingerprint],
            key=lambda entry: (
                is_marked_same(entry, curve),
                entry.id not in found,
                is_same_reading(entry.measurement, curve),
                entry.excluded is None,
                not entry.undone,
            ),
        )
        found.append(best.id)
    return found


def is_same_reading(a: Measurement, b: Measurement) -> bool:
    """Whether equal data come with the same errors and options."""
    return a == b and a.ideal_pulses == b.ideal_pulses


def by_fingerprint(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    """An edited entry is also found under what it was, since those are still its data."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        for fingerprint in {version.fingerprint for version in entry.versions}:
            groups.setdefault(fingerprint, []).append(entry)
    return groups
