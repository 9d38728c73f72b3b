"""Closed loops on simulated chips: one round for all qubits, against its rivals, in lab time.

Every loop starts from an FID and an echo, and adds 30 points a round. The fixed schedules are told
the decay times of the chip's median qubit. "separate" gives every qubit its own plan.
"""

import argparse
import json
import tempfile
from itertools import product

import numpy as np

from benchmarks import advice_rivals
from benchmarks.advice_lab import POINTS, SIGMA
from benchmarks.common import OUTPUT, print_table, process_pool, score
from vqns_design import Chip, PulseSequence
from vqns_design.simulation.chip import SETTINGS, simulated_chip

QUBITS, ROUNDS = 12, 4
FIXED = "spread", "mixture"
POLICIES = *FIXED, "sweeps", "plan", "separate"
# Seconds a shot for reset and readout.
OVERHEAD = 20e-6


class MedianQubit:
    """What the fixed schedules know. A round lasts as long as a CPMG-8 sweep at the usual error."""

    def __init__(self, qubits):
        self._qubit = sorted(qubits.values(), key=lambda q: q.spectrum.flux)[len(qubits) // 2]
        self.budget = float((self.sweep(8)[1] + OVERHEAD).sum()) / SIGMA**2

    def sweep(self, count):
        sequence = PulseSequence.of("cpmg", count)
        return sequence, self._qubit.sweep(sequence, POINTS, 1e-4)

    def t2(self, count):
        return self._qubit.decay_time(PulseSequence.of("cpmg", count), 1e-4, np.exp(-1))

    def error_of(self, times, share=1.0):
        return float((times + OVERHEAD).sum() / (share * self.budget)) ** 0.5


def next_rounds(chip, median, policy, index):
    """The (sequence, times, error) steps of each qubit."""

    def steps(advice):
        return [(step.sequence, step.times, step.sigma) for step in advice]

    if policy == "separate":
        return {name: steps(chip[name].plan(POINTS, budget=median.budget)) for name in chip}
    if policy == "spread":
        return dict.fromkeys(chip, advice_rivals.schedule(median, policy, index))
    if policy == "mixture":
        return dict.fromkeys(chip, advice_rivals.mixture(median, index))
    sweep = "plain" if policy == "sweeps" else "optimal"
    plan = chip.plan(POINTS, budget=median.budget, sweep=sweep, executor=1)
    return dict.fromkeys(chip, steps(plan))


def run_loop(job):
    """The (error, share held) of each qubit after each round."""
    seed, policy = job
    qubits = simulated_chip(QUBITS, SIGMA, seed)
    median, results = MedianQubit(qubits), []
    with tempfile.TemporaryDirectory() as folder:
        chip = Chip.create(folder, QUBITS, overhead=OVERHEAD, **SETTINGS)
        starters = [median.sweep(count) for count in (0, 1)]
        chip.add({name: [qubit.measure(*s) for s in starters] for name, qubit in qubits.items()})
        for index in range(ROUNDS):
            rounds = next_rounds(chip, median, policy, index)
            chip.add(
                {name: [qubits[name].measure(*s) for s in own] for name, own in rounds.items()}
            )
            estimates = chip.estimate(1)
            results.append(
                [score(estimates[q], qubits[q].spectrum, SETTINGS["band"]) for q in chip]
            )
    return results


def rounds_to_reach(errors, aim):
    """Error is taken to fall as 1/√time before the first round and after the last."""
    rounds = np.arange(1, len(errors) + 1)
    if not errors.min() <= aim <= errors[0]:
        end = 0 if aim > errors[0] else -1
        return rounds[end] * (errors[end] / aim) ** 2
    falling = np.minimum.accumulate(errors)
    return np.exp(np.interp(-np.log(aim), -np.log(falling), np.log(rounds)))


def report(results):
    """`results` by policy have the shape (chips, rounds, qubits, 2)."""
    logs = {policy: np.log(own[..., 0]) for policy, own in results.items()}
    best = min(FIXED, key=lambda policy: logs[policy].mean())
    aim, rows = np.exp(logs[best][:, -1].mean()), []
    for policy, own in logs.items():
        errors, ratios = np.exp(own.mean((0, 2))), (own - logs[best]).mean(1).ravel()
        ratio, needed = np.exp(ratios.mean()), rounds_to_reach(errors, aim) / ROUNDS
        rows.append(
            [
                policy,
                *(f"{error:.3f}" for error in errors),
                f"{ratio:.2f} ± {ratio * ratios.std(ddof=1) / len(ratios) ** 0.5:.2f}",
                f"{np.exp(own[:, -1].max(1).mean()):.3f}",
                f"{needed * (QUBITS if policy == 'separate' else 1):.2f}",
                f"{results[policy][..., 1].mean():.0%}",
            ]
        )
    rounds = ["round 1", *map(str, range(2, ROUNDS + 1))]
    print_table(["policy", *rounds, f"÷ {best}", "worst qubit", "lab time", "holds"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chips", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.chips)
    with process_pool(arguments.workers) as pool:
        loops = np.array(list(pool.map(run_loop, product(seeds, POLICIES))))
    OUTPUT.mkdir(exist_ok=True)
    (OUTPUT / "chip-advice.json").write_text(json.dumps(loops.tolist()))
    report({policy: loops[k :: len(POLICIES)] for k, policy in enumerate(POLICIES)})
