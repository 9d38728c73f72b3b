"""The ways of quoting one spectrum, and the variance that each integrates to."""

import math
from dataclasses import dataclass
from typing import Literal

from vqns_design.errors import InputError
from vqns_design.quantities import per_tesla

Units = Literal["rad/s", "Hz"]


@dataclass(frozen=True)
class Convention:
    """The default is the library's own: two-sided, in angular frequency.

    With units "Hz" the frequency is f = ω/2π and the noise is the detuning β/2π. With a
    `gyromagnetic_ratio` γ in rad/s/T the noise is the field β/γ.

    Args:
        units: "rad/s" or "Hz".
        one_sided: Whether S is doubled, to hold all the variance at positive frequencies.
        gyromagnetic_ratio: γ in rad/s/T or as text ("28.025GHz/T"), or None for frequency noise.
    """

    units: Units = "rad/s"
    one_sided: bool = False
    gyromagnetic_ratio: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "gyromagnetic_ratio", per_tesla(self.gyromagnetic_ratio))
        if self.units not in ("rad/s", "Hz") or self.gyromagnetic_ratio == 0:
            raise InputError("units must be 'rad/s' or 'Hz', and a gyromagnetic ratio cannot be 0.")

    @property
    def frequency_factor(self) -> float:
        """Multiplies ω."""
        return 1 / math.tau if self.units == "Hz" else 1.0

    @property
    def variance_factor(self) -> float:
        """Multiplies a variance of β."""
        return self.gyromagnetic_ratio**-2 if self.gyromagnetic_ratio else self.frequency_factor**2

    @property
    def density_factor(self) -> float:
        """Multiplies S."""
        return self.variance_factor * (2 if self.one_sided else 1)

    def describe(self) -> dict[str, str]:
        """The convention in plain ASCII, to travel with the numbers."""
        in_hertz = self.units == "Hz"
        noise, unit = ("beta/(2 pi)", "Hz") if in_hertz else ("beta", "(rad/s)")
        if self.gyromagnetic_ratio:
            noise, unit = f"beta/gamma, with gamma = {self.gyromagnetic_ratio:.6g} rad/s/T", "T"
        span = "0 to infinity" if self.one_sided else "-infinity to infinity"
        return {
            "hamiltonian": "H = beta(t) sigma_z / 2",
            "noise": noise,
            "sides": "one-sided" if self.one_sided else "two-sided",
            "frequency_unit": self.units,
            "density_unit": f"{unit}^2/Hz",
            "variance_unit": f"{unit}^2",
            "parseval": (
                f"variance = integral of S {'df' if in_hertz else 'd(omega)/(2 pi)'} from {span}"
            ),
        }
