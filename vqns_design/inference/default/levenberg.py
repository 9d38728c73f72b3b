"""Levenberg–Marquardt for a batch of independent fits under Gaussian priors."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.inference.normal_equations import Misfit, OwnPrior, misfit, solve_positive
from vqns_design.inference.progress import Clock
from vqns_design.model.background import Background
from vqns_design.model.block import Gaussian
from vqns_design.model.forward import Model, Parameters
from vqns_design.model.likelihood import Likelihood

# Parameters are logarithms or in units of their prior: no linearisation holds beyond a factor 12.
_LONGEST_STEP = 2.5
# In units of a unit prior's precision: at the start, at least, and at least after a failed step.
_FIRST_DAMPING, _LEAST_DAMPING, _DAMPING_AFTER_FAILURE = 0.3, 1e-3, 1.0
# Marquardt's rule: the factor on the damping, for steps that gain this share of their promise.
_DAMPING_FACTORS, _FAILURE_FACTOR = {0.6: 0.25, 0.25: 1.0, 0.0: 2.5}, 8.0
# A line's centre can be a thousand times stiffer than the background, and is damped in proportion.
_STIFF_DAMPING = 1e-3
# A heavily damped step promises little even far from the optimum, so it must promise this many
# times less before the run stops.
_DAMPED_PATIENCE = 30
# Even with no time left, a fit takes this many steps, to end near the data.
_FEWEST_STEPS = 4


class Batch(NamedTuple):
    """Starting points, the `prior` of their shared parameters, and that of their `own`."""

    model: Model
    start: Parameters
    prior: Gaussian
    own: OwnPrior


def _prior_cost(prior: Gaussian, shared: Array, runs: Array) -> tuple[Array, Array]:
    """−ln prior of some runs, and its pull."""
    offset = prior.mean[runs] - shared
    pull = (prior.precision[runs] @ offset[..., None])[..., 0]
    return (pull * offset).sum(1) / 2, pull


def minimise(
    batch: Batch,
    likelihood: Likelihood,
    clock: Clock,
    steps: int,
    tolerance: float,
) -> tuple[Parameters, Misfit]:
    """Each run's optimum, and its misfit there. A run stops on gaining under `tolerance` nats."""
    model = batch.model
    shared, own, kinds = batch.start.shared.copy(), batch.start.own.copy(), batch.start.kinds
    fit, moving = misfit(model, batch.start, likelihood, batch.own), np.arange(len(shared))
    prior_cost, prior_pull = _prior_cost(batch.prior, shared, moving)
    total, damping = fit.cost + prior_cost, np.full(len(shared), _FIRST_DAMPING)
    diagonal, stiffness = np.arange(shared.shape[1]), np.full(shared.shape[1], _STIFF_DAMPING)
    stiffness[model.columns[Background.name].shared] = 0
    for iteration in range(steps):
        matrix = fit.curvature[moving] + batch.prior.precision[moving]
        pull = fit.pull[moving] + prior_pull[moving]
        brake = damping[moving, None] * (1 + stiffness * matrix[:, diagonal, diagonal])
        matrix[:, diagonal, diagonal] += brake
        step = np.nan_to_num(solve_positive(matrix, pull)[0])
        # The curves' own parameters are nearly linear, and are held back only after failures.
        share = 1 / np.maximum(damping[moving] / _FAILURE_FACTOR, 1)
        promised = ((brake * step + pull) * step).sum(1) / 2
        promised += (fit.own_pull[moving] ** 2).sum((1, 2)) * (share - share**2 / 2)
        is_damped = damping[moving] > _DAMPING_AFTER_FAILURE
        going = promised > np.where(is_damped, tolerance / _DAMPED_PATIENCE, tolerance)
        moving, step, share, promised = moving[going], step[going], share[going], promised[going]
        if not moving.size or (iteration >= _FEWEST_STEPS and clock.must_stop()):
            break
        own_step = fit.own_step(step, share, moving)
        longest = np.maximum(np.abs(step).max(1), np.abs(own_step).max((1, 2), initial=0))
        shrink = _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
        trial = Parameters(
            shared[moving] + step * shrink[:, None],
            own[moving] + own_step * shrink[:, None, None],
            kinds[moving],
        )

        found = misfit(model, trial, likelihood.of_runs(moving), batch.own.take(moving))
        trial_cost, trial_pull = _prior_cost(batch.prior, trial.shared, moving)
        trial_total = found.cost + trial_cost
        quality = np.nan_to_num((total[moving] - trial_total) / (promised * shrink), nan=-1)
        better = quality > 0
        for held, new in zip(
            (shared, own, total, prior_pull, *fit),
            (trial.shared, trial.own, trial_total, trial_pull, *found),
            strict=True,
        ):
            held[moving[better]] = new[better]
        kept_promise = [quality > least for least in _DAMPING_FACTORS]
        damping[moving] = np.maximum(
            damping[moving]
            * np.select(kept_promise, [*_DAMPING_FACTORS.values()], _FAILURE_FACTOR),
            np.where(better, _LEAST_DAMPING, _DAMPING_AFTER_FAILURE),
        )
    return Parameters(shared, own, kinds), fit
