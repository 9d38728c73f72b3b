"""The decay under one pulse sequence, whose total time is swept."""

from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.physics.timing import Free, Irregular, Periodic, Timing

# The k-th harmonic passes 1/k² of the noise, so beyond these it is under 0.4%.
ODD_HARMONICS = (1, 3, 5, 7, 9, 11, 13, 15)


class Decoupling(Experiment):
    """A fixed number of π pulses, the FID's none included. See Experiment for the methods."""

    @property
    def harmonics(self) -> tuple[int, ...]:
        return ODD_HARMONICS

    def timing(self, times: Array) -> Timing:
        if self.sequence.has_cpmg_timing:
            return Periodic(self.pulses(times), times / (2 * self.sequence.n_pulses))
        return (
            Irregular(self.sequence.intervals_at(times)) if self.sequence.n_pulses else Free(times)
        )

    def time_at(self, omega: Array | float) -> Array:
        """The total time that puts its passband at `omega` (rad/s). Only a sweep has one."""
        return self.sequence.passband(1.0) / omega
