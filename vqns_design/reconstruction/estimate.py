"""The result of a reconstruction."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from vqns_design.arrays import Array, finite_array, time_array, true_spans
from vqns_design.errors import InputError
from vqns_design.physics.kernel import Probes
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble, central_interval, quantile, spread
from vqns_design.reconstruction.linear import CONSTRAINED_BELOW, LinearModel
from vqns_design.reconstruction.measurement import Measurement
from vqns_design.reconstruction.noise import Noise
from vqns_design.reconstruction.peaks import SIGNIFICANT_SHARE, Peak
from vqns_design.reconstruction.readout import RATE, recorded_signal
from vqns_design.reconstruction.settings import FitSettings
from vqns_design.reconstruction.verdict import CurveFit, Finding, Verdict, worst

_TINY = 1e-300


class Interval(NamedTuple):
    """A best value and the range around it."""

    value: float
    low: float
    high: float


class ReadoutFit(NamedTuple):
    """A curve's fitted readout; `loss` is per pulse, `rate` is 1/T1, `detuning` is in rad/s."""

    contrast: Interval
    baseline: Interval
    loss: Interval
    rate: Interval
    detuning: Interval
    phase: Interval


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """S(ω) with its uncertainty: two-sided, in 1/s, at angular frequencies in rad/s.

    The default solver gives the median and quantiles of its runs. The paper's method gives their
    mean and standard deviation, which do not allow for the noise in the data.
    """

    measurements: tuple[Measurement, ...]
    settings: FitSettings
    band: tuple[float, float]
    ensemble: Ensemble
    noise: Noise
    all_peaks: tuple[Peak, ...]
    curves: tuple[CurveFit, ...]
    findings: tuple[Finding, ...]
    reduced_chi2: float
    complete: bool = True
    """False if the fit stopped at its time limit."""

    def __repr__(self) -> str:
        return f"<Estimate of {len(self.curves)} curves: {self.verdict}, {len(self.peaks)} peaks>"

    @property
    def verdict(self) -> Verdict:
        """Whether the model explains the data: "good", "doubtful" or "poor"."""
        return worst(self.findings)

    @property
    def reasons(self) -> list[str]:
        """What lies behind the verdict, the likeliest cause first."""
        return [finding.reason for finding in self.findings]

    @property
    def peaks(self) -> list[Peak]:
        """Peaks that three runs in four hold, the most significant first."""
        return [peak for peak in self.all_peaks if peak.share >= SIGNIFICANT_SHARE]

    @property
    def possible_peaks(self) -> list[Peak]:
        """Lines that only some runs hold: hints, and rival aliases."""
        return [peak for peak in self.all_peaks if peak.share < SIGNIFICANT_SHARE]

    def samples(self, omega: ArrayLike) -> Array:
        """S of every run, with shape (runs,) + omega.shape."""
        frequencies = np.abs(finite_array(omega, "omega"))
        spectra = self.ensemble.spectra(frequencies.ravel())
        return spectra.reshape(len(spectra), *frequencies.shape)

    def __call__(self, omega: ArrayLike) -> Array:
        return self._middle(self.samples(omega))

    def std(self, omega: ArrayLike) -> Array:
        """The standard deviation of S over the runs."""
        return self.samples(omega).std(0, ddof=1)

    def interval(self, omega: ArrayLike, level: float = 0.9) -> tuple[Array, Array]:
        """The pointwise range that holds the true S with probability `level`."""
        low, high = self._range(self.samples(omega), level)
        if self.settings.method == "lm":
            # Past the comb the runs all fall away together, which is no knowledge of S.
            beyond = np.abs(np.asarray(omega, dtype=float)) / self.ensemble.comb.centers[-1]
            high = high * np.maximum(beyond, 1) ** 4
        return low, high

    def relative_uncertainty(self, omega: ArrayLike) -> Array:
        """The standard deviation of ln S."""
        return spread(np.log(self.samples(omega)))

    def mean_uncertainty(self, band: tuple[float, float] | None = None) -> float:
        """The RMS of `relative_uncertainty` over a band, by default the estimate's own."""
        return float(
            np.sqrt(np.mean(self.relative_uncertainty(np.geomspace(*band or self.band, 300)) ** 2))
        )

    def constrained(self, omega: ArrayLike) -> Array:
        """Whether the data fix S at each frequency. Elsewhere the estimate is mostly its prior."""
        frequencies = np.abs(finite_array(omega, "omega"))
        seen = self.linear_model.unknown(frequencies) < CONSTRAINED_BELOW
        seen &= self.relative_uncertainty(frequencies) < 1
        for peak in self.peaks:
            if peak.significance > 3:
                seen |= np.abs(frequencies - peak.center) < 2 * peak.width
        return seen

    def frequencies(self, count: int = 200, band: tuple[float, float] | None = None) -> Array:
        """A log grid over the band, with extra points that resolve each peak."""
        low, high = band or self.band
        shape = np.sinh(np.linspace(-3.5, 3.5, 29))
        extra = np.ravel([peak.center + peak.width * shape for peak in self.all_peaks])
        return np.union1d(np.geomspace(low, high, count), extra[(extra > low) & (extra < high)])

    @property
    def unconstrained(self) -> list[tuple[float, float]]:
        """The parts of the band that the data do not fix."""
        omega = self.frequencies()
        spans = true_spans(~self.constrained(omega))
        return [(float(omega[a]), float(omega[b])) for a, b in spans if b > a]

    def attenuation(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """χ of pure dephasing at each total time."""
        return self._middle(self._attenuations(sequence, times))

    def coherence(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """The predicted coherence of any sequence. It includes T1 where the fit was given one."""
        return np.exp(-self._middle(self._decays(sequence, times)))

    def coherence_interval(
        self, sequence: PulseSequence | str, times: ArrayLike, level: float = 0.9
    ) -> tuple[Array, Array]:
        """The range of that prediction, without the noise of a measurement."""
        low, high = self._range(self._decays(sequence, times), level)
        return np.exp(-high), np.exp(-low)

    def t2(self, sequence: PulseSequence | str, level: float = 0.9) -> Interval:
        """The total time at which the coherence first falls to 1/e."""
        sequence, centers = as_sequence(sequence), self.ensemble.comb.centers
        shortest = max(1 / centers[-1], sequence.shortest_time)
        longest = 1e3 * max(sequence.n_pulses, 1) / centers[0]
        count = int(np.clip(sequence.n_pulses, 30, 300) * np.log(max(longest / shortest, 3)))
        times = np.geomspace(shortest, max(longest, 3 * shortest), count)
        decays = np.log(self._decays(sequence, times))
        decays[:, -1] = np.maximum(decays[:, -1], 0)
        after = np.maximum((decays >= 0).argmax(1), 1)
        crossings = np.array(
            [
                np.interp(0, d[k - 1 : k + 1], times[k - 1 : k + 1])
                for d, k in zip(decays, after, strict=True)
            ]
        )
        return Interval(float(self._middle(crossings)), *map(float, self._range(crossings, level)))

    def fitted_signal(self, curve: int, times: ArrayLike | None = None) -> Array:
        """The model of one measurement in its own units, with contrast, baseline and fringes."""
        sequence = self.measurements[curve].sequence
        at = self.measurements[curve].times if times is None else time_array(times).ravel()
        coherence = np.exp(-self._attenuations(sequence, at))
        return recorded_signal(
            self.ensemble.terms[:, [curve]], at, sequence.n_pulses, coherence
        ).mean(0)

    def residuals(self, curve: int) -> Array:
        """Data minus model for one measurement, in units of its stated or estimated errors."""
        errors = self.dataset.sigma[self.dataset.slices[curve]]
        return (self.measurements[curve].coherence - self.fitted_signal(curve)) / errors

    def plotting_times(self, curve: int) -> Array:
        """A fine grid over one measurement's times."""
        times = np.unique(self.measurements[curve].times)
        between = np.interp(np.linspace(0, len(times) - 1, 400), np.arange(len(times)), times)
        sequence = self.measurements[curve].sequence
        return between[(between == 0) | (between >= sequence.shortest_time * (1 - 1e-9))]

    def readout(self, curve: int, level: float = 0.9) -> ReadoutFit:
        """The contrast, baseline, loss per pulse, 1/T1 and fringes of one measurement."""
        terms = self.ensemble.terms[:, curve]
        rows = np.column_stack([np.median(terms, axis=0), *central_interval(terms, _level(level))])
        return ReadoutFit(*(Interval(*row) for row in rows.tolist()))

    @cached_property
    def dataset(self) -> Dataset:
        return Dataset(self.measurements, self.settings)

    @cached_property
    def linear_model(self) -> LinearModel:
        return LinearModel(self.dataset, self.ensemble, self.noise)

    def _attenuations(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        durations = time_array(times)
        chi = self.ensemble.attenuations(Probes([(as_sequence(sequence), durations)]))
        return np.maximum(chi, _TINY).reshape(len(chi), *durations.shape)

    def _decays(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        relaxation = np.multiply.outer(self.ensemble.terms[:, 0, RATE], time_array(times)) / 2
        return self._attenuations(sequence, times) + relaxation

    def _middle(self, samples: Array) -> Array:
        if self.settings.method == "lm":
            return np.exp(quantile(np.log(samples), 0.5))
        return samples.mean(0)

    def _range(self, samples: Array, level: float) -> tuple[Array, Array]:
        if self.settings.method == "lm":
            low, high = central_interval(np.log(samples), _level(level))
            return np.exp(low), np.exp(high)
        half = scipy.special.ndtri((1 + _level(level)) / 2) * samples.std(0, ddof=1)
        return np.maximum(samples.mean(0) - half, 0), samples.mean(0) + half


def _level(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level is a probability between 0 and 1, such as 0.9, not {level!r}.")
    return level
