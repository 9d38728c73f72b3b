"""A curve's contrast, baseline and fringes, as far as they show without a model of its decay."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement
from vqns_design.data.shapes import running_mean

# The start of a curve is the median of at most this share of it, so that it is still the start.
_START_SHARE = 1 / 8
# The first few hundred points hold the fringes, and the grid search is quadratic in them.
_FRINGE_POINTS = 600
# A detuning that the user gives is trusted to this relative error.
_DETUNING_TOLERANCE = 0.3
_FEWEST_DETUNINGS, _MOST_DETUNINGS = 20, 3000
# Trial decay times of the fringes, as shares of the sweep.
_FRINGE_DECAYS = np.array([1, 0.3, 0.1])
# Keeps the linear fit solvable where a column is empty, as the baseline's is for a coherence.
_RIDGE = 1e-3
# Counts are averaged over neighbours until they hold this many shots, which leaves an error of 0.1.
_SHOTS_TO_SEE = 100


class Guess(NamedTuple):
    """signal ≈ baseline + contrast·cos(detuning·t + phase)·decay, with `detuning` in rad/s."""

    contrast: float = 1.0
    baseline: float = 0.0
    detuning: float = 0.0
    phase: float = 0.0


def in_time_order(curve: Measurement) -> Array:
    """Its values. Counts of a few shots are averaged, since their median says nothing."""
    values = curve.coherence[np.argsort(curve.times, kind="stable")]
    if curve.shots is None:
        return values
    window = min(_SHOTS_TO_SEE / np.median(curve.shots), _START_SHARE * len(values))
    return running_mean(values, max(int(window), 1))


def first_guess(curve: Measurement) -> Guess:
    """From the curve's two ends, or from the best damped sinusoid if it has fringes."""
    if curve.detuning is not None:
        return _guess_fringes(curve)
    if curve.signal == "coherence":
        return Guess()
    values = in_time_order(curve)
    few = max(1, min(int(len(values) * _START_SHARE), 5 + len(values) // 50))
    start, end = np.median(values[:few]), np.median(values[-2 * few :])
    baseline = 0.0
    if curve.signal == "raw":
        # A curve that dips and revives says more in its dip than at its end.
        farthest = np.median(values[np.argsort(np.abs(values - start))[-few:]])
        baseline = end if abs(end - start) > abs(farthest - start) / 2 else farthest
    return Guess(start - baseline, baseline)


def _trial_detunings(curve: Measurement, times: Array) -> Array:
    step = 0.5 / np.ptp(times)
    low, high = step, np.pi / np.median(np.diff(np.unique(times)))
    if isinstance(curve.detuning, float) and curve.detuning > 0:
        low, high = curve.detuning * (1 + np.array([-1, 1]) * _DETUNING_TOLERANCE)
    count = np.clip((high - low) / step, _FEWEST_DETUNINGS, _MOST_DETUNINGS)
    return np.linspace(low, high, int(count))


def _guess_fringes(curve: Measurement) -> Guess:
    order = np.argsort(curve.times)[:_FRINGE_POINTS]
    times, values = curve.times[order], curve.coherence[order]
    grid = _trial_detunings(curve, times)
    angles, best, guess = np.outer(grid, times), np.inf, Guess()
    floor = np.full(angles.shape, float(curve.signal == "raw"))
    for decay_time in times.max() * _FRINGE_DECAYS:
        decay = np.exp(-times / decay_time)
        design = np.stack([decay * np.cos(angles), -decay * np.sin(angles), floor], axis=-1)
        normal = design.mT @ design + _RIDGE * np.eye(3)
        solved = np.linalg.solve(normal, design.mT @ values[:, None])
        misfit = (((design @ solved)[..., 0] - values) ** 2).sum(1)
        if misfit.min() < best:
            best, (cosine, sine, baseline) = misfit.min(), solved[misfit.argmin(), :, 0]
            guess = Guess(detuning=grid[misfit.argmin()], phase=np.arctan2(sine, cosine))
            if curve.signal != "coherence":
                guess = guess._replace(contrast=np.abs(values - baseline).max(), baseline=baseline)
    return guess
