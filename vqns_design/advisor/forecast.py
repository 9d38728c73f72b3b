"""What every possible new point would teach, as a linear-Gaussian model.

Both the unknown ln S and the outcome of each point are linear in K standard normal factors.
The factors are the ensemble's runs, which carry lines, aliases and whatever earlier curves fixed,
and a smooth remainder that the data have not excluded, since the runs alone are too few.
The kernel behind both is that of G, F·e^{−χ}, kept for each time instead of being summed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.questions import SELECTIVE_ABOVE, Dispute, Doubt, open_questions
from vqns_design.advisor.windows import shared_windows
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.experiment import Experiment
from vqns_design.data.experiments import experiment_of
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import TINY
from vqns_design.physics.sequences import PulseSequence

# Frequencies over the target band, besides those on peaks: about one for each bump of the comb.
_FREQUENCIES = 80
# Times on offer for each sequence. Among many candidates, neighbours fill each other's gaps.
_GRID_TIMES, _FEWEST_GRID_TIMES, _GRID_TOTAL = 36, 18, 2400
# Below 1, the grid is densest late in the decay, where a point says most.
_GRID_POWER = 0.6
# Further times lie across each of the strongest lines, in widths of line and filter together.
_RESONANT_OFFSETS, _MOST_LINES = np.array([-1.5, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.5]), 4
# The plain grid already resolves a line of this relative width.
_BROAD_LINE = 0.15
# At one frequency, the times of a decay differ only in how far it has gone, so fewer will do.
_FIXED_PASSBAND_TIMES = 12
# The error of a point, with no data to take it from: 2,500 ideal shots.
FIRST_SIGMA = 0.02
# The smooth remainder's part in the variance over the band.
_SMOOTH_SHARE = 0.15
# Frequencies that are out of reach keep this part, in case that judgement is wrong.
_HOPELESS_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Option:
    """An experiment on a grid of T times.

    `responses` (T, K) is how each outcome depends on the factors, and `nuisance` how it depends on
    each of the curve's own unknowns, such as its contrast.
    `kernel` (T, M) is the size of the signal times the attenuation by each bump of the comb.
    """

    experiment: Experiment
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
        is_decay = np.array([m.sequence.kind != "frequency record" for m in estimate.measurements])
        errors = (estimate.noise.sigma / contrast)[is_decay[estimate.dataset.curves]]
        self.typical_sigma = float(np.median(errors)) if errors.size else FIRST_SIGMA

        logs = np.log(estimate.samples(self.omega))
        self.spectrum = np.exp(np.median(logs, axis=0))
        by_runs = self._anomalies(logs)
        values, vectors = np.linalg.eigh(model.covariance)
        root = vectors * np.sqrt(np.maximum(values, 0))
        smooth = model.log_slopes(self.omega) @ root
        ratio = self.variance(by_runs) / max(self.variance(smooth), TINY)
        scale = np.sqrt(ratio * _SMOOTH_SHARE / (1 - _SMOOTH_SHARE))
        self._smooth_root = scale * model.levels[:, None] * root

        self.questions = open_questions(estimate, target)
        # The runs hold no factor for what they all agree on, so each doubt gets one of its own.
        self._doubts = [question for question in self.questions if isinstance(question, Doubt)]
        blank = np.zeros((len(self.omega), len(self._doubts)))
        self.targets = np.hstack([by_runs, scale * smooth, blank])
        self.answers = np.zeros((len(self.questions), self.targets.shape[1]))
        own_factors = iter(range(-len(self._doubts), 0))
        for row, question in zip(self.answers, self.questions, strict=True):
            if isinstance(question, Dispute):
                held = np.isin(np.arange(self.n_runs), question.runs)
                row[: self.n_runs] = self._anomalies(held[:, None] / held.std())[0]
            else:
                row[next(own_factors)] = 1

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

    def options(self, sequences: list[PulseSequence], limits: Limits) -> list[Option]:
        """Each sequence on times that span its decay and its resonances with known lines."""
        windows = shared_windows(self.estimate.ensemble, sequences, limits)
        sweeps = max(sum(sequence.kind == "sweep" for sequence in sequences), 1)
        size = int(np.clip(_GRID_TOTAL / sweeps, _FEWEST_GRID_TIMES, _GRID_TIMES))
        grids = [
            np.unique(limits.snap(sequence, self._grid(sequence, window, size)))
            for sequence, window in zip(sequences, windows, strict=True)
        ]
        return self.options_at(sequences, grids)

    def options_at(self, sequences: list[PulseSequence], grids: list[Array]) -> list[Option]:
        """Each sequence on its own rising total times, in seconds."""
        estimate, ensemble = self.estimate, self.estimate.ensemble
        experiments = [experiment_of(sequence) for sequence in sequences]
        probes = Probes(zip(experiments, grids, strict=True))
        new_curves = ensemble.for_curves(estimate.dataset.recordings.usual(grids, sequences))
        runs, nuisance = new_curves.with_curve_slopes(probes)
        signal = runs.signal.mean(0)
        slopes = (ensemble.comb.attenuations(probes) * runs.by_chi.mean(0)).T
        kernel = np.abs(slopes)
        doubts = (q.response(estimate, probes, signal, self.typical_sigma) for q in self._doubts)
        responses = np.column_stack(
            [self._anomalies(runs.signal), slopes @ self._smooth_root, *doubts]
        )
        return [
            Option(experiment, times, signal[part], responses[part], nuisance.T[part], kernel[part])
            for experiment, times, part in zip(experiments, grids, probes.slices, strict=True)
        ]

    def _grid(self, sequence: PulseSequence, window: tuple[float, float], size: int) -> Array:
        first, last = window
        size = size if sequence.kind == "sweep" else _FIXED_PASSBAND_TIMES
        times = [first * (last / first) ** (np.linspace(0, 1, size) ** _GRID_POWER)]
        if sequence.kind == "sweep" and (selectivity := sequence.n_pulses) > SELECTIVE_ABOVE:
            for center, relative_width in self._resonances:
                offsets = _RESONANT_OFFSETS * np.hypot(1 / selectivity, relative_width)
                resonant = Decoupling(sequence).time_at(center) * np.exp(offsets)
                times.append(resonant[resonant < last])
        return np.concatenate(times)

    @cached_property
    def _resonances(self) -> list[tuple[float, float]]:
        """The centre and the relative width of all that a plain grid would step over."""
        estimate, (low, high) = self.estimate, self.target
        lines = [(p.center, p.width / p.center) for p in estimate.all_peaks[:_MOST_LINES]]
        sources = [*estimate.sources, *estimate.possible_sources]
        lines += [(source.frequency, 0.0) for source in sources if source.frequency][:_MOST_LINES]
        # A narrow target is resolved as a line would be.
        lines.append((np.sqrt(low * high), np.log(high / low) / np.ptp(_RESONANT_OFFSETS)))
        return [(center, width) for center, width in lines if width < _BROAD_LINE]
