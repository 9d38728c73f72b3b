"""A table of plain strings, and numbers written for one."""

from typing import NamedTuple


class Rows(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, columns: dict[str, list[str]]) -> "Rows":
        return cls(list(columns), [*map(list, zip(*columns.values(), strict=True))])


def scientific_number(value: float) -> str:
    """Two digits: '470' or '1.2e4'."""
    return f"{float(f'{value:.2g}'):.3g}".replace("e+0", "e").replace("e-0", "e-")


def two_decimals(value: float) -> str:
    """'0.37', and never '-0.00'."""
    return f"{round(value, 2) + 0:.2f}"
