"""The fall of the excited state, which measures T1."""

from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.physics.timing import Free, Timing

# T1 is looked for this factor beyond both ends of a sweep, in these steps of its logarithm.
_BEYOND_SWEEP, _TRIAL_STEP = 10.0, 0.02
# In χ²: what a T1 must gain over the longest one tried, and the loss at which one is excluded.
_DECAY_SEEN, _EXCLUDED = 4.0, 9.0


class Waiting(Experiment):
    """No dephasing noise and no source acts on it. See Experiment for the methods."""

    @property
    def harmonics(self) -> tuple[int, ...]:
        return ()

    def timing(self, times: Array) -> Timing:
        return Free(np.zeros_like(times))

    def relaxation_exposure(self, times: Array) -> Array:
        return times


class RoughT1(NamedTuple):
    """In seconds: the `best` T1, and the `longest` that fits at all, which may be infinite."""

    best: float
    longest: float


def rough_t1(times: Array, values: Array, sigma: Array, scales: int) -> RoughT1:
    """From an exponential through a curve of coherence-like `values` (P,).

    It has 0, 1 or 2 free `scales`: an amplitude, and then a baseline. A curve that shows no
    decay gets a T1 well beyond its end.
    """
    timed = times[times > 0]
    low, high = timed.min() / _BEYOND_SWEEP, timed.max() * _BEYOND_SWEEP
    trials = np.exp(np.arange(np.log(high), np.log(low), -_TRIAL_STEP))
    decays, scores = np.exp(-times / trials[:, None]) / sigma, values / sigma
    if scales > 1:
        level = 1 / sigma / np.linalg.norm(1 / sigma)
        decays, scores = decays - np.outer(decays @ level, level), scores - scores @ level * level
    if scales:
        decays *= (decays @ scores / np.maximum((decays**2).sum(1), np.finfo(float).tiny))[:, None]
    chi2 = ((scores - decays) ** 2).sum(1)
    excess = (chi2 - chi2.min()) / max(chi2.min() / len(times), 1)
    best, first = excess.argmin() if excess[0] > _DECAY_SEEN else 0, (excess < _EXCLUDED).argmax()
    return RoughT1(float(trials[best]), float(trials[first - 1]) if first else np.inf)
