"""From the qubit's frequency noise to its cause: a field, a flux or a charge's energy."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.nuclei import larmor_frequencies
from vqns_design.units import FIELD_UNITS, parse_frequency, parse_number

Cause = Literal["field", "flux", "charge"]
# γ/2π = 28.025 GHz/T.
ELECTRON = math.tau * 28.025e9
# Between the axis of an NV centre and the normal of a (100) surface.
ANGLE_TO_100 = math.acos(3**-0.5)
# µ0·ħ/4π, in T·m³ for each rad/s/T of a nucleus.
_DIPOLE = 1e-7 * 1.054571817e-34
# In tesla, flux quanta and electronvolts.
_PER: dict[Cause, dict[str, float]] = {
    "field": FIELD_UNITS,
    "flux": {"Phi0": 1.0, "mPhi0": 1e-3, "uPhi0": 1e-6},
    "charge": {"eV": 1.0, "meV": 1e-3, "ueV": 1e-6},
}
_VOLUMES = {"nm3": 1e-27, "cm3": 1e-6, "m3": 1.0}


class _Custom(NamedTuple):
    """How a field quotes a density (as S, or as its root) and an RMS, each with the unit's size."""

    sides: int
    density_unit: str
    root_size: float | None
    rms_unit: str
    rms_size: float


_CUSTOMS: dict[Cause, _Custom] = {
    "field": _Custom(2, "T²/Hz", None, "nT", 1e-9),
    "flux": _Custom(2, "µΦ0/√Hz", 1e-6, "µΦ0", 1e-6),
    "charge": _Custom(1, "µeV/√Hz", 1e-6, "µeV", 1e-6),
}


@dataclass(frozen=True)
class Coupling:
    """How far the qubit's frequency moves with the `cause` of its noise.

    Args:
        cause: "field", "flux" or "charge".
        slope: ∂ω/∂x in rad/s for each tesla, flux quantum or electronvolt.
    """

    cause: Cause
    slope: float

    def __post_init__(self) -> None:
        if self.cause not in _CUSTOMS or not 0 < abs(self.slope) < math.inf:
            raise InputError(
                f"A coupling needs a cause ({', '.join(_CUSTOMS)}) and a slope other than 0, not "
                f"{self.cause!r} and {self.slope}. At a sweet spot the noise has no linear cause."
            )

    @classmethod
    def parse(cls, text: "str | Self") -> Self:
        """'electron', '2.8MHz/G', '1.2GHz/Phi0' or '40kHz/ueV'."""
        if isinstance(text, cls):
            return text
        plain = unicodedata.normalize("NFKC", str(text)).replace("μ", "u").replace("Φ", "Phi")
        if plain.strip().lower() in ("electron", "nv"):
            return cls("field", ELECTRON)
        frequency, _, per = plain.replace("phi", "Phi").replace("_", "").partition("/")
        for cause, units in _PER.items():
            if size := units.get(per.strip()):
                return cls(cause, parse_frequency(frequency) / size)
        raise InputError(
            f"Cannot read {text!r} as a coupling. Give the slope of the qubit's frequency in a "
            "field, a flux or an energy, such as 28.025GHz/T (or electron), 1.2GHz/Phi0 or "
            "40kHz/ueV."
        )

    @property
    def density_unit(self) -> str:
        return _CUSTOMS[self.cause].density_unit

    @property
    def rms_unit(self) -> str:
        return _CUSTOMS[self.cause].rms_unit

    @property
    def convention(self) -> str:
        if _CUSTOMS[self.cause].sides == 1:
            return "one-sided: its integral over f > 0 is the variance"
        return "two-sided: its integral over all f, negative too, is the variance"

    def density(self, spectrum: Array) -> Array:
        """The library's S in 1/s, of any shape, in `density_unit`."""
        custom = _CUSTOMS[self.cause]
        density = spectrum / self.slope**2 * 2 / custom.sides
        return np.sqrt(density) / custom.root_size if custom.root_size else density

    def rms(self, shift: Array) -> Array:
        """Shifts of the qubit's frequency in rad/s, of any shape, in `rms_unit`."""
        return shift / abs(self.slope) / _CUSTOMS[self.cause].rms_size


def parse_density(text: str) -> float:
    """'60/nm3' or '6e22/cm3' in 1/m³."""
    number, _, per = unicodedata.normalize("NFKC", text).replace("^", "").partition("/")
    if per.strip() not in _VOLUMES:
        raise InputError(f"Cannot read {text!r} as a density. Write it like 60/nm3 or 6e28/m3.")
    return parse_number(number) / _VOLUMES[per.strip()]


def nv_depth(field_rms: Array, density: float, angle: float = ANGLE_TO_100) -> Array:
    """The depth in metres under a thick layer of unpolarised protons.

    Args:
        field_rms: Their field along the NV axis at their Larmor frequency, in tesla; any shape.
        density: Protons in a cubic metre.
        angle: Between the NV axis and the surface's normal, in radians.
    """
    moment = _DIPOLE * larmor_frequencies(1.0)["1H"]
    geometry = math.pi * (8 - 3 * math.sin(angle) ** 4) / 128
    return np.cbrt(density * moment**2 * geometry / field_rms**2)
