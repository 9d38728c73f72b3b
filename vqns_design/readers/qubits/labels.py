"""Matching what a file calls its qubits to the names that a chip gives them."""

import re
from collections.abc import Iterable, Sequence

from vqns_design.errors import InputError
from vqns_design.readers.labelled.meanings import words_of
from vqns_design.readers.table import listing

_NUMBERED = re.compile(r"(?:q|qb|qubit)?[ _-]?(\d{1,9})", re.IGNORECASE)
_NUMBERED_WORD = r"(?i:(?:q|qb|qubit[ _-]?)\d{1,9})"
# What may tell qubits apart, the surest first. An index may count only those that were measured.
_KEYS = (
    re.compile(r"(physical )?(qubits?|qb|qid)( (ids?|names?|labels?|number|no))?|components"),
    re.compile(r"(qubit|qb) (index|idx)"),
    re.compile(r"(targets?|nv|ions?|atoms?|sites?|spins?)( (id|name|label|index|idx|number|no))?"),
)
SURE, LOOSE, UNLIKELY = 0, 2, len(_KEYS)


def rank_of(key: str) -> int:
    """How surely a column, a dimension or a value of this name says whose the data are."""
    words = words_of(key)
    return next((k for k, pattern in enumerate(_KEYS) if pattern.fullmatch(words)), UNLIKELY)


def _bare(label: str) -> str:
    """Qiskit writes "[Q0]"."""
    return label.strip(" []()'\"")


def _number(label: str) -> int | None:
    return int(match[1]) if (match := _NUMBERED.fullmatch(_bare(label))) else None


class Names:
    """A chip's qubits. "Q3", "qubit 3" and a bare 3 all mean q3, unless a qubit has that name."""

    def __init__(self, names: Sequence[str]) -> None:
        self.all = list(names)
        self._folded = {name.lower(): name for name in names}
        by_number: dict[int | None, list[str]] = {}
        for name in names:
            by_number.setdefault(_number(name), []).append(name)
        self._numbered = {
            n: own[0] for n, own in by_number.items() if n is not None and len(own) == 1
        }
        # Within a longer name, a bare number may count pulses, and "a" is not the qubit A.
        words = sorted((n for n in names if not n.isdecimal()), key=len, reverse=True)
        spelt = (re.escape(w) if w.isalpha() else f"(?i:{re.escape(w)})" for w in words)
        self._word = re.compile(rf"(?<![^\W_])(?:{'|'.join([*spelt, _NUMBERED_WORD])})(?![^\W_])")

    def exactly(self, label: str) -> str | None:
        return self._folded.get(label.strip().lower()) or self._folded.get(_bare(label).lower())

    def meant_by(self, label: str) -> str | None:
        number = _number(label)
        return self.exactly(label) or (None if number is None else self._numbered.get(number))

    def identity(self, label: str) -> str | int:
        """Equal for labels of one qubit, of this chip or not."""
        number = _number(label)
        return self.meant_by(label) or (label.lower() if number is None else number)

    def labels_in(self, text: str) -> list[str]:
        """The words of a longer name that stand for a qubit, of this chip or not."""
        return list({self.identity(word): word for word in self._word.findall(text)}.values())

    def without_label(self, text: str) -> str:
        return self._word.sub("", text).strip(" _-./")

    def matched(self, labels: Iterable[str], are_positions: bool = False) -> dict[str, str]:
        """The qubit of each label that has one. A doubtful match is refused: data that go to the
        wrong qubit would look right."""
        given = list(labels)
        found = {label: name for label in given if (name := self.meant_by(label))}
        if len(set(found.values())) < len(found):
            twice = [label for label in found if [*found.values()].count(found[label]) > 1]
            raise InputError(f"{listing(twice)} would be one qubit. Spell it one way in the file.")
        if are_positions and not len(found) == len(given) == len(self.all):
            raise InputError(
                f"its {len(given)} qubits have no labels, and the chip's ({listing(self.all)}) are "
                "not numbered from 0 to match. Save the qubits' names as a coordinate."
            )
        numbers = {n for label in given if (n := _number(label)) is not None}
        shifted = (len({n + shift for n in numbers} & self._numbered.keys()) for shift in (-1, 1))
        if len(self.all) == max(shifted) == len(given) > len(found):
            raise InputError(
                f"its qubits ({listing(given)}) seem to be numbered one off from the chip's "
                f"({listing(self.all)}). Give the chip and the file the same names."
            )
        return found


def conflict(first: str, second: str) -> InputError:
    return InputError(
        f"{first} and {second} disagree on whose its curves are. Correct one of them, or add it to "
        "each qubit's own campaign."
    )
