"""Runs from random starts, each lowered to the threshold ξ or else started afresh."""

import numpy as np

from vqns_design.data.dataset import Dataset
from vqns_design.errors import ConvergenceError, InputError
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import MeanAndDeviation
from vqns_design.inference.noise import Noise
from vqns_design.inference.paper.basis import HIGHEST_CENTER, as_parameters, initial_parameters
from vqns_design.inference.progress import Clock
from vqns_design.inference.settings import FitSettings
from vqns_design.inference.solver import Alternative, Range, Solver
from vqns_design.model.comb import Comb
from vqns_design.model.components import Components
from vqns_design.model.damping import Relaxation
from vqns_design.model.forward import Model

# The paper's usual N_basis, its smallest ξ, and the weight decays of its test of veracity.
_BASIS_SIZE, _SMALLEST_THRESHOLD, _WEIGHT_DECAYS = 20, 1e-5, (0.01, 0.1, 0.4)
# ξ over the noise's variance, for stated errors and for the less certain estimated ones; and the
# standard deviations of a mean square that are allowed on top.
_STATED_SLACK, _ESTIMATED_SLACK, _CHANCE_DEVIATIONS = 1.05, 1.2, 3
# Where fewer starts than this succeed, the threshold is as good as out of reach.
_FAILURES_PER_RUN = 10
# A descent that stops at ξ follows the data far less than its number of parameters would allow.
_LARGEST_LEVERAGE = 0.1
# `check` tries a ξ just inside the noise, and a loose one.
_OTHER_THRESHOLDS = (0.9, 3)


def default_threshold(dataset: Dataset) -> float:
    """A ξ that the true spectrum would meet in nearly every draw of the noise."""
    slack = _STATED_SLACK if dataset.has_errors.all() else _ESTIMATED_SLACK
    slack += _CHANCE_DEVIATIONS * np.sqrt(2 / len(dataset))
    return max(float(np.mean(dataset.sigma**2) * slack), _SMALLEST_THRESHOLD)


def default_omega0(dataset: Dataset, band: tuple[float, float]) -> float:
    """A twentieth of the top of the band, unless runs would then start fully dephased."""
    decay_time = float(np.median(dataset.probes.times[dataset.decaying_points()[0]]))
    return min(band[1] / HIGHEST_CENTER, 2 / decay_time)


class PaperSolver(Solver):
    """See Solver for the methods."""

    intervals = MeanAndDeviation()

    def solve(
        self,
        dataset: Dataset,
        band: tuple[float, float],
        settings: FitSettings,
        rng: np.random.Generator,
        clock: Clock,
    ) -> tuple[Ensemble, Noise]:
        from vqns_design.inference.paper.adam import descend  # loads torch

        recordings = dataset.recordings
        if settings.pulse_loss or (recordings.unknown_contrast | recordings.has_fringes).any():
            raise InputError(
                f"The {settings.method} method fits normalised coherence only. For raw signals, "
                "fringes or pulse loss, use the default method, lm."
            )
        if not dataset.probes.dephases.all():
            raise InputError(
                f"The {settings.method} method fits no T1 curve and no frequency record. Use the "
                "default method, lm, or exclude them and give T1 as a setting (--t1)."
            )
        model = Model.of(dataset, Comb.for_data(dataset, band), settings)
        model = model.only([Relaxation.name, Components.name])
        omega0 = settings.omega0 or default_omega0(dataset, band)
        threshold = settings.threshold or default_threshold(dataset)
        runs, size = settings.n_runs, settings.basis_size or _BASIS_SIZE
        converged, failures = np.zeros((0, size, 3)), list[float]()
        while len(converged) < runs:
            if clock.cut_short or len(failures) >= runs / 2 + _FAILURES_PER_RUN * len(converged):
                cause = "in the time allowed" if clock.cut_short else f"in {len(failures)} attempts"
                raise ConvergenceError(
                    f"The threshold ξ = {threshold:.3g} was not reached {cause}: only "
                    f"{len(converged)} of {runs} runs converged, and the others stopped near a "
                    f"loss of {np.median(failures):.3g}. Raise the threshold above that, raise the "
                    "basis size, or use the default method, lm."
                )
            # As many fresh starts as the success rate so far says will be needed.
            attempts = (runs - len(converged)) * (1 + len(failures) / max(len(converged), 1))
            start = initial_parameters(rng, min(round(attempts), runs), size)
            theta, losses = descend(start, model, settings, omega0, threshold, clock)
            converged = np.concatenate([converged, theta[losses < threshold]])[:runs]
            failures += losses[losses >= threshold].tolist()

        leverage = np.full(len(dataset), min(converged[0].size / len(dataset), _LARGEST_LEVERAGE))
        noise = Noise(dataset.sigma, np.zeros(len(dataset), dtype=bool), leverage)
        return Ensemble(model, as_parameters(model, converged * omega0), self.intervals), noise

    def alternatives(self, ensemble: Ensemble, settings: FitSettings) -> list[Alternative]:
        size = settings.basis_size or _BASIS_SIZE
        sizes = settings.within_bounds("basis_size", [size // 2, 2 * size])
        threshold = settings.threshold or default_threshold(ensemble.model.dataset)
        return [
            *(
                Alternative("weight decay", str(decay), {"method": "adamw", "weight_decay": decay})
                for decay in _WEIGHT_DECAYS
            ),
            *Alternative.sweep("basis size", "basis_size", sizes),
            *Alternative.sweep(
                "threshold ξ", "threshold", [k * threshold for k in _OTHER_THRESHOLDS]
            ),
        ]

    def search_space(self, dataset: Dataset, settings: FitSettings) -> dict[str, Range]:
        noise = default_threshold(dataset)
        return {
            "basis_size": Range(3, 40),
            # Adam adds the decay to the gradient, where it must be small beside a squared error.
            "weight_decay": Range(1e-3, 0.5) if settings.method == "adamw" else Range(1e-9, 1e-5),
            "learning_rate": Range(3e-3, 0.1),
            "threshold": Range(0.8 * noise, 10 * noise),
        }
