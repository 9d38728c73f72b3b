"""One random simulated qubit for the closed loops, with its starter curves and its lab's limits."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.families import FAMILIES, draw_spectrum, log_uniform
from vqns_design import Flaws, ImperfectQubit, Limits, PulseSequence, SimulatedQubit
from vqns_design.simulation.labs import LABS, draw_flaws

POINTS, SIGMA, MOST_PULSES = 30, 0.02, 128
FLAWED_LABS = LABS[1:]


@dataclass(frozen=True)
class Scenario:
    """`timed` gives every round the same lab time, in place of the same error on each point."""

    title: str
    policies: tuple[str, ...]
    rounds: int
    seeds: int = 8
    timed: bool = False
    narrow: bool = False
    flawed: bool = False


class Lab:
    """In a flawed scenario, consecutive seeds take the flawed labs in turn."""

    def __init__(self, scenario, family, seed):
        self.rng = np.random.default_rng([seed, list(FAMILIES).index(family), 1])
        self.spectrum = draw_spectrum(family, self.rng, MOST_PULSES)
        self.name = FLAWED_LABS[seed % len(FLAWED_LABS)] if scenario.flawed else "ideal"
        self._seed = 1000 * seed + list(FAMILIES).index(family)
        self.sweep, self.t2 = cache(self._sweep), cache(self._t2)
        starter_seed, self.flaws = int(self.rng.integers(2**31)), Flaws()
        ideal = SimulatedQubit(self.spectrum)
        # From the echo's passband to that of the longest sequence, each where C falls to 1/e.
        echo, longest = (PulseSequence.of("cpmg", count) for count in (1, MOST_PULSES))
        t2 = ideal.decay_time(echo, 1.0, np.exp(-1))
        top = longest.passband(ideal.decay_time(longest, t2, np.exp(-1)))
        self.band = self.target = (np.pi / t2, float(top))
        center = log_uniform(self.rng, 1.1 * self.band[0], self.band[1] / 1.1)
        if scenario.narrow:
            self.target = (center / 1.08, center * 1.08)
        if scenario.flawed:
            self.flaws = draw_flaws(self.name, self.spectrum, self.band, MOST_PULSES, self._seed)
        self.truth = self.qubit(starter_seed)
        self.starters = [self.truth.measure(*self.sweep(count)) for count in (0, 1)]
        self.limits, self.budget = Limits(max_pulses=MOST_PULSES), None
        if scenario.timed:
            # A round lasts as long as a CPMG-8 sweep at the usual error.
            self.limits = self.limits.replace(overhead=0.2 * t2)
            self.budget = float((self.sweep(8)[1] + self.limits.overhead).sum()) / SIGMA**2

    def qubit(self, seed=None):
        return ImperfectQubit(self.spectrum, SIGMA, seed or self._seed, flaws=self.flaws)

    def _sweep(self, count):
        sequence = PulseSequence.of("cpmg", count)
        return sequence, self.truth.sweep(sequence, POINTS, 1.0)

    def _t2(self, count):
        return self.truth.decay_time(PulseSequence.of("cpmg", count), 1.0, np.exp(-1))

    def error_of(self, times, share=1.0):
        """The error of each point of a curve that has this `share` of the round."""
        if self.budget is None:
            return SIGMA
        return float((times + self.limits.overhead).sum() / (share * self.budget)) ** 0.5
