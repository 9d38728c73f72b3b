"""What every file format is read into."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.options import Axis, Role, SignalKind

# Far beyond any set of decay curves, and well within a lab computer's memory.
MAX_FILE_BYTES = 64 * 2**20
MAX_VALUES = 5_000_000
# A table wider than this, and wider than it is long, has its quantities in rows.
MOST_QUANTITIES = 4
# Enough names for a message to show what a file holds.
NAMES_LISTED = 12


def listing(items: Iterable[object]) -> str:
    """The first few, for a message."""
    names = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    return ", ".join(names[:NAMES_LISTED]) + (", …" if len(names) > NAMES_LISTED else "")


def check_size(count: int) -> None:
    """Refuse an array before it is read."""
    if count > MAX_VALUES:
        raise InputError(
            f"it holds {count:,} values, over the limit of {MAX_VALUES:,}. Average or thin it "
            "first."
        )


@dataclass
class Column:
    """Numbers with NaN where one is missing, or labels. `fault` describes a cell that is neither,
    which matters only if the column is used. A second dimension, if any, comes first."""

    name: str
    values: Array
    unit: str | None = None
    fault: str | None = None
    is_remark: bool = False
    """Whether it was made of remarks between the rows, and so has no place among the columns."""
    role: str | None = None
    """What it is for the probe at hand, where its name would suggest something else."""

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "fc"


@dataclass
class Table:
    """Columns, the place of each row in the file, and what the format itself says of them."""

    columns: list[Column]
    places: list[str] | None = None
    roles: dict[Role, str] = field(default_factory=dict)
    sequence: str | None = None
    axis: Axis | None = None
    signal: SignalKind | None = None
    pulse_width: float | None = None
    zero_error_is_unusable: bool = False
    """Whether the format marks a bad point with an error of 0."""
    notes: list[str] = field(default_factory=list)
    calibration: int | None = None
    """How many of each curve's last rows the format itself declares to be calibration points."""
    pulses: int | None = None
    """A number of π pulses that the file states for all of its curves."""
    key: str = ""
    """Which part of its file it is, where a file gives several tables or was selected from."""
    time_unit: str | None = None
    """A unit that the file states apart from its columns."""
    may_be_stale: bool = False
    """Whether `sequence` and `axis` may be left from another run, so that flags override them."""
    delays_only: bool = False
    """Whether the times leave out the length of the π pulses."""
    qubit: str | None = None
    """The qubit that a remark states for all of its rows."""
    file_rows: Array | None = None
    """Where it holds only some of the file's rows: the number that each has there."""

    def place(self, row: int) -> str:
        return self.places[row] if self.places else f"point {row + 1}"
