"""The exact factors by which sources that are not Gaussian multiply the coherence.

Each takes the parameters of n sources as (n, 1) arrays, in rad/s or 1/s, and returns (n, P).
"""

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.physics.jets import Jet, exponentials
from vqns_design.physics.timing import Free, Irregular, Locked, Periodic, Timing

# Added to an angle that divides, where the ratio has a finite limit at 0.
_NEAR_ZERO = 1e-30


def _flipped(coupling: Array, omega: Array, rabi: Array, times: Array) -> Array:
    """The chance that a field at `omega` flips a qubit locked at `rabi`, whose own Rabi frequency
    is `coupling`. Its two rotating parts are taken to act apart."""
    total = np.zeros((), omega.dtype)
    for detuning in (omega - rabi, omega + rabi):
        rate = np.hypot(coupling, detuning) + _NEAR_ZERO
        total = total + (coupling / rate * np.sin(rate * times / 2)) ** 2
    return np.minimum(total, 1)


def _spin_under_lock(timing: Locked, idle: Array, coupled: Array, tilt: Array) -> Array:
    """The spin precesses about its mean field. The coupling along that field tilts the lock, and
    that across it lets the two trade a flip (Hartmann–Hahn), in one of the spin's two states."""
    mean = np.hypot(idle + coupled * np.cos(tilt), coupled * np.sin(tilt)) / 2
    along = (coupled - idle) * (coupled + idle) / (4 * mean)
    across = idle * coupled * np.sin(tilt) / (2 * mean)
    rabi = np.hypot(timing.rabi, along)
    locked = timing.rabi / rabi
    flipped = _flipped(across * locked, mean, rabi, timing.times)
    return locked**2 * (1 - flipped) + (1 - locked**2) * np.cos(rabi * timing.times)


def spin_factor(timing: Timing, idle: Array, coupled: Array, tilt: Array) -> Array:
    """Re tr(U₀U₁†)/2 of a spin ½ that precesses at `idle` or at `coupled`, as the qubit is in one
    state or the other, about axes that are `tilt` radians apart."""
    if isinstance(timing, Locked):
        return _spin_under_lock(timing, idle, coupled, tilt)
    if isinstance(timing, Irregular):
        return _spin_by_intervals(timing, idle, coupled, tilt)
    half = (timing.times if isinstance(timing, Free) else timing.half_spacings) / 2
    sines = np.sin(idle * half) * np.sin(coupled * half)
    if isinstance(timing, Free):
        return np.cos((idle - coupled) * half) - (1 - np.cos(tilt)) * sines
    # ψ is how far the spin's turn in two spacings falls short of a whole one; 0 on resonance.
    mean = np.cos((idle + coupled) * half)
    square = mean * mean + 2 * (1 - np.cos(tilt)) * sines * (mean + sines)
    sine = np.sqrt(np.clip(square, _NEAR_ZERO, 1))
    gain = np.sin(timing.pulses * np.arcsin(sine)) / sine
    return 1 - 2 * (np.sin(tilt) * sines * gain) ** 2


def _spin_by_intervals(timing: Irregular, idle: Array, coupled: Array, tilt: Array) -> Array:
    """Each U is held as its first column (a, b), for both states of the qubit at once."""
    rates = np.stack(np.broadcast_arrays(idle, coupled))
    tilts = np.stack([np.zeros_like(tilt), tilt])
    a = np.ones((2, len(tilt), timing.intervals.shape[1]), dtype=complex)
    b = np.zeros_like(a)
    for interval in timing.intervals:
        angle = rates * (interval / 2)
        across = -1j * np.sin(tilts) * np.sin(angle)
        along = np.cos(angle) - 1j * np.cos(tilts) * np.sin(angle)
        a, b = along * a + across * b, across * a + along.conj() * b
        rates, tilts = rates[::-1], tilts[::-1]
    return (a[0] * a[1].conj() + b[0] * b[1].conj()).real


def _telegraph_step(coupling: Array, rate: Array, time: Array) -> tuple[Array, Array]:
    """e^{−γt}·cosh μt and e^{−γt}·sinh(μt)/μ, with μ² = γ² − v²."""
    square = (rate - coupling) * (rate + coupling)
    mu = np.sqrt(np.abs(square)) + _NEAR_ZERO * rate
    is_fast = np.broadcast_to(square > 0, mu.shape)
    # γ − μ is written so that it does not cancel where the fluctuator is fast.
    decay = np.exp(-np.where(is_fast, coupling**2 / (rate + mu), rate) * time)
    gap = -np.expm1(-2 * mu * time) / 2
    even = np.where(is_fast, 1 - gap, np.cos(mu * time))
    return decay * even, decay * np.where(is_fast, gap, np.sin(mu * time)) / mu


def fluctuator_factor(timing: Timing, coupling: Array, rate: Array) -> Array:
    """⟨e^{i∫yβ}⟩ for a β that jumps between ±`coupling`, each way at `rate`.

    The pair (⟨e^{iφ}⟩, its correlation with the state) evolves linearly, and a pulse negates the
    second. Under CPMG that map has real eigenvalues, whose powers give any N.
    """
    if isinstance(timing, Locked):
        # Under a drive well above its coupling, a fluctuator is as good as Gaussian, about an
        # axis that either of its states tilts alike.
        shifted = Jet((2 * rate + 1j * np.hypot(timing.rabi, coupling)) * timing.times, None)
        return np.exp(-((coupling * timing.times) ** 2) * exponentials(shifted).phi2.value.real)
    if isinstance(timing, Periodic):
        even, odd = _telegraph_step(coupling, rate, timing.half_spacings)
        first = (even + rate * odd) ** 2 + (coupling * odd) ** 2
        mean = 2 * rate * even * odd
        root = np.sqrt(mean**2 + np.exp(-4 * rate * timing.half_spacings)) + _NEAR_ZERO
        share = (first - mean + root) / (2 * root)
        parity = 1 - 2 * (timing.pulses % 2)
        lesser = parity * (root - mean) ** timing.pulses
        return share * (root + mean) ** timing.pulses + (1 - share) * lesser
    coherence, memory = np.ones(1), np.zeros(1)
    for interval in timing.intervals if isinstance(timing, Irregular) else [timing.times]:
        even, odd = _telegraph_step(coupling, rate, interval)
        coherence, memory = (
            (even + rate * odd) * coherence - coupling * odd * memory,
            -coupling * odd * coherence - (even - rate * odd) * memory,
        )
    return coherence


def tone_response(timing: Free | Periodic | Irregular, omega: Array) -> Array:
    """±|∫y e^{iωt}dt| in seconds."""
    if isinstance(timing, Free):
        return 2 * np.sin(omega * timing.times / 2) / omega
    if isinstance(timing, Periodic):
        cosine = np.cos(omega * timing.half_spacings)
        sine = np.abs(cosine) + _NEAR_ZERO
        return 2 * (1 - cosine) / omega * np.sin(timing.pulses * np.arcsin(sine)) / sine
    edges, total = np.cumsum(timing.intervals, axis=0), -1 + 0j
    for index, edge in enumerate(edges):
        jump = (-1) ** index * (1 if index == len(edges) - 1 else 2)
        total = total + jump * np.exp(1j * omega * edge)
    return np.abs(total) / omega


def tone_factor(timing: Timing, omega: Array, amplitude: Array) -> Array:
    """J₀(a·|∫y e^{iωt}dt|) of β = a·cos(ωt + φ), whose phase is new in every shot."""
    if isinstance(timing, Locked):
        return 1 - 2 * _flipped(amplitude / 2, omega, timing.rabi, timing.times)
    return scipy.special.j0(amplitude * tone_response(timing, omega))
