"""Whether the range that is forecast for the points still needed holds, in closed loops."""

import argparse
from itertools import product

import numpy as np

from benchmarks.advice import SCENARIOS
from benchmarks.advice_lab import POINTS, SIGMA, Lab
from benchmarks.common import print_table, process_pool
from benchmarks.families import FAMILIES, log_uniform
from vqns_design import Advisor, Request, reconstruct
from vqns_design.advisor.stopping import outlook

GOALS, MOST_ROUNDS = (0.05, 0.15), 10
FLAWED_EVERY = 4
# Earlier seeds served to set the width of the range.
FIRST_SEED = 10


def run_loop(job):
    """The range forecast before each round, and whether the loop came to its end."""
    family, seed = job
    index = len(FAMILIES) * seed + list(FAMILIES).index(family)
    lab = Lab(SCENARIOS["points" if (index + seed) % FLAWED_EVERY else "flawed"], family, index)
    request = Request(
        points=POINTS, target=lab.band, goal=log_uniform(lab.rng, *GOALS), sigma=SIGMA
    )
    qubit, curves, ranges = lab.qubit(), list(lab.starters), []
    while True:
        advisor = Advisor(reconstruct(curves, lab.band, seed), lab.limits, request)
        view = outlook(advisor)
        if view.finished or len(ranges) == MOST_ROUNDS:
            return np.reshape(ranges, (-1, 2)), view.finished
        ranges.append(view.more_points_range)
        curves += [qubit.measure(step.sequence, step.times, step.sigma) for step in advisor.plan()]


def judged(ranges, finished):
    """For each forecast: 1 if it held, 0 if not, and NaN if the loop was cut off before it could
    tell."""
    spent, (fewest, most) = POINTS * np.arange(len(ranges), 0, -1), ranges.T
    if finished:
        return ((fewest <= spent) & (spent <= most)).astype(float)
    return np.where(most <= spent, 0, np.nan)


def row(name, loops, part):
    marks = [judged(*loop)[part] for loop in loops]
    shares = np.array([np.nanmean(own) for own in marks if np.isfinite(own).any()])
    spans = np.concatenate([ranges[part, 1] / ranges[part, 0] for ranges, _ in loops])
    error = shares.std(ddof=1) / len(shares) ** 0.5
    return [
        name,
        len(shares),
        f"{100 * shares.mean():.0f} ± {error:.0%}",
        f"{np.median(spans):.1f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with process_pool(arguments.workers) as pool:
        loops = list(
            pool.map(run_loop, product(FAMILIES, range(FIRST_SEED, FIRST_SEED + arguments.seeds)))
        )
    parts = {"from the first two curves": slice(1), "after one round": slice(1, 2)}
    rows = [row(name, loops, part) for name, part in (parts | {"all": slice(None)}).items()]
    print_table(["forecast", "loops", "range holds", "most ÷ fewest"], rows)
    print(f"{sum(not finished for _, finished in loops)} of {len(loops)} loops were cut off.")
