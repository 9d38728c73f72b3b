"""Frequency records, simulated in the time domain. They share no formula with the package."""

import numpy as np
import scipy

from vqns_design import Measurement

# Each step of the clock is simulated in this many parts.
PARTS = 8


def _relaxing(rng, count, rate, variance):
    keep = np.exp(-rate / PARTS)
    kicks = rng.normal(0, np.sqrt(variance * (1 - keep**2)), count)
    kicks[0] = rng.normal(0, np.sqrt(variance))
    return scipy.signal.lfilter([1], [1, -keep], kicks)


def _baths(rates, variance):
    def path(rng, count):
        return sum(_relaxing(rng, count, rate, variance) for rate in rates)

    return path, lambda omega: sum(2 * variance * rate / (rate**2 + omega**2) for rate in rates)


def _telegraph(rate):
    def path(rng, count):
        return np.cumprod(np.where(rng.random(count) < rate / PARTS, -1.0, 1.0))

    return path, lambda omega: 4 * rate / (4 * rate**2 + omega**2)


# For a clock step of 1 s: the path of β at each part of a step, and its S.
NOISES = {
    "1/f": _baths(np.geomspace(1e-6, 10, 15), 0.1),
    "1/f²": (
        lambda rng, count: np.cumsum(rng.normal(0, 0.1 / np.sqrt(PARTS), count)),
        lambda omega: 0.01 / omega**2,
    ),
    "Lorentzian": _baths([0.05], 1.0),
    "telegraph": _telegraph(0.01),
}


def _kept_parts(clock, steps, rng):
    starts = PARTS * np.arange(steps)
    if clock == "gaps":
        kept = rng.random(steps) > 0.1
        for start in rng.integers(0, steps, 4):
            kept[start : start + steps // 12] = False
        return starts[kept]
    if clock == "uneven":
        return np.unique(rng.integers(0, starts[-1], steps))
    return starts[np.arange(steps) % 200 < 40] if clock == "bursts" else starts


def record(noise, clock="even", steps=4000, seed=0, sigma=0.1, averaged=True, stated=True):
    """`clock` is "even", "gaps", "uneven" or "bursts"."""
    rng = np.random.default_rng(seed)
    path, starts = NOISES[noise][0](rng, PARTS * steps), _kept_parts(clock, steps, rng)
    values = np.mean([path[starts + part] for part in range(PARTS if averaged else 1)], axis=0)
    values = values + rng.normal(0, sigma, len(starts))
    return Measurement.frequency_record(starts / PARTS, values, sigma if stated else None)
