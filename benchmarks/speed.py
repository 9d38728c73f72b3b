"""The time of a command, a loop and a fit; the paper's recipe; and how cost grows with size."""

import argparse
import compileall
import resource
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.common import megabytes, print_table, process_pool, run_command
from benchmarks.families import FAMILIES, draw_spectrum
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
    """Time and memory for `count` curves of `points` points, through a campaign file.

    If they `are_flawed`, each has its own contrast, baseline and noise strength, and they wander.
    """
    count, points, are_flawed = size
    distinct, rng = ohmic_curves(points, 0, range(min(count, 20))), np.random.default_rng(0)

    def measured(exact):
        values = exact.coherence
        if are_flawed:
            contrast, baseline, strength = rng.normal([1, 0, 1], [0.04, 0.02, 0.05])
            walk = np.cumsum(rng.normal(0, 0.03 / points**0.5, points))
            values = contrast * values**strength + baseline + walk
        return exact.replace(coherence=rng.normal(values, 0.015), sigma=0.015)

    curves = [measured(distinct[k % len(distinct)]) for k in range(count)]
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
        found = ", ".join(flaw.name for flaw in campaign.estimate().flaws) or "none"
    peak = megabytes(resource.getrusage(resource.RUSAGE_SELF))
    return [count, f"{count * points:,}", found, *(f"{s:.2f}" for s in seconds), f"{peak:.0f}"]


def family_curves(family, points):
    """An FID, an echo and five CPMG curves of one of the calibration's families."""
    qubit = SimulatedQubit(draw_spectrum(family, np.random.default_rng(0), 128), 0.015)
    sequences = [PulseSequence.of("cpmg", count) for count in (0, 1, 4, 16, 32, 64, 128)]
    return qubit, [qubit.measure(s, qubit.sweep(s, points, 1.0)) for s in sequences]


def write_tables(folder):
    for family in FAMILIES:
        rows = (
            f"{m.sequence},{t},{value},0.015\n"
            for m in family_curves(family, 60)[1]
            for t, value in zip(m.times, m.coherence, strict=True)
        )
        header = "sequence,total time (s),coherence,error\n"
        Path(folder, f"{family}.csv").write_text(header + "".join(rows))


def fresh_suggest(checkouts):
    """`suggest` as a user runs it on seven new curves, in each release in turn, for each family."""
    results = {name: [] for name in checkouts}
    for checkout in checkouts.values():  # as installing it does
        compileall.compile_dir(Path(checkout or ".", "vqns_design"), quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        alone(write_tables, folder)
        for family, (name, checkout) in product(FAMILIES, checkouts.items()):
            campaign = "-c", Path(folder, f"{family}, {name}.json")
            run_command("init", *campaign, checkout=checkout)
            run_command("add", Path(folder, f"{family}.csv"), *campaign, checkout=checkout)
            results[name].append(run_command("suggest", *campaign, checkout=checkout))
    return [
        [name, *(f"{s:.1f}" for s in np.quantile(seconds, [0.5, 1])), f"{max(sizes):.0f}"]
        for name, (seconds, sizes) in ((n, np.transpose(own)) for n, own in results.items())
    ]


def loop_cost(family):
    """`add` and `plan` in a running loop, as the campaign reaches 500 points."""
    qubit, curves = family_curves(family, 63)
    with tempfile.TemporaryDirectory() as folder:
        campaign = Campaign.create(Path(folder, "campaign.json"))
        campaign.add_all(curves)
        campaign.plan()
        new = qubit.measure("cpmg8", qubit.sweep("cpmg8", 500 - sum(map(len, curves)), 1.0))
        return timed(lambda: (campaign.add(new), campaign.plan()))


def linear_algebra(_):
    """What a step of the default solver spends its time on: JJᵀ, its factor, and a solve."""
    import torch

    torch.set_num_threads(1)

    def step(library, slopes):
        normal = slopes @ slopes.mT
        return library.linalg.solve(library.linalg.cholesky(normal), slopes[..., :1])

    rng, rows = np.random.default_rng(0), []
    for shape in ((1, 100, 700), (64, 100, 700), (1, 100, 50_000)):
        slopes = rng.normal(size=shape)
        pairs = (np, slopes), (torch, torch.from_numpy(slopes))
        seconds = [timed(partial(step, *pair), 15) for pair in pairs]
        rows.append([" × ".join(f"{n:,}" for n in shape), *(f"{1e3 * s:.2f}" for s in seconds)])
    return rows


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
    parser.add_argument("--release", type=Path, help="a checkout of another release, to run beside")
    arguments = parser.parse_args()
    checkouts = {"this one": None} | ({"the other": arguments.release} if arguments.release else {})
    print_table(["release", "median (s)", "slowest (s)", "memory (MB)"], fresh_suggest(checkouts))
    loops = [alone(loop_cost, family) for family in FAMILIES]
    print_table(["add and plan", *FAMILIES], [["seconds", *(f"{s:.2f}" for s in loops)]])
    header = ["runs × parameters × points", "numpy (ms)", "torch (ms)"]
    print_table(header, alone(linear_algebra, None))
    sizes = (7, 100), (20, 250), (60, 250), (200, 250)
    header = "curves|points|flaws found|open and add (s)|fit (s)|open and suggest (s)|memory (MB)"
    costs = [alone(fit_cost, (*size, flawed)) for flawed in (False, True) for size in sizes]
    print_table(header.split("|"), costs)
    rows = alone(against_the_paper, arguments.paper_runs) if arguments.paper_runs else []
    rows += [*alone(ranking_cost, None), ["`--help`", f"{run_command('--help')[0]:.2f} s"]]
    print_table(["7 curves × 100 points, one core", "time"], rows)
