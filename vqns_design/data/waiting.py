"""The fall of the excited state, which measures T1."""

from dataclasses import dataclass

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.physics.timing import Free, Timing


@dataclass(frozen=True)
class Waiting(Decoupling):
    """No dephasing noise and no source acts on it. See Experiment for the methods."""

    def timing(self, times: Array) -> Timing:
        return Free(np.zeros_like(times))

    def relaxation_exposure(self, times: Array) -> Array:
        return times
