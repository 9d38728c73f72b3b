"""The paper's descent: Adam or AdamW on the mean squared error of the coherence, with θ ≥ 0.

Importing this module loads torch, which takes seconds. θ is (runs, N_basis, 3): B, d and ω_c in
units of ω0.
"""

from typing import Any

import numpy as np
import torch

from vqns_design.arrays import Array
from vqns_design.inference.paper.basis import as_parameters
from vqns_design.inference.progress import Clock
from vqns_design.inference.settings import FitSettings
from vqns_design.model.component import SLOT
from vqns_design.model.components import Components
from vqns_design.model.forward import Model
from vqns_design.physics.lorentzians import TAIL

# θ ≥ 0, except that a Lorentzian of no width at all has no gradient to come back on.
_LOWER_BOUNDS = (0.0, 0.0, 1e-6)
# The paper's settings for its Ohmic and 1/f spectra.
_ADAMW_DECAY, _ADAMW_EPS, _ADAMW_BETAS = 0.01, 1e-6, (0.9, 0.9)
# A run's pace is taken over this many steps, once it has had a few such windows to settle. Waiting
# for one that could not arrive at thrice that pace changes nothing.
_STALL_WINDOW, _SETTLING_WINDOWS, _HOPED_PACE = 500, 4, 3
_REPORT_EVERY = 20


class _Coherence(torch.autograd.Function):
    """The model's signal (runs, P), with its closed-form Jacobian as the gradient."""

    @staticmethod
    def forward(ctx: Any, theta: torch.Tensor, model: Model, omega0: float) -> torch.Tensor:
        parameters = as_parameters(model, theta.detach().numpy() * omega0)
        ctx.linearised = model.linearise(parameters, model.dataset.probes, [Components.name])
        ctx.columns, ctx.omega0 = model.columns[Components.name].shared, omega0
        return torch.from_numpy(ctx.linearised.signal)

    @staticmethod
    def backward(ctx: Any, *upstream: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        gradient = ctx.linearised.jacobian(upstream[0].numpy()).shared[:, ctx.columns].sum(2)
        by_line = gradient.reshape(len(gradient), -1, SLOT)[..., :TAIL]
        return torch.from_numpy(by_line * ctx.omega0), None, None


def _optimiser(theta: torch.Tensor, settings: FitSettings) -> torch.optim.Optimizer:
    rate, decay = settings.learning_rate, settings.weight_decay
    if settings.method == "adam":
        return torch.optim.Adam([theta], lr=rate, weight_decay=decay or 0.0)
    decay = _ADAMW_DECAY if decay is None else decay
    return torch.optim.AdamW(
        [theta], lr=rate, weight_decay=decay, eps=_ADAMW_EPS, betas=_ADAMW_BETAS
    )


@torch.inference_mode(False)
@torch.enable_grad()
def descend(
    start: Array, model: Model, settings: FitSettings, omega0: float, threshold: float, clock: Clock
) -> tuple[Array, Array]:
    """One attempt of every run. Returns where each one stopped, and its lowest loss."""
    theta = torch.from_numpy(start.copy()).requires_grad_()
    optimiser, floor = _optimiser(theta, settings), theta.new_tensor(_LOWER_BOUNDS)
    values = torch.from_numpy(model.dataset.values)
    stopped, lowest = start.copy(), np.full(len(start), np.inf)
    earlier, moving = lowest.copy(), np.arange(len(start))
    for step in range(settings.max_iterations):
        losses = ((_Coherence.apply(theta[moving], model, omega0) - values) ** 2).mean(1)
        lowest[moving] = np.minimum(lowest[moving], losses.detach().numpy())
        stopped[moving] = theta.detach().numpy()[moving]
        going = lowest[moving] >= threshold
        if step % _STALL_WINDOW == 0:
            pace = np.log(earlier[moving] / np.maximum(lowest[moving], threshold)) / _STALL_WINDOW
            needed = np.log(np.maximum(lowest[moving] / threshold, 1))
            could_arrive = _HOPED_PACE * pace * (settings.max_iterations - step) > needed
            going &= could_arrive | (step < _SETTLING_WINDOWS * _STALL_WINDOW)
            earlier = lowest.copy()
        if step % _REPORT_EVERY == 0:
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
