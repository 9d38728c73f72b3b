"""What became of each qubit."""

from collections.abc import Iterable
from typing import Self, TypeVar

_T = TypeVar("_T")


class Outcomes(dict[str, _T]):
    """A result by each qubit's name. A qubit that has none is in `failures`, with the reason."""

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[str, str] = {}

    def __missing__(self, name: str) -> _T:
        reason = self.failures.get(name)
        raise KeyError(f"{name} has no result. {reason}" if reason else name)

    def in_order(self, names: Iterable[str]) -> Self:
        """The same, in the order of the `names`, and not that in which they finished."""
        ordered = type(self)()
        for name in names:
            if name in self:
                ordered[name] = self[name]
            elif name in self.failures:
                ordered.failures[name] = self.failures[name]
        return ordered
