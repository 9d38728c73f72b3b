"""The algorithm of Shitara and Montoya-Castillo (arXiv:2411.17064, SI section II).

Each run starts N_basis Lorentzians at random, and lowers the mean squared error of the coherence
with Adam or AdamW, keeping θ ≥ 0, until it is below ξ. A run that does not get there starts afresh.
All quantities are in units of ω0.
"""

from typing import Any

import numpy as np
import torch

from vqns_design.arrays import Array
from vqns_design.errors import ConvergenceError, InputError
from vqns_design.physics.kernel import Probes
from vqns_design.physics.lorentzians import HEIGHT, TAIL, WIDTH, line_jacobians
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.dataset import Dataset
from vqns_design.reconstruction.ensemble import Ensemble
from vqns_design.reconstruction.noise import Noise
from vqns_design.reconstruction.progress import Clock
from vqns_design.reconstruction.settings import FitSettings

_BASIS_SIZE = 20
_HIGHEST_CENTER = 20.0
_SMALLEST_THRESHOLD = 1e-5
# θ ≥ 0, except that a Lorentzian of no width at all has no gradient to come back on.
_LOWER_BOUNDS = (0.0, 0.0, 1e-6)
_STALL_WINDOW = 500
_FAILURES_PER_RUN = 10


def initial_parameters(rng: np.random.Generator, runs: int, basis_size: int) -> Array:
    """(runs, N_basis, 3): B in [0, 10], d in its own share of [0, 20], ω_c in [0.1, 10]."""
    shape = (runs, basis_size)
    centers = (np.arange(basis_size) + rng.random(shape)) * _HIGHEST_CENTER / basis_size
    return np.stack([rng.uniform(0, 10, shape), centers, rng.uniform(0.1, 10, shape)], axis=-1)


def default_threshold(dataset: Dataset) -> float:
    """A ξ that the true spectrum would meet in nearly every draw of the noise."""
    slack = 1.05 if dataset.has_errors.all() else 1.2
    noise = float(np.mean(dataset.sigma**2)) * (slack + 3 * np.sqrt(2 / len(dataset)))
    return max(noise, _SMALLEST_THRESHOLD)


def default_omega0(dataset: Dataset, band: tuple[float, float]) -> float:
    """A twentieth of the top of the band, unless runs would then start fully dephased."""
    decay_time = float(np.median(dataset.probes.times[dataset.decaying_points()[0]]))
    return min(band[1] / _HIGHEST_CENTER, 2 / decay_time)


def _as_lines(theta: Array, omega0: float) -> Array:
    return np.concatenate([theta * omega0, np.zeros_like(theta[..., :1])], axis=-1)


class _Attenuation(torch.autograd.Function):
    """χ (runs, P) of θ (runs, N_basis, 3), with the closed-form Jacobian as its gradient."""

    @staticmethod
    def forward(ctx: Any, theta: torch.Tensor, probes: Probes, omega0: float) -> torch.Tensor:
        slopes = line_jacobians(_as_lines(theta.detach().numpy(), omega0), probes)[:, :, :TAIL]
        ctx.slopes, ctx.omega0 = torch.from_numpy(slopes), omega0
        return torch.einsum("rb,rbp->rp", theta[..., HEIGHT], ctx.slopes[:, :, HEIGHT]) * omega0

    @staticmethod
    def backward(ctx: Any, *upstream: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        return (ctx.slopes @ upstream[0][:, None, :, None])[..., 0] * ctx.omega0, None, None


def _optimiser(theta: torch.Tensor, settings: FitSettings) -> torch.optim.Optimizer:
    rate, decay = settings.learning_rate, settings.weight_decay
    if settings.method == "adam":
        return torch.optim.Adam([theta], lr=rate, weight_decay=decay or 0.0)
    decay = 0.01 if decay is None else decay
    return torch.optim.AdamW([theta], lr=rate, weight_decay=decay, eps=1e-6, betas=(0.9, 0.9))


def _descend(
    start: Array,
    dataset: Dataset,
    settings: FitSettings,
    omega0: float,
    threshold: float,
    clock: Clock,
) -> tuple[Array, Array]:
    """One attempt of every run. Returns where each one stopped, and its lowest loss."""
    theta = torch.from_numpy(start.copy()).requires_grad_()
    optimiser, floor = _optimiser(theta, settings), theta.new_tensor(_LOWER_BOUNDS)
    values = torch.from_numpy(dataset.values)
    relaxation = torch.from_numpy(dataset.probes.times / (2 * (settings.t1 or np.inf)))
    stopped, lowest = start.copy(), np.full(len(start), np.inf)
    earlier, moving = lowest.copy(), np.arange(len(start))
    for step in range(settings.max_iterations):
        chi = _Attenuation.apply(theta[moving], dataset.probes, omega0)
        losses = ((torch.exp(-chi - relaxation) - values) ** 2).mean(1)
        lowest[moving] = np.minimum(lowest[moving], losses.detach().numpy())
        stopped[moving] = theta.detach().numpy()[moving]
        going = lowest[moving] >= threshold
        if step % _STALL_WINDOW == 0:
            # Waiting out a run that could not arrive at thrice its present pace changes nothing.
            pace = np.log(earlier[moving] / np.maximum(lowest[moving], threshold))
            needed = np.log(np.maximum(lowest[moving] / threshold, 1))
            going &= (step < 4 * _STALL_WINDOW) | (
                3 * pace * (settings.max_iterations - step) / _STALL_WINDOW > needed
            )
            earlier = lowest.copy()
        if step % 20 == 0:
            done = (lowest < threshold).sum()
            clock.report(f"step {step}, loss {np.median(lowest):.1e}", 0.9 * done / len(start))
        moving = moving[going]
        if not moving.size or clock.must_stop():
            break
        optimiser.zero_grad()
        losses.sum().backward()
        optimiser.step()
        with torch.no_grad():
            theta.clamp_(min=floor)
    return stopped, lowest


def solve_as_in_paper(
    dataset: Dataset,
    comb: Comb,
    band: tuple[float, float],
    settings: FitSettings,
    rng: np.random.Generator,
    clock: Clock,
) -> tuple[Ensemble, Noise]:
    """N_runs converged runs. Gives up when too few of the fresh starts succeed."""
    if settings.pulse_loss or any(
        m.signal != "coherence" or m.detuning is not None for m in dataset.measurements
    ):
        raise InputError(
            f"The {settings.method} method fits normalised coherence only. For raw signals, "
            "fringes or pulse loss, use the default method, lm."
        )
    omega0 = settings.omega0 or default_omega0(dataset, band)
    threshold, size = (
        settings.threshold or default_threshold(dataset),
        settings.basis_size or _BASIS_SIZE,
    )
    runs, converged, failures = settings.n_runs, np.zeros((0, size, WIDTH + 1)), list[float]()
    while len(converged) < runs:
        if clock.cut_short or len(failures) >= runs / 2 + _FAILURES_PER_RUN * len(converged):
            cause = "in the time allowed" if clock.cut_short else f"in {len(failures)} attempts"
            raise ConvergenceError(
                f"The threshold ξ = {threshold:.3g} was not reached {cause}: only "
                f"{len(converged)} of {runs} runs converged, and the others stopped near a loss of "
                f"{np.median(failures):.3g}. Raise the threshold above that, raise the basis "
                "size, or use the default method, lm."
            )
        # As many fresh starts as the success rate so far says will be needed.
        attempts = (runs - len(converged)) * (1 + len(failures) / max(len(converged), 1))
        start = initial_parameters(rng, min(round(attempts), runs), size)
        with torch.inference_mode(False), torch.enable_grad():
            theta, losses = _descend(start, dataset, settings, omega0, threshold, clock)
        converged = np.concatenate([converged, theta[losses < threshold]])[:runs]
        failures += losses[losses >= threshold].tolist()

    terms = dataset.readout.terms(np.zeros((runs, dataset.readout.size)))
    ensemble = Ensemble(comb, np.zeros((runs, len(comb))), _as_lines(converged, omega0), terms)
    leverage = np.full(len(dataset), min(3 * size / len(dataset), 0.1))
    return ensemble, Noise(dataset.sigma, np.zeros(len(dataset), dtype=bool), leverage)
