"""What every possible new point would teach, as a linear-Gaussian model.

Both the unknown ln S and the outcome of each point are linear in K standard normal factors.
The factors are the ensemble's runs, which carry lines, aliases and whatever earlier curves fixed,
and a smooth remainder that the data have not excluded, since the runs alone are too few.
The kernel behind both is that of G, F·e^{−χ}, kept for each time instead of being summed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.windows import shared_windows
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.peaks import Peak
from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.experiment import Experiment
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import TINY
from vqns_design.physics.lorentzians import line_attenuations
from vqns_design.physics.sequences import PulseSequence

# Frequencies over the target band, besides those on peaks: about one for each bump of the comb.
_FREQUENCIES = 80
# Times on offer for each sequence. Among many candidates, neighbours fill each other's gaps.
_GRID_TIMES, _FEWEST_GRID_TIMES, _GRID_TOTAL = 36, 18, 2400
# Below 1, the grid is densest late in the decay, where a point says most.
_GRID_POWER = 0.6
# Further times lie across each of the strongest lines, in widths of line and filter together.
_RESONANT_OFFSETS, _MOST_LINES = np.array([-1.5, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.5]), 4
# The plain grid already resolves a line of this relative width, or a filter this unselective.
_BROAD_LINE, _SELECTIVE_ABOVE = 0.15, 3
# The smooth remainder's part in the variance over the band.
_SMOOTH_SHARE = 0.15
# Frequencies that are out of reach keep this part, in case that judgement is wrong.
_HOPELESS_SHARE = 0.2
# A line raises a question if this share of the runs hold it. A round can settle only a few.
_QUESTION_SHARE, _MOST_QUESTIONS = 0.5, 3
# In filter widths: a point this near a line tests it directly.
_DIRECT_TEST = 1.1
# In errors. A deeper dip counts no more, so that an answer rests on several points and not on one.
_DECISIVE_DIP = 5
_LARGEST_EXPONENT = 30


class Question(NamedTuple):
    """A line whose place is in doubt: runs disagree on it, or only harmonics have seen it."""

    peak: Peak
    is_disputed: bool


@dataclass(frozen=True, eq=False)
class Option:
    """An experiment on a grid of T times.

    `responses` (T, K) is how each outcome depends on the factors, and `nuisance` how it depends on
    each of the curve's own unknowns, such as its contrast.
    `kernel` (T, M) is the size of the signal times the attenuation by each bump of the comb.
    """

    experiment: Decoupling
    times: Array
    signal: Array
    responses: Array
    nuisance: Array
    kernel: Array

    @property
    def sequence(self) -> PulseSequence:
        return self.experiment.sequence

    @property
    def durations(self) -> Array:
        """The stretch of time that each grid point stands for."""
        return np.gradient(self.times) if len(self.times) > 1 else self.times

    def where(self, kept: Array) -> "Option":
        """The option at some of its times."""
        arrays = (self.times, self.signal, self.responses, self.nuisance, self.kernel)
        return Option(self.experiment, *(array[kept] for array in arrays))


class Forecast:
    """`targets` (frequencies, K) is ln S on `omega`; the first `n_runs` factors are the runs."""

    def __init__(self, estimate: Estimate, target: tuple[float, float]) -> None:
        self.estimate, self.target = estimate, target
        ensemble, model = estimate.ensemble, estimate.linear_model
        self.omega = estimate.frequencies(_FREQUENCIES, target)
        cells = np.gradient(np.log(self.omega))
        self.weights = cells / cells.sum()
        self.n_runs = len(ensemble)
        self.uncertainty = estimate.relative_uncertainty(self.omega)
        contrast = np.abs(ensemble.typical("contrast"))[estimate.dataset.curves]
        self.typical_sigma = float(np.median(estimate.noise.sigma / contrast))

        logs = np.log(estimate.samples(self.omega))
        self.spectrum = np.exp(np.median(logs, axis=0))
        by_runs = self._anomalies(logs)
        values, vectors = np.linalg.eigh(model.covariance)
        root = vectors * np.sqrt(np.maximum(values, 0))
        smooth = model.log_slopes(self.omega) @ root
        ratio = self.variance(by_runs) / max(self.variance(smooth), TINY)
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
        """Frequencies marked `hopeless` keep only a small part."""
        weights, variance = self.weights.copy(), self.weights * (self.targets**2).sum(1)
        if hopeless.any() and not hopeless.all():
            weights[hopeless] *= min(
                1.0, _HOPELESS_SHARE * variance[~hopeless].sum() / variance[hopeless].sum()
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
            elif peak.share >= _QUESTION_SHARE and peak.harmonics and 1 not in peak.harmonics:
                questions.append(Question(peak, is_disputed=False))
        return sorted(questions, key=lambda question: -question.peak.share)[:_MOST_QUESTIONS]

    def options(self, sequences: list[PulseSequence], limits: Limits) -> list[Option]:
        """Each sequence on times that span its decay and its resonances with known lines."""
        ensemble = self.estimate.ensemble
        windows = shared_windows(ensemble, sequences, limits)
        size = int(np.clip(_GRID_TOTAL / len(sequences), _FEWEST_GRID_TIMES, _GRID_TIMES))
        experiments = [Decoupling(sequence) for sequence in sequences]
        grids = [
            np.unique(limits.snap(experiment.sequence, self._grid(experiment, window, size)))
            for experiment, window in zip(experiments, windows, strict=True)
        ]
        probes = Probes(zip(experiments, grids, strict=True))
        new_curves = ensemble.for_curves(self.estimate.dataset.recordings.usual(grids))
        runs, nuisance = new_curves.with_curve_slopes(probes)
        signal = runs.signal.mean(0)
        slopes = (ensemble.comb.attenuations(probes) * runs.by_chi.mean(0)).T
        kernel = np.abs(slopes)
        responses = np.column_stack(
            [
                self._anomalies(runs.signal),
                slopes @ self._smooth_root,
                *(self._direct_test(question, probes, signal) for question in self.questions),
            ]
        )
        return [
            Option(experiment, times, signal[part], responses[part], nuisance.T[part], kernel[part])
            for experiment, times, part in zip(experiments, grids, probes.slices, strict=True)
        ]

    def _direct_test(self, question: Question, probes: Probes, signal: Array) -> Array:
        """A line seen only through harmonics is absent from its own passband if it is an alias."""
        if question.is_disputed:
            return np.zeros(len(probes))
        peak, sigma = question.peak, self.typical_sigma
        chi = line_attenuations(np.array([peak.height, peak.center, peak.width, 0]), probes)
        dip = np.minimum(signal * np.expm1(np.minimum(chi, _LARGEST_EXPONENT)), 1 - signal)
        detuning = np.abs(peak.center / probes.passbands - 1) * probes.selectivity
        direct = (detuning < _DIRECT_TEST) & (probes.selectivity > _SELECTIVE_ABOVE)
        return np.tanh(dip / (_DECISIVE_DIP * sigma)) * sigma * direct

    def _grid(self, experiment: Experiment, window: tuple[float, float], size: int) -> Array:
        first, last = window
        times = [first * (last / first) ** (np.linspace(0, 1, size) ** _GRID_POWER)]
        if (selectivity := experiment.selectivity(np.array(last))) > _SELECTIVE_ABOVE:
            lines = [(p.center, p.width / p.center) for p in self.estimate.all_peaks[:_MOST_LINES]]
            # A narrow target is resolved as a line would be.
            low, high = self.target
            lines.append((np.sqrt(low * high), np.log(high / low) / np.ptp(_RESONANT_OFFSETS)))
            for center, relative_width in lines:
                if relative_width < _BROAD_LINE:
                    offsets = _RESONANT_OFFSETS * np.hypot(1 / selectivity, relative_width)
                    resonant = experiment.time_at(center) * np.exp(offsets)
                    times.append(resonant[resonant < last])
        return np.concatenate(times)
