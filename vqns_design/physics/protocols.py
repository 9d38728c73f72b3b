"""What a lab plays besides a fixed number of π pulses over a swept time.

Each is a PulseSequence, so it is named, stored and passed about as any other. `kind` tells them
apart, and `PulseSequence.parse` reads their names back.
"""

import math
import re
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import (
    MAX_PULSES,
    PHASE_BLOCKS,
    ProbeKind,
    PulseSequence,
    block_size,
)
from vqns_design.quantities import converting, in_rad_per_s, in_seconds
from vqns_design.units import format_frequency, format_time, parse_frequency, parse_time

TRAIN_FAMILIES = ("cpmg", *PHASE_BLOCKS)
NO_COHERENCE = "A frequency record has no coherence. Give a pulse sequence."
# In blocks: files round their times, so one this near a whole number of blocks is meant as it.
_WHOLE = 0.05


def _positive(value: ArrayLike, name: str, unit: str) -> float:
    number = finite_array(value, name)
    if number.ndim or number <= 0:
        raise InputError(f"{name.capitalize()} must be one number above 0, in {unit}: {value!r}.")
    return float(number)


@dataclass(frozen=True)
class Train(PulseSequence):
    """π pulses `spacing` seconds apart, whose number grows with the total time.

    `n_pulses`, `positions` and `phases` are those of one block; `pulses_at` has each point's.
    """

    spacing: float = 0.0
    kind: ClassVar[ProbeKind] = "train"

    @classmethod
    def at(cls, family: str, spacing: float | str) -> Self:
        """A train of one family.

        Args:
            family: "cpmg", "xy4", "xy8" or "xy16".
            spacing: The seconds from one pulse's centre to the next.
        """
        if (family := str(family).strip().lower()) not in TRAIN_FAMILIES:
            raise InputError(
                f"A train has evenly spaced pulses, so its family is one of "
                f"{', '.join(TRAIN_FAMILIES)}, not {family!r}."
            )
        spacing = in_seconds(spacing, "spacing")
        return cls(family, block_size(family), spacing=_positive(spacing, "the spacing", "seconds"))

    @classmethod
    def _named(cls, text: str) -> PulseSequence | None:
        match = re.fullmatch(r"(cpmg|xy4|xy8|xy16)\s*@(.+?)(?:(?<![eE])\+(.+))?", text, re.I)
        if not match:
            return None
        return cls.at(match[1], parse_time(match[2])).with_block_gap(parse_time(match[3] or "0"))

    @property
    def name(self) -> str:
        gap = f"+{self.block_gap!r}s" if self.block_gap else ""
        return f"{self.family}@{self.spacing:.15g}s{gap}"

    def __post_init__(self) -> None:
        # Its name holds 15 digits, and must read back as the same train.
        object.__setattr__(self, "spacing", float(f"{self.spacing:.15g}"))

    def __str__(self) -> str:
        gap = f"+{format_time(self.block_gap)}" if self.block_gap else ""
        return f"{self.family}@{format_time(self.spacing, 5)}{gap}".replace(" ", "")

    def with_block_gap(self, seconds: float | str) -> PulseSequence:
        """The same XY train with a wait of `seconds` between its blocks."""
        two_blocks = PulseSequence.of(self.family, 2 * self.n_pulses).with_block_gap(seconds)
        return replace(self, block_gap=two_blocks.block_gap)

    def member(self, n_pulses: int) -> PulseSequence:
        """The sequence that one point plays, given its number `n_pulses`."""
        sequence = PulseSequence.of(self.family, int(n_pulses))
        return sequence.with_pulse_width(self.pulse_width).with_block_gap(self.block_gap)

    @property
    def period(self) -> float:
        """The seconds that one more block adds."""
        return self.n_pulses * self.spacing + self.block_gap

    @converting(times=in_seconds)
    def pulses_at(self, times: ArrayLike) -> Array:
        """The number of pulses, in whole blocks, nearest to total `times` (s, any shape)."""
        blocks = np.rint((np.asarray(times, dtype=float) + self.block_gap) / self.period)
        return self.n_pulses * np.where(np.asarray(times) > 0, blocks, 0.0)

    def times_of(self, n_pulses: ArrayLike) -> Array:
        """The total times in seconds of trains of `n_pulses`, of any shape."""
        blocks = np.asarray(n_pulses, dtype=float) / self.n_pulses
        return np.maximum(blocks * self.period - self.block_gap, 0)

    def snap(self, times: ArrayLike) -> Array:
        """The nearest to total `times` (s, any shape) that hold whole blocks."""
        return self.times_of(self.pulses_at(times))

    @property
    def has_cpmg_timing(self) -> bool:
        """False, since its spacing does not follow the total time."""
        return False

    @property
    def shortest_time(self) -> float:
        return self.n_pulses * self.spacing

    def passband(self, times: ArrayLike) -> Array:
        """π over the spacing, in rad/s, at total `times` (s) of any shape."""
        return np.full(np.shape(times), np.pi * self.n_pulses / self.period)

    def check_times(self, times: Array) -> None:
        """Refuse total `times` (s, any shape) that hold no whole number of blocks."""
        if self.pulse_width > self.spacing:
            raise InputError(
                f"The {format_time(self.pulse_width)} pulses of {self} overlap. Check the pulse "
                "width and the spacing."
            )
        if (odd := times[np.abs(times - self.snap(times)) > _WHOLE * self.period]).size:
            raise InputError(
                f"{self} grows in steps of {format_time(self.period, 5)}, and a total time of "
                f"{format_time(odd.flat[0], 5)} is not one of them. Check the spacing and the unit."
            )
        if self.pulses_at(times).max(initial=0) > MAX_PULSES:
            raise InputError(f"{self} has over {MAX_PULSES:,} pulses. Check the spacing's unit.")


@dataclass(frozen=True)
class SpinLock(PulseSequence):
    """A steady drive along the qubit's own axis, at the Rabi frequency `rabi` in rad/s."""

    rabi: float = 0.0
    kind: ClassVar[ProbeKind] = "spin lock"

    @classmethod
    def at(cls, rabi: float | str) -> Self:
        """The lock at a Rabi frequency `rabi`, one number in rad/s."""
        return cls(
            "spinlock", 0, rabi=_positive(in_rad_per_s(rabi, "rabi"), "the Rabi frequency", "rad/s")
        )

    @classmethod
    def _named(cls, text: str) -> PulseSequence | None:
        if not (match := re.fullmatch(r"(?:(?:spin[-_ ]?)?lock|t1rho)\s*@(.+)", text, re.I)):
            return None
        exact = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?)\s*rad/s", match[1].strip())
        return cls.at(float(exact[1]) if exact else parse_frequency(match[1]))

    @property
    def name(self) -> str:
        hertz = f"{self.rabi / math.tau:.15g}Hz"
        return f"spinlock@{hertz if parse_frequency(hertz) == self.rabi else f'{self.rabi!r}rad/s'}"

    def __str__(self) -> str:
        return f"spinlock@{format_frequency(self.rabi)}".replace(" ", "")

    def passband(self, times: ArrayLike) -> Array:
        """The Rabi frequency, in rad/s, at total `times` (s) of any shape."""
        return np.full(np.shape(times), self.rabi)


@dataclass(frozen=True)
class Relaxation(PulseSequence):
    """A wait in the excited state, which falls as e^{−t/T1} and feels no dephasing."""

    family: str = "t1"
    n_pulses: int = 0
    kind: ClassVar[ProbeKind] = "relaxation"

    @classmethod
    def _named(cls, text: str) -> PulseSequence | None:
        return cls() if text.lower() in ("t1", "relaxation") else None

    @property
    def name(self) -> str:
        return self.family

    def passband(self, times: ArrayLike) -> Array:
        """Infinite at total `times` (s) of any shape, since no dephasing noise passes."""
        return np.full(np.shape(times), np.inf)


@dataclass(frozen=True)
class FrequencyRecord(PulseSequence):
    """Ramsey runs, repeated to track the qubit's frequency. Its times are those of the clock."""

    family: str = "record"
    n_pulses: int = 0
    kind: ClassVar[ProbeKind] = "frequency record"

    @classmethod
    def _named(cls, text: str) -> PulseSequence | None:
        return cls() if re.fullmatch(r"(frequency[-_ ]?)?record", text, re.I) else None

    @property
    def name(self) -> str:
        return self.family
