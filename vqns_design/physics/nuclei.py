"""Nuclear species whose Larmor precession shows up as lines in a qubit's noise."""

import math
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array

# |γ|/2π in MHz/T.
_GYROMAGNETIC_RATIOS = {
    "1H": 42.5775, "2H": 6.5359, "10B": 4.5752, "11B": 13.6630, "13C": 10.7084, "14N": 3.0777,
    "15N": 4.3173, "19F": 40.0776, "29Si": 8.4655, "31P": 17.2515, "69Ga": 10.2478,
    "71Ga": 13.0208, "75As": 7.3150,
}  # fmt: skip
# A line matches within this many of its errors, plus the share to which a field is usually known.
_MATCH_ERRORS, _FIELD_ERROR = 3, 0.01
# The spins ½, by how often qubits are found to see them.
COMMON_NUCLEI = {"13C": 1.0, "1H": 0.6, "19F": 0.3, "29Si": 0.3, "15N": 0.1, "31P": 0.1}
# Relative to the Larmor frequency: how far hyperfine coupling commonly moves a resonance.
_USUAL_SHIFT = 0.06


class SpinMatch(NamedTuple):
    """For each of n resonances: a `species`, its `larmor` frequency, and `odds` of 1 or less."""

    species: Array
    larmor: Array
    odds: Array


def larmor_frequencies(field: float) -> dict[str, float]:
    """Each species' Larmor frequency in rad/s, at a field in tesla."""
    return {name: math.tau * 1e6 * ratio * field for name, ratio in _GYROMAGNETIC_RATIOS.items()}


def matching_nuclei(omega: float, error: float, field: float) -> tuple[str, ...]:
    """The species that match `omega` ± `error` (rad/s) at a field in tesla, nearest first."""
    distances = {name: abs(line - omega) for name, line in larmor_frequencies(field).items()}
    near = [
        name
        for name, distance in distances.items()
        if distance <= _MATCH_ERRORS * error + _FIELD_ERROR * omega
    ]
    return tuple(sorted(near, key=distances.__getitem__))


def likeliest_spin(omega: Array, field: float) -> SpinMatch:
    """The nucleus that most likely has its resonance at each `omega` (n,) in rad/s."""
    lines = np.array([larmor_frequencies(field)[name] for name in COMMON_NUCLEI])
    shifts = np.log(omega[:, None] / lines) / _USUAL_SHIFT
    odds = [*COMMON_NUCLEI.values()] / (1 + shifts**2)
    best = odds.argmax(1)
    return SpinMatch(np.array([*COMMON_NUCLEI])[best], lines[best], odds.max(1))


def larmor_density(omega: float, width: float, field: float) -> float:
    """Where in ln ω the line of a nuclear bath is expected, as a density at `omega`. That and the
    line's half `width` are in rad/s, and the `field` in tesla."""
    lines = larmor_frequencies(field)
    rare = min(COMMON_NUCLEI.values())
    odds = np.array([COMMON_NUCLEI.get(name, rare) for name in lines])
    error = math.hypot(_FIELD_ERROR, width / omega)
    scores = np.log(omega / np.array([*lines.values()])) / error
    return float(odds @ np.exp(-(scores**2) / 2) / odds.sum() / error / math.sqrt(math.tau))
