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
