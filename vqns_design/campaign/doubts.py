"""What looks wrong with curves that were just added, even before a fit."""

import numpy as np

from vqns_design.campaign.acquisitions import is_unrepeatable
from vqns_design.campaign.history import Entry
from vqns_design.campaign.state import State
from vqns_design.data.dataset import Dataset
from vqns_design.errors import InputError

# Curves of different sequences often share fewer distinct values than this by chance.
_SUSPICIOUS_VALUES = 4


def _overlaps(in_use: list[Entry], ids: set[int]) -> list[str]:
    """Trains and records whose file was added again after it grew, or with its rows regrouped."""
    by_file: dict[str, list[Entry]] = {}
    for entry in in_use:
        if entry.origin:
            by_file.setdefault(entry.origin.path, []).append(entry)
    found = []
    for entries in by_file.values():
        new, old = ([e for e in entries if (e.id in ids) == is_new] for is_new in (True, False))
        if all(entry.measurement.sequence.kind == "sweep" for entry in entries):
            continue
        values = {value for entry in new for value in entry.coherence}
        twice = [entry for entry in old if values.issuperset(entry.coherence)]
        if twice and is_unrepeatable(np.concatenate([entry.coherence for entry in twice])):
            names = ",".join(str(entry.id) for entry in twice)
            found.append(
                f"What was added holds the points of an earlier reading of {twice[0].source}, so "
                f"they count twice. `exclude {names}` sets that aside, and `undo` the new one."
            )
    return found


def doubts(state: State, ids: set[int]) -> list[str]:
    """Data that are in use twice, as after adding a file again with its axis mended, and data
    that show no decay."""
    found, first_with = [], dict[object, Entry]()
    for entry in state.in_use:
        curve = entry.measurement
        marks: list[object] = [curve.acquisition]
        if curve.origin:
            marks.append((curve.origin.file, curve.origin.save, curve.origin.trace))
        if len(set(entry.coherence)) >= _SUSPICIOUS_VALUES:
            marks.append(np.sort(curve.coherence).tobytes())
        for first in [first_with.setdefault(mark, entry) for mark in marks]:
            if {entry.id, first.id} & ids and first.measurement.fingerprint != curve.fingerprint:
                found.append(
                    f"Curve {entry.id} has the same values as curve {first.id}, under another "
                    "sequence, time axis or signal. Exclude the one that is wrong. (`edit` "
                    "corrects a curve in place.)"
                )
                break
    found = found or _overlaps(state.in_use, ids)
    if ids:
        try:
            Dataset(state.curves()).require_decay()
        except InputError as error:
            found.append(str(error))
    return found
