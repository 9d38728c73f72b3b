"""Which curves are in use: naming them by their ids, setting them aside and bringing them back."""

import re
from collections.abc import Iterable
from numbers import Integral

from vqns_design.campaign.acquisitions import is_other_reading
from vqns_design.campaign.edits import checked, with_entries
from vqns_design.campaign.history import Entry
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import MAX_CURVES
from vqns_design.errors import InputError

Ids = int | str | Iterable[int]


def parse_ids(ids: Ids) -> list[int]:
    """One id, several, or text such as "3 5-7" or "3,5-7". Each comes back once, in order."""
    if isinstance(ids, str):
        ids = [id for part in ids.replace(",", " ").split() for id in _range(part)]
    listed = list(ids) if isinstance(ids, Iterable) else [ids]
    if not listed or not all(isinstance(id, Integral) for id in listed):
        raise InputError(f"Name curves by their ids, like 3 or 3,5-7, not {listed!r:.40}.")
    return sorted({int(id) for id in listed})


def _range(text: str) -> range:
    if match := re.fullmatch(r"(\d{1,9})(?:[-–](\d{1,9}))?", text):
        first, last = int(match[1]), int(match[2] or match[1])
        if 0 <= last - first < MAX_CURVES:
            return range(first, last + 1)
    raise InputError(
        f"{text!r:.40} is no curve id or rising range of ids. Write them like 3 5-7, as "
        "`vqns-design status` lists them."
    )


def id_ranges(ids: Iterable[int]) -> str:
    """'3,5-7', which `parse_ids` reads back."""
    runs: list[list[int]] = []
    for id in sorted(set(ids)):
        if runs and runs[-1][-1] == id - 1:
            runs[-1][1:] = [id]
        else:
            runs.append([id])
    return ",".join("-".join(map(str, run)) for run in runs)


def curve_words(ids: Iterable[int]) -> str:
    """'curve 3' or 'curves 3,5-7'."""
    text = id_ranges(ids)
    return f"curve {text}" if text.isdigit() else f"curves {text}"


def entries_with(state: State, ids: list[int]) -> list[Entry]:
    """The entry for each id. One that does not exist refuses them all."""
    by_id = {entry.id: entry for entry in state.entries}
    if missing := [id for id in ids if id not in by_id]:
        raise InputError(
            f"There is no curve with id {id_ranges(missing)}. `vqns-design status` lists the ids."
        )
    return [by_id[id] for id in ids]


def excluded(state: State, ids: list[int], reason: str) -> State:
    """With these curves set aside. Without a `reason`, one that is aside already keeps its own."""
    return with_entries(
        state,
        [
            entry.but(excluded=reason or entry.excluded or "no reason given")
            for entry in entries_with(state, ids)
        ],
    )


def included(state: State, ids: list[int]) -> State:
    """With these curves in use again, unless any data would then count twice."""
    newest, in_use, back = newest_saves(state), state.in_use, list[Entry]()
    for entry in entries_with(state, ids):
        if entry.excluded is None:
            continue
        for other in [*in_use, *back]:
            is_other_save = newest[other.id] == newest[entry.id]
            if is_other_save or is_other_reading(entry, other):
                fix = "Name only one." if other in back else f"Exclude curve {other.id} first."
                raise InputError(
                    f"Curve {other.id} is another {'save' if is_other_save else 'reading'} of "
                    f"curve {entry.id}, so the same data would count twice. {fix}"
                )
        back.append(entry.but(excluded=None, undone=False))
    return checked(with_entries(state, back))


def newest_saves(state: State) -> dict[int, int]:
    """For each id, that of the last curve in its chain of replacements."""
    successors = {entry.id: entry.replaced_by for entry in state.entries}
    newest: dict[int, int] = {}
    for id in reversed(successors):
        chain = [id]
        while chain[-1] not in newest and (later := successors.get(chain[-1])):
            if later in chain:
                break  # edited by hand
            chain.append(later)
        newest |= dict.fromkeys(chain, newest.get(chain[-1], chain[-1]))
    return newest
