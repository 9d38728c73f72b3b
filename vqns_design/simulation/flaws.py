"""How a simulated qubit and its lab fall short of the ideal."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from vqns_design.arrays import finite_array
from vqns_design.errors import InputError
from vqns_design.quantities import in_rad_per_s
from vqns_design.simulation.sources import Source

# The open upper end of each size that starts at 0. A share of 1 or more is surely a percentage.
_UPPER_ENDS = {
    "pulse_loss": 1,
    "detuning_spread": np.inf,
    "contrast_error": 1,
    "baseline_error": 1,
    "strength_spread": 1,
    "wander": 1,
}


@dataclass(frozen=True)
class Flaws:
    """The flaws of an `ImperfectQubit`. Each is absent by default, and each size is one number.

    Args:
        sources: Any number of `Spin`, `Fluctuator` and `Tone`.
        pulse_loss: The share of the coherence that each π pulse destroys.
        over_rotation: Each π pulse turns by π·(1 + over_rotation); negative for too little.
        detuning_spread: The standard deviation in rad/s of the quasi-static detuning in which
            over-rotated pulses act, about √2/T2*. It dephases nothing by itself.
        contrast_error: The standard deviation of each curve's contrast about 1.
        baseline_error: The standard deviation of each curve's baseline about 0.
        strength_spread: The scale of ln k, where k multiplies one curve's Gaussian noise.
        heavy_tails: Draws ln k from Student's t with 3 degrees of freedom, and not normally.
        wander: The RMS distance, in coherence, that the baseline walks during one curve.
        raw_readout: (baseline, contrast) in counts, common to all curves, or None to normalise.
        shots: The number of binary outcomes a point, which replace the Gaussian error, or None.
    """

    sources: tuple[Source, ...] = ()
    pulse_loss: float = 0.0
    over_rotation: float = 0.0
    detuning_spread: float = 0.0
    contrast_error: float = 0.0
    baseline_error: float = 0.0
    strength_spread: float = 0.0
    heavy_tails: bool = False
    wander: float = 0.0
    raw_readout: tuple[float, float] | None = None
    shots: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.sources, list | tuple) or not all(
            isinstance(source, Source) for source in self.sources
        ):
            raise InputError(
                f"sources must be a list of Spin, Fluctuator and Tone, not {self.sources!r}."
            )
        object.__setattr__(self, "sources", tuple(self.sources))
        spread = in_rad_per_s(self.detuning_spread, "detuning_spread")
        object.__setattr__(self, "detuning_spread", spread)
        for name, end in _UPPER_ENDS.items():
            size = getattr(self, name)
            if not isinstance(size, Real) or not 0 <= float(size) < end:
                hint = " Write 3% as 0.03." if end == 1 else ""
                raise InputError(f"{name} must be 0 or more and below {end}, not {size!r}.{hint}")
        if not isinstance(self.over_rotation, Real) or not abs(self.over_rotation) < 1:
            raise InputError(
                f"over_rotation must lie between -1 and 1, not {self.over_rotation!r}. "
                "Write 2% as 0.02."
            )
        if self.shots is not None and (not isinstance(self.shots, Integral) or self.shots < 1):
            raise InputError(f"shots must be a whole number from 1, or None, not {self.shots!r}.")
        if self.raw_readout is not None:
            levels = finite_array(self.raw_readout, "raw_readout")
            if levels.shape != (2,) or not levels[1]:
                raise InputError(
                    "raw_readout must be (baseline, contrast) with a contrast other than 0, "
                    f"not {self.raw_readout!r}."
                )
            object.__setattr__(self, "raw_readout", tuple(levels.tolist()))
