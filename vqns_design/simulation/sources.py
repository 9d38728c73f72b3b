"""Simulated noise that is not Gaussian, each kind followed step by step through the sequence.

The fit has closed forms for these. None is used here, so that the two check each other.
Every source sees instantaneous, perfect pulses at the pulse centres. None acts on a T1 curve.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, frequency_array, time_array
from vqns_design.errors import InputError
from vqns_design.physics.protocols import SpinLock, Train
from vqns_design.physics.sequences import PulseSequence, as_sequence, block_size
from vqns_design.simulation import locking
from vqns_design.simulation.locking import PAULI_X, PAULI_Z

# Free intervals that differ only by rounding share one matrix.
_INTERVAL_DIGITS = 14
# Evenly spaced pulses need four matrices: two lengths of interval, with two signs.
_KEPT_STEPS = 4
# The mean of cos(x·cos φ) over n even steps of φ is exact to rounding once n > 2x + this.
_SPARE_PHASES = 32


def _exposed(sequence: PulseSequence | str, times: ArrayLike) -> tuple[PulseSequence, Array]:
    """The checked sequence, and the seconds for which it lets a source dephase the qubit."""
    sequence, durations = as_sequence(sequence), time_array(times)
    if sequence.kind == "frequency record":
        raise InputError("A frequency record has no coherence. Give a pulse sequence.")
    if isinstance(sequence, Train):
        sequence.check_times(durations)
    return sequence, np.zeros_like(durations) if sequence.kind == "relaxation" else durations


def _evolve(sequence: PulseSequence, times: Array, step: Callable[[Array, int], Array]) -> Array:
    """The product of `step(durations, sign of y)` over the free intervals, as (..., 2, 2)."""
    if isinstance(sequence, Train):
        return _evolve_train(sequence, times, step)
    paced = np.maximum(times - sequence.total_gap, 0)[..., None, None]
    matrix = lru_cache(_KEPT_STEPS)(lambda share, sign: step(share * paced, sign))
    gap = step(sequence.block_gap * (times > 0)[..., None, None], 1) if sequence.block_gap else None
    total = np.eye(2)
    for index, share in enumerate(sequence.intervals.round(_INTERVAL_DIGITS).tolist()):
        total = matrix(share, (-1) ** index) @ total
        is_between_blocks = 0 < index < sequence.n_pulses and not index % block_size(
            sequence.family
        )
        if gap is not None and is_between_blocks:
            total = gap @ total
    return total


def _evolve_train(train: Train, times: Array, step: Callable[[Array, int], Array]) -> Array:
    power = np.linalg.matrix_power
    up, down = (step(np.full((1, 1), train.spacing / 2), sign) for sign in (1, -1))
    pair, gap = up @ down @ down @ up, step(np.full((1, 1), train.block_gap), 1)

    def product(count: int) -> Array:
        if count and train.block_gap:
            block = power(pair, train.n_pulses // 2)
            return power(block @ gap, count // train.n_pulses - 1) @ block
        return power(down @ up, count % 2) @ power(pair, count // 2)

    products = [product(int(count)) for count in train.pulses_at(times).flat]
    return np.reshape(products, (*times.shape, 2, 2))


def _flips(sequence: PulseSequence, time: float) -> Array:
    """The start, each pulse and the end of one point, as fractions of its total `time`."""
    if isinstance(sequence, Train):
        sequence = sequence.member(int(sequence.pulses_at(time)))
    if sequence.block_gap and time:
        return np.append(0, np.cumsum(sequence.intervals_at(np.array([time])))) / time
    return np.concatenate([[0], sequence.positions, [1]])


def _check(source: object, positive: tuple[str, ...]) -> None:
    for name, value in vars(source).items():
        label = f"A {type(source).__name__}'s {name}"
        number = (finite_array if name == "rate" else frequency_array)(value, label)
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
        sequence, durations = _exposed(sequence, times)
        idle = self.larmor * PAULI_Z / 2
        coupled = (self.transverse * PAULI_X + (self.larmor + self.parallel) * PAULI_Z) / 2
        if isinstance(sequence, SpinLock):
            return locking.beside_spin(sequence.rabi, durations, idle, coupled)

        def precess(lengths: Array, state: int) -> Array:
            energies, vectors = np.linalg.eigh(idle if state == 1 else coupled)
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
        return 4 * self.rate * self.coupling**2 / (frequency_array(omega) ** 2 + 4 * self.rate**2)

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
        sequence, durations = _exposed(sequence, times)
        if isinstance(sequence, SpinLock):
            vectors = locking.beside_fluctuator(sequence.rabi, durations, self.coupling, self.rate)
            return vectors[..., 0] + 1j * vectors[..., 1]

        def step(lengths: Array, sign: int) -> Array:
            jumps = self.rate * (PAULI_X - np.eye(2))
            return scipy.linalg.expm(lengths * (jumps - 1j * sign * self.coupling * PAULI_Z))

        return _evolve(sequence, durations, step).mean(-1)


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
        played, durations = _exposed(sequence, times)
        if isinstance(played, SpinLock):
            return locking.beside_tone(played.rabi, durations, self.frequency, self.amplitude)

        def average(time: float) -> float:
            turned = self.frequency * time * _flips(played, time)
            signs = (-1.0) ** np.arange(len(turned) - 1)
            # The qubit's phase when the tone is a cosine, and when it is minus a sine.
            even, odd = (
                self.amplitude / self.frequency * (signs @ np.diff(wave(turned)))
                for wave in (np.sin, np.cos)
            )
            count = 2 * int(np.hypot(even, odd)) + _SPARE_PHASES
            phases = np.linspace(0, 2 * np.pi, count, endpoint=False)
            return np.cos(even * np.cos(phases) + odd * np.sin(phases)).mean()

        return np.vectorize(average, otypes=[float])(durations)


Source = Spin | Fluctuator | Tone
