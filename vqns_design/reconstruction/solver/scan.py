"""Where a new line would help most. Descent cannot find narrow lines, but a scan can."""

from dataclasses import replace

import numpy as np
import torch

from vqns_design.arrays import Array
from vqns_design.physics.lorentzians import CENTER, TAIL, WIDTH, line_attenuations
from vqns_design.reconstruction.prior import SMOOTH
from vqns_design.reconstruction.solver.hypotheses import Fitter, Hypothesis
from vqns_design.reconstruction.solver.objective import Target, robust_weights
from vqns_design.reconstruction.solver.shapes import LORENTZIAN, SLOW_BATH

# A line can show through a filter's higher harmonics, this far above its passband.
_HIGHEST_HARMONIC = 12
_MOST_NARROW_LINES = 2400
_CACHED_ELEMENTS = 12_000_000
# In nats. A weaker trial line cannot pay for its parameters.
_LEAST_GAIN = 3.0


class LineScan:
    """A bank of trial lines of unit area: rows of narrow ones, broad ones, and baths at ω ≈ 0."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter = fitter
        dataset = fitter.objective.dataset
        probes, passbands = dataset.probes, dataset.passbands
        low, high = dataset.probed_band()
        reach = min(passbands[np.isfinite(passbands)].max(), 2 * high)
        high = min(_HIGHEST_HARMONIC * max(reach, high), fitter.objective.comb.centers[-1])
        longest = probes.times.max()
        low = min(low, passbands.min() / 2)

        # No filter is narrower than 1/t, nor than its frequency over its pulse number.
        finest = max(0.2 / max(probes.n_pulses.max(), 6), np.log(high / low) / _MOST_NARROW_LINES)
        narrow = [passbands.min() / 2]
        while narrow[-1] < high:
            narrow.append(
                narrow[-1] + max(finest * narrow[-1], min(1.5 / longest, 0.1 * narrow[-1]))
            )
        rows = [(np.array(narrow), np.gradient(narrow) * 0.6)]
        for ratio in (0.03, 0.1, 0.3):
            if ratio > 2 * finest:
                centers = np.exp(np.arange(np.log(low), np.log(high), ratio))
                rows.append((centers, ratio * centers))
        baths = np.exp(np.arange(np.log(0.03 / longest), np.log(high), 0.5))
        rows.append((0.2 * baths, baths))

        slow = np.exp(np.arange(np.log(1e-5 / longest), np.log(0.3 / longest), 1.0))
        rows.append((0.2 * slow, slow))

        centers, widths = (np.concatenate(column) for column in zip(*rows, strict=True))
        is_slow = np.arange(len(widths)) >= len(widths) - len(slow)
        self._lines = np.column_stack([1 / widths, centers, widths, is_slow])
        self._shapes = np.where(is_slow, SLOW_BATH, LORENTZIAN).tolist()
        self._cache: dict[int, torch.Tensor] = {}

    def _attenuations(self, index: int) -> torch.Tensor:
        if index in self._cache:
            return self._cache[index]
        probes = self._fitter.objective.dataset.blocks[index].probes
        bank = torch.from_numpy(line_attenuations(self._lines, probes))
        if (len(self._cache) + 1) * bank.numel() < _CACHED_ELEMENTS:
            self._cache[index] = bank
        return bank

    def propose(self, parents: list[Hypothesis], target: Target, each: int) -> list[Hypothesis]:
        """Every parent with one more line, in its `each` most promising places."""
        objective = self._fitter.objective
        batch = self._fitter.stack(parents)
        count, size = batch.theta.shape
        overlap, power = np.zeros((2, count, len(self._lines)))
        shared, pull = np.zeros((count, len(self._lines), size)), np.zeros((count, size))
        curvature = np.zeros((count, size, size))
        for index, block in enumerate(objective.dataset.blocks):
            model, bank = (
                objective.linearise(batch.theta, batch.shapes, block),
                self._attenuations(index),
            )
            scores = (target.values[block.points] - model.signal) * target.weights[block.points]
            weights = target.weights[block.points] * robust_weights(scores)
            residual = torch.from_numpy(scores * robust_weights(scores))
            lever, jacobian = torch.from_numpy(model.by_chi * weights), model.jacobian(weights)
            overlap += ((lever * residual) @ bank.T).numpy()
            power += (lever**2 @ (bank**2).T).numpy()
            shared[..., model.columns] += (bank @ (lever[..., None] * jacobian)).numpy()
            pull[:, model.columns] += (residual[:, None] @ jacobian)[:, 0].numpy()
            curvature[:, model.columns[:, None], model.columns] += (jacobian.mT @ jacobian).numpy()

        children = []
        for row, parent in enumerate(parents):
            # A rough background may be standing in for a line, so ask a smooth one as well.
            for roughness in dict.fromkeys([parent.roughness, min(parent.roughness, SMOOTH)]):
                precision, bumps = batch.precision[row].copy(), slice(objective.n_bumps)
                precision[bumps, bumps] = self._fitter.prior.precisions[roughness]
                covariance = np.linalg.inv(curvature[row] + precision)
                shift = covariance @ (pull[row] - precision @ (batch.theta[row] - batch.mean[row]))
                # Each trial line's match to the residual and its own size, both less the part
                # that the existing parameters could take over.
                match = overlap[row] - shared[row] @ shift
                whole = power[row] + 1e-300
                size_left = np.maximum(
                    whole - (shared[row] @ covariance * shared[row]).sum(1), 1e-9 * whole
                )
                # An area that only a cancelling background could bear is no place to start from.
                areas = np.minimum(
                    match / size_left, 30 / np.sqrt(whole) + 3 * overlap[row].clip(0) / whole
                )
                wanted = each if roughness == parent.roughness else max(each // 2, 1)
                for line in self._best_places(np.maximum(match, 0) ** 2 / size_left / 2, wanted):
                    start = np.append(
                        np.log([areas[line], *self._lines[line, [CENTER, WIDTH]]]), 0.2
                    )
                    children.append(
                        replace(parent.with_line(start, self._shapes[line]), roughness=roughness)
                    )
        return children

    def _best_places(self, gains: Array, count: int) -> list[int]:
        """The best trial lines, passing over those that only repeat a better one."""
        centers, widths = self._lines[:, CENTER], self._lines[:, WIDTH]
        gains, chosen = gains.copy(), list[int]()
        while len(chosen) < count and gains.max() > _LEAST_GAIN:
            best = int(gains.argmax())
            chosen.append(best)
            near = np.abs(centers - centers[best]) < 3 * widths[best] + widths
            gains[near & (self._lines[:, TAIL] == self._lines[best, TAIL])] = 0
        return chosen
