"""How well a fit of one frequency record is calibrated, for several noises and clocks.

The records are simulated in the time domain by `tests.records`, with a step of 1 s.
"""

import argparse
from itertools import product

import numpy as np

from benchmarks.common import print_table, process_pool
from benchmarks.mixed_probes import mean_and_error
from tests.records import NOISES, record
from vqns_design import reconstruct

CLOCKS = ("even", "gaps", "uneven", "bursts")


def run_case(case):
    """Half the records are means over each step, and half are instant; half state their errors."""
    noise, clock, seed = case
    curve = record(noise, clock, seed=seed, averaged=seed % 2, stated=seed // 2 % 2)
    estimate = reconstruct(curve, seed=seed)
    omega = np.geomspace(*estimate.band, 200)
    truth, (low, high) = NOISES[noise][1](omega), estimate.interval(omega, 0.9)
    holds, is_quoted = (low <= truth) & (truth <= high), estimate.constrained(omega)
    misses = np.log(estimate(omega) / truth)[is_quoted]
    return {
        "constrained": is_quoted.mean(),
        "error": np.sqrt(np.mean(misses**2)) if misses.size else None,
        "holds": holds[is_quoted].mean() if misses.size else None,
        "whole": holds.mean(),
        "good": estimate.verdict == "good",
        "peak": bool(estimate.peaks or curve.periodogram.tones),
    }


def main(executor, draws=16, first_seed=100):
    cases = list(product(NOISES, CLOCKS, range(draws)))
    seeded = [(noise, clock, first_seed + k) for k, (noise, clock, _) in enumerate(cases)]
    results = list(executor.map(run_case, seeded))

    def row(name):
        own = [r for case, r in zip(cases, results, strict=True) if name in (*case, "all")]
        columns = {key: [r[key] for r in own if r[key] is not None] for key in own[0]}
        styles = dict.fromkeys(columns, ".0%") | {"error": ".2f"}
        return [name, *(mean_and_error(columns[key], styles[key]) for key in columns)]

    print(f"{len(results)} records. The error and the next column are where S is constrained.\n")
    header = ["constrained", "RMS ln error", "90% interval holds", "over all its band", "good"]
    print_table(["records", *header, "false peak or tone"], map(row, [*NOISES, *CLOCKS, "all"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=16, help="records of each noise and clock")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--workers", type=int)
    arguments = vars(parser.parse_args())
    with process_pool(arguments.pop("workers")) as pool:
        main(pool, **arguments)
