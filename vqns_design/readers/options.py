"""What the user can say about a file. Nothing here has a default that could be a wrong guess."""

from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import Field, NonNegativeFloat, field_validator

from vqns_design.data.measurement import Detuning
from vqns_design.errors import InputError
from vqns_design.physics.axes import Axis as TimeAxis
from vqns_design.validation import DETUNING, SECONDS, Checked

Axis = Literal[TimeAxis, "pulses", "blocks"]
SignalKind = Literal["coherence", "population", "scaled", "raw"]
Role = Literal[
    "time", "signal", "error", "reference", "reference-error", "imag", "phase", "pulses",
    "sequence", "ones", "zeros", "shots", "rabi",
]  # fmt: skip
# In `columns`, this says that no column has a role, whatever the headers suggest.
NO_COLUMN = "none"


class MissingOptionError(InputError):
    """A file does not say its unit, axis, sequence or columns, and no option does either."""


class Understood(NamedTuple):
    """How a file's x became total times, and which files are like it."""

    axis: Axis
    unit: str
    unit_factor: float
    """Seconds, or hertz on a frequency axis, for one unit of x."""
    time_offset: float
    layout: str
    """Equal for files of one format with the same columns, whatever their length and values."""


class ReadOptions(Checked):
    """The options of `read_measurements`, and the flags of `add`."""

    sequence: str | None = None
    """A sequence, or a bare family such as "cpmg" or "spinlock" if the file gives the rest."""
    pattern: str | None = None
    """Part of the file name, with {N} for the pulse number, {K} for the number of XY blocks, {T}
    for a train's spacing or {F} for a Rabi frequency."""
    time_unit: str | None = None
    frequency_unit: str | None = None
    """Of a record's frequencies, or of Rabi frequencies: "kHz" or "rad/s", say."""
    axis: Axis | None = None
    """What the file's x is: the total time, the pulse spacing, half of it, 1/(2·spacing), or a
    train's number of pulses or of blocks."""
    curves: Literal["trains", "sweeps"] | None = None
    """Whether a table of pulse numbers and times has a curve for each spacing, or for each N."""
    time_offset: Annotated[float, SECONDS] = 0.0
    """Seconds added to x before it becomes a total time."""
    pulse_width: Annotated[NonNegativeFloat | None, SECONDS] = None
    block_gap: Annotated[NonNegativeFloat | None, SECONDS] = None
    """Seconds that an XY sequence waits between its blocks, beyond the pulse spacing."""
    signal: SignalKind | None = None
    group: str | None = None
    detuning: Annotated[Detuning, DETUNING] = None
    calibration: Annotated[int, Field(ge=0, multiple_of=2)] | None = None
    """How many points at the end measure |0⟩ and |1⟩ and are not part of the curve."""
    average: bool = False
    """Average the repeats that a second dimension, or a column, tells apart."""
    columns: dict[Role, str] = {}
    """Role to column name, number (from 1) or HDF5 path. Join several signals with "+"."""
    select: dict[str, str] = {}
    """The name of a dimension, a column or a group level, and the one value of it to read."""
    layout: Literal["columns", "rows"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None

    @field_validator("select", mode="before")
    @classmethod
    def _accept_pairs(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = {
                k.strip(): v.strip() for k, _, v in (p.partition("=") for p in value.split(","))
            }
        if not isinstance(value, dict) or not all(k and str(v) for k, v in value.items()):
            raise ValueError("write it like qubit=q1")
        return {str(name): str(chosen) for name, chosen in value.items()}

    @field_validator("columns", mode="before")
    @classmethod
    def _accept_text(cls, value: Any) -> Any:
        if isinstance(value, str):
            pairs = [part.partition("=") for part in value.split(",")]
            value = {role.strip().lower(): column.strip() for role, _, column in pairs}
        if not isinstance(value, dict) or not all(
            role in get_args(Role) and column for role, column in value.items()
        ):
            raise ValueError(
                f"write it like time=1,signal=2,error=3; the roles are {', '.join(get_args(Role))}"
            )
        return {role: str(column) for role, column in value.items()}
