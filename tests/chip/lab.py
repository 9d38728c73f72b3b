"""A small chip with quick fits, whose decays come from a closed form of the tests' own."""

import numpy as np

from vqns_design import Chip, Measurement

SIGMA = 0.02


def decays(rate, seed):
    """White noise decays at the same rate under any sequence: χ = S·t/2."""
    rng, times = np.random.default_rng(seed), np.linspace(0.2, 3, 12) / 1e4
    return [
        Measurement(name, times, rng.normal(np.exp(-rate * times / 2), SIGMA), SIGMA)
        for name in ("echo", "cpmg8")
    ]


def small_chip(folder, count=3):
    chip = Chip.create(folder, count, runs=16)
    chip.add({name: decays(rate(k), k) for k, name in enumerate(chip)})
    return chip


def rate(number):
    return 2e4 * (1 + number / 4)


def stored_fits(chip):
    return {name: chip[name]._file.read().fit for name in chip}
