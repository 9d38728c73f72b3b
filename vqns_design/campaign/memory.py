"""What a campaign remembers of how its files were read, and which of it may hold for another.

The memory is no table of its own. It is drawn from the curves in use, so `undo`, `exclude` and
`edit` correct it with them.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from vqns_design.campaign.history import Entry
from vqns_design.campaign.store.records import ReadingRecord
from vqns_design.errors import InputError
from vqns_design.physics.sequences import FAMILIES
from vqns_design.readers.naming import pulses_in_name
from vqns_design.readers.options import NO_COLUMN, ReadOptions

Options = dict[str, Any]

# These describe the kind of file. Any option that is listed nowhere here is never reused.
_OF_THE_FORMAT = ("columns", "layout", "decimal", "encoding", "signal", "average")
# These pick one part of a file, which is only a habit if the same part was picked every time.
_PICKS = ("sheet", "select")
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

    def alike_in_pulses(self, has_pulses: bool) -> "Kind":
        """An FID's x is always the total time, so it says nothing of a train's, and vice versa."""
        same = [pair for pair in self.curves if (pair[0].sequence != "fid") == has_pulses]
        return Kind(self.layout, same)

    def latest(self, name: str) -> tuple[Entry, ReadingRecord]:
        """The curve whose option of this name was settled last, by an add or by an edit."""
        return max(reversed(self.curves), key=lambda c: c[1].corrected.get(name, c[1].turn))

    def options(self, *names: str) -> Options:
        """The latest value of each of these options, unless it was last left out."""
        values = {name: self.latest(name)[1].options.get(name) for name in names if self.curves}
        return {name: value for name, value in values.items() if value is not None}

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
        if "sequence" in given and not is_family(given["sequence"]):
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
    """Whether this value of --sequence leaves the number of pulses to each file."""
    return str(sequence).strip().lower() in FAMILIES


def names_second_file(options: Options) -> bool:
    """Whether these options take a column from another file."""
    return bool(_SECOND_FILE.search(str(options.get("columns"))))


def _matches(path: Path, options: Options) -> bool:
    """Whether the pattern, if there is one, finds a number in the file's name."""
    try:
        pulses_in_name(path.name, ReadOptions(**options))
    except InputError:
        return False
    return True


def _experiments(path: str) -> set[str]:
    """The kinds of experiment that a file's name, or its folder's, speaks of."""
    words = _EXPERIMENTS.findall("/".join(PurePath(path).parts[-2:]).lower())
    return {re.sub("[-_]", "", word) for word in words}


def kinds_for(path: Path, entries: Iterable[Entry]) -> list[Kind]:
    """The kinds of file that `path` could be one of, the latest first."""
    groups: dict[str, list[tuple[Entry, ReadingRecord]]] = {}
    for entry in entries:
        read = entry.reading
        is_like = PurePath(entry.source).suffix.lower() == path.suffix.lower()
        if read and read.layout and entry.excluded is None and is_like:
            groups.setdefault(read.layout, []).append((entry, read))
    kinds = [Kind(layout, curves) for layout, curves in groups.items()]
    return sorted(kinds, key=lambda kind: -kind.curves[-1][0].id)[:_MOST_KINDS]
