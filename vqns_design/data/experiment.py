"""What the model, the checks and the advisor need to know of any kind of experiment."""

from abc import ABC, abstractmethod

from vqns_design.arrays import Array
from vqns_design.physics.jets import Jet
from vqns_design.physics.timing import Timing


class Experiment(ABC):
    """One way of exposing the qubit to its noise for a total time t.

    `times` are total times in seconds with shape (P,), and results have that shape too.
    Experiments are values: equal ones are evaluated together.
    """

    @property
    @abstractmethod
    def name(self) -> str:
        """Equal for repeats of one experiment."""

    @property
    @abstractmethod
    def harmonics(self) -> tuple[int, ...]:
        """The multiples of its passband at which it also responds to noise, 1 included."""

    @abstractmethod
    def kernel(self, z: Array, times: Array, *, slope: bool = False) -> Jet:
        """Its response I(z) to noise with correlation e^{−z|τ|}; see `physics.kernel.Probe`."""

    @abstractmethod
    def timing(self, times: Array) -> Timing:
        """When its pulses come, which sets the factor of any source that is not Gaussian."""

    @abstractmethod
    def passband(self, times: Array) -> Array:
        """The frequency in rad/s to which it responds most; infinite at t = 0."""

    @abstractmethod
    def time_at(self, omega: Array | float) -> Array:
        """The total time that puts its passband at `omega` (rad/s)."""

    @abstractmethod
    def selectivity(self, times: Array) -> Array:
        """The passband's frequency over its half width; 0 where it also passes static noise."""

    @abstractmethod
    def pulses(self, times: Array) -> Array:
        """How many π pulses each point takes."""

    def relaxation_exposure(self, times: Array) -> Array:
        """x in the factor e^{−x/T1}, in seconds."""
        return times / 2

    def shot_time(self, times: Array, overhead: float) -> Array:
        """The lab time of one shot, given the seconds that preparation and readout take."""
        return times + overhead
