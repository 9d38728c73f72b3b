"""Noting what each add changed, so that it can be taken back."""

from typing import NamedTuple

from vqns_design.campaign.acquisitions import is_other_reading
from vqns_design.campaign.edits import checked, with_entries
from vqns_design.campaign.history import REPLACED, Advice, Entry, to_record
from vqns_design.campaign.selection import newest_saves
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import (
    AdditionRecord,
    AdviceRecord,
    BatchRecord,
    DisplacedRecord,
    ReadingRecord,
)
from vqns_design.errors import InputError


class Undone(NamedTuple):
    """The `ids` of the curves that were taken back, and of the earlier saves `restored` to use."""

    ids: list[int]
    restored: list[int]


def recorded(
    before: State,
    after: State,
    readings: dict[int, ReadingRecord | None],
    batch: BatchRecord | None = None,
) -> State:
    """`after` an add, with its record, and with the `readings` of its curves by their ids."""
    count, turn = len(before.entries), before.next_turn
    pairs = zip(before.entries, after.entries[:count], strict=True)
    displaced = [to_record(DisplacedRecord, a) for a, b in pairs if a.excluded != b.excluded]
    if not (new := after.entries[count:]) and not displaced:
        return after
    addition = AdditionRecord(
        curves=[entry.id for entry in new],
        displaced=displaced,
        pending=[to_record(AdviceRecord, advice) for advice in before.pending],
        batch=batch,
    )
    read = [
        entry.but(reading=reading.model_copy(update={"turn": turn}))
        for entry in new
        if (reading := readings.get(entry.id))
    ]
    return with_entries(after, read).but(additions=[*before.additions, addition])


def _taken_back(entry: Entry) -> Entry:
    earlier = "" if entry.excluded is None else f"{entry.excluded}; then "
    return entry.but(excluded=f"{earlier}taken back by undo", undone=True)


def undone(state: State, results: list[Undone]) -> State:
    """Without the last add. What became of its curves is appended to `results`."""
    if not state.additions:
        raise InputError(
            "There is no add to take back: each has been undone, or was made by an older "
            "release. `exclude` sets any curve aside, and `edit` corrects it."
        )
    *older, last = state.additions
    by_id = {entry.id: entry for entry in state.entries}
    taken = {id: _taken_back(by_id[id]) for id in last.curves if id in by_id}
    displaced = [(old, by_id[old.id]) for old in last.displaced if old.id in by_id]
    # A file that went back to an earlier save brought that save's curve back, and no new one.
    for old, entry in displaced:
        if old.excluded is not None:
            taken[old.id] = entry.but(excluded=old.excluded, replaced_by=old.replaced_by)
    newest = newest_saves(state)
    staying = [entry for entry in state.in_use if entry.id not in taken]
    back: list[Entry] = []
    for old, entry in displaced:
        if old.excluded is not None or (later := taken.get(entry.replaced_by or 0)) is None:
            continue
        # The link is turned round, so that `include` still knows them as saves of one curve.
        taken[later.id] = later.but(replaced_by=later.replaced_by or entry.id)
        is_covered = any(
            other.id != entry.id
            and (newest[other.id] == newest[entry.id] or is_other_reading(entry, other))
            for other in staying
        )
        is_only_replaced = (entry.excluded or "").startswith(REPLACED)
        excluded = None if is_only_replaced and not is_covered else entry.excluded
        back.append(entry.but(excluded=excluded, replaced_by=None))
    results.append(Undone(sorted(taken), [entry.id for entry in back if entry.excluded is None]))
    # Any advice given since then rests on the curves that are taken back.
    pending = [to_record(Advice, advice) for advice in last.pending]
    changed = with_entries(state, [*taken.values(), *back])
    return checked(changed.but(additions=older, pending=pending))
