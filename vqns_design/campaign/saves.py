"""A data file that is saved again, with more points or more averaging, must not count twice."""

import os
from collections.abc import Callable

import numpy as np

from vqns_design.campaign.acquisitions import is_unrepeatable
from vqns_design.campaign.edits import Added, checked, with_curves, with_entries
from vqns_design.campaign.history import REPLACED, Entry, to_record
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import OriginRecord
from vqns_design.data.measurement import Measurement
from vqns_design.readers.probes.train_times import COARSEST


def with_save(
    state: State, curves: list[Measurement], is_own: Callable[[Entry], bool], results: list[Added]
) -> State:
    """With one file's `curves`, and without the earlier saves of those that changed.

    `is_own` tells which entries came from that file. Each curve's fate is appended to `results`.
    """
    own = {entry.id for entry in state.entries if not entry.undone and is_own(entry)}
    after = with_curves(state, curves, results, own)
    entries, current = {e.id: e for e in after.entries}, {result.id for result in results}
    rest = {entry.id: entry for entry in state.in_use if entry.id not in current}
    changed: dict[int, Entry] = {}
    for index, (curve, (id, is_new)) in enumerate(zip(curves, list(results), strict=True)):
        entry = entries[id]
        if id in changed:
            continue
        if curve.origin and (id in own or _has_moved(entry)):
            entry = entry.but(origin=to_record(OriginRecord, curve.origin))
        has_reverted = id in own and entry.excluded and entry.replaced_by
        earlier = _earlier_saves(curve, list(rest.values()), own) if is_new or has_reverted else []
        if has_reverted and earlier:
            entry = entry.but(excluded=None, replaced_by=None)
            results[index] = Added(id, True)
        changed[id] = entry
        for old in earlier:
            changed[old.id] = _replaced(rest.pop(old.id), id)
    for old in (entry for entry in rest.values() if entry.id in own):
        if (place := _regrouped_into(old.measurement, curves)) is not None:
            changed[old.id] = _replaced(old, results[place].id)
    return checked(with_entries(after, list(changed.values())))


def _replaced(old: Entry, later: int) -> Entry:
    return old.but(excluded=f"{REPLACED} {later}, a later save of the same file", replaced_by=later)


def _regrouped_into(old: Measurement, curves: list[Measurement]) -> int | None:
    """Which of `curves` took over from `old`, if they measure all of its points again.

    A table's first rows do not yet show that they begin a train, nor its spacing to the last digit.
    """
    holders, pulses = np.full(len(old), -1), old.sequence.pulses_at(old.times)
    for place, curve in enumerate(curves):
        if {old.sequence.kind, curve.sequence.kind} in ({"train"}, {"train", "sweep"}):
            own = curve.sequence.pulses_at(curve.times)
            times = dict(zip(own.tolist(), curve.times.tolist(), strict=True))
            if curve.sequence.kind == "train":
                again = np.array([times.get(count, np.nan) for count in pulses.tolist()])
                holders[np.isclose(again, old.times, COARSEST, 0)] = place
            elif (shared := np.flatnonzero(pulses == curve.sequence.n_pulses)).size:
                near = np.isclose(old.times[shared, None], curve.times, COARSEST, 0)
                holders[shared[near.any(axis=1)]] = place
    return int(holders[0]) if (holders >= 0).all() else None


def _has_moved(entry: Entry) -> bool:
    return not os.path.exists(entry.origin.path if entry.origin else entry.source)


def _earlier_saves(curve: Measurement, entries: list[Entry], own: set[int]) -> list[Entry]:
    """Those of which `curve` keeps the points, or else the one whose times it measures again."""
    points = _points(curve)
    kept, averaged = [], []
    for entry in entries:
        # A watch may go on reading the file under the flags that an edit has since corrected.
        versions = [m for m in entry.versions if m.sequence.name == curve.sequence.name]
        if not versions:
            continue
        stored = max(reversed(versions), key=lambda m: np.isin(m.times, curve.times).mean())
        old, is_own = _points(stored), entry.id in own
        if old < points:
            # Under another name, only the values can show that it is the same file.
            if is_own or is_unrepeatable(stored.coherence):
                kept.append(entry)
        elif is_own and points < old and is_unrepeatable(curve.coherence):
            kept.append(entry)
        elif is_own and np.isin(stored.times, curve.times).all():
            averaged.append(entry)

    def is_in_place(entry: Entry) -> bool:
        return bool(entry.origin and curve.origin and entry.origin.trace == curve.origin.trace)

    # Twin traces have the same sequence and times, and each replaces only its own earlier save.
    if found := [entry for entry in kept if is_in_place(entry)] or kept[:1]:
        return found
    return sorted(averaged, key=is_in_place)[-1:]


def _points(curve: Measurement) -> set[tuple[float, float]]:
    return set(zip(curve.times.tolist(), curve.coherence.tolist(), strict=True))
