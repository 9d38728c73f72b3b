"""Levenberg–Marquardt for a batch of independent fits under Gaussian priors."""

from typing import NamedTuple

import numpy as np
import torch

from vqns_design.arrays import Array
from vqns_design.reconstruction.progress import Clock
from vqns_design.reconstruction.solver.objective import Misfit, Objective, Target

_LONGEST_STEP = 2.5


class Batch(NamedTuple):
    """Starting points (R, D), line shapes (R, L), prior means (R, D) and precisions (R, D, D)."""

    theta: Array
    shapes: Array
    mean: Array
    precision: Array


def solve_positive(matrices: Array, vectors: Array) -> tuple[Array, Array]:
    """A⁻¹b and ln det A for a stack of positive definite A; NaN where rounding spoilt one."""
    root, failed = torch.linalg.cholesky_ex(torch.from_numpy(matrices))
    root[failed > 0] = torch.nan
    half = torch.linalg.solve_triangular(root, torch.from_numpy(vectors)[..., None], upper=False)
    solved = torch.linalg.solve_triangular(root.mT, half, upper=True)[..., 0]
    return solved.numpy(), 2 * root.diagonal(dim1=-2, dim2=-1).log().sum(-1).numpy()


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def minimise(
    objective: Objective,
    batch: Batch,
    target: Target,
    clock: Clock,
    steps: int = 40,
    tolerance: float = 0.03,
) -> tuple[Array, Misfit]:
    """Each run's optimum, and its misfit there. A run stops once it gains under `tolerance`."""
    theta = batch.theta.copy()
    misfit = objective.misfit(theta, batch.shapes, target)
    prior_pull = _times(batch.precision, theta - batch.mean)
    total = misfit.cost + (prior_pull * (theta - batch.mean)).sum(1) / 2
    damping, moving = np.full(len(theta), 0.3), np.arange(len(theta))
    diagonal = np.arange(theta.shape[1])
    for iteration in range(steps):
        matrix = misfit.curvature[moving] + batch.precision[moving]
        gradient = misfit.gradient[moving] + prior_pull[moving]
        # A line's centre can be a thousand times stiffer than the rest, and needs its own brake.
        brake = np.ones_like(gradient)
        brake[:, objective.n_bumps :] += (
            1e-3 * matrix[:, diagonal, diagonal][:, objective.n_bumps :]
        )
        brake *= damping[moving, None]
        matrix[:, diagonal, diagonal] += brake
        step = np.nan_to_num(solve_positive(matrix, -gradient)[0])
        promised = ((brake * step - gradient) * step).sum(1) / 2
        going = (promised > tolerance) | ((damping[moving] > 1) & (promised > tolerance / 30))
        moving, step, promised = moving[going], step[going], promised[going]
        if not moving.size or (iteration >= 4 and clock.must_stop()):
            break
        shrink = np.minimum(1, _LONGEST_STEP / np.abs(step).max(1))
        trial = theta[moving] + step * shrink[:, None]

        found = objective.misfit(trial, batch.shapes[moving], target.of_runs(moving))
        offset = trial - batch.mean[moving]
        pull = _times(batch.precision[moving], offset)
        trial_total = found.cost + (pull * offset).sum(1) / 2
        quality = np.nan_to_num((total[moving] - trial_total) / (promised * shrink), nan=-1)
        better, kept = quality > 0, moving[quality > 0]
        theta[kept], total[kept], prior_pull[kept] = (
            trial[better],
            trial_total[better],
            pull[better],
        )
        for held, new in zip(misfit, found, strict=True):
            held[kept] = new[better]
        damping[moving] *= np.select([quality > 0.6, quality > 0.25, better], [0.25, 1, 2.5], 8)
        damping[moving] = np.maximum(damping[moving], np.where(better, 1e-3, 1.0))
    return theta, misfit
