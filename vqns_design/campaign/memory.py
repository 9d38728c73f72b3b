"""What a campaign remembers of how its files were read, and which of it may hold for another.

The memory is no table of its own. It is drawn from the curves in use, so `undo`, `exclude` and
`edit` correct it with them.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

from vqns_design.campaign.history import Entry
from vqns_design.campaign.store.records import ReadingRecord
from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES, ProbeKind, PulseSequence
from vqns_design.readers.naming import pulses_in_name
from vqns_design.readers.options import NO_COLUMN, ReadOptions
from vqns_design.readers.probes.names import is_any_lock, probe_of, with_named_setting
from vqns_design.readers.probes.spacings import TRAINS_FOUND

Options = dict[str, Any]

# These describe the kind of file. Any option that is listed nowhere here is never reused.
_OF_THE_FORMAT = ("columns", "layout", "decimal", "encoding", "signal", "average")
# These pick one part of a file, which is only a habit if the same part was picked every time.
_PICKS = ("sheet", "select")
# A file with several probes counts as one of the first of these.
_PROBES: tuple[ProbeKind, ...] = ("sweep", "train", "spin lock", "relaxation", "frequency record")
# What holds for the like files of another probe. Its x may be another quantity, or in another unit.
_OF_ANY_PROBE = {"columns", "layout", "decimal", "encoding", "average", "calibration", *_PICKS}
_OF_ANY_PULSES = {"pulse_width", "block_gap"}
# These describe the readout. The others say where a curve ends, which differs between probes.
_SIGNALS_OF_ANY_PROBE = ("population", "raw")
_QUBIT = re.compile(r"q|qb|qubits?|qubit[-_ ]?(name|id|index)", re.IGNORECASE)
# A column in a second file belongs to that one measurement.
_SECOND_FILE = re.compile(r"\.(np[yz]|csv|tsv|txt|dat|mat|h5|hdf5?|nc|json|xlsx?)\b", re.IGNORECASE)
_EXPERIMENTS = re.compile(
    r"(?<![a-z])(cpmg|udd|pdd|kdd|xy[-_]?(?:4|8|16)|t1(?!\d)|rabi|relax|spin[-_]?lock)"
)
# Each kind that is tried costs several readings of the file, and a lab has only a few.
_MOST_KINDS = 8


@dataclass(frozen=True)
class Kind:
    """The curves in use that came from like files, oldest first, each with how it was read."""

    layout: str
    curves: list[tuple[Entry, ReadingRecord]]
    probe: ProbeKind = "sweep"
    is_borrowed: bool = False
    """Whether the curves are of another probe, for want of any of this one."""

    def alike_in_pulses(self, has_pulses: bool) -> "Kind":
        """An FID's x is always the total time, so it says nothing of an echo's, and vice versa."""
        same = [c for c in self.curves if bool(c[0].measurement.sequence.n_pulses) == has_pulses]
        return replace(self, curves=same)

    def latest(self, name: str) -> tuple[Entry, ReadingRecord]:
        """The curve whose option of this name was settled last, by an add or by an edit."""
        return max(reversed(self.curves), key=lambda c: c[1].corrected.get(name, c[1].turn))

    def options(self, *names: str) -> Options:
        """The latest value of each of these options, unless it was last left out."""
        values = {name: self.latest(name)[1].options.get(name) for name in names if self.curves}
        return {k: v for k, v in values.items() if v is not None and self._carries(k, v)}

    def _carries(self, name: str, value: Any) -> bool:
        if not self.is_borrowed:
            return True
        if name == "columns":
            return not {"pulses", "rabi"} & value.keys()
        is_of_readout = name == "signal" and value in _SIGNALS_OF_ANY_PROBE
        return is_of_readout or name in _OF_ANY_PROBE | _OF_ANY_PULSES

    def differing(self, name: str, value: Any) -> list[int]:
        """The ids of the curves that were read with another value of an option."""
        return [entry.id for entry, read in self.curves if read.options.get(name) != value]

    def of_the_format(self) -> Options:
        """What holds for any like file, whichever sequence it has."""
        found = self.options(*_OF_THE_FORMAT)
        found |= {k: v for k, v in self.options(*_PICKS).items() if not self.differing(k, v)}
        if not all(map(_QUBIT.fullmatch, found.get("select", ()))):
            del found["select"]
        # Silencing one file's word on its sequence is no habit to keep.
        roles = found.get("columns") or {}
        if names_second_file(found) or NO_COLUMN in (roles.get("sequence"), roles.get("pulses")):
            del found["columns"]
        return found

    def naming(self, path: Path, given: Options) -> Options:
        """The pattern and the family that give the sequence of `path`; never a whole sequence."""
        if self.is_borrowed or ("sequence" in given and not is_family(given["sequence"])):
            return {}
        by_age = sorted(self.curves, key=lambda c: c[1].corrected.get("sequence", c[1].turn))
        for entry, read in reversed(by_age):
            found = {k: v for k, v in read.options.items() if k in ("sequence", "pattern")}
            if not found or not is_family(found.get("sequence", "cpmg")):
                continue
            if "pattern" in given and given["pattern"] != found.get("pattern"):
                continue
            family = str(given.get("sequence") or found.get("sequence")).strip().lower()
            # udd_N8.dat matches the pattern of cpmg_N4.dat, but is another experiment.
            is_akin = _experiments(str(path)) <= _experiments(entry.source) | {family}
            if is_akin and _matches(path, found | given):
                return found
        return {}


def is_family(sequence: object) -> bool:
    """Whether this value of --sequence leaves N, the spacing or the Rabi frequency to a file."""
    return str(sequence).strip().lower() in FAMILIES or is_any_lock(sequence)


def names_second_file(options: Options) -> bool:
    """Whether these options take a column from another file."""
    return bool(_SECOND_FILE.search(str(options.get("columns"))))


def _matches(path: Path, options: Options) -> bool:
    """Whether the pattern, if there is one, finds a number in the file's name."""
    try:
        pulses_in_name(path.name, with_named_setting(path.name, ReadOptions(**options)))
    except InputError:
        return False
    return True


def _experiments(path: str) -> set[str]:
    """The kinds of experiment that a file's name, or its folder's, speaks of."""
    words = _EXPERIMENTS.findall("/".join(PurePath(path).parts[-2:]).lower())
    return {re.sub("[-_]", "", word) for word in words}


def probe_read(curves: Iterable[tuple[PulseSequence, list[str]]]) -> ProbeKind | None:
    """The probe that a file counts as, from each curve's sequence and the reader's notes on it.

    Trains that were found in a table of N and time have the axis of the lab's sweeps.
    """
    found = {"sweep" if TRAINS_FOUND in notes else sequence.kind for sequence, notes in curves}
    return next((probe for probe in _PROBES if probe in found), None)


def _by_probe(layout: str, curves: list[tuple[Entry, ReadingRecord]]) -> list[Kind]:
    own: dict[ProbeKind | None, list[tuple[Entry, ReadingRecord]]] = {}
    for entry, read in curves:
        own.setdefault(probe_read([(entry.measurement.sequence, read.notes)]), []).append(
            (entry, read)
        )
    # A record has nothing in common with a decay, whatever its file looks like.
    decays = _PROBES[:-1]
    lender = next((own[probe] for probe in decays if probe in own), [])
    return [Kind(layout, own[probe], probe) for probe in _PROBES if probe in own] + [
        Kind(layout, lender, probe, True) for probe in decays if lender and probe not in own
    ]


def kinds_for(path: Path, entries: Iterable[Entry], sequence: str | None = None) -> list[Kind]:
    """The kinds of file that `path` could be one of, the latest first, if it holds `sequence`."""
    groups: dict[str, list[tuple[Entry, ReadingRecord]]] = {}
    for entry in entries:
        read = entry.reading
        is_like = PurePath(entry.source).suffix.lower() == path.suffix.lower()
        if read and read.layout and entry.excluded is None and is_like:
            groups.setdefault(read.layout, []).append((entry, read))
    latest = sorted(groups, key=lambda layout: -groups[layout][-1][0].id)[:_MOST_KINDS]
    kinds = [kind for layout in latest for kind in _by_probe(layout, groups[layout])]
    # A family may turn out to be a train.
    asked = {probe_of(sequence), *(["train"] if str(sequence).lower() in FAMILIES else [])}
    fitting = [kind for kind in kinds if sequence is None or kind.probe in asked]
    return sorted(fitting, key=lambda kind: kind.is_borrowed)
