"""Accuracy and calibration of the default fit on simulated data: 60 points a curve, σ = 0.015."""

import argparse
import time
from functools import partial
from itertools import product

import numpy as np

from benchmarks.common import geometric_mean, print_table, process_pool, score
from benchmarks.families import FAMILIES, SMOOTH_FAMILIES, draw_spectrum
from vqns_design import PulseSequence, reconstruct
from vqns_design.simulation.instrument import SimulatedQubit


def draw_case(family, seed):
    """A spectrum, seven curves (FID, echo, five CPMG), and the 1 to 4 decades that they probe."""
    rng = np.random.default_rng([seed, list(FAMILIES).index(family)])
    while True:
        most = 2 ** int(rng.integers(4, 10))
        qubit = SimulatedQubit(
            draw_spectrum(family, rng, most), 0.015, seed=int(rng.integers(2**31))
        )
        curves, passbands, guess = [], [], 1.0
        for count in [0, *np.rint(np.geomspace(1, most, 6)).astype(int)]:
            sequence = PulseSequence.of("cpmg", count)
            times = qubit.sweep(sequence, 60, guess)
            curves.append(qubit.measure(sequence, times))
            guess = times[-1]
            if count:
                on_slope = np.abs(qubit.coherence(sequence, times) - 0.5) < 0.4
                passbands.extend(sequence.passband(times[on_slope]))
        band = min(passbands), max(passbands)
        if 1 <= np.log10(band[1] / band[0]) <= 4:
            return qubit.spectrum, curves, band


def run_case(case, first_seed):
    family, seed = case
    spectrum, curves, band = draw_case(family, first_seed + seed)
    start = time.perf_counter()
    estimate = reconstruct(curves, band, seed)
    seconds = time.perf_counter() - start
    error, coverage = score(estimate, spectrum, band)
    starter = reconstruct(curves[:2], band, seed)
    return {
        "family": family, "error": error, "coverage": coverage, "seconds": seconds,
        "starter_coverage": score(starter, spectrum, band)[1], "peaks": bool(estimate.peaks),
        "good": estimate.verdict == "good", "decades": np.log10(band[1] / band[0]),
    }  # fmt: skip


def summary(name, results):
    column = {key: [result[key] for result in results] for key in results[0]}
    shares = [
        f"{np.mean(column[k]):.0%}" for k in ("coverage", "starter_coverage", "peaks", "good")
    ]
    decades = f"{min(column['decades']):.1f}–{max(column['decades']):.1f}"
    return [
        name,
        decades,
        f"{geometric_mean(column['error']):.3f}",
        *shares,
        f"{np.median(column['seconds']):.1f}",
    ]


def main(executor, draws=20, first_seed=0):
    cases = product(FAMILIES, range(draws))
    results = list(executor.map(partial(run_case, first_seed=first_seed), cases))
    rows = [summary(name, [r for r in results if r["family"] == name]) for name in FAMILIES]
    header = ["family", "decades", "RMS ln error", "90% interval holds", "with FID and echo only"]
    print_table(
        [*header, "has a peak", "verdict good", "fit (s)"], [*rows, summary("**all**", results)]
    )
    smooth = [r["peaks"] for r in results if r["family"] in SMOOTH_FAMILIES]
    print(f"Smooth spectra without a peak: {len(smooth) - sum(smooth)} of {len(smooth)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    with process_pool() as pool:
        main(pool, **vars(parser.parse_args()))
