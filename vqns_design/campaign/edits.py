"""Changes to a campaign's settings and curves, as functions from one State to the next."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from vqns_design.campaign.acquisitions import (
    by_fingerprint,
    is_marked_same,
    is_same_reading,
    is_unrepeatable,
    names_file_of,
)
from vqns_design.campaign.history import Advice, Entry
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import MAX_CURVES, MAX_POINTS
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError


class Added(NamedTuple):
    """The curve's id in the campaign, and False for `is_new` if it was there already."""

    id: int
    is_new: bool


def checked(state: State) -> State:
    """Refuses times at which the lab's pulses would overlap."""
    state.curves()
    return state


def configured(state: State, changes: dict[str, Any]) -> State:
    settings = state.settings.changed(**changes)
    if settings == state.settings:
        return state
    if settings.limits != state.settings.limits:
        # What was asked for under other limits might break the new ones.
        additions = [past.model_copy(update={"pending": []}) for past in state.additions]
        state = state.but(pending=[], additions=additions)
    return checked(state.but(settings=settings))


def with_curves(
    state: State, curves: list[Measurement], results: list[Added], saved: Collection[int] = ()
) -> State:
    """With each curve that is a new acquisition. The fate of each is appended to `results`.

    `saved` are the ids of curves from earlier saves of the same file.
    """
    entries, pending = list(state.entries), list(state.pending)
    equal = by_fingerprint(entry for entry in entries if not entry.undone)
    from_same_file = {*saved, *_in_extended_files(state, curves)}
    next_id = max((entry.id for entry in entries), default=0) + 1
    # An entry stands for one trace of its file, however many equal ones that holds.
    claimed = {
        entry.id
        for curve in curves
        for entry in equal.get(curve.fingerprint, [])
        if is_marked_same(entry, curve)
    }
    for curve in curves:
        alike = equal.setdefault(curve.fingerprint, [])
        twins = [entry for entry in alike if is_marked_same(entry, curve)] or [
            entry
            for entry in alike
            if entry.id not in claimed
            and (entry.id in from_same_file or names_file_of(entry, curve))
        ]
        if alike and is_unrepeatable(curve.coherence):
            twins = alike
        # The same data may come back under other options only once the old reading is excluded.
        same = [e for e in twins if any(is_same_reading(m, curve) for m in e.versions)]
        twins = same or [entry for entry in twins if entry.excluded is None]
        if twins:
            twin = min(twins, key=lambda entry: entry.replaced_by is not None)
            claimed.add(twin.id)
            results.append(Added(twin.id, False))
            continue
        asked = next((advice for advice in pending if advice.sequence == curve.sequence.name), None)
        if asked:
            pending.remove(asked)
        entries.append(Entry.of(curve, next_id, asked.duration if asked else None))
        alike.append(entries[-1])
        results.append(Added(next_id, True))
        next_id += 1
    if len(entries) == len(state.entries):
        return state
    if len(entries) > MAX_CURVES or sum(len(entry.times) for entry in entries) > MAX_POINTS:
        raise InputError(
            f"A campaign holds at most {MAX_CURVES:,} curves and {MAX_POINTS:,} points. "
            "Average repeated points, or start a new campaign."
        )
    return checked(state.but(entries=entries, pending=pending))


def _in_extended_files(state: State, curves: list[Measurement]) -> list[int]:
    """The ids of curves whose file comes again with all its old traces and more, or did so."""
    arriving: dict[str, Counter[str]] = {}
    for curve in {curve.origin: curve for curve in curves}.values():
        if curve.origin:
            arriving.setdefault(curve.origin.path, Counter())[curve.fingerprint] += 1
    stored: dict[str, list[Entry]] = {}
    for entry in state.entries:
        is_current = entry.replaced_by is None and not entry.undone
        if entry.origin and entry.origin.path in arriving and is_current:
            stored.setdefault(entry.origin.path, []).append(entry)
    saves, ids = {curve.origin.save for curve in curves if curve.origin}, []
    for path, entries in stored.items():
        old = Counter(entry.measurement.fingerprint for entry in entries)
        is_known = any(entry.origin and entry.origin.save in saves for entry in entries)
        if old < arriving[path] or (old == arriving[path] and is_known):
            ids += [entry.id for entry in entries]
    return ids


def with_answer(state: State, step: Advice, curve: Measurement, results: list[Added]) -> State:
    """With the curve that came back for `step`, whose lab time is spent whatever that curve is."""
    changed = with_curves(state.but(pending=[]), [curve], results)
    pending = list(state.pending)
    if step in pending:
        pending.remove(step)
    if results[-1].is_new:
        *older, new = changed.entries
        return changed.but(entries=[*older, new.but(duration=step.duration)], pending=pending)
    twin = next(entry for entry in state.entries if entry.id == results[-1].id)
    if step not in state.pending and twin.duration == step.duration:
        return state  # a watch, or the instrument's own code, added and charged it first
    return with_fruitless(state, step).but(pending=pending)


def with_fruitless(state: State, step: Advice) -> State:
    """With the lab time of a step that brought no new curve."""
    return state.but(fruitless_time=state.fruitless_time + (step.duration or 0))


def with_entries(state: State, changed: list[Entry]) -> State:
    """With these entries in the place of those that have their ids."""
    by_id = {entry.id: entry for entry in changed}
    return state.but(entries=[by_id.get(entry.id, entry) for entry in state.entries])
