"""Families of random test spectra. Each draw has its structure between ω = 2 and `top`."""

import numpy as np


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _bath(corner):
    return lambda w: 1 / (1 + (w / corner) ** 2)


def _with_line(base, center, width, contrast, profile=lambda x: 1 / (1 + x * x)):
    height = contrast * base(center)
    return lambda w: (
        base(w) + height * (profile((w - center) / width) + profile((w + center) / width))
    )


def _center(rng, top):
    return log_uniform(rng, 5, top)


def lorentzians(rng, top):
    spectrum = bath = _bath(log_uniform(rng, 3, top))
    for _ in range(rng.integers(2, 4)):
        center = _center(rng, top)
        contrast = rng.uniform(1, 5) * bath(center) / spectrum(center)
        spectrum = _with_line(spectrum, center, center * log_uniform(rng, 0.07, 0.3), contrast)
    return spectrum


def ohmic(rng, top):
    corner = log_uniform(rng, 1, top / 2)
    return lambda w: np.abs(w) / (w * w + corner**2)


def power_law(rng, top):
    exponent = rng.uniform(0.7, 3)
    # The cut-off lies far below the band, and keeps the FID finite.
    return lambda w: (w * w + 0.1**2) ** (-exponent / 2)


def gaussian_line(rng, top):
    center = _center(rng, top)
    width, contrast = center * log_uniform(rng, 0.05, 0.25), rng.uniform(2, 10)
    return _with_line(
        _bath(log_uniform(rng, 3, top)), center, width, contrast, lambda x: np.exp(-x * x / 2)
    )


def plateau(rng, top):
    edge, order, floor = _center(rng, top), rng.uniform(4, 8), log_uniform(rng, 0.002, 0.05)
    return lambda w: 1 / (1 + np.abs(w / edge) ** order) + floor


def white(rng, top):
    return lambda w: np.ones_like(w)


def narrow_line(rng, top):
    center = _center(rng, top)
    width, contrast = center * log_uniform(rng, 0.005, 0.02), log_uniform(rng, 5, 30)
    return _with_line(_bath(log_uniform(rng, 3, top)), center, width, contrast)


def two_baths(rng, top):
    slow, fast = _bath(log_uniform(rng, 0.5, 4)), _bath(log_uniform(rng, top / 3, top * 2))
    ratio = log_uniform(rng, 0.005, 0.1)
    return lambda w: slow(w) + ratio * fast(w)


FAMILIES = {
    family.__name__: family
    for family in (
        lorentzians,
        ohmic,
        power_law,
        gaussian_line,
        plateau,
        white,
        narrow_line,
        two_baths,
    )
}
SMOOTH_FAMILIES = ("ohmic", "power_law", "plateau", "white", "two_baths")


def draw_spectrum(family, rng, most_pulses):
    """A spectrum scaled so that its echo decays in about unit time."""
    shape = FAMILIES[family](rng, 2 * most_pulses**0.75)
    level = 2 / np.mean(shape(np.linspace(2.5, 7, 20)))
    return lambda w: level * shape(w)
