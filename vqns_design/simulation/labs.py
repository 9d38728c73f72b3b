"""Named simulated labs, each with one ordinary flaw of a random size, and their mixtures."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vqns_design.arrays import frequency_band
from vqns_design.errors import InputError
from vqns_design.physics.quadrature import Spectrum
from vqns_design.simulation.flaws import Flaws
from vqns_design.simulation.instrument import SimulatedQubit
from vqns_design.simulation.sources import Fluctuator, Spin, Tone

# Sizes that a careful lab would not notice; a draw lies within this factor of them.
_SIZE_RANGE = 2
_CONTRAST_ERROR, _BASELINE_ERROR, _STRENGTH_SPREAD, _WANDER = 0.03, 0.015, 0.08, 0.04
_PULSE_LOSS, _OVER_ROTATION = 0.002, 0.02
# This many shots give an error of 0.016 once the coherence is lost.
_SHOTS = 4000
# Photon counts a point, and the share of them that depends on the qubit, as for an NV centre.
_COUNTS, _READOUT_CONTRAST = 1e5, 0.15
# A spin's factor on resonance is the cosine of the first, and a tone's is J0 of the second, in
# radians: from a dip of 4%, which noise hides, to one well below zero.
_SPIN_ANGLES, _TONE_PHASES = (0.3, 3.0), (0.4, 4.0)
# |A|/B reaches the first. B and |A| stay below the second times the resonance, so that ωL leads.
_PARALLEL_RATIO, _STRONGEST_COUPLING = 2, 0.5
# v·t over the slowest sweep, from a slight bend to a beat; and γ/v, short of the Gaussian limit.
_FLUCTUATOR_PHASES, _FLUCTUATOR_RATES = (1.0, 8.0), (0.1, 1.0)
# Enough for flaws to be mistaken for each other, and few enough that mixtures differ.
_FLAWS_IN_A_MIXTURE = 4


@dataclass(frozen=True)
class _Draw:
    """Random flaws, scaled to a qubit. Each public method gives arguments of `Flaws`."""

    spectrum: Spectrum
    band: tuple[float, float]
    max_pulses: int
    rng: np.random.Generator

    def _between(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def _near(self, size: float) -> float:
        return self._between(size / _SIZE_RANGE, size * _SIZE_RANGE)

    def _sign(self) -> int:
        return int(self.rng.choice([-1, 1]))

    def _exposure(self, omega: float) -> float:
        """How long CPMG can listen at `omega`: until χ ≈ 1, or until the pulses run out."""
        rate = 4 / np.pi**2 * np.ravel(self.spectrum(np.array([omega])))[0]
        spacing = np.pi / omega
        return float(max(1 / max(rate, 1 / (self.max_pulses * spacing)), spacing))

    def normalisation(self) -> dict[str, Any]:
        return {
            "contrast_error": self._near(_CONTRAST_ERROR),
            "baseline_error": self._near(_BASELINE_ERROR),
        }

    def strength(self) -> dict[str, Any]:
        return {"strength_spread": self._near(_STRENGTH_SPREAD)}

    def wander(self) -> dict[str, Any]:
        return {"wander": self._near(_WANDER)}

    def fluctuator(self) -> dict[str, Any]:
        coupling = self._between(*_FLUCTUATOR_PHASES) / self._exposure(self.band[0])
        return {"sources": (Fluctuator(coupling, coupling * self._between(*_FLUCTUATOR_RATES)),)}

    def spin(self) -> dict[str, Any]:
        omega = self._between(*self.band)
        most = _STRONGEST_COUPLING * omega
        b = min(np.pi * self._between(*_SPIN_ANGLES) / self._exposure(omega), most)
        a = self.rng.uniform(-1, 1) * min(_PARALLEL_RATIO * b, most)
        # The Larmor frequency that puts the resonance at omega.
        larmor = (4 * omega**2 - a**2 - b**2) / (4 * omega + 2 * a)
        return {"sources": (Spin(larmor, a, b),)}

    def tone(self) -> dict[str, Any]:
        omega = self._between(*self.band)
        amplitude = np.pi / 2 * self._between(*_TONE_PHASES) / self._exposure(omega)
        return {"sources": (Tone(omega, amplitude),)}

    def pulse_loss(self) -> dict[str, Any]:
        return {"pulse_loss": self._near(_PULSE_LOSS)}

    def over_rotation(self) -> dict[str, Any]:
        t2_star = SimulatedQubit(self.spectrum).decay_time("fid", 1 / self.band[0], np.exp(-1))
        return {
            "over_rotation": self._near(_OVER_ROTATION),
            "detuning_spread": float(np.sqrt(2) / t2_star),
        }

    def shots(self) -> dict[str, Any]:
        return {"shots": round(self._near(_SHOTS))}

    def raw(self) -> dict[str, Any]:
        counts = self._near(_COUNTS)
        return {"raw_readout": (counts, self._sign() * counts * self._near(_READOUT_CONTRAST))}


_SINGLE_FLAWS: dict[str, Callable[[_Draw], dict[str, Any]]] = {
    "normalisation": _Draw.normalisation,
    "strength": _Draw.strength,
    "wander": _Draw.wander,
    "fluctuator": _Draw.fluctuator,
    "spin": _Draw.spin,
    "tone": _Draw.tone,
    "pulse-loss": _Draw.pulse_loss,
    "over-rotation": _Draw.over_rotation,
    "shots": _Draw.shots,
    "raw": _Draw.raw,
}
LABS = ("ideal", *_SINGLE_FLAWS, "mixture")


def lab_names(labs: str | Iterable[str]) -> tuple[str, ...]:
    """Checked names from `LABS`, each once and in the order of that table.

    Args:
        labs: Names in any case, as a list or joined by commas.
    """
    given = labs.split(",") if isinstance(labs, str) else labs
    names = [str(name).strip().lower() for name in given]
    for name in names:
        if name not in LABS:
            raise InputError(
                f"There is no simulated lab {name!r}. Use one or more of {', '.join(LABS)}."
            )
    return tuple(name for name in LABS if name in names)


def draw_flaws(
    labs: str | Iterable[str],
    spectrum: Spectrum,
    band: tuple[float, float],
    max_pulses: int,
    seed: int = 0,
) -> Flaws:
    """The flaws of all the named labs at once, with random sizes.

    For one seed, a flaw is the same whichever others come with it.

    Args:
        labs: Names from `LABS`, as a list or joined by commas.
        spectrum: The qubit's two-sided S in 1/s, as a function of an array of ω in rad/s.
            Sources are scaled to show against it.
        band: (low, high) in rad/s, within which a spin or a tone lies.
        max_pulses: The most π pulses that a sequence will have.
        seed: Seeds the sizes, and the choice of a mixture's flaws.
    """
    names, band = set(lab_names(labs)), frequency_band(band)
    if max_pulses < 1 or seed < 0:
        raise InputError(
            f"max_pulses must be 1 or more and the seed 0 or more, not {max_pulses} and {seed}."
        )

    def stream(name: str) -> np.random.Generator:
        return np.random.default_rng([seed, zlib.crc32(name.encode())])

    if "mixture" in names:
        names.update(stream("mixture").permutation(list(_SINGLE_FLAWS))[:_FLAWS_IN_A_MIXTURE])
    sizes: dict[str, Any] = {}
    sources = []
    for name, draw in _SINGLE_FLAWS.items():
        if name in names:
            sizes |= draw(_Draw(spectrum, band, max_pulses, stream(name)))
            sources += sizes.pop("sources", ())
    return Flaws(tuple(sources), **sizes)
