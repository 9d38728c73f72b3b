"""How each curve was recorded: all that the model needs of the data besides their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.first_guess import Guess, first_guess
from vqns_design.data.measurement import Measurement, Signal
from vqns_design.data.pools import find_pools

NO_GROUP = -1


@dataclass(frozen=True, eq=False)
class Recordings:
    """Arrays of shape (C,): each curve's kind of `signal`, the number of its `group`, whether that
    group was only inferred (`is_pooled`), whether it `is_population` or `has_fringes`, and first
    guesses in its own units. `times` lists its total times in seconds.
    """

    signal: Array
    group: Array
    is_pooled: Array
    is_population: Array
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
        guesses = [first_guess(m) for m in curves]
        contrast, baseline, detuning, phase = np.array(guesses).T
        starts = contrast + baseline
        for number in numbers.values():
            members = group == number
            if (raw := members & (signal == "raw")).any():
                # The curve that decays furthest knows the baseline best.
                baseline[raw] = baseline[raw][np.abs(contrast[raw]).argmax()]
            swings = (starts - baseline)[members]
            contrast[members] = np.where(swings < 0, -1, 1) * np.abs(swings).max()
        for number, (pooled, signs) in enumerate(find_pools(curves, guesses), len(numbers)):
            # Curves with fringes carry their sign in their phase.
            signs = np.where(detuning[pooled], 1, signs).tolist()
            group[pooled], baseline[pooled] = number, baseline[pooled[0]]
            contrast[pooled] = np.multiply(signs, abs(contrast[pooled[0]]))
        contrast[contrast == 0] = 1
        is_population = np.array([m.population for m in curves])
        has_fringes = np.array([m.detuning is not None for m in curves])
        times = tuple(m.times for m in curves)
        kinds = signal, group, group >= len(numbers), is_population, has_fringes
        return cls(*kinds, contrast, baseline, detuning, phase, times)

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
        way = {"signal": signal, "group": 0 if is_grouped else NO_GROUP}
        way |= dict.fromkeys(("is_pooled", "is_population", "has_fringes"), False)
        columns = {k: np.full(len(times), value) for k, value in (way | Guess()._asdict()).items()}
        return Recordings(**columns, times=tuple(times))
