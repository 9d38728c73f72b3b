"""A simulated chip of transmons, with a few bad qubits and a line that several share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vqns_design.arrays import Array
from vqns_design.simulation.instrument import SimulatedQubit

_KHZ = 2e3 * np.pi
SETTINGS: dict[str, Any] = {"band": (10 * _KHZ, 500 * _KHZ), "max_pulses": 128, "t1": 300e-6}
"""Arguments of `Chip.create` that suit it."""
SHARED_LINE = 120 * _KHZ
# A usual qubit: its flux noise at the pivot and its white floor, in 1/s, and how far their
# logarithms and the exponent scatter over the chip.
_PIVOT, _FLUX, _FLOOR = 50 * _KHZ, 1.5e4, 1.5e3
_SCATTER, _EXPONENT, _EXPONENT_SCATTER = 0.3, 0.95, 0.08
# One qubit in this many has so many times the flux noise, and one in this many the shared line.
_ONE_BAD_IN, _BAD_FACTOR, _ONE_LINE_IN = 12, 10, 3
_LINE_HEIGHT, _LINE_WIDTH = 4e4, 6 * _KHZ


@dataclass(frozen=True)
class ChipSpectrum:
    """S in 1/s at ω in rad/s: `flux` noise with its `exponent`, a white `floor`, and a `line`."""

    flux: float
    exponent: float
    floor: float
    line: float
    is_bad: bool

    def __call__(self, omega: Array) -> Array:
        slow = self.flux * (_PIVOT / np.hypot(omega, 2 * np.pi)) ** self.exponent
        offsets = (np.abs(omega) - SHARED_LINE) / _LINE_WIDTH
        return slow + self.floor + self.line / (1 + offsets**2)


def simulated_chip(count: int, sigma: float = 0.02, seed: int = 0) -> dict[str, SimulatedQubit]:
    """Qubits by name, from q0. A larger chip begins with the qubits of a smaller one.

    Args:
        count: The number of qubits.
        sigma: The standard error of each point's coherence.
        seed: Seeds the spectra and the noise.
    """
    qubits = {}
    for k in range(count):
        rng, is_bad = np.random.default_rng([seed, k]), k % _ONE_BAD_IN == _ONE_BAD_IN // 2 - 1
        flux, floor, line = np.exp(_SCATTER * rng.normal(size=3))
        spectrum = ChipSpectrum(
            _FLUX * flux * _BAD_FACTOR**is_bad,
            rng.normal(_EXPONENT, _EXPONENT_SCATTER),
            _FLOOR * floor,
            _LINE_HEIGHT * line * (k % _ONE_LINE_IN == 0),
            is_bad,
        )
        qubits[f"q{k}"] = SimulatedQubit(spectrum, sigma, int(rng.integers(2**31)), SETTINGS["t1"])
    return qubits
