"""Reading stored curves anew, as `add` would have with the right flags."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import NonNegativeFloat

from vqns_design.arrays import Array
from vqns_design.campaign.acquisitions import by_fingerprint, is_other_reading
from vqns_design.campaign.edits import checked, with_entries
from vqns_design.campaign.history import Entry
from vqns_design.campaign.memory import is_family
from vqns_design.campaign.originals import Originals
from vqns_design.campaign.recall import record_of
from vqns_design.campaign.rereading import OF_TIME, needs_file, reread
from vqns_design.campaign.resignal import refusal, signal_fields
from vqns_design.campaign.selection import curve_words, entries_with
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import EarlierRecord, ReadingRecord, now
from vqns_design.data.measurement import Detuning
from vqns_design.errors import InputError
from vqns_design.physics.axes import Axis as TimeAxis
from vqns_design.physics.axes import axis_values, total_times
from vqns_design.physics.sequences import PHASE_BLOCKS, PulseSequence, block_size
from vqns_design.readers.axes import AXIS_MEANINGS, axis_unit_factor
from vqns_design.readers.interpret import Reading
from vqns_design.readers.options import Axis, SignalKind
from vqns_design.validation import DETUNING, SECONDS, Checked

# More than a file's numbers are typed with, and fewer than a few products of floats spoil.
_TYPED_DIGITS = 12
_FROM_FILE = (
    "times", "coherence", "sigma", "shots", "signal", "population", "pulse_width", "ideal_pulses",
)  # fmt: skip
_CLEARABLE = {"time_offset", "pulse_width", "block_gap", "group", "detuning"}


class Correction(Checked):
    """The options of `Campaign.edit`. One that is left out stays as it was."""

    axis: Axis | None = None
    time_unit: str | None = None
    frequency_unit: str | None = None
    time_offset: Annotated[float | None, SECONDS] = None
    sequence: str | PulseSequence | None = None
    pulse_width: Annotated[NonNegativeFloat | None, SECONDS] = None
    block_gap: Annotated[NonNegativeFloat | None, SECONDS] = None
    signal: SignalKind | None = None
    group: str | None = None
    detuning: Annotated[Detuning, DETUNING] = None
    was_axis: TimeAxis | None = None
    was_unit: str | None = None
    was_offset: Annotated[float | None, SECONDS] = None

    def options(self) -> dict[str, Any]:
        """The changes as options of `add`. None stands for leaving one out."""
        changes = {
            name: value
            for name, value in self
            if name in self.model_fields_set and not name.startswith("was_")
            if value is not None or name in _CLEARABLE
        }
        if isinstance(sequence := self.sequence, PulseSequence):
            width = {"pulse_width": sequence.pulse_width} if sequence.pulse_width else {}
            return width | changes | {"sequence": sequence.name}
        return changes


class Edited(NamedTuple):
    """A curve `before` and `after` an edit, and in `notes` what the edit assumed."""

    before: Entry
    after: Entry
    notes: list[str]


def edited(
    state: State, ids: list[int], correction: Correction, files: Originals, results: list[Edited]
) -> State:
    """With these curves corrected. What became of each is appended to `results`."""
    entries, changes, turn = entries_with(state, ids), correction.options(), state.next_turn
    if not changes:
        raise InputError("Say what to change, such as --axis half-spacing or --time-unit us.")
    sequences = [entry.measurement.sequence for entry in entries]
    counts = {s.n_pulses if s.kind == "sweep" else s.name for s in sequences}
    if len(counts) > 1 and not is_family(name := changes.get("sequence", "cpmg")):
        what = "number of pulses" if all(s.kind == "sweep" for s in sequences) else "sequence"
        raise InputError(
            f"The {curve_words(ids)} differ in their {what}, so they can hardly all be "
            f"{name}. Name a family alone, such as --sequence cpmg, or edit them one by one."
        )
    for entry in entries:
        try:
            results.append(_corrected(entry, correction, files, turn))
        except InputError as error:
            raise InputError(f"Curve {entry.id}: {error} No curve was changed.") from None
    changed = with_entries(state, [result.after for result in results])
    _refuse_copies(changed, results)
    return checked(changed)


def _refuse_copies(state: State, results: list[Edited]) -> None:
    """A file may have been added again with the right flags before its first curve is corrected."""
    equal = by_fingerprint(state.in_use)
    for before, after, _ in results:
        fingerprint = after.measurement.fingerprint
        if after.excluded is not None or fingerprint == before.measurement.fingerprint:
            continue
        for other in equal[fingerprint]:
            if other.id != after.id and is_other_reading(after, other):
                raise InputError(
                    f"Curve {after.id} would be a copy of curve {other.id}, so the same data would "
                    "count twice. Exclude one of them. No curve was changed."
                )


def _corrected(entry: Entry, correction: Correction, files: Originals, turn: int) -> Edited:
    changes, notes = correction.options(), list[str]()
    if cause := needs_file(entry, changes):
        return _read_again(entry, changes, *reread(entry, changes, files, cause), turn)
    was = _reading_of(entry, correction, notes)
    options = {k: v for k, v in (was.options | changes).items() if v is not None}
    sequence = _sequence(entry, changes, options)
    if "sequence" in changes and not is_family(changes["sequence"]):
        options.pop("pattern", None)  # it gave a wrong number
    elif "sequence" in changes and not is_family(was.options.get("sequence", "cpmg")):
        options["sequence"] = sequence.name  # the file does not give its number of pulses
    fields: dict[str, Any] = {k: changes[k] for k in ("group", "detuning") if k in changes}
    if isinstance(fields.get("detuning"), float):
        fields["detuning"] = abs(fields["detuning"])
    is_ideal = options.get("pulse_width") == 0 or (
        entry.ideal_pulses and "pulse_width" not in changes
    )
    fields |= {
        "sequence": sequence.name,
        "pulse_width": sequence.pulse_width,
        "ideal_pulses": bool(is_ideal and sequence.n_pulses),
    }
    reading = was.model_copy(update={"options": options})
    if changes.keys() & OF_TIME:
        reading = _new_axis(entry, reading, sequence, changes)
        notes += _overruled(entry, was, reading)
    is_reread = was.layout and changes.keys() - {"group", "detuning"}
    if is_reread and (anew := _from_file(files.read(entry, options), reading, sequence)):
        values, reading = anew
        fields |= values
        notes += [n for n in reading.notes if n not in was.notes and not n.startswith("x is ")]
    else:
        if changes.keys() & {*OF_TIME, *(["pulse_width"] if was.omits_pulses else [])}:
            fields["times"] = _times(entry, was, reading, sequence).tolist()
        if changes.keys() & {*OF_TIME, "pulse_width"} and "too short for" in " ".join(was.notes):
            raise refusal(entry, "points that were too short for its pulses have been dropped")
        if "signal" in changes:
            values, flipped = signal_fields(entry, changes["signal"], notes)
            fields, reading = fields | values, reading.model_copy(update={"flipped": flipped})
    return _applied(entry, fields, was, reading, changes, notes, turn)


def _read_again(
    entry: Entry, changes: dict[str, Any], found: Reading, options: dict[str, Any], turn: int
) -> Edited:
    was, reading = entry.reading, record_of(found, options)
    assert was and reading
    fresh = Entry.of(found.measurement, 1, None)
    fields = {name: getattr(fresh, name) for name in ("sequence", "group", *_FROM_FILE)}
    fields |= {"detuning": changes["detuning"]} if "detuning" in changes else {}
    notes = [note for note in reading.notes if note not in was.notes]
    reading = reading.model_copy(update={"turn": was.turn})
    return _applied(entry, fields, was, reading, changes, notes, turn)


def _applied(
    entry: Entry, fields: dict[str, Any], was: ReadingRecord, reading: ReadingRecord,
    changes: dict[str, Any], notes: list[str], turn: int,
) -> Edited:  # fmt: skip
    """With new `fields` and a new `reading`, and with what it held before, if that differs."""
    if fields["sequence"] != "fid" and fields.get("detuning", entry.detuning) is not None:
        raise InputError("only an FID has fringes. Edit FIDs alone, or add --detuning none.")
    after = entry.but(**fields)
    _ = after.measurement  # building it refuses values that make no curve
    is_same = all(getattr(entry, name) == value for name, value in fields.items())
    if is_same and (not was.layout or reading.options == was.options):
        return Edited(entry, entry, notes)
    kept = {name: getattr(entry, name) for name in EarlierRecord.model_fields if name != "until"}
    corrected = was.corrected | dict.fromkeys(changes, turn)
    reading = reading.model_copy(update={"corrected": corrected})
    earlier = [*entry.earlier, EarlierRecord(until=now(), **kept)]
    return Edited(entry, after.but(reading=reading, earlier=earlier), notes)


def _from_file(
    found: Reading | None, wanted: ReadingRecord, sequence: PulseSequence
) -> tuple[dict[str, Any], ReadingRecord] | None:
    """An entry's fields and reading from its trace, if that was `found` as the edit means it."""
    if found is None or (read := record_of(found, wanted.options)) is None:
        return None
    is_meant = (read.axis, read.unit_factor) == (wanted.axis, wanted.unit_factor)
    if not is_meant or found.measurement.sequence.name != sequence.name:
        return None
    fresh = Entry.of(found.measurement, 1, None)
    fields = {name: getattr(fresh, name) for name in _FROM_FILE}
    return fields, read.model_copy(update={"turn": wanted.turn})


def _reading_of(entry: Entry, correction: Correction, notes: list[str]) -> ReadingRecord:
    """How the stored times came about: as recorded, or as the user says, or else as they are."""
    axis, unit, offset = correction.was_axis, correction.was_unit, correction.was_offset
    stored = entry.reading
    if stored and stored.layout:
        is_same = axis in (None, stored.axis) or not entry.measurement.sequence.n_pulses
        is_same &= offset in (None, stored.time_offset)
        if is_same and (not unit or axis_unit_factor(unit, stored.axis) == stored.unit_factor):
            return stored
        raise InputError(
            f"it is known to have been read as {AXIS_MEANINGS[stored.axis]}, in {stored.unit}. "
            "Leave out --was-axis, --was-unit and --was-offset."
        )
    stored = stored or ReadingRecord(axis="total", unit="s", unit_factor=1)
    if correction.options().keys() & OF_TIME:
        how = f"{AXIS_MEANINGS[axis or stored.axis]}, in {unit or stored.unit}"
        hint = "" if axis and unit else "; --was-axis, --was-unit and --was-offset say otherwise"
        notes.append(f"no data file's reading is stored, so x is taken to have been {how}{hint}")
    axis, unit = axis or stored.axis, unit or stored.unit
    offset = stored.time_offset if offset is None else offset
    factor = axis_unit_factor(unit, axis)
    return stored.model_copy(
        update={"axis": axis, "unit": unit, "unit_factor": factor, "time_offset": offset}
    )


def _sequence(entry: Entry, changes: dict[str, Any], options: dict[str, Any]) -> PulseSequence:
    old = entry.measurement.sequence
    new, gap = old, old.block_gap
    if is_family(name := changes.get("sequence")):
        family, count = str(name).strip().lower(), old.n_pulses
        if "{K}" in str(options.get("pattern")):
            if family not in PHASE_BLOCKS:
                raise InputError("its pattern counts XY blocks. Give its whole sequence, as cpmg8.")
            count = old.n_blocks * block_size(family)
        new = PulseSequence.of(family, count)
    elif name is not None:
        new = PulseSequence.parse(name)
        gap = new.block_gap or options.get("block_gap", 0)
    if "block_gap" in changes and new.n_pulses:
        new = new.with_block_gap(changes["block_gap"] or 0)
    elif new.family in PHASE_BLOCKS:
        new = new.with_block_gap(gap)
    elif new.n_pulses > 1:
        options.pop("block_gap", None)
    width = changes.get("pulse_width", old.pulse_width or options.get("pulse_width"))
    return new.with_pulse_width(width or 0)


def _new_axis(
    entry: Entry, was: ReadingRecord, sequence: PulseSequence, changes: dict[str, Any]
) -> ReadingRecord:
    axis = changes.get("axis", was.axis)
    # A curve with no pulses is read without an axis, so its "total" was nobody's word.
    if not entry.measurement.sequence.n_pulses and sequence.n_pulses and was.layout:
        if (axis := was.options.get("axis")) is None:
            raise InputError(
                f"as {sequence} it needs an axis. Add --axis total, spacing or half-spacing."
            )
    elif axis == "frequency" and sequence.kind != "sweep":
        raise InputError(f"{sequence} has no pulse spacing, so its x is a time. Use --axis total.")
    elif not sequence.n_pulses and axis != "frequency":
        axis = "total"
    if (axis == "frequency") != (was.axis == "frequency") and "time_unit" not in changes:
        raise InputError(f"{was.unit} is no unit for --axis {axis}. Give --time-unit too.")
    unit = changes.get("time_unit", was.unit)
    return was.model_copy(
        update={
            "axis": axis,
            "unit": unit,
            "unit_factor": axis_unit_factor(unit, axis)
            if "time_unit" in changes
            else was.unit_factor,
            "time_offset": changes.get("time_offset", was.time_offset) or 0.0,
        }
    )


def _times(entry: Entry, was: ReadingRecord, new: ReadingRecord, sequence: PulseSequence) -> Array:
    old, stored = entry.measurement.sequence, entry.measurement.times
    before, after = (
        train.n_pulses * train.pulse_width * (was.omits_pulses and not read.time_offset)
        for train, read in ((old, was), (sequence, new))
    )
    x = axis_values(stored - before, was.axis, old, was.time_offset) / was.unit_factor
    # The file's own numbers are found again where possible, so the result is the same to the bit.
    for typed in (np.array([float(f"{value:.{_TYPED_DIGITS}g}") for value in x]), 0 * x):
        again = total_times(typed * was.unit_factor, was.axis, old, was.time_offset)
        x = np.where(again + before == stored, typed, x)
    times = total_times(x * new.unit_factor, new.axis, sequence, new.time_offset) + after
    if not (np.isfinite(times) & (times >= 0)).all():
        raise InputError("a time would be negative or infinite. Check --time-offset and --axis.")
    return times


def _overruled(entry: Entry, was: ReadingRecord, new: ReadingRecord) -> list[str]:
    """`add` refuses a flag against the file's own word. Here that is the way to mend a bad file."""
    stated = []
    if was.layout and "time_unit" not in was.options and new.unit_factor != was.unit_factor:
        stated.append(f"in {was.unit}")
    has_axis = entry.measurement.sequence.n_pulses and "axis" in new.options
    if was.layout and has_axis and "axis" not in was.options and new.axis != was.axis:
        stated.append(AXIS_MEANINGS[was.axis])
    return [f"this overrules the file, which says that x is {words}" for words in stated]
