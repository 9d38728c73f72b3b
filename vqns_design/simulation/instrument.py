"""A simulated qubit that answers any sequence with a noisy curve."""

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, frequency_array, time_array
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.physics.protocols import Train
from vqns_design.physics.quadrature import Spectrum, attenuation_by_quadrature
from vqns_design.physics.sequences import MAX_PULSES, PulseSequence, as_sequence
from vqns_design.quantities import converting, in_seconds
from vqns_design.simulation.records import draw_record

# Below this coherence a decay is lost in ordinary noise.
_LOST = 0.05
# A line makes a dip that recovers, so a decay must also hold at these multiples of its time.
_LATER = np.array([1, 1.3, 1.7])
# 24 decades above the guess: what has not decayed by then never does.
_MOST_DOUBLINGS = 80
# The last doubling, and a little more, is searched in steps of 9%.
_SEARCHED_RATIO, _SEARCHED_TIMES = 2.5, 12
# Nobody follows a power-law tail, such as an Ohmic FID's, for more than this many T2.
_LONGEST_SWEEP = 6
# Where the search for a decay time starts, in seconds; any value finds it.
FIRST_GUESS = 1e-6


def playable(sequence: PulseSequence, times: ArrayLike) -> Array:
    """The nearest to total `times` (s, any shape) that `sequence` has: a train's whole blocks."""
    if not isinstance(sequence, Train):
        return np.asarray(times, dtype=float)
    most = MAX_PULSES - MAX_PULSES % sequence.n_pulses
    return sequence.times_of(np.clip(sequence.pulses_at(times), sequence.n_pulses, most))


class SimulatedQubit:
    """Dephased by `spectrum`, any even function of ω, and read out with Gaussian error `sigma`.

    Curves come from quadrature, so they share no formula with the fit.

    Args:
        spectrum: Two-sided S in 1/s, as a function of an array of ω in rad/s.
        sigma: The standard error of each point's coherence; 0 gives exact curves.
        seed: Seeds the noise.
        t1: The energy relaxation time in seconds, or None for no relaxation.
    """

    @converting(t1=in_seconds)
    def __init__(
        self, spectrum: Spectrum, sigma: float = 0.02, seed: int = 0, t1: float | None = None
    ) -> None:
        if not 0 <= sigma < np.inf or seed < 0:
            raise InputError(f"The noise and the seed must be 0 or more, not {sigma} and {seed}.")
        self.spectrum, self.sigma, self.t1 = spectrum, sigma, t1
        self._rng = np.random.default_rng(seed)

    def coherence(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """The exact curve.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        chi = attenuation_by_quadrature(self.spectrum, sequence, times)
        return np.exp(-chi - self._relaxation(as_sequence(sequence), time_array(times)))

    def _relaxation(self, sequence: PulseSequence, times: Array) -> Array:
        """T1's part of the exponent. A state on the equator, locked or not, feels half of it."""
        return times / ((1 if sequence.kind == "relaxation" else 2) * (self.t1 or np.inf))

    def envelope(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """The decay by which sweeps are chosen: on an ideal qubit, the coherence itself.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        return self.coherence(sequence, times)

    def measure(
        self, sequence: PulseSequence | str, times: ArrayLike, sigma: ArrayLike | None = None
    ) -> Measurement:
        """A noisy curve, or a frequency record; `sigma` overrides the qubit's own error.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, with shape (points,). A record's are the clock's.
            sigma: The error of the coherence: a number, or shape (points,). That of a record is in
                rad/s, and by default that of a Ramsey run at T2* with the qubit's own error.
        """
        if as_sequence(sequence).kind == "frequency record":
            exact = draw_record(self.spectrum, (), time_array(times), self._rng)
            return self._read_record(times, exact, sigma, self.sigma)
        exact = self.coherence(sequence, times)
        error = finite_array(self.sigma if sigma is None else sigma, "sigma")
        values = exact + error * self._rng.standard_normal(exact.shape)
        return Measurement(
            sequence, times, values, error if error.all() else None, source="simulated"
        )

    def _read_record(
        self, times: ArrayLike, exact: Array, sigma: ArrayLike | None, readout_error: float
    ) -> Measurement:
        if sigma is None:
            # At T2* a Ramsey fringe's slope is T2*/e, which is about its steepest.
            t2_star = self.decay_time("fid", FIRST_GUESS, np.exp(-1)) if readout_error else 1.0
            sigma = readout_error * np.exp(1) / t2_star
        error = frequency_array(sigma, "sigma")
        values = exact + error * self._rng.standard_normal(exact.shape)
        return Measurement.frequency_record(
            times, values, error if error.all() else None, source="simulated"
        )

    @converting(guess=in_seconds)
    def decay_time(
        self, sequence: PulseSequence | str, guess: float, level: float = _LOST
    ) -> float:
        """The time after which the envelope stays below `level`, searched for from `guess`.

        Args:
            sequence: A pulse sequence, or its name.
            guess: A rough decay time in seconds, from which the search starts.
            level: A coherence between 0 and 1.
        """
        sequence = as_sequence(sequence)
        if sequence.kind == "relaxation" and not self.t1:
            raise InputError(
                "This simulated qubit never relaxes. Give the times, or use one that has a T1, "
                "such as the transmon."
            )
        shortest = sequence.shortest_time
        end = float(playable(sequence, max(guess, shortest)))
        for _ in range(_MOST_DOUBLINGS):
            if self.envelope(sequence, playable(sequence, end * _LATER)).max() < level:
                break
            end *= 2
        else:
            cause = (
                f"outlasts {MAX_PULSES:,} pulses" if sequence.kind == "train" else "never decays"
            )
            raise InputError(f"{sequence} {cause} under this spectrum. Give the times.")
        while end / 2 > shortest and self.envelope(sequence, playable(sequence, end / 2)) < level:
            end /= 2
        times = np.geomspace(max(end / _SEARCHED_RATIO, shortest), end, _SEARCHED_TIMES)
        times = playable(sequence, times)
        above = np.flatnonzero(self.envelope(sequence, times) >= level)
        return float(times[min(above.max(initial=-1) + 1, len(times) - 1)])

    def sweep(self, sequence: PulseSequence | str, points: int, guess: float) -> Array:
        """Evenly spaced times over the whole decay, as an experimenter would choose them.

        A train's are rounded to whole blocks, so they repeat if it decays within a few.

        Args:
            sequence: A pulse sequence, or its name.
            points: How many times, in seconds, to return.
            guess: A rough decay time in seconds, from which the search starts.
        """
        sequence = as_sequence(sequence)
        t2 = self.decay_time(sequence, guess, np.exp(-1))
        end = float(playable(sequence, _LONGEST_SWEEP * t2))
        if self.envelope(sequence, end) < _LOST:
            end = min(end, self.decay_time(sequence, t2))
        start = max(end / points, sequence.shortest_time)
        return playable(sequence, np.linspace(start, end, points))
