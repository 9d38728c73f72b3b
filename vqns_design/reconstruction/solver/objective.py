"""The misfit of a batch of trial spectra, with its Gauss–Newton normal equations.

A row of `theta` holds the log heights of the comb, the readout parameters, and then
(ln area, ln centre, ln width, atanh tail) for each line. `shapes` (R, L) gives each line's
shape, or says that it is absent.
"""

from typing import NamedTuple

import numpy as np
import torch

from vqns_design.arrays import Array
from vqns_design.reconstruction.comb import Comb
from vqns_design.reconstruction.dataset import Block, Dataset
from vqns_design.reconstruction.solver.shapes import ABSENT, AREA, attenuation_slopes

# Residuals beyond this many errors count logarithmically, so that no point can steer a fit.
_KNEE = 3.0
_JACOBIAN_ELEMENTS = 400_000


class Target(NamedTuple):
    """What each run is fitted to: `values` and `weights` = 1/σ, each (P,) or (R, P)."""

    values: Array
    weights: Array
    robust: bool = True

    def of_runs(self, runs: Array | slice) -> "Target":
        values, weights = (a if a.ndim == 1 else a[runs] for a in (self.values, self.weights))
        return Target(values, weights, self.robust)


class Misfit(NamedTuple):
    """Cost (R,), gradient (R, D), Gauss–Newton curvature (R, D, D), and data − model (R, P)."""

    cost: Array
    gradient: Array
    curvature: Array
    residuals: Array


def robust_loss(scores: Array) -> Array:
    """−ln likelihood of residuals in units of their errors."""
    sizes = np.abs(scores)
    return np.minimum(sizes, _KNEE) ** 2 / 2 + _KNEE**2 * np.log(np.maximum(sizes / _KNEE, 1))


def robust_weights(scores: Array) -> Array:
    """The factors on 1/σ with which least squares has the gradient of `robust_loss`."""
    return _KNEE / np.maximum(np.abs(scores), _KNEE)


class Objective:
    """The model of one data set on one comb."""

    def __init__(self, dataset: Dataset, comb: Comb) -> None:
        self.dataset, self.comb = dataset, comb
        self.kernel = np.concatenate([comb.attenuations(b.probes).T for b in dataset.blocks])
        self.n_bumps = len(comb)
        self.n_fixed = len(comb) + dataset.readout.size

    def line_parameters(self, theta: Array) -> Array:
        """A view of the lines' part of `theta`, (…, L, 4)."""
        count = (theta.shape[-1] - self.n_fixed) // 4
        return theta[..., self.n_fixed :].reshape(*theta.shape[:-1], count, 4)

    def terms(self, theta: Array) -> Array:
        """The readout terms, (R, curves, 6)."""
        return self.dataset.readout.terms(theta[:, self.n_bumps : self.n_fixed])

    def linearise(self, theta: Array, shapes: Array, block: Block) -> "Linearised":
        """The model and its slopes at the points of one block."""
        kernel = torch.from_numpy(self.kernel[block.points])
        heights = torch.from_numpy(np.exp(theta[:, : self.n_bumps]))
        by_lines = np.zeros((*shapes.shape, 4, len(kernel)))
        if (present := shapes != ABSENT).any():
            parameters = self.line_parameters(theta)[present]
            by_lines[present] = attenuation_slopes(parameters, shapes[present], block.probes)
        chi = (heights @ kernel.T).numpy() + by_lines[:, :, AREA].sum(1)
        readout = self.dataset.readout
        signal, by_chi, by_readout = readout.linearise(
            self.terms(theta), block.probes, block.curves, np.exp(-np.clip(chi, 0, 60))
        )
        columns = np.concatenate(
            [
                np.arange(self.n_bumps),
                self.n_bumps + readout.columns(block.curves),
                np.arange(self.n_fixed, theta.shape[1]),
            ]
        )
        by_lines = by_lines.reshape(len(theta), -1, len(kernel))
        return Linearised(signal, by_chi, columns, kernel, heights, by_readout, by_lines)

    def misfit(self, theta: Array, shapes: Array, target: Target) -> Misfit:
        """Summed block by block, so that memory does not grow with runs × points × parameters."""
        count, size = theta.shape
        cost, gradient = np.zeros(count), np.zeros((count, size))
        curvature, residuals = np.zeros((count, size, size)), np.empty((count, len(self.dataset)))
        for block in self.dataset.blocks:
            model = self.linearise(theta, shapes, block)
            residual = residuals[:, block.points] = target.values[..., block.points] - model.signal
            weights = np.broadcast_to(target.weights[..., block.points], residual.shape)
            scores = residual * weights
            if target.robust:
                cost += robust_loss(scores).sum(1)
                weights = weights * robust_weights(scores)
            else:
                cost += (scores**2).sum(1) / 2
            normal, pull = model.normal_equations(weights, residual)
            if len(model.columns) == size:
                curvature += normal
            else:
                curvature[:, model.columns[:, None], model.columns] += normal
            gradient[:, model.columns] -= pull
        return Misfit(cost, gradient, curvature, residuals)


class Linearised(NamedTuple):
    """A model on one block. `columns` are the parameters on which it depends."""

    signal: Array
    by_chi: Array
    columns: Array
    kernel: torch.Tensor
    heights: torch.Tensor
    by_readout: Array
    chi_by_lines: Array

    def _unscaled_jacobian(self, weights: Array, runs: slice) -> torch.Tensor:
        """Weighted slopes (R, P, ·), those of the bumps still to be multiplied by their heights."""
        lever = torch.from_numpy(self.by_chi[runs] * weights[runs])[..., None]
        bumps, lines = self.kernel.shape[1], self.kernel.shape[1] + self.by_readout.shape[2]
        jacobian = lever.new_empty((*lever.shape[:2], len(self.columns)))
        torch.mul(lever, self.kernel, out=jacobian[..., :bumps])
        if lines > bumps:
            jacobian.numpy()[..., bumps:lines] = self.by_readout[runs] * weights[runs][..., None]
        torch.mul(lever, torch.from_numpy(self.chi_by_lines[runs]).mT, out=jacobian[..., lines:])
        return jacobian

    def _scale(self) -> torch.Tensor:
        rest = len(self.columns) - self.heights.shape[1]
        return torch.nn.functional.pad(self.heights, (0, rest), value=1.0)

    def jacobian(self, weights: Array) -> torch.Tensor:
        """∂(signal·weights)/∂theta, (R, P, columns)."""
        return self._unscaled_jacobian(weights, slice(None)) * self._scale()[:, None]

    def normal_equations(self, weights: Array, residuals: Array) -> tuple[Array, Array]:
        """JᵀJ and Jᵀr, a few runs at a time so that J stays in the cache."""
        count, size = len(weights), len(self.columns)
        normal = self.heights.new_empty((count, size, size))
        pull = self.heights.new_empty((count, 1, size))
        scores = torch.from_numpy(weights * residuals)[:, None]
        step = max(1, _JACOBIAN_ELEMENTS // (size * len(self.kernel)))
        for start in range(0, count, step):
            runs = slice(start, start + step)
            jacobian = self._unscaled_jacobian(weights, runs)
            torch.bmm(jacobian.mT, jacobian, out=normal[runs])
            torch.bmm(scores[runs], jacobian, out=pull[runs])
        scale = self._scale()
        normal *= scale[:, None]
        normal *= scale[..., None]
        return normal.numpy(), (pull[:, 0] * scale).numpy()
