"""A locked qubit beside one source that is not Gaussian, to all orders in the coupling.

The drive turns the qubit about x, along which it is prepared, and the source acts along z. Each
function takes frequencies in rad/s and `times` in seconds, of any shape.
"""

import numpy as np
import scipy

from vqns_design.arrays import Array

PAULI_X, PAULI_Z, _ONE = np.array([[0.0, 1], [1, 0]]), np.diag([1.0, -1]), np.eye(2)
# They generate turns of a Bloch vector.
_ABOUT_X = np.array([[0.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_ABOUT_Z = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])
# A tone's harmonics die out soon past its phase in radians; the cap bounds the cost of a slow one.
_SPARE_HARMONICS, _MOST_HARMONICS = 10, 150


def beside_spin(rabi: float, times: Array, idle: Array, coupled: Array) -> Array:
    """⟨σx⟩ beside an unpolarised spin, whose (2, 2) Hamiltonian depends on the qubit's state."""
    hamiltonian = np.kron(rabi * PAULI_X / 2, _ONE) + scipy.linalg.block_diag(idle, coupled)
    energies, vectors = np.linalg.eigh(hamiltonian)
    strengths = (vectors.T @ np.kron(PAULI_X, _ONE) @ vectors) ** 2 / 4
    beats = np.subtract.outer(energies, energies)
    return np.cos(np.multiply.outer(times, beats.ravel())) @ strengths.ravel()


def beside_fluctuator(rabi: float, times: Array, coupling: float, rate: float) -> Array:
    """The mean Bloch vector's parts that end in each state of the fluctuator, as (..., 2, 3)."""
    generator = (
        np.kron(_ONE, rabi * _ABOUT_X)
        + np.kron(PAULI_Z, coupling * _ABOUT_Z)
        + np.kron(rate * (PAULI_X - _ONE), np.eye(3))
    )
    final = scipy.linalg.expm(times[..., None, None] * generator) @ np.tile([0.5, 0, 0], 2)
    return final.reshape(*times.shape, 2, 3)


def beside_tone(rabi: float, times: Array, frequency: float, amplitude: float) -> Array:
    """⟨σx⟩ under a tone: the part of the Bloch vector that is constant in the tone's phase."""
    phase = amplitude * min(2 / frequency, times.max(initial=0))
    most = min(int(phase) + _SPARE_HARMONICS, _MOST_HARMONICS)
    harmonics = np.arange(-most, most + 1)
    neighbours = np.abs(np.subtract.outer(harmonics, harmonics)) == 1
    generator = (
        np.kron(np.eye(len(harmonics)), rabi * _ABOUT_X)
        + np.kron(neighbours, amplitude / 2 * _ABOUT_Z)
        - 1j * np.kron(np.diag(harmonics * frequency), np.eye(3))
    )
    beats, vectors = np.linalg.eigh(1j * generator)
    return np.cos(np.multiply.outer(times, beats)) @ np.abs(vectors[3 * most]) ** 2
