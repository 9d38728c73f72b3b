"""The decay of a qubit that is locked along a steady drive."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.physics.protocols import SpinLock
from vqns_design.physics.timing import Locked, Timing


class Locking(Experiment):
    """See Experiment for the methods."""

    sequence: SpinLock

    @property
    def harmonics(self) -> tuple[int, ...]:
        return (1,)

    def timing(self, times: Array) -> Timing:
        return Locked(times, np.full(times.shape, self.sequence.rabi))

    def selectivity(self, times: Array) -> Array:
        return self.sequence.rabi * times / np.pi
