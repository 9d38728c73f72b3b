"""Simulated qubits with plausible noise, for trying the tool out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vqns_design.arrays import Array
from vqns_design.errors import InputError
from vqns_design.physics.lorentzians import Lorentzians
from vqns_design.physics.nuclei import larmor_frequencies
from vqns_design.physics.quadrature import Spectrum
from vqns_design.simulation.flaws import Flaws
from vqns_design.simulation.imperfect import ImperfectQubit
from vqns_design.simulation.labs import draw_flaws, lab_names

_KHZ = 2e3 * np.pi
_NV_FIELD = 454e-4
# A preset is one device, so its flaws are as fixed as its spectrum. This draw has sources that
# show plainly, well apart from each other and from the presets' own lines.
_FLAW_SEED = 22


@dataclass(frozen=True)
class Preset:
    """A spectrum, and the settings of a campaign that suits it.

    Args:
        description: The qubit in a few words.
        spectrum: Two-sided S in 1/s, as a function of an array of ω in rad/s.
        settings: Arguments of `Campaign.create`, in seconds, rad/s and tesla.
    """

    description: str
    spectrum: Spectrum
    settings: dict[str, Any]

    def qubit(
        self, sigma: float = 0.02, seed: int = 0, labs: str | Iterable[str] = "ideal"
    ) -> ImperfectQubit:
        """A simulated qubit with this spectrum, and with the T1 of the settings.

        Args:
            sigma: The standard error of each point's coherence.
            seed: Seeds the noise and each curve's draws, but not the flaws' sizes or the sources.
            labs: Its flaws: names from `labs.LABS`, as a list or joined by commas.
        """
        settings = self.settings
        flaws = Flaws()
        if names := set(lab_names(labs)) - {"ideal"}:
            band, max_pulses = settings["band"], settings["max_pulses"]
            flaws = draw_flaws(names, self.spectrum, band, max_pulses, _FLAW_SEED)
        return ImperfectQubit(self.spectrum, sigma, seed, settings.get("t1"), flaws=flaws)


def _transmon(omega: Array) -> Array:
    return 2.5e9 / np.hypot(omega, 2 * np.pi) + 1.5e3


def _silicon(omega: Array) -> Array:
    softened = np.hypot(omega, 30.0)
    tone = Lorentzians([2.5e3], [9 * _KHZ], [0.5 * _KHZ])
    return 2e12 / softened**2.3 + 6e6 / softened + 40 + tone(omega)


PRESETS = {
    "nv": Preset(
        "a shallow NV centre at 454 G: two surface baths, and protons in the immersion oil",
        Lorentzians(
            [3.6e6, 1.35e4, 6e4],
            [0, 0, larmor_frequencies(_NV_FIELD)["1H"]],
            [1e5, 6.7e6, 40 * _KHZ],
        ),
        {"band": (60 * _KHZ, 3000 * _KHZ), "field": _NV_FIELD, "max_pulses": 256},
    ),
    "transmon": Preset(
        "a transmon with 1/f flux noise, a white floor and T1 = 150 µs",
        _transmon,
        {"band": (10 * _KHZ, 500 * _KHZ), "max_pulses": 128, "t1": 150e-6},
    ),
    "silicon": Preset(
        "a silicon spin qubit: steep magnetic noise, 1/f charge noise and a tone at 9 kHz",
        _silicon,
        {"band": (1.5 * _KHZ, 60 * _KHZ), "max_pulses": 512},
    ),
}


def preset(name: str) -> Preset:
    """One of `PRESETS`.

    Args:
        name: "nv", "transmon" or "silicon", in any case.
    """
    if name.lower() not in PRESETS:
        raise InputError(f"There is no simulated qubit {name!r}. Use one of {', '.join(PRESETS)}.")
    return PRESETS[name.lower()]
