"""Attenuation computed without the package's physics, to serve as truth in the tests."""

import mpmath
import numpy as np


def exact_positions(family, count):
    """Pulse centres to mpmath's precision."""
    steps = [mpmath.mpf(k) for k in range(1, count + 1)]
    if family == "udd":
        return [mpmath.sin(k * mpmath.pi / (2 * count + 2)) ** 2 for k in steps]
    if family == "pdd":
        return [k / (count + 1) for k in steps]
    return [(k - 0.5) / count for k in steps]


def exact_kernel(positions, z):
    """I(z) at t = 1 from the jumps of y, a form that cancels badly and so needs mpmath."""
    edges = [0, *positions, 1]
    jumps = [1] + [2 * (-1) ** k for k in range(1, len(edges) - 1)] + [(-1) ** (len(edges) - 1)]
    pairs, memory = 0, 0
    for k in range(1, len(edges)):
        memory = (memory + jumps[k - 1]) * mpmath.exp(-z * (edges[k] - edges[k - 1]))
        pairs += jumps[k] * memory
    return 1 / z - (pairs + sum(j * j for j in jumps) / 2) / z**2


def grid_attenuation(spectrum, count, times, omega=None):
    """χ under FID (count 0) or CPMG, by the trapezoid rule on the textbook filter function."""
    chi = []
    for time in times:
        if omega is None:
            top = 60 * np.pi * max(count, 2)
            u = np.concatenate([np.geomspace(1e-7, 1, 400), np.arange(1.05, top, 0.1003)])
        else:
            u, top = omega * time, omega[-1] * time
        if count == 0:
            shape = 4 * np.sin(u / 2) ** 2
        else:
            parity = np.cos(u / 2) if count % 2 else np.sin(u / 2)
            shape = 16 * np.sin(u / (4 * count)) ** 4 * (parity / np.cos(u / (2 * count))) ** 2
        far = np.geomspace(top, top * 1e5, 300)
        total = np.trapezoid(spectrum(u / time) * shape / u**2, u)
        total += np.trapezoid(spectrum(far / time) * (2 + 4 * count) / far**2, far)
        chi.append(time * total / (2 * np.pi))
    return np.array(chi)


def lorentzian_sum(heights, centers, widths):
    """The paper's symmetrised Lorentzians, as a plain function."""

    def spectrum(omega):
        return sum(
            b * c**2 * (1 / (c**2 + (omega - d) ** 2) + 1 / (c**2 + (omega + d) ** 2))
            for b, d, c in zip(heights, centers, widths, strict=True)
        )

    return spectrum


def simulate_spin(sequence, time, variance, rate, center=0.0, trajectories=4000, seed=0):
    """⟨σx⟩ of Bloch vectors driven by rectangular pulses in noise of correlation
    variance·e^{−rate·|τ|}·cos(center·τ). Returns the mean and its standard error."""
    rng, width = np.random.default_rng(seed), sequence.pulse_width

    def normal():
        return rng.standard_normal(trajectories) + 1j * rng.standard_normal(trajectories)

    noise, spin = np.sqrt(variance) * normal(), np.zeros((3, trajectories))
    spin[0] = 1
    longest_step = min(0.15 / max(rate, center), time / 200)
    for index, interval in enumerate(sequence.intervals):
        free = interval * time - width * ((index > 0) + (index < sequence.n_pulses)) / 2
        stretches = [(free, 0.0, 0.0)]
        if index < sequence.n_pulses:
            stretches.append((width, np.pi / width, sequence.phases[index]))
        for duration, rabi, phase in stretches:
            steps = int(np.ceil(duration / longest_step)) + 4 * (rabi > 0)
            for step in [duration / max(steps, 1)] * steps:
                kick = np.sqrt(variance * -np.expm1(-2 * rate * step))
                noise = noise * np.exp((1j * center - rate) * step) + kick * normal()
                drive = np.full((2, trajectories), [[rabi * np.cos(phase)], [rabi * np.sin(phase)]])
                field = np.vstack([drive, noise.real])
                size = np.linalg.norm(field, axis=0)
                axis, cos, sin = field / size, np.cos(size * step), np.sin(size * step)
                along = axis * (axis * spin).sum(0)
                spin = along + (spin - along) * cos + np.cross(axis, spin, axis=0) * sin
    sign = (-1) ** int(np.sum(np.abs(np.sin(sequence.phases)) > 0.5))
    return sign * spin[0].mean(), spin[0].std() / np.sqrt(trajectories)
