"""Simulated curves for the tests. Their truth comes from `oracles`, not from the package."""

from functools import cache

import numpy as np

from tests.oracles import grid_attenuation, lorentzian_sum
from vqns_design import Measurement, PulseSequence, reconstruct

BAND = (2.0, 30.0)
OMEGA = np.geomspace(*BAND, 60)
BATH = lorentzian_sum([2.0], [0], [4.0])
BATH_AND_LINE = lorentzian_sum([2.0, 3.0], [0, 14.0], [4.0, 0.7])
COUNTS = (0, 1, 2, 4, 8, 16, 32)


@cache
def exact_curve(spectrum, count, points=40):
    """Evenly spaced times up to χ = 3, and the coherence there."""
    coarse = np.geomspace(0.05, 300, 40)
    end = coarse[np.argmax(grid_attenuation(spectrum, count, coarse) > 3)]
    times = np.linspace(end / points, end, points)
    return times, np.exp(-grid_attenuation(spectrum, count, times))


def curves(spectrum, counts=COUNTS, sigma=0.015, seed=0, points=40):
    rng, made = np.random.default_rng(seed), []
    for count in counts:
        times, coherence = exact_curve(spectrum, count, points)
        noisy = coherence + sigma * rng.standard_normal(points)
        made.append(Measurement(PulseSequence.of("cpmg", count), times, noisy, sigma or None))
    return made


@cache
def fitted(spectrum, counts=COUNTS):
    return reconstruct(curves(spectrum, counts), BAND)


def log_error(estimate, spectrum, omega=OMEGA):
    return np.sqrt(np.mean(np.log(estimate(omega) / spectrum(omega)) ** 2))


def coverage(estimate, spectrum, omega=OMEGA, level=0.9):
    low, high = estimate.interval(omega, level)
    return np.mean((low <= spectrum(omega)) & (spectrum(omega) <= high))


def in_microseconds(made):
    """The same curves on a lab's scale; their band is BAND × 1e6."""
    return [curve.replace(times=curve.times * 1e-6) for curve in made]
