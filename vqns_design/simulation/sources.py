"""Simulated noise that is not Gaussian, each kind followed step by step through the sequence.

The fit has closed forms for these. None is used here, so that the two check each other.
Every source sees instantaneous, perfect pulses at the pulse centres.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, time_array
from vqns_design.errors import InputError
from vqns_design.physics.sequences import PulseSequence, as_sequence

_X, _Z = np.array([[0.0, 1], [1, 0]]), np.diag([1.0, -1])
# Free intervals that differ only by rounding share one matrix.
_INTERVAL_DIGITS = 14
# Evenly spaced pulses need four matrices: two lengths of interval, with two signs.
_KEPT_STEPS = 4
# The mean of cos(x·cos φ) over n even steps of φ is exact to rounding once n > 2x + this.
_SPARE_PHASES = 32


def _evolve(sequence: PulseSequence, times: Array, step: Callable[[Array, int], Array]) -> Array:
    """The product of `step(durations, sign of y)` over the free intervals, as (..., 2, 2)."""
    matrix = lru_cache(_KEPT_STEPS)(lambda share, sign: step(share * times[..., None, None], sign))
    total = np.eye(2)
    for index, share in enumerate(sequence.intervals.round(_INTERVAL_DIGITS).tolist()):
        total = matrix(share, (-1) ** index) @ total
    return total


def _check(source: object, positive: tuple[str, ...]) -> None:
    for name, value in vars(source).items():
        label = f"A {type(source).__name__}'s {name}"
        number = finite_array(value, label)
        if number.ndim or (name in positive and number <= 0):
            bound = " above 0" if name in positive else ""
            raise InputError(f"{label} must be one number{bound}, not {value!r}.")
        object.__setattr__(source, name, float(number))


@dataclass(frozen=True)
class Spin:
    """An unpolarised spin ½ that precesses about (0, 0, ωL) or (B, 0, ωL + A), as beside an NV.

    Args:
        larmor: ωL in rad/s.
        parallel: The hyperfine coupling A in rad/s, of either sign.
        transverse: The hyperfine coupling B in rad/s.
    """

    kind: ClassVar[str] = "spin"
    larmor: float
    parallel: float
    transverse: float

    def __post_init__(self) -> None:
        _check(self, positive=("larmor",))

    @property
    def frequency(self) -> float:
        """Where a CPMG passband meets it, in rad/s: the mean of its two rates of precession."""
        return float(self.larmor + np.hypot(self.transverse, self.larmor + self.parallel)) / 2

    def factor(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """What it multiplies the coherence by.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        sequence, durations = as_sequence(sequence), time_array(times)
        fields = {1: (0.0, self.larmor), -1: (self.transverse, self.larmor + self.parallel)}

        def precess(lengths: Array, state: int) -> Array:
            x, z = fields[state]
            energies, vectors = np.linalg.eigh((x * _X + z * _Z) / 2)
            return (vectors * np.exp(-1j * lengths * energies)) @ vectors.T

        one = _evolve(sequence, durations, precess)
        other = _evolve(sequence, durations, lambda lengths, sign: precess(lengths, -sign))
        return (one * other.conj()).real.sum((-2, -1)) / 2


@dataclass(frozen=True)
class Fluctuator:
    """Telegraph noise: the qubit's frequency jumps between +v and −v.

    Args:
        coupling: v in rad/s.
        rate: γ, the rate of jumps out of either state, in 1/s.
    """

    kind: ClassVar[str] = "fluctuator"
    frequency: ClassVar[float] = 0.0
    coupling: float
    rate: float

    def __post_init__(self) -> None:
        _check(self, positive=("coupling", "rate"))

    def spectrum(self, omega: ArrayLike) -> Array:
        """Its two-sided S in 1/s.

        Args:
            omega: Frequencies in rad/s, of any shape; the result has the same.
        """
        return 4 * self.rate * self.coupling**2 / (np.square(omega) + 4 * self.rate**2)

    def factor(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """What it multiplies the coherence by.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        return self._by_last_state(sequence, times).sum(-1).real

    def envelope(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """The size of `factor` without the beat between its two states.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        return np.abs(self._by_last_state(sequence, times)).sum(-1)

    def _by_last_state(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        def step(lengths: Array, sign: int) -> Array:
            jumps = self.rate * (_X - np.eye(2))
            return scipy.linalg.expm(lengths * (jumps - 1j * sign * self.coupling * _Z))

        return _evolve(as_sequence(sequence), time_array(times), step).mean(-1)


@dataclass(frozen=True)
class Tone:
    """A shift a·cos(ω0·t + φ) of the qubit's frequency, with a new φ in every shot.

    Args:
        frequency: ω0 in rad/s.
        amplitude: a in rad/s.
    """

    kind: ClassVar[str] = "tone"
    frequency: float
    amplitude: float

    def __post_init__(self) -> None:
        _check(self, positive=("frequency", "amplitude"))

    def factor(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """What it multiplies the coherence by.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        edges = np.concatenate([[0], as_sequence(sequence).positions, [1]])
        signs = (-1.0) ** np.arange(len(edges) - 1)

        def average(time: float) -> float:
            turned = self.frequency * time * edges
            # The qubit's phase when the tone is a cosine, and when it is minus a sine.
            even, odd = (
                self.amplitude / self.frequency * (signs @ np.diff(wave(turned)))
                for wave in (np.sin, np.cos)
            )
            count = 2 * int(np.hypot(even, odd)) + _SPARE_PHASES
            phases = np.linspace(0, 2 * np.pi, count, endpoint=False)
            return np.cos(even * np.cos(phases) + odd * np.sin(phases)).mean()

        return np.vectorize(average, otypes=[float])(time_array(times))


Source = Spin | Fluctuator | Tone
