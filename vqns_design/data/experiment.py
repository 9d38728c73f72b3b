"""What the model, the checks and the advisor need to know of any kind of experiment."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from vqns_design.arrays import Array
from vqns_design.physics.jets import Jet
from vqns_design.physics.kernel import Sweep
from vqns_design.physics.sequences import PulseSequence
from vqns_design.physics.timing import Timing


@dataclass(frozen=True)
class Experiment(ABC):
    """What playing a `sequence` for a total time t does to the qubit.

    `times` are total times in seconds with shape (P,), and results have that shape too.
    Experiments are values: equal ones are evaluated together.
    """

    sequence: PulseSequence

    def __str__(self) -> str:
        return str(self.sequence)

    @property
    def name(self) -> str:
        """Equal for repeats of one experiment."""
        return self.sequence.name

    @property
    @abstractmethod
    def harmonics(self) -> tuple[int, ...]:
        """The multiples of its passband at which it responds to noise, 1 included."""

    @abstractmethod
    def timing(self, times: Array) -> Timing:
        """When its pulses come, which sets the factor of any source that is not Gaussian."""

    def kernel(self, z: Array, times: Array, *, slope: bool = False) -> Jet:
        """Its response I(z) to noise with correlation e^{−z|τ|}; see `physics.kernel.Probe`."""
        return Sweep(self.sequence, times).kernel(z, slope=slope)

    def passband(self, times: Array) -> Array:
        """The frequency in rad/s to which it responds most; infinite where it responds to none."""
        with np.errstate(divide="ignore"):
            return np.where(np.asarray(times) > 0, self.sequence.passband(times), np.inf)

    def selectivity(self, times: Array) -> Array:
        """The passband's frequency over its half width; 0 where it also passes static noise."""
        return self.pulses(times)

    def pulses(self, times: Array) -> Array:
        """How many π pulses each point takes."""
        return self.sequence.pulses_at(times)

    def relaxation_exposure(self, times: Array) -> Array:
        """x in the factor e^{−x/T1}, in seconds."""
        return times / 2

    def shot_time(self, times: Array, overhead: float) -> Array:
        """The lab time of one shot, given the seconds that preparation and readout take."""
        return times + overhead
