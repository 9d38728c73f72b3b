"""The result of a reconstruction."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.analysis.coherence import coherence_range, middle_coherence, predicted_t2, under
from vqns_design.analysis.findings import CurveFit, Finding, Verdict, worst
from vqns_design.analysis.flaws import FoundFlaw, find_flaws
from vqns_design.analysis.peaks import Peak
from vqns_design.analysis.records import RecordFit, record_fit
from vqns_design.analysis.relaxation import MATERIAL_SHARE, fastest_relaxation
from vqns_design.analysis.shares import POSSIBLE_SHARE, SIGNIFICANT_SHARE
from vqns_design.analysis.sources import Source, find_sources
from vqns_design.arrays import (
    Array,
    frequency_array,
    frequency_band,
    time_array,
    true_spans,
)
from vqns_design.data.dataset import Dataset
from vqns_design.data.experiments import experiment_of
from vqns_design.data.measurement import Measurement, users_words
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import TINY, Ensemble
from vqns_design.inference.intervals import Interval, spread, summary
from vqns_design.inference.noise import Noise
from vqns_design.inference.resolution import CONSTRAINED_BELOW, LinearModel
from vqns_design.inference.settings import FitSettings
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence, as_sequence
from vqns_design.quantities import Band, in_rad_per_s
from vqns_design.spelling import respelled, verbatim
from vqns_design.units import counted, format_band, tagged
from vqns_design.views import Viewable

if TYPE_CHECKING:
    from vqns_design.analysis.explaining.explanation import Explanation

# Where the runs differ by more than a factor e, S is not fixed, whatever the data could see.
_LARGEST_CONSTRAINED_SPREAD = 1.0
# A line whose area is this many errors is constrained, out to this many half widths.
_MEASURED_LINE, _LINE_REACH = 3, 2
# In half widths from a peak: dense at its top, and reaching far down its wings.
_AROUND_PEAK = np.sinh(np.linspace(-3.5, 3.5, 29))
_AVERAGING_POINTS, _PLOTTING_POINTS = 300, 400


class ReadoutFit(NamedTuple):
    """A curve's fitted readout; `loss` is per pulse, `rate` is 1/T1, `detuning` is in rad/s."""

    contrast: Interval
    baseline: Interval
    loss: Interval
    rate: Interval
    detuning: Interval
    phase: Interval


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Viewable):
    """S(ω) with its uncertainty: two-sided, in 1/s, at angular frequencies in rad/s.

    The default solver gives the median and quantiles of its runs. The paper's method gives their
    mean and standard deviation, which do not allow for the noise in the data.

    In every method, `omega` is frequencies in rad/s and `times` is total times in seconds, each of
    any shape, which the result has too. These and a `band` may also come with units, such as "1MHz"
    or "30kHz:500kHz". `sequence` is a PulseSequence or its name. `level` is the
    probability that an interval holds the truth. `curve` is a position in `measurements`.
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
        return tagged(
            f"Estimate of {counted(len(self.curves), 'curve')}: {self.verdict}",
            counted(len(self.peaks), "peak"),
            counted(len(self.sources), "source") if self.sources else "",
            format_band(self.band),
        )

    @property
    def verdict(self) -> Verdict:
        """Whether the model explains the data: "good", "doubtful" or "poor"."""
        return worst(self.findings)

    @property
    def reasons(self) -> list[str]:
        """What lies behind the verdict, the likeliest cause first."""
        with verbatim(*users_words(self.measurements)):
            return [respelled(finding.reason) for finding in self.findings]

    @property
    def peaks(self) -> list[Peak]:
        """Peaks that three runs in four hold, the most significant first."""
        return [peak for peak in self.all_peaks if peak.is_certain]

    @property
    def possible_peaks(self) -> list[Peak]:
        """Lines that only some runs hold: hints, and rival aliases."""
        return [peak for peak in self.all_peaks if not peak.is_certain]

    @cached_property
    def all_sources(self) -> tuple[Source, ...]:
        return tuple(find_sources(self.ensemble))

    @property
    def sources(self) -> list[Source]:
        """Spins, fluctuators and tones that three runs in four hold, the most significant first.

        S includes the spectrum of a fluctuator. Spins and tones stand apart from it.
        """
        return [source for source in self.all_sources if source.share >= SIGNIFICANT_SHARE]

    @property
    def possible_sources(self) -> list[Source]:
        """Sources that only some runs hold, since Gaussian noise does about as well."""
        return [s for s in self.all_sources if POSSIBLE_SHARE <= s.share < SIGNIFICANT_SHARE]

    @property
    def flaws(self) -> list[FoundFlaw]:
        """The errors of whole curves that the fit found, and that its intervals allow for."""
        return find_flaws(self.ensemble)

    @property
    def t1(self) -> Interval | None:
        """T1 in seconds with its 90% interval, from the T1 curves or else from the settings; None
        if the fit had neither. Where T1 drifts, this is its mean."""
        rates = self.ensemble.quantity("relaxation")[:, 0]
        return summary(1 / rates, 0.9) if rates.all() else None

    @cached_property
    def fastest_relaxation(self) -> float:
        """How much of S, in 1/s, could be relaxation: the largest 1/T1, or 0 if T1 is known."""
        return 0.0 if self.t1 or not self.dataset.decay_band() else fastest_relaxation(self)

    def is_upper_bound(self, omega: ArrayLike) -> Array:
        """Whether an unknown T1 could explain a quarter or more of S at `omega` (rad/s)."""
        # A record does not feel relaxation.
        recorded = max((own.band[1] for own in self.dataset.records), default=-1)
        is_small = self.fastest_relaxation >= MATERIAL_SHARE * self(omega)
        return is_small & (np.abs(frequency_array(omega)) > recorded)

    def upper_bound_ranges(self, band: Band | None = None) -> list[tuple[float, float]]:
        """The parts of a `band`, by default its own, where `is_upper_bound` holds; all in rad/s."""
        omega = self.frequencies(band=band)
        spans = true_spans(self.is_upper_bound(omega))
        return [(float(omega[first]), float(omega[last])) for first, last in spans]

    def samples(self, omega: ArrayLike) -> Array:
        """S of every run in 1/s at `omega` (rad/s), with shape (runs,) + omega.shape."""
        frequencies = np.abs(frequency_array(omega))
        spectra = self.ensemble.spectra(frequencies.ravel())
        return spectra.reshape(len(spectra), *frequencies.shape)

    def __call__(self, omega: ArrayLike) -> Array:
        """The best S in 1/s at `omega` (rad/s)."""
        return self.ensemble.intervals.middle(self.samples(omega))

    def std(self, omega: ArrayLike) -> Array:
        """The standard deviation of S over the runs, in 1/s, at `omega` (rad/s)."""
        return self.samples(omega).std(0, ddof=1)

    def interval(self, omega: ArrayLike, level: float = 0.9) -> tuple[Array, Array]:
        """The (low, high) in 1/s that hold S with probability `level` at each `omega` (rad/s)."""
        beyond = np.abs(frequency_array(omega)) / self.ensemble.comb.centers[-1]
        return self.ensemble.intervals.spectrum_range(self.samples(omega), level, beyond)

    def relative_uncertainty(self, omega: ArrayLike) -> Array:
        """The standard deviation of ln S at `omega` (rad/s)."""
        return spread(np.log(self.samples(omega)))

    def mean_uncertainty(self, band: Band | None = None) -> float:
        """The RMS of `relative_uncertainty` over a `band` in rad/s, by default its own."""
        omega = np.geomspace(*self._band(band), _AVERAGING_POINTS)
        return float(np.sqrt(np.mean(self.relative_uncertainty(omega) ** 2)))

    def constrained(self, omega: ArrayLike) -> Array:
        """Whether the data fix S at `omega` (rad/s). Elsewhere the estimate is mostly its prior."""
        frequencies = np.abs(frequency_array(omega))
        seen = self.linear_model.unknown(frequencies) < CONSTRAINED_BELOW
        seen &= self.relative_uncertainty(frequencies) < _LARGEST_CONSTRAINED_SPREAD
        for peak in self.peaks:
            if peak.significance > _MEASURED_LINE:
                seen |= np.abs(frequencies - peak.center) < _LINE_REACH * peak.width
        return seen

    def frequencies(self, count: int = 200, band: Band | None = None) -> Array:
        """A log grid in rad/s of `count` points over a `band`, and more that resolve each peak."""
        low, high = self._band(band)
        extra = np.ravel([peak.center + peak.width * _AROUND_PEAK for peak in self.all_peaks])
        return np.union1d(np.geomspace(low, high, count), extra[(extra > low) & (extra < high)])

    @property
    def unconstrained(self) -> list[tuple[float, float]]:
        """The parts of the band that the data do not fix, in rad/s."""
        omega = self.frequencies()
        spans = true_spans(~self.constrained(omega))
        return [(float(omega[a]), float(omega[b])) for a, b in spans if b > a]

    def attenuation(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """χ of S alone under `sequence`, at total `times` (s), as if all of it were Gaussian."""
        durations = time_array(times)
        experiment = experiment_of(as_sequence(sequence))
        chi = self.ensemble.attenuations(Probes([(experiment, durations)]))
        return self.ensemble.intervals.middle(np.maximum(chi, TINY)).reshape(durations.shape)[()]

    def coherence(self, sequence: PulseSequence | str, times: ArrayLike) -> Array:
        """What the qubit shows under `sequence` at total `times` (s), with its sources, T1 and
        pulse loss. It is below zero where a source takes it there."""
        return middle_coherence(self._coherences(sequence, times), self.ensemble.intervals)

    def coherence_interval(
        self, sequence: PulseSequence | str, times: ArrayLike, level: float = 0.9
    ) -> tuple[Array, Array]:
        """The (low, high) of `coherence` at a `level`, for one new curve. It allows for a noise
        strength that varies between curves, but not for the errors of a readout."""
        runs = self._coherences(sequence, times, varied=True)
        return coherence_range(runs, self.ensemble.intervals, level)

    def t2(self, sequence: PulseSequence | str, level: float = 0.9) -> Interval:
        """The total time in seconds at which `coherence` under `sequence` first falls to 1/e."""
        return predicted_t2(self.ensemble, as_sequence(sequence), level)

    def explain(self) -> "Explanation":
        """The simplest physical model that the measurements allow, or word that none does. It takes
        a few seconds at first. After the paper's method, it rests on a default fit."""
        return self._explanation

    @cached_property
    def _explanation(self) -> "Explanation":
        from vqns_design.analysis.explaining.finding import explain

        return explain(self)

    def fitted_signal(self, curve: int, times: ArrayLike | None = None) -> Array:
        """The model of a `curve` in its own units, at flat total `times` (s) or at its own. That
        of a frequency record is only its mean: see `periodogram`."""
        measurement = self.measurements[curve]
        at = measurement.times if times is None else time_array(times)
        if self.dataset.is_record[curve]:
            return np.full(at.size, measurement.coherence.mean())
        experiment = self.dataset.probes.curves[curve][0]
        return self.ensemble.mean_signal(Probes([(experiment, at)], ids=[curve]))

    def periodogram(self, curve: int) -> RecordFit:
        """The periodogram of a `curve` that is a frequency record, with its errors and model."""
        return record_fit(self.ensemble, curve)

    def residuals(self, curve: int) -> Array:
        """Data minus model for a `curve`, in units of its stated or estimated errors. A frequency
        record has one for each bin of its `periodogram`."""
        dataset = self.dataset
        return dataset.scores(dataset.values - self.ensemble.fitted)[dataset.slices[curve]]

    def plotting_times(self, curve: int) -> Array:
        """A fine grid in seconds over the times of a `curve`; whole blocks, for a train."""
        times = np.unique(self.measurements[curve].times)
        places = np.linspace(0, len(times) - 1, _PLOTTING_POINTS)
        between = np.interp(places, np.arange(len(times)), times)
        sequence = self.measurements[curve].sequence
        if isinstance(sequence, Train):
            return np.unique(sequence.snap(between))
        return between[~sequence.is_too_short(between)]

    def readout(self, curve: int, level: float = 0.9) -> ReadoutFit:
        """The contrast, baseline, loss per pulse, 1/T1 and fringes of a `curve`, at a `level`."""
        names = "contrast", "baseline", "pulse loss", "relaxation", "detuning", "phase"
        return ReadoutFit(*(summary(self.ensemble.quantity(n)[:, curve], level) for n in names))

    @property
    def dataset(self) -> Dataset:
        return self.ensemble.model.dataset

    @cached_property
    def linear_model(self) -> LinearModel:
        return LinearModel(self.ensemble, self.noise)

    def _band(self, band: Band | None) -> tuple[float, float]:
        if isinstance(band, str):
            return frequency_band(band)
        return self.band if band is None else in_rad_per_s(band, "band")

    def _coherences(
        self, sequence: PulseSequence | str, times: ArrayLike, varied: bool = False
    ) -> Array:
        durations = time_array(times)
        runs = under(self.ensemble, as_sequence(sequence), durations, varied)
        return runs.reshape(len(runs), *durations.shape)
