"""The decay of a qubit that is locked along a steady drive."""

from dataclasses import dataclass

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.physics.protocols import SpinLock
from vqns_design.physics.timing import Locked, Timing


@dataclass(frozen=True)
class Locking(Decoupling):
    """See Experiment for the methods."""

    sequence: SpinLock

    @property
    def harmonics(self) -> tuple[int, ...]:
        return (1,)

    def timing(self, times: Array) -> Timing:
        return Locked(times, np.full(times.shape, self.sequence.rabi))

    def passband(self, times: Array) -> Array:
        return np.where(times > 0, self.sequence.rabi, np.inf)

    def selectivity(self, times: Array) -> Array:
        return self.sequence.rabi * times / np.pi
