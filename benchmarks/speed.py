"""The default fit against the paper's recipe on its Ohmic case, and how cost grows with size."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, process_pool
from vqns_design import (
    Advisor,
    Campaign,
    FitSettings,
    Limits,
    PulseSequence,
    Request,
    SimulatedQubit,
    reconstruct,
)


def ohmic(omega):
    return 3.3 * np.abs(omega) / (omega**2 + 1.1**2)


def ohmic_curves(points, sigma, counts=range(7)):
    qubit = SimulatedQubit(ohmic, sigma)
    sequences = [PulseSequence.of("cpmg", count) for count in counts]
    return [qubit.measure(s, qubit.sweep(s, points, 1.0)) for s in sequences]


def timed(function, repeats=1):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def against_the_paper(runs):
    """Noiseless curves and ξ = 3e-5, as in the paper. A run that fails restarts, and counts."""
    from benchmarks.plain_autograd import descend
    from vqns_design.inference.paper.basis import initial_parameters

    curves, rng, steps = ohmic_curves(100, 0), np.random.default_rng(0), []
    reconstruct(curves)
    ours = timed(lambda: reconstruct(curves), 5)
    start, done = time.perf_counter(), 0
    while done < runs:
        theta, taken = descend(initial_parameters(rng, 1, 20)[0], curves, 3e-5, FitSettings())
        done += theta is not None
        steps.append(taken)
    theirs = time.perf_counter() - start
    batched = timed(
        lambda: reconstruct(
            curves, method="adamw", runs=max(runs, 4), basis_size=20, threshold=3e-5, omega0=1
        )
    )
    noisy = ohmic_curves(100, 0.015)
    return [
        ["default fit, 64 runs", f"{ours:.2f} s"],
        ["default fit with noise of 0.015", f"{timed(lambda: reconstruct(noisy), 5):.2f} s"],
        [
            f"the paper's recipe, {runs} runs ({len(steps) - runs} restarts, median "
            f"{np.median(steps):.0f} steps)",
            f"{theirs:.0f} s",
        ],
        ["`--method adamw`: the same runs in one batch, in closed form", f"{batched:.0f} s"],
        ["**ratio to the paper's recipe**", f"**{theirs / ours:.0f}×**"],
        ["**ratio to `--method adamw`**", f"**{batched / ours:.0f}×**"],
    ]


def fit_cost(size):
    """Time and memory for `count` curves of `points` points, through a campaign file."""
    count, points = size
    distinct, rng = ohmic_curves(points, 0, range(min(count, 20))), np.random.default_rng(0)
    exact = (distinct[k % len(distinct)] for k in range(count))
    curves = [m.replace(coherence=rng.normal(m.coherence, 0.015), sigma=0.015) for m in exact]
    reconstruct(ohmic_curves(10, 0.015))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "campaign.json")
        campaign = Campaign.create(path)
        campaign.add_all(curves[:-1])
        seconds = [
            timed(lambda: Campaign.open(path).add(curves[-1])),
            timed(campaign.estimate),
            timed(lambda: Campaign.open(path).suggest()),
        ]
    return [count, f"{count * points:,}", *(f"{s:.2f}" for s in seconds), f"{peak_megabytes():.0f}"]


def ranking_cost(_):
    curves = ohmic_curves(100, 0.015)
    estimate = reconstruct(curves)
    request = Request(candidates=[f"cpmg{count}" for count in range(1, 201)])
    return [
        ["the fit", f"{timed(lambda: reconstruct(curves), 7):.2f} s"],
        [
            "ranking 200 sequences",
            f"{timed(lambda: Advisor(estimate, Limits(), request).suggest(), 7):.2f} s",
        ],
    ]


def alone(function, argument):
    """In a fresh single-threaded process, so that its peak memory is its own."""
    with process_pool(1) as pool:
        return pool.submit(function, argument).result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper-runs", type=int, default=20, help="0 skips the slow comparison")
    runs = parser.parse_args().paper_runs
    help_command = [sys.executable, "-m", "vqns_design", "--help"]
    rows = alone(against_the_paper, runs) if runs else []
    rows += [
        *alone(ranking_cost, None),
        [
            "`--help`",
            f"{timed(lambda: subprocess.run(help_command, capture_output=True), 3):.2f} s",
        ],
    ]
    print_table(["7 curves × 100 points, one core", "time"], rows)
    header = [
        "curves",
        "points",
        "open and add (s)",
        "fit (s)",
        "open and suggest (s)",
        "peak memory (MB)",
    ]
    print_table(
        header, [alone(fit_cost, size) for size in ((7, 100), (7, 1000), (20, 250), (200, 250))]
    )
