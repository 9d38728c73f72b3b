"""The decay under one pulse sequence, whose total time is swept."""

from dataclasses import dataclass

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.physics.jets import Jet
from vqns_design.physics.kernel import Sweep
from vqns_design.physics.sequences import PulseSequence
from vqns_design.physics.timing import Free, Irregular, Periodic, Timing

# The k-th harmonic passes 1/k² of the noise, so beyond these it is under 0.4%.
ODD_HARMONICS = (1, 3, 5, 7, 9, 11, 13, 15)


@dataclass(frozen=True)
class Decoupling(Experiment):
    """A fixed number of π pulses, the FID's none included. See Experiment for the methods."""

    sequence: PulseSequence

    def __str__(self) -> str:
        return str(self.sequence)

    @property
    def name(self) -> str:
        return self.sequence.name

    @property
    def harmonics(self) -> tuple[int, ...]:
        return ODD_HARMONICS

    def kernel(self, z: Array, times: Array, *, slope: bool = False) -> Jet:
        return Sweep(self.sequence, times).kernel(z, slope=slope)

    def timing(self, times: Array) -> Timing:
        if self.sequence.has_cpmg_timing:
            return Periodic(self.pulses(times), times / (2 * self.sequence.n_pulses))
        return (
            Irregular(self.sequence.intervals_at(times)) if self.sequence.n_pulses else Free(times)
        )

    def passband(self, times: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self.sequence.passband(times)

    def time_at(self, omega: Array | float) -> Array:
        return self.sequence.passband(1.0) / omega

    def selectivity(self, times: Array) -> Array:
        return self.pulses(times)

    def pulses(self, times: Array) -> Array:
        return self.sequence.pulses_at(times)
