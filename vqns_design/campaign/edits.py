"""Changes to a campaign, as functions from one Document to the next."""

from typing import Any, NamedTuple

import numpy as np

from vqns_design.campaign.document import (
    MAX_CURVES,
    MAX_POINTS,
    Advice,
    Document,
    Entry,
    Round,
    StoredFit,
)
from vqns_design.campaign.fits import is_fitted
from vqns_design.errors import InputError
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.measurement import Measurement


class Added(NamedTuple):
    """The curve's id in the campaign, and False for `is_new` if it was there already."""

    id: int
    is_new: bool


def configured(document: Document, changes: dict[str, Any]) -> Document:
    settings = document.settings.changed(**changes)
    if settings == document.settings:
        return document
    # What was asked for under other limits might break the new ones.
    pending = document.pending if settings.limits == document.settings.limits else []
    changed = document.but(settings=settings, pending=pending)
    changed.curves()  # refuses a pulse width that does not fit the data
    return changed


def with_curves(document: Document, curves: list[Measurement], results: list[Added]) -> Document:
    """The fate of each curve is appended to `results`."""
    entries, pending = list(document.measurements), list(document.pending)
    known: dict[str, list[Entry]] = {}
    for entry in entries:
        known.setdefault(entry.measurement.fingerprint, []).append(entry)
    next_id = max((entry.id for entry in entries), default=0) + 1
    for curve in curves:
        twins = known.setdefault(curve.fingerprint, [])
        # The same numbers may come back under other options only once the old reading is excluded.
        twin = next((e for e in twins if e.measurement == curve), None) or next(
            (e for e in twins if e.excluded is None), None
        )
        if twin is not None:
            results.append(Added(twin.id, False))
            continue
        asked = next((advice for advice in pending if advice.sequence == curve.sequence.name), None)
        if asked:
            pending.remove(asked)
        entries.append(Entry.of(curve, next_id, asked.duration if asked else None))
        twins.append(entries[-1])
        results.append(Added(next_id, True))
        next_id += 1
    if len(entries) == len(document.measurements):
        return document
    if len(entries) > MAX_CURVES or sum(len(entry.times) for entry in entries) > MAX_POINTS:
        raise InputError(
            f"A campaign holds at most {MAX_CURVES:,} curves and {MAX_POINTS:,} points. "
            "Average repeated points, or start a new campaign."
        )
    changed = document.but(measurements=entries, pending=pending)
    changed.curves()  # refuses times at which the lab's pulses would overlap
    return changed


def marked(document: Document, id: int, reason: str | None) -> Document:
    """With one curve excluded for a reason, or included again."""
    entries = list(document.measurements)
    index = next((i for i, entry in enumerate(entries) if entry.id == id), None)
    if index is None:
        raise InputError(f"There is no curve with id {id!r}. `vqns-design status` lists the ids.")
    entries[index] = entries[index].model_copy(update={"excluded": reason})
    changed = document.but(measurements=entries)
    changed.curves()
    return changed


def with_round(document: Document, fit: StoredFit, summary: Round) -> Document:
    """A repeated fit of the same data and settings replaces its round."""
    repeated = document.fit is not None and document.fit.key == fit.key
    return document.but(
        fit=fit, rounds=[*(document.rounds[:-1] if repeated else document.rounds), summary]
    )


def with_advice(document: Document, advice: list[Advice], pending: list[Advice]) -> Document:
    """The last round keeps the advice, if it is the round on which the advice rests."""
    rounds = list(document.rounds)
    if advice and is_fitted(document):
        rounds[-1] = rounds[-1].model_copy(update={"advice": advice})
    unchanged = (rounds, pending) == (document.rounds, document.pending)
    return document if unchanged else document.but(rounds=rounds, pending=pending)


def doubts(document: Document, ids: set[int]) -> list[str]:
    """Values that are in use twice, as after adding a file again with its axis mended, and data
    that show no decay."""
    found, first_with = [], dict[bytes, int]()
    for entry in document.in_use:
        first = first_with.setdefault(np.sort(entry.measurement.coherence).tobytes(), entry.id)
        if entry.id in ids and first != entry.id and len(set(entry.coherence)) > 3:
            found.append(
                f"Curve {entry.id} has the same values as curve {first}, under another sequence or "
                "time axis. Exclude the one that is wrong."
            )
    if ids:
        try:
            Dataset(document.curves(), document.settings.fit).require_decay()
        except InputError as error:
            found.append(str(error))
    return found
