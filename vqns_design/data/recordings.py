"""How each curve was recorded: all that the model needs of the data besides their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.first_guess import Guess, first_guess
from vqns_design.data.measurement import Measurement, Signal
from vqns_design.data.pools import find_pools, readout_family
from vqns_design.physics.sequences import ProbeKind, PulseSequence

NO_GROUP = -1


@dataclass(frozen=True, eq=False)
class Recordings:
    """Arrays of shape (C,): each curve's readout `family`, its kind of `signal`, the number of its
    `group`, whether that group was only inferred (`is_pooled`), whether it `is_population` or
    `has_fringes`, and first guesses in its own units. `times` lists its total times in seconds.
    """

    family: Array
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
        family = np.array([readout_family(m.sequence) for m in curves])
        curves = [_as_fitted(m) for m in curves]
        signal = np.array([m.signal for m in curves])
        names = [
            () if m.signal == "coherence" or m.group is None else (m.group, own)
            for m, own in zip(curves, family, strict=True)
        ]
        numbers = {name: k for k, name in enumerate(sorted({*names} - {()}))}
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
        kinds = family, signal, group, group >= len(numbers), is_population, has_fringes
        return cls(*kinds, contrast, baseline, detuning, phase, times)

    def __len__(self) -> int:
        return len(self.signal)

    @property
    def unknown_contrast(self) -> Array:
        return self.signal != "coherence"

    @property
    def unknown_baseline(self) -> Array:
        return self.signal == "raw"

    @property
    def dephases(self) -> Array:
        """Whether each curve is a coherence."""
        return np.isin(self.family, ["sweep", "spin lock"])

    def _usual_way(self, family: ProbeKind) -> tuple[Signal, bool]:
        """The signal of most points of a family, and whether they are in a group."""
        is_new = family not in self.family
        among = self.family != "frequency record" if is_new else self.family == family
        sizes = np.array([len(own) for own in self.times]) * among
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
        if is_new and family == "relaxation" and self.is_population.any():
            signal = "raw"
        return signal, is_grouped and not is_new

    def usual(
        self, times: Sequence[Array], sequences: Sequence[PulseSequence] | None = None
    ) -> "Recordings":
        """New curves at `times`, of unit contrast, recorded as most points of their family were.
        Without their `sequences`, they are taken for sweeps."""
        families: list[ProbeKind] = ["sweep"] * len(times)
        if sequences is not None:
            families = [readout_family(sequence) for sequence in sequences]
        ways = {family: self._usual_way(family) for family in dict.fromkeys(families)}
        numbers = {family: k if ways[family][1] else NO_GROUP for k, family in enumerate(ways)}
        plain = dict.fromkeys(("is_pooled", "is_population", "has_fringes"), False)
        columns = {k: np.full(len(times), v) for k, v in (plain | Guess()._asdict()).items()}
        return Recordings(
            np.array(families),
            np.array([ways[family][0] for family in families]),
            np.array([numbers[family] for family in families]),
            **columns,
            times=tuple(times),
        )


def _as_fitted(curve: Measurement) -> Measurement:
    """The population of a T1 curve falls through ½ to the other state, so its end is unknown. A
    record has no readout, as a coherence has none."""
    if curve.sequence.kind == "frequency record":
        return Measurement("fid", 0, 1)
    is_falling = curve.sequence.kind == "relaxation" and curve.population
    return curve.replace(signal="raw") if is_falling else curve
