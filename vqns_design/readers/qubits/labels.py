"""Matching what a file calls its qubits to the names that a chip gives them."""

import re
from collections.abc import Iterable, Sequence

from vqns_design.errors import InputError
from vqns_design.readers.table import listing

_NUMBERED = re.compile(r"(?:q|qb|qubit)?[ _-]?(\d{1,9})", re.IGNORECASE)
_NUMBERED_WORD = re.compile(r"(?<![^\W_])(?:q|qb|qubit[ _-]?)\d{1,9}(?![^\W_])", re.IGNORECASE)


def _number(label: str) -> int | None:
    return int(match[1]) if (match := _NUMBERED.fullmatch(label.strip())) else None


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
        # A bare number within a longer name is as likely to count pulses or runs.
        words = sorted((n for n in names if not n.isdecimal()), key=len, reverse=True)
        either = "|".join([*map(re.escape, words), _NUMBERED_WORD.pattern])
        self._word = re.compile(rf"(?<![^\W_])(?:{either})(?![^\W_])", re.IGNORECASE)

    def exactly(self, label: str) -> str | None:
        return self._folded.get(label.strip().lower())

    def meant_by(self, label: str) -> str | None:
        number = _number(label)
        return self.exactly(label) or (None if number is None else self._numbered.get(number))

    def labels_in(self, text: str) -> list[str]:
        """The words of a longer name that stand for a qubit, of this chip or not."""
        return list(dict.fromkeys(self._word.findall(text)))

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
        numbers = {n for label in given if (n := _number(label)) is not None}
        shifted = (len({n + shift for n in numbers} & self._numbered.keys()) for shift in (-1, 1))
        is_shifted = len(given) == len(self.all) and max(shifted) == len(given) > len(found)
        if are_positions and not len(found) == len(given) == len(self.all):
            raise InputError(
                f"its {len(given)} qubits have no labels, and the chip's ({listing(self.all)}) are "
                "not numbered from 0 to match. Save the qubits' names as a coordinate."
            )
        if is_shifted or not found:
            cause = "are numbered one off from" if is_shifted else "are not among"
            raise InputError(
                f"its qubits ({listing(given)}) {cause} the chip's ({listing(self.all)}). Give "
                "the chip and the file the same names."
            )
        return found
