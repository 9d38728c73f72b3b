"""A hypothesis is a set of lines on the smooth background. Evidence decides between them."""

from dataclasses import dataclass, field, replace

import numpy as np

from vqns_design.arrays import Array
from vqns_design.reconstruction.prior import MIDDLING, BackgroundPrior
from vqns_design.reconstruction.progress import Clock
from vqns_design.reconstruction.solver.levenberg import Batch, minimise, solve_positive
from vqns_design.reconstruction.solver.objective import (
    Misfit,
    Objective,
    Target,
    robust_loss,
)
from vqns_design.reconstruction.solver.shapes import ABSENT, CENTER, COMPACT, LORENTZIAN, WIDTH

# Prior spreads of a line's ln area, ln centre, ln width and atanh tail, about where it was found.
LINE_SPREADS = np.array([2.5, 1.0, 1.5, 1.0])
# In nats: those priors are local, and the line could have been anywhere or nowhere.
_LINE_COST = 3.5
# In nats: the most that explaining one point can earn, since it may be an outlier.
_OUTLIER_COST = 8.0


def capped_loss(scores: Array) -> Array:
    return np.minimum(robust_loss(scores), _OUTLIER_COST)


@dataclass(eq=False)
class Hypothesis:
    """Parameters `theta`, its lines' prior means (L, 4) and shapes, and what fitting showed."""

    theta: Array
    anchors: Array
    shapes: tuple[int, ...] = ()
    roughness: int = MIDDLING
    evidences: Array = field(default_factory=lambda: np.zeros(1))
    residuals: Array = field(default_factory=lambda: np.zeros(0))
    curvature: Array = field(default_factory=lambda: np.zeros((0, 0)))
    explored: bool = False

    @property
    def evidence(self) -> float:
        """ln p(data, these lines), summed over the roughness of the background."""
        return float(np.logaddexp.reduce(self.evidences))

    @property
    def lines(self) -> Array:
        return self.theta[len(self.theta) - self.anchors.size :].reshape(-1, 4)

    def with_line(self, line: Array, shape: int = LORENTZIAN) -> "Hypothesis":
        anchors = np.vstack([self.anchors, line])
        return Hypothesis(
            np.append(self.theta, line), anchors, (*self.shapes, shape), self.roughness
        )

    def without_line(self, index: int) -> "Hypothesis":
        rest = np.delete(self.lines, index, axis=0)
        theta = np.append(self.theta[: len(self.theta) - self.anchors.size], rest)
        shapes = self.shapes[:index] + self.shapes[index + 1 :]
        return Hypothesis(theta, np.delete(self.anchors, index, axis=0), shapes, self.roughness)

    def reshaped(self, index: int) -> "Hypothesis":
        """With one line given the other shape."""
        shapes = list(self.shapes)
        shapes[index] = LORENTZIAN if shapes[index] == COMPACT else COMPACT
        return Hypothesis(self.theta, self.anchors, tuple(shapes), self.roughness)

    def resembles(self, other: "Hypothesis", in_shape: bool = True) -> bool:
        """Whether both have settled on the same lines."""
        if len(self.lines) != len(other.lines):
            return False
        mine, its = (np.argsort(h.lines[:, CENTER]) for h in (self, other))
        if in_shape and [self.shapes[k] for k in mine] != [other.shapes[k] for k in its]:
            return False
        ours, theirs = np.exp(self.lines[mine]), np.exp(other.lines[its])
        reach = np.maximum(ours[:, WIDTH], theirs[:, WIDTH]) / 2 + 1e-3 * ours[:, CENTER]
        return bool((np.abs(ours[:, CENTER] - theirs[:, CENTER]) < reach).all())


@dataclass
class Fitter:
    """Fits hypotheses, many at a time, to one data set."""

    objective: Objective
    prior: BackgroundPrior
    clock: Clock
    regularisation: float

    def stack(self, hypotheses: list[Hypothesis]) -> Batch:
        """One batch, padded with absent lines."""
        bumps, fixed = self.objective.n_bumps, self.objective.n_fixed
        counts = np.array([len(h.anchors) for h in hypotheses])
        size = fixed + 4 * counts.max()
        theta, mean = np.zeros((2, len(hypotheses), size))
        mean[:, :bumps] = self.prior.mean
        shapes = np.full((len(hypotheses), counts.max()), ABSENT)
        for row, h in enumerate(hypotheses):
            theta[row, : len(h.theta)] = h.theta
            mean[row, fixed : len(h.theta)] = h.anchors.ravel()
            shapes[row, : len(h.shapes)] = h.shapes
        diagonal = np.concatenate([np.ones(fixed), np.tile(LINE_SPREADS**-2, counts.max())])
        precision = np.tile(np.diag(diagonal), (len(hypotheses), 1, 1))
        precision[:, :bumps, :bumps] = self.prior.precisions[[h.roughness for h in hypotheses]]
        return Batch(theta, shapes, mean, precision)

    def fit(self, hypotheses: list[Hypothesis], target: Target, steps: int) -> list[Hypothesis]:
        """Fitted copies, each pointed at the roughness that now suits it best."""
        theta, misfit = minimise(self.objective, self.stack(hypotheses), target, self.clock, steps)
        fitted = []
        for row, h in enumerate(hypotheses):
            size = len(h.theta)
            own = Misfit(
                misfit.cost[row],
                misfit.gradient[row, :size],
                misfit.curvature[row, :size, :size].copy(),
                misfit.residuals[row].copy(),
            )
            new = replace(h, theta=theta[row, :size], anchors=h.anchors.copy())
            new.anchors[:, :WIDTH] = new.lines[:, :WIDTH]
            new.residuals, new.curvature = own.residuals, own.curvature
            new.evidences = self._evidences(new, own, target.of_runs(np.array(row)).weights)
            new.roughness = int(new.evidences.argmax())
            fitted.append(new)
        return fitted

    def _evidences(self, h: Hypothesis, misfit: Misfit, weights: Array) -> Array:
        """Laplace's approximation under every roughness, from one linearisation."""
        batch, bumps = self.stack([h]), self.objective.n_bumps
        offset = (batch.theta - batch.mean)[0]
        pull = batch.precision[0] @ offset
        # The prior of lines and readout is the same under every roughness: integrate them out once.
        joint = misfit.curvature + batch.precision[0]
        rest, coupling = joint[bumps:, bumps:], joint[bumps:, :bumps]
        rest_gradient = (misfit.gradient + pull)[bumps:]
        solved = np.linalg.solve(rest, np.column_stack([coupling, rest_gradient]))
        curvature = misfit.curvature[:bumps, :bumps] - coupling.T @ solved[:, :-1]
        pulls = self.prior.precisions @ offset[:bumps]
        gradients = misfit.gradient[:bumps] - coupling.T @ solved[:, -1] + pulls
        steps, log_determinants = solve_positive(curvature + self.prior.precisions, gradients)

        cost = capped_loss(misfit.residuals * weights).sum()
        cost += len(h.anchors) * (_LINE_COST + 2 * np.log(self.regularisation))
        cost += (pull[bumps:] @ offset[bumps:] + np.linalg.slogdet(rest)[1]) / 2
        cost += len(h.anchors) * np.log(LINE_SPREADS).sum()
        costs = cost + (pulls @ offset[:bumps] + log_determinants + self.prior.log_determinants) / 2
        # What a linear step promises is trusted only as far as it differs from the fitted prior's.
        gains = (steps * gradients).sum(1) / 2
        return np.nan_to_num(gains - gains[h.roughness] - costs + self.prior.log_odds, nan=-1e300)
