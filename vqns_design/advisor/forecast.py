"""What every possible new point would teach, as a linear-Gaussian model.

Both the unknown ln S and the outcome of each point are linear in K standard normal factors.
The factors are the ensemble's runs, which carry lines, aliases and whatever earlier curves fixed,
and a smooth remainder that the data have not excluded, since the runs alone are too few.
The kernel behind both is that of G, F·e^{−χ}, kept for each time instead of being summed.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.arrays import Array
from vqns_design.physics.kernel import Probes
from vqns_design.physics.lorentzians import line_attenuations
from vqns_design.physics.sequences import PulseSequence
from vqns_design.reconstruction.estimate import Estimate
from vqns_design.reconstruction.peaks import Peak
from vqns_design.reconstruction.readout import CONTRAST, RATE, envelope

# Times on offer for each sequence. Among many candidates, neighbours fill each other's gaps.
_GRID_TIMES, _FEWEST_GRID_TIMES, _GRID_TOTAL = 36, 18, 2400
_RESONANT_OFFSETS = np.array([-1.5, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.5])
# The smooth remainder's part in the variance over the band.
_SMOOTH_SHARE = 0.15
# The spread of a new curve's unknown contrast and baseline.
_NUISANCE_SPREAD = 0.3


@dataclass(frozen=True)
class Question:
    """A line whose place is in doubt: runs disagree on it, or only harmonics have seen it."""

    peak: Peak
    is_disputed: bool


@dataclass(frozen=True, eq=False)
class Option:
    """A sequence on a grid of T times.

    `responses` (T, K) is how each outcome depends on the factors, and `nuisance` (T, 2) how it
    depends on the curve's own contrast and baseline. `kernel` (T, M) is the signal times the
    attenuation by each bump of the comb.
    """

    sequence: PulseSequence
    times: Array
    signal: Array
    responses: Array
    nuisance: Array
    kernel: Array

    @property
    def durations(self) -> Array:
        """The stretch of time that each grid point stands for."""
        return np.gradient(self.times) if len(self.times) > 1 else self.times

    def until(self, longest: float) -> "Option":
        """The option without the times beyond `longest`."""
        arrays = (self.times, self.signal, self.responses, self.nuisance, self.kernel)
        return Option(self.sequence, *(array[self.times <= longest] for array in arrays))


class Forecast:
    """`targets` (frequencies, K) is ln S on `omega`; the first `n_runs` factors are the runs."""

    def __init__(self, estimate: Estimate, target: tuple[float, float]) -> None:
        self.estimate, self.target = estimate, target
        ensemble, model = estimate.ensemble, estimate.linear_model
        self.omega = estimate.frequencies(80, target)
        cells = np.gradient(np.log(self.omega))
        self.weights = cells / cells.sum()
        self.n_runs = len(ensemble)
        self.uncertainty = estimate.relative_uncertainty(self.omega)
        self.typical_sigma = float(
            np.median(
                estimate.noise.sigma
                / np.abs(np.median(ensemble.terms, 0))[estimate.dataset.curves, CONTRAST]
            )
        )

        logs = np.log(estimate.samples(self.omega))
        self.spectrum = np.exp(np.median(logs, axis=0))
        by_runs = self._anomalies(logs)
        values, vectors = np.linalg.eigh(model.covariance)
        root = vectors * np.sqrt(np.maximum(values, 0))
        smooth = model.log_slopes(self.omega) @ root
        ratio = self.variance(by_runs) / max(self.variance(smooth), 1e-300)
        scale = np.sqrt(ratio * _SMOOTH_SHARE / (1 - _SMOOTH_SHARE))
        self._smooth_root = scale * model.levels[:, None] * root

        self.questions = self._open_questions()
        blank = np.zeros((len(self.omega), len(self.questions)))
        self.targets = np.hstack([by_runs, scale * smooth, blank])
        self.answers = np.zeros((len(self.questions), self.targets.shape[1]))
        for row, question in enumerate(self.questions):
            if question.is_disputed:
                held = np.isin(np.arange(self.n_runs), question.peak.runs)
                self.answers[row, : self.n_runs] = self._anomalies(held[:, None] / held.std())[0]
            else:
                self.answers[row, row - len(self.questions)] = 1

    def focused_weights(self, hopeless: Array) -> Array:
        """Frequencies marked `hopeless` keep only a small part, in case that judgement is wrong."""
        weights, variance = self.weights.copy(), self.weights * (self.targets**2).sum(1)
        if hopeless.any() and not hopeless.all():
            weights[hopeless] *= min(
                1.0, 0.2 * variance[~hopeless].sum() / variance[hopeless].sum()
            )
        return weights

    def objective(self, weights: Array) -> Array:
        """Rows whose summed variance is to be lowered: ln S over the band, and open questions."""
        band = self.targets * np.sqrt(weights)[:, None]
        # Settling a line counts for as much as half the band.
        stake = np.sqrt((band**2).sum() / 2 / max(len(self.questions), 1))
        return np.vstack([band, stake * self.answers])

    def variance(self, targets: Array) -> float:
        """The mean variance of ln S over the band."""
        return float(self.weights @ (targets**2).sum(1))

    def _anomalies(self, samples: Array) -> Array:
        return (samples - samples.mean(0)).T / np.sqrt(self.n_runs - 1)

    def _open_questions(self) -> list[Question]:
        questions = []
        for peak in self.estimate.all_peaks:
            if not any(self.target[0] <= f <= self.target[1] for f in (peak.center, *peak.aliases)):
                continue
            if peak.is_disputed:
                questions.append(Question(peak, is_disputed=True))
            elif peak.share >= 0.5 and peak.harmonics and 1 not in peak.harmonics:
                questions.append(Question(peak, is_disputed=False))
        return sorted(questions, key=lambda question: -question.peak.share)[:3]

    def options(self, sequences: list[PulseSequence], limits: Limits) -> list[Option]:
        """Each sequence on times that span its decay and its resonances with known lines."""
        windows = _shared_windows(self.estimate, sequences, limits)
        size = int(np.clip(_GRID_TOTAL / len(sequences), _FEWEST_GRID_TIMES, _GRID_TIMES))
        probes = Probes(
            (sequence, self._grid(sequence, window, size, limits))
            for sequence, window in zip(sequences, windows, strict=True)
        )
        ensemble = self.estimate.ensemble
        kernel = ensemble.comb.attenuations(probes)
        signals = np.exp(-ensemble.attenuations(probes, kernel)) * _envelopes(self.estimate, probes)
        signal = signals.mean(0)
        kernel = (kernel * signal).T
        responses = np.column_stack(
            [
                self._anomalies(signals),
                -kernel @ self._smooth_root,
                *self._direct_tests(probes, signal),
            ]
        )
        latest = self.estimate.measurements[-1]
        unknown = np.array([latest.signal != "coherence", latest.signal == "raw"]) * (
            latest.group is None
        )
        nuisance = np.column_stack([signal, np.ones_like(signal)]) * unknown * _NUISANCE_SPREAD
        return [
            Option(sequence, times, signal[part], responses[part], nuisance[part], kernel[part])
            for (sequence, times), part in zip(probes.curves, probes.slices, strict=True)
        ]

    def _direct_tests(self, probes: Probes, signal: Array) -> list[Array]:
        """A line seen only through harmonics is absent from its own passband if it is an alias."""
        columns = []
        for question in self.questions:
            peak, column = question.peak, np.zeros(len(probes))
            if not question.is_disputed:
                chi = line_attenuations(np.array([peak.height, peak.center, peak.width, 0]), probes)
                direct = np.abs(peak.center * probes.times / np.pi - probes.n_pulses) < 1.1
                dip = np.minimum(signal * np.expm1(np.minimum(chi, 30)), 1 - signal)
                # Capped, so that the answer rests on several points and not on one.
                column = np.tanh(dip / (5 * self.typical_sigma)) * self.typical_sigma
                column *= direct & (probes.n_pulses > 3)
            columns.append(column)
        return columns

    def _grid(
        self, sequence: PulseSequence, window: tuple[float, float], size: int, limits: Limits
    ) -> Array:
        first, last = window
        # Densest late in the decay, where a point says most.
        times = [first * (last / first) ** (np.linspace(0, 1, size) ** 0.6)]
        if (count := sequence.n_pulses) > 3:
            lines = [(p.center, p.width / p.center) for p in self.estimate.all_peaks[:4]]
            half = np.log(self.target[1] / self.target[0]) / 2
            lines.append((np.sqrt(self.target[0] * self.target[1]), half / 1.5))
            for center, relative_width in lines:
                if relative_width < 0.15:
                    offsets = _RESONANT_OFFSETS * np.hypot(1 / count, relative_width)
                    resonant = np.pi * count / center * np.exp(offsets)
                    times.append(resonant[resonant < last])
        return np.unique(limits.snap(sequence, np.concatenate(times)))


def _envelopes(estimate: Estimate, probes: Probes) -> Array:
    """What T1 and pulse errors leave of the signal in each run, (R, P)."""
    terms = estimate.ensemble.terms[:, :1]
    return envelope(terms, probes.times, probes.n_pulses) / terms[..., CONTRAST]


def _shared_windows(
    estimate: Estimate, sequences: list[PulseSequence], limits: Limits
) -> list[tuple[float, float]]:
    """Long trains that differ by a few per cent in pulse number decay alike, and share a window."""

    def kind(s: PulseSequence) -> Hashable:
        alike = s.n_pulses > 16 and s.family != "custom"
        return (
            (s.family, s.n_pulses % 2, s.pulse_width, round(5 * np.log(s.n_pulses))) if alike else s
        )

    samples = {kind(sequence): sequence for sequence in sequences}
    windows = dict(
        zip(samples, decay_windows(estimate, list(samples.values()), limits), strict=True)
    )
    return [windows[kind(sequence)] for sequence in sequences]


def decay_windows(
    estimate: Estimate, sequences: list[PulseSequence], limits: Limits
) -> list[tuple[float, float]]:
    """For each sequence, the playable times from before its decay starts until after it ends."""
    ensemble = estimate.ensemble
    centers = ensemble.comb.centers
    omega = np.geomspace(centers[-1], centers[0] / 4, int(np.log(centers[-1] / centers[0])) + 3)
    probes = Probes((s, limits.snap(s, max(np.pi * s.n_pulses, 1) / omega)) for s in sequences)
    few = ensemble.take(np.linspace(0, len(ensemble) - 1, 7).astype(int))
    chi = few.attenuations(probes) + ensemble.terms[0, 0, RATE] * probes.times / 2
    logs = np.log(np.maximum(np.quantile(chi, [0.25, 0.75], axis=0), 1e-12))
    windows = []
    for part in probes.slices:
        times = np.log(probes.times[part])
        lower = np.minimum.accumulate(logs[0, part][::-1])[::-1]
        last = np.interp(np.log(4), lower, times)
        first = np.interp(np.log(0.03), np.maximum.accumulate(logs[1, part]), times)
        windows.append((float(np.exp(min(first, last - 1))), float(np.exp(last))))
    return windows
