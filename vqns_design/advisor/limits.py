"""What the lab's hardware can do, and what a shot costs there."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from vqns_design.arrays import Array
from vqns_design.physics.sequences import MAX_PULSES, PulseSequence, block_size
from vqns_design.validation import Checked

Family = Literal["fid", "echo", "cpmg", "udd", "pdd", "xy4", "xy8", "xy16"]
# Neighbouring candidates differ by about this factor in pulse number.
_LADDER_RATIO = 1.3
# Even numbers cancel pulse errors, which begin to matter in trains longer than this.
_EVEN_ABOVE = 8
# In clock steps: a time this near the grid is on it.
_ROUNDING = 1e-9


class Limits(Checked):
    """No suggestion breaks one of these. Times are in seconds."""

    families: Annotated[tuple[Family, ...], Field(min_length=1)] = ("fid", "cpmg")
    """The sequences on offer; cpmg, udd and pdd include the echo."""
    max_pulses: Annotated[int, Field(ge=0, le=MAX_PULSES)] = 256
    pulse_width: NonNegativeFloat = 0.0
    """The length of a π pulse. It also applies to measurements that name none."""
    min_spacing: NonNegativeFloat = 0.0
    """The least time between π pulse centres; half of it at either end of a sequence."""
    clock_step: PositiveFloat | None = None
    """Total times and pulse centres are whole multiples of this."""
    max_time: PositiveFloat | None = None
    """The longest total evolution time."""
    overhead: NonNegativeFloat | None = None
    """The time that a shot takes besides its evolution. Without it every point costs the same."""
    readout_noise: PositiveFloat = 1.0
    """The error of the coherence after one shot: 1 for ideal single-shot readout."""

    @field_validator("families", mode="before")
    @classmethod
    def _accept_text(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [name.strip() for name in value.lower().replace("ramsey", "fid").split(",")]
        return value

    def sequences(self) -> list[PulseSequence]:
        """A ladder of every family up to the most pulses that fit."""
        found = [PulseSequence.parse(name) for name in self.families if name in ("fid", "echo")]
        for family in (name for name in self.families if name not in ("fid", "echo")):
            size = block_size(family)
            most = self.max_pulses // size
            if self.max_time and (spacing := max(self.min_spacing, self.pulse_width)):
                most = min(most, int(self.max_time / spacing / size))
            steps = math.ceil(math.log(max(most, 1)) / math.log(_LADDER_RATIO)) + 1
            counts = np.rint(np.geomspace(1, max(most, 1), steps)).astype(int)
            counts = np.where((counts > _EVEN_ABOVE) & (size == 1), counts - counts % 2, counts)
            found += [PulseSequence.of(family, size * int(count)) for count in counts]
        return self.playable(found)

    def playable(self, sequences: list[PulseSequence]) -> list[PulseSequence]:
        """Those of the `sequences` that fit within the limits, with the lab's pulse width."""
        widened = (s.with_pulse_width(s.pulse_width or self.pulse_width) for s in sequences)
        return [
            sequence
            for sequence in dict.fromkeys(widened)
            if sequence.n_pulses <= self.max_pulses
            and self.shortest(sequence) <= self.longest(sequence)
        ]

    def tick(self, sequence: PulseSequence) -> float:
        """The step in total time (s) that keeps the `sequence` on the clock; 0 without a clock."""
        parts = sequence.n_pulses + 1 if sequence.family == "pdd" else 1
        return (self.clock_step or 0) * (
            2 * sequence.n_pulses if sequence.has_cpmg_timing else parts
        )

    def shortest(self, sequence: PulseSequence) -> float:
        """The least total time of a `sequence`, in seconds."""
        spacing, tick = max(self.min_spacing, sequence.pulse_width), self.tick(sequence)
        if sequence.family in ("udd", "custom"):
            spacing += tick  # their pulses are rounded to the clock one by one
        time = spacing / sequence.tightest_spacing
        return max(math.ceil(time / tick - _ROUNDING), 1) * tick if tick else time

    def longest(self, sequence: PulseSequence) -> float:
        """The greatest total time of a `sequence`, in seconds."""
        tick = self.tick(sequence)
        if self.max_time and tick:
            return min(math.floor(self.max_time / tick + _ROUNDING) * tick, self.max_time)
        return self.max_time or math.inf

    def snap(self, sequence: PulseSequence, times: Array) -> Array:
        """The nearest to total `times` (s, any shape) at which the `sequence` can be played."""
        if tick := self.tick(sequence):
            times = np.rint(times / tick) * tick
        return np.clip(times, self.shortest(sequence), self.longest(sequence))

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
