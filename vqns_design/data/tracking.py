"""A frequency record as the model sees it, and the FID that is measured beside one."""

from dataclasses import dataclass

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.data.experiment import Experiment
from vqns_design.data.periodogram import Periodogram
from vqns_design.errors import InputError
from vqns_design.physics.jets import Jet
from vqns_design.physics.protocols import NO_COHERENCE
from vqns_design.physics.sampled import sampled_spectrum
from vqns_design.physics.timing import Free, Timing


class Tracking(Experiment):
    """Repeated Ramsey runs. See Experiment for the methods.

    Its points are the bins of a periodogram. A bin's time t is half its period, and its χ is its
    power times t/2, as white noise would give a coherence.
    """

    @property
    def harmonics(self) -> tuple[int, ...]:
        return ()

    def timing(self, times: Array) -> Timing:
        return Free(np.zeros_like(times))

    def kernel(self, z: Array, times: Array, *, slope: bool = False) -> Jet:
        raise InputError(NO_COHERENCE)

    def passband(self, times: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.pi / np.asarray(times)

    def relaxation_exposure(self, times: Array) -> Array:
        return np.zeros_like(times)


@dataclass(frozen=True)
class Tracked(Tracking):
    """A record that was measured, so that the response of each of its bins is known."""

    periodogram: Periodogram

    @property
    def times(self) -> Array:
        """Of its bins, in seconds."""
        return np.pi / self.periodogram.omega

    def bins(self, times: Array) -> Array:
        """The position of the bin that has each of the `times`."""
        return np.searchsorted(-self.times, -times)

    def kernel(self, z: Array, times: Array, *, slope: bool = False) -> Jet:
        own = self.periodogram
        windows = own.windows[self.bins(times)].T * (times / 2)
        cells = sampled_spectrum(z, own.step, own.edges, slope=slope)
        return Jet(cells.value @ windows, None if cells.slope is None else cells.slope @ windows)


@dataclass(frozen=True)
class BriefFid(Decoupling):
    """An FID that may have been measured in far less time than a record took.

    So it need not have felt the noise below `cutoff` (rad/s), which is left out here. What it did
    feel of it is fitted, about `slow_variance` (1/s²).
    """

    cutoff: float
    slow_variance: float

    def kernel(self, z: Array, times: Array, *, slope: bool = False) -> Jet:
        pole = np.asarray(z, dtype=complex)[..., None]
        by_pole = -self.cutoff / (pole**2 + self.cutoff**2) if slope else None
        slow = Jet(np.arctan(self.cutoff / pole), by_pole) * (times**2 / np.pi)
        return super().kernel(z, times, slope=slope) - slow
