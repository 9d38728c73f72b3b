"""A simulated qubit with the flaws of a real lab."""

import zlib

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, frequency_array, time_array
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.physics.quadrature import Spectrum, attenuation_by_quadrature
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.simulation.flaws import Flaws
from vqns_design.simulation.instrument import SimulatedQubit
from vqns_design.simulation.pulse_errors import over_rotation_factor
from vqns_design.simulation.records import draw_record
from vqns_design.simulation.sources import Fluctuator

# The heaviest tails of Student's t that still have a variance.
_TAIL_DEGREES = 3


class ImperfectQubit(SimulatedQubit):
    """A `SimulatedQubit` with `flaws`. Without any, it gives the same curves from the same seed.

    Args:
        spectrum: Two-sided S of the Gaussian noise in 1/s, as a function of an array of ω in rad/s.
        sigma: The standard error of each point's coherence; unused if the flaws count shots.
        seed: Seeds the noise, and the flaws that are drawn anew for each curve.
        t1: The energy relaxation time in seconds, or None for no relaxation.
        flaws: What is wrong with the qubit and the lab, or None for nothing.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        sigma: float = 0.02,
        seed: int = 0,
        t1: float | None = None,
        *,
        flaws: Flaws | None = None,
    ) -> None:
        super().__init__(spectrum, sigma, seed, t1)
        if not isinstance(flaws, Flaws | None):
            raise InputError(f"flaws must be a Flaws, such as Flaws(wander=0.04), not {flaws!r}.")
        self.flaws = flaws or Flaws()
        self._seed, self._curves_measured = seed, 0

    @property
    def _fluctuators(self) -> list[Fluctuator]:
        return [source for source in self.flaws.sources if isinstance(source, Fluctuator)]

    def true_spectrum(self, omega: ArrayLike) -> Array:
        """What a fit should find, in 1/s: the Gaussian noise plus the spectra of any fluctuators.

        Args:
            omega: Frequencies in rad/s, of any shape; the result has the same.
        """
        omega = frequency_array(omega)
        return self.spectrum(omega) + sum(source.spectrum(omega) for source in self._fluctuators)

    def coherence(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """The exact curve, with sources and pulse errors but none of the flaws of one measurement.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        return self._curve(as_sequence(sequence), time_array(times), strength=1.0)

    def envelope(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """The decay by Gaussian noise, T1 and fluctuators, which has no dip to end a sweep early.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, of any shape; the result has the same.
        """
        decay = super().coherence(sequence, times)
        for source in self._fluctuators:
            decay = decay * source.envelope(sequence, times)
        return decay

    def measure(
        self, sequence: PulseSequence | str, times: ArrayLike, sigma: ArrayLike | None = None
    ) -> Measurement:
        """A noisy curve with its own contrast, baseline and noise strength.

        A frequency record has its own strength, and shows fluctuators and tones.

        Args:
            sequence: A pulse sequence, or its name.
            times: Total times in seconds, with shape (points,), in the order of measuring.
            sigma: The error of the coherence, in place of the qubit's own: a number, or shape
                (points,). Unused if the flaws count shots. That of a record is in rad/s.
        """
        sequence, times = as_sequence(sequence), np.atleast_1d(time_array(times))
        # With the name in the seed, qubits that are made anew for each sequence draw differently.
        rng = np.random.default_rng(
            [self._seed, self._curves_measured, zlib.crc32(sequence.name.encode())]
        )
        self._curves_measured += 1
        if sequence.kind == "frequency record":
            return self._record(times, sigma, rng)
        signal, shots = self._distorted(sequence, times, rng), self.flaws.shots
        if shots is None:
            error = np.asarray(self.sigma if sigma is None else sigma, dtype=float)
            values = signal + error * self._rng.standard_normal(signal.shape)
        else:
            ones = rng.binomial(shots, np.clip((1 + signal) / 2, 0, 1))
            if self.flaws.raw_readout is None:
                return Measurement.from_counts(sequence, times, ones, shots, source="simulated")
            # Laplace's rule keeps the error above 0 where all the shots agree.
            share = (ones + 1) / (shots + 2)
            values, error = 2 * ones / shots - 1, 2 * np.sqrt(share * (1 - share) / shots)
        baseline, contrast = self.flaws.raw_readout or (0.0, 1.0)
        return Measurement(
            sequence,
            times,
            baseline + contrast * values,
            abs(contrast) * error if error.all() else None,
            signal="raw" if self.flaws.raw_readout else "coherence",
            source="simulated",
        )

    def _record(
        self, times: Array, sigma: ArrayLike | None, rng: np.random.Generator
    ) -> Measurement:
        flaws, strength = self.flaws, self._strength(rng)
        exact = draw_record(
            lambda omega: strength * self.spectrum(omega), flaws.sources, times, self._rng
        )
        readout_error = flaws.shots**-0.5 if flaws.shots else self.sigma
        return self._read_record(times, exact, sigma, readout_error)

    def _strength(self, rng: np.random.Generator) -> float:
        """The factor on one curve's Gaussian noise."""
        flaws = self.flaws
        deviate = rng.standard_t(_TAIL_DEGREES) if flaws.heavy_tails else rng.standard_normal()
        return float(np.exp(flaws.strength_spread * deviate))

    def _curve(self, sequence: PulseSequence, times: Array, strength: float) -> Array:
        flaws = self.flaws
        chi = strength * attenuation_by_quadrature(self.spectrum, sequence, times)
        curve = np.exp(-chi - self._relaxation(sequence, times))
        for source in flaws.sources:
            curve = curve * source.factor(sequence, times)
        turned = over_rotation_factor(sequence, times, flaws.over_rotation, flaws.detuning_spread)
        return curve * turned * (1 - flaws.pulse_loss) ** sequence.pulses_at(times)

    def _distorted(self, sequence: PulseSequence, times: Array, rng: np.random.Generator) -> Array:
        """One curve's signal before the noise of its points."""
        flaws = self.flaws
        contrast = rng.normal(1, flaws.contrast_error)
        baseline = rng.normal(0, flaws.baseline_error)
        steps = rng.normal(0, flaws.wander, times.shape) / np.sqrt(max(times.size, 1))
        curve = self._curve(sequence, times, self._strength(rng))
        return contrast * curve + baseline + np.cumsum(steps, axis=-1)
