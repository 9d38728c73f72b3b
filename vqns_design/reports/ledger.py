"""What `add`, `edit` and `undo` print."""

from collections.abc import Iterable, Sequence

from rich.console import Group, RenderableType

from vqns_design.analysis.names import source_names
from vqns_design.campaign.additions import Undone
from vqns_design.campaign.corrections import Edited
from vqns_design.campaign.edits import Added
from vqns_design.campaign.history import Entry
from vqns_design.campaign.recall import Found
from vqns_design.campaign.selection import curve_words, id_ranges
from vqns_design.data.measurement import Measurement
from vqns_design.reports import rows
from vqns_design.reports.words import NamedTable, Words, labelled, table
from vqns_design.units import counted, format_frequency, format_span, format_time

# Up to this many curves are told in sentences, which then take no more room than a table.
_MOST_IN_WORDS = 2
# Two ranges of ids. A longer list wraps, and leaves the line to its note.
_WIDEST_IDS = 11


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _shared(notes: Iterable[tuple[int, Sequence[str]]]) -> RenderableType:
    """Each note once, after the numbers of the curves for which it holds."""
    holders: dict[str, set[int]] = {}
    for number, own in notes:
        for note in own:
            holders.setdefault(note, set()).add(number)
    everyone = set().union(*holders.values())
    shared = "all" if len(everyone) > 1 else id_ranges(everyone)
    groups: dict[str, list[str]] = {shared: []}
    for note, numbers in holders.items():
        groups.setdefault(shared if numbers == everyone else id_ranges(numbers), []).append(note)
    lines = (
        (label if k == 0 else "", note)
        for label, own in groups.items()
        for k, note in enumerate(own)
    )
    return labelled(lines, most=_WIDEST_IDS)


def _known_words(entry: Entry) -> str:
    """Why adding a curve again changed nothing, and what would."""
    if entry.excluded is not None:
        return "it is excluded; `include` brings it back"
    if entry.earlier:
        return "it has been edited, and stays so; `status` shows it"
    return "to read it under other options, use `edit`, or first `undo` or `exclude` it"


def added_view(
    found: Sequence[Found], results: Sequence[Added] | None, entries: Sequence[Entry] = ()
) -> RenderableType:
    """What `add` understood, with the campaign's `entries`. A dry run has no `results`."""
    curves, by_id = [f.measurement for f in found], {entry.id: entry for entry in entries}
    names = source_names([*(entry.measurement for entry in entries), *curves])[len(entries) :]
    notes = [list(f.notes) for f in found]
    for own, (id, is_new) in zip(notes, results or (), strict=False):
        if not is_new and id in by_id:
            own.append(_known_words(by_id[id]))
    if len(found) > _MOST_IN_WORDS:
        return _added_table(curves, names, notes, results)
    parts: list[RenderableType] = []
    for index, (curve, name) in enumerate(zip(curves, names, strict=True)):
        outcome = "read, not added"
        if results is not None:
            id, is_new = results[index]
            known = f"already in the campaign as curve {id}; nothing changed"
            outcome = f"added as curve {id}" if is_new else known
        said = "; ".join([rows.measurement_words(curve), *notes[index]]) + "."
        parts += [Words(f"{name}: {outcome}", "bold"), labelled([(" ", said)])]
    return Group(*parts)


def _added_table(
    curves: list[Measurement],
    names: list[str],
    notes: list[list[str]],
    results: Sequence[Added] | None,
) -> RenderableType:
    numbers = [result.id for result in results] if results else list(range(1, len(curves) + 1))
    title = [f"{counted(len(curves), 'curve')} read, not added."]
    if results:
        new = {id for id, is_new in results if is_new}
        title = [f"Added as {curve_words(new)}."] if new else ["Nothing changed."]
        if known := {id for id, is_new in results if not is_new}:
            verb = "were" if len(known) > 1 else "was"
            title.append(f"{_sentence(curve_words(known))} {verb} already in the campaign.")
    listing = [
        [str(n), str(m.sequence), str(len(m)), rows.span_words(m), rows.probed_words(m), name]
        for n, m, name in zip(numbers, curves, names, strict=True)
    ]
    header = ["id" if results else "#", "sequence", "points", "total time", "passband", "origin"]
    said = [[*rows.signal_words(m), *own] for m, own in zip(curves, notes, strict=True)]
    return Group(
        Words(" ".join(title), "bold"),
        NamedTable(header, listing),
        Words(""),
        _shared(zip(numbers, said, strict=True)),
    )


def _facts(entry: Entry) -> dict[str, str]:
    """All that an edit can change, in words."""
    curve, reading, detuning = entry.measurement, entry.reading, entry.detuning
    width = "ideal" if entry.ideal_pulses else "the lab's"
    low, high = min(entry.coherence), max(entry.coherence)
    values = f"{low:.3g} to {high:.3g}"
    if curve.sequence.kind == "frequency record":
        values = f"a range of {format_frequency(high - low)}"
    return {
        "sequence": str(curve.sequence),
        "total time": format_span(min(entry.times), max(entry.times)),
        "axis": reading.axis if reading else "",
        "unit": reading.unit if reading else "",
        "offset": format_time(reading.time_offset, 4) if reading else "",
        "pulse width": format_time(entry.pulse_width, 4) if entry.pulse_width else width,
        "signal": "population" if entry.population else entry.signal,
        "values": values,
        "group": entry.group or "none",
        "detuning": format_frequency(detuning)
        if isinstance(detuning, float)
        else detuning or "none",
    }


def edited_view(results: Sequence[Edited]) -> RenderableType:
    """Each curve before and after. The times have a table, and other changes are said once."""
    changed = [result for result in results if result.after is not result.before]
    if not changed:
        ids = curve_words(result.after.id for result in results)
        assumed = _shared((result.after.id, result.notes) for result in results)
        return Group(Words(f"Nothing changed: that is how {ids} had been read."), assumed)
    listing, notes = [], []
    for before, after, assumed_notes in results:
        old, new = _facts(before), _facts(after)
        sequence = " → ".join(dict.fromkeys([old.pop("sequence"), new["sequence"]]))
        listing.append([after.id, sequence, old.pop("total time"), new["total time"]])
        own = [f"{k}: {v} → {new[k]}" for k, v in old.items() if v and v != new[k]]
        own += ["unchanged"] if after is before else []
        own += ["still excluded; `include` brings it back"] if after.excluded else []
        notes.append((after.id, [*own, *assumed_notes, "what it held before stays in the file"]))
    return Group(
        Words(f"Edited {curve_words(result.after.id for result in changed)}.", "bold"),
        table(["id", "sequence", "total time before", "total time after"], listing),
        Words(""),
        _shared(notes),
    )


def undone_view(undone: Undone, entries: Sequence[Entry], pending: int) -> RenderableType:
    """The curves taken back, among the campaign's `entries`, and how many steps are `pending`."""
    names = source_names([entry.measurement for entry in entries])
    taken = [pair for pair in zip(entries, names, strict=True) if pair[0].id in undone.ids]
    listing = [
        [str(e.id), str(e.measurement.sequence), rows.span_words(e.measurement), name]
        for e, name in taken
    ]
    said = [
        f"The data stay in the file. Add them again, or `include {id_ranges(undone.ids)}` as they "
        "were."
    ]
    if undone.restored:
        said.append(f"The earlier save is in use again: {curve_words(undone.restored)}.")
    if pending:
        said.append("The advice from before that add is pending again.")
    if any(entry.earlier for entry, _ in taken):
        said.append("This took back the add, and not an edit. Another `edit` reverses an edit.")
    return Group(
        Words(f"Took back the last add: {curve_words(undone.ids)}.", "bold"),
        NamedTable(["id", "sequence", "total time", "origin"], listing),
        *map(Words, said),
    )
