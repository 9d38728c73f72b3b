"""How each curve was recorded: all that the model needs of the data besides their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.first_guess import Guess, first_guess
from vqns_design.data.measurement import Measurement, Signal

NO_GROUP = -1


@dataclass(frozen=True, eq=False)
class Recordings:
    """Arrays of shape (C,): each curve's kind of `signal`, the number of its `group`, whether it
    `has_fringes`, and first guesses in its own units. `times` lists its total times in seconds.
    """

    signal: Array
    group: Array
    has_fringes: Array
    contrast: Array
    baseline: Array
    detuning: Array
    phase: Array
    times: tuple[Array, ...]

    @classmethod
    def of(cls, curves: Sequence[Measurement]) -> Self:
        """Curves of one group get the same guess, apart from the sign of their contrast."""
        signal = np.array([m.signal for m in curves])
        names = [None if m.signal == "coherence" else m.group for m in curves]
        numbers = {name: k for k, name in enumerate(sorted({*names} - {None}, key=str))}
        group = np.array([numbers.get(name, NO_GROUP) for name in names])
        contrast, baseline, detuning, phase = np.array([first_guess(m) for m in curves]).T
        starts = contrast + baseline
        for number in numbers.values():
            members = group == number
            if (raw := members & (signal == "raw")).any():
                # The curve that decays furthest knows the baseline best.
                baseline[raw] = baseline[raw][np.abs(contrast[raw]).argmax()]
            swings = (starts - baseline)[members]
            contrast[members] = np.where(swings < 0, -1, 1) * np.abs(swings).max()
        contrast[contrast == 0] = 1
        has_fringes = np.array([m.detuning is not None for m in curves])
        times = tuple(m.times for m in curves)
        return cls(signal, group, has_fringes, contrast, baseline, detuning, phase, times)

    def __len__(self) -> int:
        return len(self.signal)

    @property
    def unknown_contrast(self) -> Array:
        return self.signal != "coherence"

    @property
    def unknown_baseline(self) -> Array:
        return self.signal == "raw"

    def usual(self, times: Sequence[Array]) -> "Recordings":
        """New curves at `times`, of unit contrast, recorded as most of these points were."""
        sizes = np.array([len(own) for own in self.times])
        # A tie goes to the way that leaves most unknown, so the order of the curves never counts.
        ways: list[tuple[Signal, bool]] = [
            (signal, is_grouped)
            for is_grouped in (False, True)
            for signal in ("raw", "scaled", "coherence")
        ]
        signal, is_grouped = max(
            ways,
            key=lambda way: (
                sizes @ ((self.signal == way[0]) & ((self.group != NO_GROUP) == way[1]))
            ),
        )
        way = {"signal": signal, "group": 0 if is_grouped else NO_GROUP, "has_fringes": False}
        columns = {k: np.full(len(times), value) for k, value in (way | Guess()._asdict()).items()}
        return Recordings(**columns, times=tuple(times))
