"""Closed loops on simulated qubits: the advisor against fixed schedules, with the same fitter.

Every loop starts from an FID and an echo, and adds 30 points a round. Fixed schedules are told the
true decay time of each sequence, and sweep evenly up to 5% coherence. The advisor is told nothing.
"""

import argparse
import json
from dataclasses import dataclass
from itertools import product

import numpy as np

from benchmarks import advice_report
from benchmarks.common import OUTPUT, process_pool, score
from benchmarks.families import FAMILIES, draw_spectrum, log_uniform
from vqns_design import PulseSequence, reconstruct
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.simulation.instrument import SimulatedQubit

POINTS, SIGMA, MOST_PULSES = 30, 0.02, 128
SCHEDULES = {"ladder": (2, 4, 8, 16, 32, 64, 128), "spread": (32, 8, 128, 64, 4, 16, 2)}
FIXED = (*SCHEDULES, "random")


@dataclass(frozen=True)
class Scenario:
    """`timed` gives every round the same lab time, in place of the same error on each point."""

    policies: tuple[str, ...]
    rounds: int
    timed: bool = False
    narrow: bool = False


SCENARIOS = {
    "points": Scenario((*FIXED, "coverage", "suggest", "plan"), 4),
    "timed": Scenario((*FIXED, "suggest", "plan"), 5, timed=True),
    "narrow": Scenario((*FIXED, "suggest", "plan"), 5, timed=True, narrow=True),
}


class Lab:
    """One random qubit, with its starter curves and the band to be learnt."""

    def __init__(self, scenario, family, seed):
        self.rng = np.random.default_rng([seed, list(FAMILIES).index(family), 1])
        self.spectrum = draw_spectrum(family, self.rng, MOST_PULSES)
        self.seed, self._sweeps = seed, {}
        self._qubit = SimulatedQubit(self.spectrum, SIGMA, seed=int(self.rng.integers(2**31)))
        self.starters = [self._qubit.measure(*self.sweep(count)) for count in (0, 1)]
        # From the echo's passband to that of the longest sequence, each where C falls to 1/e.
        echo, longest = (PulseSequence.of("cpmg", count) for count in (1, MOST_PULSES))
        t2 = self._qubit.decay_time(echo, 1.0, np.exp(-1))
        top = longest.passband(self._qubit.decay_time(longest, t2, np.exp(-1)))
        self.band = self.target = (np.pi / t2, float(top))
        center = log_uniform(self.rng, 1.1 * self.band[0], self.band[1] / 1.1)
        if scenario.narrow:
            self.target = (center / 1.08, center * 1.08)
        self.limits, self.budget = Limits(max_pulses=MOST_PULSES), None
        if scenario.timed:
            # A round lasts as long as a CPMG-8 sweep at the usual error.
            self.limits = self.limits.replace(overhead=0.2 * t2)
            self.budget = float((self.sweep(8)[1] + self.limits.overhead).sum()) / SIGMA**2

    def sweep(self, count):
        sequence = PulseSequence.of("cpmg", count)
        if count not in self._sweeps:
            self._sweeps[count] = self._qubit.sweep(sequence, POINTS, 1.0)
        return sequence, self._sweeps[count]

    def fixed_step(self, policy, round_index):
        """(sequence, times, error) of a schedule's next curve."""
        if policy == "random":
            count = round(log_uniform(self.rng, 2, MOST_PULSES))
        else:
            count = SCHEDULES[policy][round_index % len(SCHEDULES[policy])]
        sequence, times = self.sweep(count)
        if self.budget is None:
            return sequence, times, SIGMA
        return sequence, times, ((times + self.limits.overhead).sum() / self.budget) ** 0.5

    def advice(self, policy, estimate):
        criterion = "coverage" if policy == "coverage" else "variance"
        request = Request(
            points=POINTS, target=self.target, budget=self.budget, criterion=criterion, sigma=SIGMA
        )
        advisor = Advisor(estimate, self.limits, request)
        return advisor.plan() if policy == "plan" else advisor.suggest()[:1]

    def width(self, estimate):
        return estimate.mean_uncertainty(self.target)


def run_loops(job):
    """Every policy on one qubit. Returns a record for each policy and round."""
    name, family, seed, policies = job
    scenario = SCENARIOS[name]
    lab = Lab(scenario, family, seed)
    start, records = reconstruct(lab.starters, lab.band, seed), []
    for policy in policies or scenario.policies:
        qubit = SimulatedQubit(lab.spectrum, seed=1000 * seed + list(FAMILIES).index(family))
        estimate, curves = start, list(lab.starters)
        for index in range(scenario.rounds):
            if policy in FIXED:
                steps, predicted = [lab.fixed_step(policy, index)], None
            else:
                advice = lab.advice(policy, estimate)
                steps, predicted = (
                    [(s.sequence, s.times, s.sigma) for s in advice],
                    1 - advice[-1].narrowing,
                )
            before = lab.width(estimate)
            curves += [qubit.measure(*step) for step in steps]
            estimate = reconstruct(curves, lab.band, seed)
            error, coverage = score(estimate, lab.spectrum, lab.target)
            records.append(
                {
                    "family": family,
                    "seed": seed,
                    "policy": policy,
                    "round": index + 1,
                    "error": error,
                    "coverage": coverage,
                    "predicted": predicted,
                    "width": lab.width(estimate),
                    "observed": lab.width(estimate) / before,
                }
            )
    return records


def run(executor, scenario, seeds=10, first_seed=0, policies=None):
    """All the loops of one scenario, on any concurrent.futures.Executor."""
    jobs = product([scenario], FAMILIES, range(first_seed, first_seed + seeds), [policies])
    return [record for records in executor.map(run_loops, jobs) for record in records]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    OUTPUT.mkdir(exist_ok=True)
    with process_pool() as pool:
        for name in arguments.scenarios:
            records = run(pool, name, arguments.seeds, arguments.first_seed)
            (OUTPUT / f"advice-{name}.json").write_text(json.dumps(records))
    advice_report.main()
