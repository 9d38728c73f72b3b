"""What the lab's hardware can do, and what a shot costs there."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from vqns_design.arrays import Array, frequency_band
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import MAX_PULSES, PHASE_BLOCKS, PulseSequence, block_size
from vqns_design.quantities import converting, in_seconds
from vqns_design.validation import SECONDS, Checked

Family = Literal["fid", "echo", "cpmg", "udd", "pdd", "xy4", "xy8", "xy16"]
Probe = Literal["train", "spinlock", "t1", "record"]
# Where one of these is not stated, it follows from what the lab has measured.
INFERABLE = ("families", "max_pulses", "pulse_width", "block_gap", "min_spacing", "max_time")
# Neighbouring candidates differ by about this factor in pulse number.
_LADDER_RATIO = 1.3
# Even numbers cancel pulse errors, which begin to matter in trains longer than this.
EVEN_ABOVE = 8
# In clock steps: a time this near the grid is on it.
_ROUNDING = 1e-9


def _even_rungs(most: int) -> Array:
    steps = math.ceil(math.log(most) / math.log(_LADDER_RATIO)) + 1
    return np.rint(np.geomspace(1, most, steps)).astype(int)


def _round_rungs(most: int) -> Array:
    powers = 2 ** np.arange(most.bit_length())
    rungs = np.sort([*powers, *(6 * powers)])
    return np.append(rungs[rungs < most], most)


def _origin(sequence: PulseSequence) -> float:
    """The total time from which whole ticks are counted: gaps do not grow with the rest."""
    return -sequence.block_gap if isinstance(sequence, Train) else sequence.total_gap


class Limits(Checked):
    """No suggestion breaks one of these. Times are in seconds.

    Of `INFERABLE`, those that are left out or None follow from the data: see `habits`.
    """

    families: Annotated[tuple[Family, ...], Field(min_length=1)] = ("fid", "cpmg")
    """The sequences on offer; cpmg, udd and pdd include the echo."""
    max_pulses: Annotated[int, Field(ge=0, le=MAX_PULSES)] = 256
    pulse_width: Annotated[NonNegativeFloat, SECONDS] = 0.0
    """The length of a π pulse. It also applies to measurements that name none."""
    block_gap: Annotated[NonNegativeFloat, SECONDS] = 0.0
    """The extra wait between the blocks of a suggested XY sequence."""
    min_spacing: Annotated[NonNegativeFloat, SECONDS] = 0.0
    """The least time between π pulse centres; half of it at either end of a sequence."""
    clock_step: Annotated[PositiveFloat | None, SECONDS] = None
    """Total times and pulse centres are whole multiples of this."""
    max_time: Annotated[PositiveFloat | None, SECONDS] = None
    """The longest total evolution time."""
    overhead: Annotated[NonNegativeFloat | None, SECONDS] = None
    """The time that a shot takes besides its evolution. Without it every point costs the same."""
    readout_noise: PositiveFloat = 1.0
    """The error of the coherence after one shot: 1 for ideal single-shot readout."""

    probes: tuple[Probe, ...] = ()
    """The other kinds of experiment that may be advised. None is, unless it is named here."""
    rabi: tuple[float, float] | None = None
    """The lowest and highest Rabi frequency in rad/s. Setting it allows spin locking."""
    stated: tuple[str, ...] = Field((), repr=False)
    """Which of `INFERABLE` were given, even if at their defaults. It is filled in by itself."""

    @model_validator(mode="before")
    @classmethod
    def _note_what_is_stated(cls, values: dict[str, Any]) -> dict[str, Any]:
        values = {k: v for k, v in values.items() if v is not None or k not in INFERABLE}
        named = values.get("stated", values)
        stated = (
            name
            for name in INFERABLE
            if name in values and (name in named or values[name] != cls.model_fields[name].default)
        )
        return values | {"stated": tuple(stated)}

    @field_validator("rabi", mode="before")
    @classmethod
    def _check_range(cls, value: Any) -> Any:
        return None if value is None else frequency_band(value, "it")

    def as_given(self) -> dict[str, Any]:
        """Every limit by name, with None for those that follow from the data."""
        unstated = dict.fromkeys(name for name in INFERABLE if name not in self.stated)
        return {name: value for name, value in self if name != "stated"} | unstated

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed. None leaves one to the data again."""
        return type(self)(**self.as_given() | changes)

    def allows(self, probe: Probe) -> bool:
        """Whether this kind of `probe` may be advised."""
        return probe in self.probes or (probe == "spinlock" and self.rabi is not None)

    @field_validator("families", "probes", mode="before")
    @classmethod
    def _accept_text(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [name.strip() for name in value.lower().replace("ramsey", "fid").split(",")]
        return value

    def sequences(self, *, round_numbers: bool = False) -> list[PulseSequence]:
        """A ladder of every family up to the most pulses that fit.

        With `round_numbers` it has the usual rungs, such as 16, 24, 32 and 48.
        """
        found = [PulseSequence.parse(name) for name in self.families if name in ("fid", "echo")]
        for family in (name for name in self.families if name not in ("fid", "echo")):
            size = block_size(family)
            most = self.max_pulses // size
            if self.max_time and (spacing := self.least_spacing):
                most = min(most, int(self.max_time / spacing / size))
            counts = (_round_rungs if round_numbers else _even_rungs)(max(most, 1))
            counts = np.where((counts > EVEN_ABOVE) & (size == 1), counts - counts % 2, counts)
            gap = self.block_gap * (family in PHASE_BLOCKS)
            found += [PulseSequence.of(family, size * int(n)).with_block_gap(gap) for n in counts]
        return self.playable(found)

    def playable(self, sequences: list[PulseSequence]) -> list[PulseSequence]:
        """Those of the `sequences` that fit within the limits, with the lab's pulse width."""
        widened = (s.with_pulse_width(s.pulse_width or self.pulse_width) for s in sequences)
        return [
            sequence
            for sequence in dict.fromkeys(widened)
            if sequence.n_pulses <= self.max_pulses
            and self.shortest(sequence) <= self.longest(sequence)
            and (not isinstance(sequence, Train) or sequence.spacing >= self.least_spacing)
        ]

    @property
    def least_spacing(self) -> float:
        """In seconds, from pulse centre to pulse centre."""
        return max(self.min_spacing, self.pulse_width)

    def tick(self, sequence: PulseSequence) -> float:
        """The step in total time (s) that keeps the `sequence` on the clock; 0 without a clock."""
        if isinstance(sequence, Train):
            return sequence.period
        parts = sequence.n_pulses + 1 if sequence.family == "pdd" else 1
        is_even = sequence.has_cpmg_timing or sequence.block_gap
        return (self.clock_step or 0) * (2 * sequence.n_pulses if is_even else parts)

    def shortest(self, sequence: PulseSequence) -> float:
        """The least total time of a `sequence`, in seconds."""
        if isinstance(sequence, Train):
            return sequence.shortest_time
        spacing, tick = max(self.min_spacing, sequence.pulse_width), self.tick(sequence)
        if sequence.family in ("udd", "custom"):
            spacing += tick  # their pulses are rounded to the clock one by one
        time = spacing / sequence.tightest_spacing
        time = max(math.ceil(time / tick - _ROUNDING), 1) * tick if tick else time
        return time + sequence.total_gap

    def longest(self, sequence: PulseSequence) -> float:
        """The greatest total time of a `sequence`, in seconds."""
        tick, origin, time = self.tick(sequence), _origin(sequence), self.max_time or math.inf
        if isinstance(sequence, Train):
            time = min(time, float(sequence.times_of(self.max_pulses)))
        if time < math.inf and tick:
            return min(origin + math.floor((time - origin) / tick + _ROUNDING) * tick, time)
        return time

    @converting(times=in_seconds)
    def snap(self, sequence: PulseSequence, times: Array) -> Array:
        """The nearest to total `times` (s, any shape) at which the `sequence` can be played."""
        if tick := self.tick(sequence):
            times = _origin(sequence) + np.rint((times - _origin(sequence)) / tick) * tick
        return np.clip(times, self.shortest(sequence), self.longest(sequence))

    @converting(first=in_seconds, last=in_seconds)
    def sweep(
        self, sequence: PulseSequence, first: float, last: float, points: int, log: bool
    ) -> Array:
        """Total times (points,) of a `sequence` from `first` to `last` seconds, evenly or in `log`.

        A linear sweep keeps its step on the clock, or else repeats times.
        """
        first, last = self.snap(sequence, np.array([first, last]))
        if log:
            return self.snap(sequence, np.geomspace(first, last, points))
        tick = self.tick(sequence)
        if (
            tick
            and points > 1
            and (step := math.floor((last - first) / (points - 1) / tick + _ROUNDING))
        ):
            last = first + step * tick * (points - 1)
        return self.snap(sequence, np.linspace(first, last, points))
