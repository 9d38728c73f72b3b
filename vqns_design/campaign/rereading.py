"""Edits that only a curve's data file can settle: those of trains, records and T1 populations."""

from typing import Any

from vqns_design.campaign.history import Entry
from vqns_design.campaign.memory import Options, is_family
from vqns_design.campaign.originals import Originals
from vqns_design.campaign.resignal import refusal
from vqns_design.errors import InputError
from vqns_design.physics.protocols import Train
from vqns_design.readers.axes import COUNTS
from vqns_design.readers.interpret import Reading
from vqns_design.readers.probes.names import is_any_lock, probe_of

# The options that change how a file's x becomes total times.
OF_TIME = {"axis", "time_unit", "time_offset", "sequence", "block_gap"}


def needs_file(entry: Entry, changes: Options) -> str | None:
    """Why the stored values cannot bear these `changes`, or None if they can."""
    old, name, reading = entry.measurement.sequence, changes.get("sequence"), entry.reading
    if name and is_family(name):
        if is_any_lock(name):
            raise InputError(f"{name} needs its Rabi frequency. Write it like spinlock@1.5MHz.")
        if old.kind not in ("sweep", "train"):
            raise InputError(f"{old} has no pulse number to keep. Write it like cpmg8.")
        name = None
    kinds = {old.kind, probe_of(name) or old.kind}
    if "frequency record" in kinds and changes.keys() - {"group"}:
        return "a frequency record is read in a way of its own"
    if "frequency_unit" in changes:
        return "the frequencies in its file are not stored"
    of_times = OF_TIME | ({"pulse_width"} if reading and reading.omits_pulses else set())
    if "train" in kinds and changes.keys() & of_times:
        return "a train's times are put on whole blocks when it is read"
    if changes.get("axis") in COUNTS:
        raise InputError("only a train has a count as x. Add its spacing: --sequence cpmg@2us.")
    if len(kinds) > 1 and "relaxation" in kinds and entry.origin:
        return "the values of a T1 curve are read in a way of their own"
    return None


def reread(entry: Entry, changes: Options, files: Originals, cause: str) -> tuple[Reading, Options]:
    """The curve as its file gives it after these `changes`, and the options that then hold."""
    was = entry.reading.options if entry.reading else {}
    options: dict[str, Any] = {k: v for k, v in (was | changes).items() if v is not None}
    old, name = entry.measurement.sequence, changes.get("sequence")
    if name and not is_family(name):
        options.pop("pattern", None)
    elif name and isinstance(old, Train) and "@" in was.get("sequence", ""):
        options["sequence"] = Train.at(name, old.spacing).name
    if options.get("axis") in COUNTS:
        options.pop("time_unit", None)
    found = files.read(entry, options)
    if found is None and files.refusal:
        raise InputError(f"its file cannot be read so: {files.refusal}")
    if found is None:
        raise refusal(entry, cause)
    has_train = "train" in (old.kind, found.measurement.sequence.kind)
    if has_train and len(found.measurement) != len(entry.times):
        raise InputError(
            "its file's rows would fall into other curves. Use `undo` or `exclude`, and add the "
            "file again with the right flags."
        )
    return found, options
