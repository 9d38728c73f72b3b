"""Which campaigns a folder holds, and what they may be called."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral
from pathlib import Path

from vqns_design.campaign.store.file import MAX_FILE_BYTES, lock_of
from vqns_design.campaign.store.records import FORMAT
from vqns_design.errors import InputError
from vqns_design.readers.table import listing

SUFFIX = ".json"
# Far more than any chip has. A larger number is a slip, and would fill the disk.
MAX_QUBITS = 100_000
# A name is also a file's, on every system, and an item of a list on the command line.
_UNFIT = re.compile(r'[<>:"/\\|?*,\x00-\x1f]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)$', re.I)
_LONGEST_NAME = 60
_RANGE = re.compile(r"(\D*)(\d{1,9})-\1?(\d{1,9})")
# A campaign states its format within this many bytes of its start, unless it was edited by hand.
_HEAD_BYTES = 256


def _natural(name: str) -> list[str | int]:
    """Puts q2 before q10."""
    parts = re.split(r"(\d+)", name.lower())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def could_be_campaign(path: Path) -> bool:
    """A ruined one counts, so that its qubit is reported and not forgotten: a file that is blank or
    unreadable, that still names the format, or that has a campaign's lock beside it."""
    with suppress(OSError), path.open("rb") as stream:
        if FORMAT.encode() not in (head := stream.read(_HEAD_BYTES)) and head.strip(b"\0 \r\n"):
            content = head + stream.read(MAX_FILE_BYTES)
            return f'"{FORMAT}'.encode() in content or lock_of(path).exists()
    return True


def qubits_in(folder: Path) -> list[str]:
    """In their natural order."""
    files = (entry for entry in os.scandir(folder) if entry.name.endswith(SUFFIX))
    found = (f for f in files if f.name[0] != "." and f.is_file() and could_be_campaign(Path(f)))
    return sorted((file.name.removesuffix(SUFFIX) for file in found), key=_natural)


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_QUBITS:
        raise InputError(f"A chip has from 1 to {MAX_QUBITS:,} qubits, not {count:,}.")


def _spelt_out(text: str) -> list[str]:
    names = []
    for part in (part.strip() for part in text.split(",")):
        if match := _RANGE.fullmatch(part):
            prefix, first, last = match.groups()
            _check_count(int(last) - int(first) + 1)
            names += [f"{prefix}{k:0{len(first)}}" for k in range(int(first), int(last) + 1)]
        else:
            names.append(part)
    return names


def checked_names(qubits: Iterable[object] | str | int) -> list[str]:
    """From a list, from text such as "q0-q4,q7", or from a count, which gives q0, q1 and so on."""
    if isinstance(qubits, Integral) or (isinstance(qubits, str) and qubits.strip().isdecimal()):
        _check_count(count := int(qubits))
        return [f"q{k}" for k in range(count)]
    if not isinstance(qubits, Iterable):
        raise InputError(f"qubits are a list of names, or a count, not {qubits!r}.")
    names = _spelt_out(qubits) if isinstance(qubits, str) else [*map(str, qubits)]
    _check_count(len(names))
    for name in names:
        if not 0 < len(name) <= _LONGEST_NAME or _UNFIT.search(name):
            raise InputError(
                f"{name!r} cannot name a qubit, since it also names its file. Use up to "
                f"{_LONGEST_NAME} letters, digits, hyphens and underscores."
            )
    if twice := [name for name, count in Counter(map(str.lower, names)).items() if count > 1]:
        raise InputError(f"The qubit {listing(twice)} is named twice. Capitals make no difference.")
    return names
