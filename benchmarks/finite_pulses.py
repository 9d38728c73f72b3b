"""The error of the closed form with finite pulses, against a direct simulation of the spin."""

from itertools import product

import numpy as np

from benchmarks.common import print_table, process_pool
from tests.oracles import simulate_spin
from vqns_design import Lorentzians, PulseSequence

# (rate, centre) at t = 1: a bath, and a line on the passband of 16 pulses.
NOISES = {"bath": (10.0, 0.0), "line": (3.0, 16 * np.pi)}
DUTIES = (0.1, 0.3, 0.6)


def errors(case):
    """Model minus simulation with finite and with ideal pulses, where the model gives C = 1/2."""
    name, noise, duty = case
    ideal, (rate, center) = PulseSequence.parse(name), NOISES[noise]
    finite = ideal.with_pulse_width(duty / ideal.n_pulses)
    height = np.log(2) / Lorentzians([1], [center], [rate]).attenuation(finite, 1.0)
    truth, _ = simulate_spin(finite, 1.0, height * rate, rate, center, trajectories=40_000)
    spectrum = Lorentzians([height], [center], [rate])
    return (
        f"{spectrum.coherence(finite, 1.0) - truth:+.3f} "
        f"({spectrum.coherence(ideal, 1.0) - truth:+.3f})"
    )


if __name__ == "__main__":
    with process_pool() as pool:
        rows = [
            [name, noise, *pool.map(errors, [(name, noise, duty) for duty in DUTIES])]
            for name, noise in product(("cpmg16", "xy8-2"), NOISES)
        ]
    print_table(["sequence", "noise", *(f"pulses fill {duty:.0%}" for duty in DUTIES)], rows)
