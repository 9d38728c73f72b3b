"""A component is one feature that a fit may or may not hold, such as a line."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.model.block import Context, Role

# Every kind takes this many parameters, so that fits with different components share one batch.
SLOT = 4
# Half width over centre: narrow enough to have aliases.
NARROW = 0.1
# A dip is less likely to come from the k-th harmonic by this power of k: that takes k² the noise,
# and people scan where they expect something.
_HARMONIC_POWER = 3


class Kind(ABC):
    """List an instance in `components.KINDS`. `values` are the parameters of n of them, (n, 4)."""

    name: ClassVar[str]
    family: ClassVar[str]
    """What users call it. Several kinds can be shapes of one family."""
    role: ClassVar[Role]
    """ATTENUATION for Gaussian noise, or FACTOR."""
    spreads: ClassVar[Array]
    """Prior standard deviations (4,), about the anchor at which the component was found."""
    floating: ClassVar[Array]
    """The parameters (4,) whose anchor follows the fit, since nothing is known of them."""
    rarity: ClassVar[float] = 3.5
    """In nats. The prior is local, and the component could have been anywhere, or nowhere."""

    @abstractmethod
    def effect(self, values: Array, probes: Probes) -> Array:
        """χ, or the factor on the coherence, of each: (n, P)."""

    @abstractmethod
    def linearise(self, values: Array, probes: Probes) -> tuple[Array, Array]:
        """That effect, and its slopes (n, 4, P)."""

    @abstractmethod
    def place(self, values: Array) -> tuple[float, float]:
        """For one component: its frequency and its half width, in rad/s."""

    def record_effect(self, values: Array, probes: Probes) -> tuple[Array, Array] | None:
        """For a factor that has a spectrum: its χ (n, P) at the bins of records, 0 at other
        points, and the slopes (n, 4, P) of that."""
        return None

    def price(self, values: Array, context: Context) -> float:
        """−ln of the prior odds of one component, in nats."""
        return self.rarity

    def _harmonic_price(self, values: Array, context: Context) -> float:
        center, width = self.place(values)
        if width > NARROW * center:
            return 0.0
        return _HARMONIC_POWER * float(
            np.log(context.dataset.probes.lowest_harmonic(center, width))
        )

    def quantities(self, values: Array) -> dict[str, Array]:
        """What each adds to the model's named quantities: (n,) arrays."""
        return {}

    def lorentzians(self, values: Array) -> Array:
        """What each adds to S, as up to two Lorentzians (B, d, c, s): (n, 2, 4)."""
        return np.tile([0.0, 0, 1, 0], (len(values), 2, 1))
