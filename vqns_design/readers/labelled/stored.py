"""The arrays of a container, described without being read."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.readers.options import Axis, SignalKind
from vqns_design.readers.table import MOST_QUANTITIES, check_size, listing

# A few arrays for each of thousands of curves. Each one costs time even if it is never read.
MAX_ARRAYS = 20_000
# A complex double. A wider record or text counts as several values.
WIDEST_VALUE_BYTES = 16
_COMPLEX_FIELDS = ({"real", "imag"}, {"r", "i"}, {"re", "im"})

# The unit that marks NumPy's dates, which only a frequency record reads.
DATES = "datetime64"

Place = tuple[str, ...]


class Position(str):
    """A step of a path that counts a list's entries, and so says nothing about them."""


@dataclass(eq=False)
class Stored:
    """One array. Axes of length 1 are dropped, so a scalar has the shape ()."""

    path: Place
    shape: tuple[int, ...]
    load: Callable[[], Any]
    kind: Literal["number", "text", "object"] = "number"
    dims: tuple[str, ...] | None = None
    unit: str = ""
    label: str = ""
    """A longer name, where the format keeps one."""
    is_setting: bool = False
    """Whether the format says that it was swept, and not measured."""
    role: str | None = None
    """What the format says that it is. Otherwise its name decides."""
    lengths: tuple[int, ...] | None = None
    """Of its rows, if it is a list of lists. The shorter ones are filled up with NaN."""
    fault: str | None = None
    """What is wrong with it, which matters only if it is used."""
    whole: "Stored | None" = None
    """The array that has to be read to get this part of it."""
    is_listed: bool = False
    """Whether it was written as a list, so that even one value may be a point of a curve."""
    item_bytes: int = 8
    along: int | None = None
    """The signal's axis along which the user says that it runs."""

    def __post_init__(self) -> None:
        if self.dims is not None:
            self.dims = tuple(d for d, n in zip(self.dims, self.shape, strict=True) if n != 1)
        self.shape = tuple(n for n in self.shape if n != 1)

    @classmethod
    def of(cls, path: Place, values: Any, **details: Any) -> "Stored":
        """Of values that are in memory already."""
        array = np.asarray(values)
        kind: Any = "text" if array.dtype.kind in "SUO" else "number"
        return cls(path, array.shape, lambda: array, kind, **details)

    @classmethod
    def of_rows(cls, path: Place, rows: list[Array]) -> "Stored":
        """Of vectors that may differ in length."""
        lengths = tuple(map(len, rows))

        def filled() -> Array:
            gaps = [(0, max(lengths) - length) for length in lengths]
            pairs = zip(rows, gaps, strict=True)
            return np.array([np.pad(1.0 * r, gap, constant_values=np.nan) for r, gap in pairs])

        return cls(path, (len(rows), max(lengths, default=0)), filled, lengths=lengths)

    @property
    def name(self) -> str:
        return self.path[-1] if self.path else ""

    @property
    def group(self) -> Place:
        return self.path[:-1]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_numbers(self) -> bool:
        return self.kind == "number" and (self.size > 1 or self.is_listed)

    @cached_property
    def raw(self) -> Array:
        check_total([self])
        return np.asarray(self.load()).reshape(self.shape)

    @cached_property
    def values(self) -> Array:
        """Floats, complex numbers or strings."""
        if self.fault:
            raise InputError(self.fault)
        raw = self.raw
        if self.kind == "text":
            return np.array([text_of(item) for item in raw.flat], object).reshape(self.shape)
        if raw.dtype.kind == "m":
            return raw / np.timedelta64(1, "s")
        if raw.dtype.names:
            imag, real = sorted(raw.dtype.names)
            return raw[real] + 1j * raw[imag]
        with np.errstate(invalid="ignore", over="ignore"):
            if raw.dtype.kind == "c" and raw.imag.any():
                return raw.astype(complex, copy=False)
            return raw.real.astype(float, copy=False)

    def part(self, axis: int, index: int, path: Place, **details: Any) -> "Stored":
        """One column or row."""
        shape = self.shape[:axis] + self.shape[axis + 1 :]
        details = {"dims": self.dims and self.dims[:axis] + self.dims[axis + 1 :]} | details
        return replace(
            self, path=path, shape=shape, load=lambda: self.values.take(index, axis),
            whole=self.whole or self, lengths=None, **details,
        )  # fmt: skip

    def quantity_axis(self, layout: str | None) -> int:
        """Of a matrix: the axis that counts its quantities, where the other counts points."""
        is_wide = self.shape[1] > max(self.shape[0], MOST_QUANTITIES)
        return 0 if layout == "rows" or (layout is None and is_wide) else 1

    def __str__(self) -> str:
        return "/".join(step.lstrip("/") for step in self.path) or "the array"


@dataclass
class Container:
    """A file's arrays, and what its format says of them all."""

    arrays: list[Stored]
    is_ordered: bool = False
    """Whether the arrays come in the order in which their writer gave them."""
    title: str = ""
    """The name of the experiment."""
    axis: Axis | None = None
    signal: SignalKind | None = None
    calibration: int | None = None
    chosen: dict[str, str] = field(default_factory=dict)
    """What the format has selected already, such as a run of a database."""
    chosen_by: str | None = None
    """The name in --select that did so."""
    notes: list[str] = field(default_factory=list)


def text_of(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()


def typed(
    path: Place, shape: tuple[int, ...], dtype: np.dtype, load: Callable[[], Any], **details: Any
) -> list[Stored]:
    """An array of a NumPy type: itself, or its fields if it holds records."""
    whole = Stored(path, shape, load, item_bytes=dtype.itemsize, **details)
    names = dtype.names or ()
    if dtype.kind in "biufc" or set(names) in _COMPLEX_FIELDS:
        return [whole]
    if dtype.kind == "m":
        return [replace(whole, unit="s")]
    if dtype.kind == "M":
        return [replace(whole, kind="object", unit=DATES)]
    if dtype.kind in "SU":
        return [replace(whole, kind="text")]
    if not names:
        return [replace(whole, kind="object")]
    check_count(len(names))
    fields = []
    for name in names:
        fields += typed(
            (*path, name), whole.shape + dtype[name].shape, dtype[name].base,
            lambda name=name: whole.raw[name],  # type: ignore[misc]
            whole=details.get("whole") or whole,
        )  # fmt: skip
    return fields


def total_size(arrays: Iterable[Stored]) -> int:
    wholes = {array.whole or array for array in arrays}
    return sum(a.size * max(a.item_bytes // WIDEST_VALUE_BYTES, 1) for a in wholes)


def check_total(arrays: Iterable[Stored]) -> None:
    """Refuse arrays before any of them is read."""
    check_size(total_size(arrays))


def check_count(count: int) -> None:
    if count > MAX_ARRAYS:
        raise InputError(
            f"it holds more than the limit of {MAX_ARRAYS:,} arrays and groups. Save the curves "
            "alone."
        )


def described(arrays: Iterable[Stored]) -> str:
    return listing(
        f"{array}{f' {array.label!r}' if array.label else ''} "
        f"[{'×'.join(map(str, array.shape)) or 1}]"
        for array in arrays
    )
