"""`protect` on simulated qubits, judged on the true spectrum against the truly best CPMG.

Each qubit is fitted once, and its campaign is kept in benchmarks/output/protection.
"""

import argparse
import json
import shutil
import time
from itertools import product

import numpy as np

from benchmarks import protection_truth as truth
from benchmarks.common import OUTPUT, print_table
from benchmarks.families import FAMILIES, log_uniform
from benchmarks.flawed_cases import SIGMA, draw_case
from vqns_design import Campaign, Measurement

FOLDER = OUTPUT / "protection"
# Each lab's flaws, and its share of the draws. "loss and width" also has long pulses.
LABS = {
    "ideal": ("ideal", 3),
    "loss and width": ("pulse-loss", 2),
    "spin": ("spin", 1),
    "tone": ("tone", 1),
    "drifting": ("normalisation,strength", 1),
}
LINE_FAMILIES = ("lorentzians", "gaussian_line", "narrow_line")
# The pulse width, as a share of the spacing that probes the top of the band.
WIDTHS = (0.05, 0.3)
# Shares of the time in which the curve with the most pulses allowed falls to 5%.
DURATIONS = np.array([0.13, 0.29, 0.61])
LIMITS = ("N ≤ the most played", "N ≤ that of the middle curve", "no limit set")
TARGET = 1.03
# No coherence, or one below zero, counts as this.
LEAST_COHERENCE = 1e-6


def with_width(qubit, curve, width, rng):
    sequence = curve.sequence.with_pulse_width(width)
    first = max(curve.times[0], sequence.shortest_time)
    times = np.linspace(first, curve.times[-1], len(curve.times))
    values = truth.coherence(qubit, sequence, times) + SIGMA * rng.standard_normal(len(times))
    return Measurement(sequence, times, values, SIGMA, source="simulated")


def fitted_case(lab, family, seed):
    """The simulated qubit, and the path of its fitted campaign."""
    qubit, curves, band = draw_case(LABS[lab][0], family, seed)
    path = FOLDER / f"{lab.replace(' ', '-')}-{family}-{seed}.json"
    if not path.exists():
        if lab == "loss and width":
            rng = np.random.default_rng([seed, list(FAMILIES).index(family), 1])
            width = log_uniform(rng, *WIDTHS) * np.pi / band[1]
            curves = [with_width(qubit, curve, width, rng) for curve in curves]
        FOLDER.mkdir(parents=True, exist_ok=True)
        campaign = Campaign.create(path, band=band, seed=seed)
        for curve in curves:
            campaign.add(curve)
    Campaign.open(path).estimate()
    return qubit, path


def decay(coherence):
    return -np.log(np.maximum(coherence, LEAST_COHERENCE))


def questions(campaign):
    """Each kind of limit, with its most pulses and its durations."""
    *_, middle, _, longest = sorted(campaign.measurements, key=lambda m: m.sequence.n_pulses)
    played, few = (curve.sequence.n_pulses for curve in (longest, middle))
    yield LIMITS[0], played, DURATIONS * longest.times[-1]
    yield LIMITS[1], few, DURATIONS * middle.times[-1]
    yield LIMITS[2], None, DURATIONS[1:] * longest.times[-1]


def timed(campaign, duration, most):
    start = time.process_time()
    return campaign.protect(duration, max_pulses=most), time.process_time() - start


def run_case(lab, family, seed):
    """A row for each kind of limit and each duration."""
    qubit, path = fitted_case(lab, family, seed)
    campaign = Campaign.open(path)
    for limit, most, times in questions(campaign):
        answers = [timed(campaign, duration, most) for duration in times]
        limits = answers[0][0].limits
        kept_as = path.with_suffix(f".cpmg-{LIMITS.index(limit)}.npy")
        if not kept_as.exists():
            np.save(kept_as, truth.every_cpmg(qubit, limits.max_pulses, limits.pulse_width, times))
        for (found, seconds), every in zip(answers, np.load(kept_as).T, strict=True):
            rivals = decay(every[: int(found.duration / limits.least_spacing * (1 + 1e-12))])
            kept, even = (
                float(truth.coherence(qubit, sequence, [found.duration])[0])
                for sequence in (found.sequence, found.rivals["cpmg"].sequence)
            )
            yield {
                "lab": lab, "family": family, "seed": seed, "limit": limit,
                "duration": found.duration, "chi": float(decay(kept)), "best": float(rivals.min()),
                "own_cpmg": float(decay(even)), "n_pulses": found.sequence.n_pulses,
                "best_pulses": int(rivals.argmin()) + 1, "moved": found.improvement is not None,
                "holds": bool(found.coherence.low <= kept <= found.coherence.high),
                "cautions": list(found.cautions), "seconds": seconds,
            }  # fmt: skip


def mean_and_error(rows, value):
    """The mean over the rows, and its standard error with each spectrum as one draw."""
    values = np.array([value(row) for row in rows], dtype=float)
    _, spectra = np.unique([f"{r['family']} {r['seed']}" for r in rows], return_inverse=True)
    sums = np.bincount(spectra, values - values.mean())
    spread = np.sqrt(sums @ sums * len(sums) / max(len(sums) - 1, 1))
    return values.mean(), spread / len(values)


def ratio(row):
    return row["chi"] / row["best"]


def table_row(name, rows):
    def share(value):
        return "{:.0f} ± {:.0f}%".format(*100 * np.array(mean_and_error(rows, value)))

    mean, error = mean_and_error(rows, lambda row: np.log(ratio(row)))
    return [
        name,
        len(rows),
        f"{np.exp(mean):.3f} ± {np.exp(mean) * error:.3f}",
        f"{min(map(ratio, rows)):.2f}",
        f"{max(map(ratio, rows)):.3f}",
        share(lambda row: ratio(row) > TARGET),
        share(lambda row: row["moved"]),
        share(lambda row: row["holds"]),
    ]


def report(rows):
    header = ["cases", "χ over the best CPMG's", "best", "worst", "beyond 3%", "pulses moved"]
    for title in LIMITS:
        own = [row for row in rows if row["limit"] == title]
        gaussian = [row for row in own if row["lab"] not in ("spin", "tone")]
        groups = {lab: [row for row in own if row["lab"] == lab] for lab in LABS} | {
            "spectra with lines": [row for row in gaussian if row["family"] in LINE_FAMILIES],
            "smooth spectra": [row for row in gaussian if row["family"] not in LINE_FAMILIES],
            "pulses moved": [row for row in own if row["moved"]],
            "no caution given": [row for row in own if not row["cautions"]],
            "**all**": own,
        }
        print_table(
            [title, *header, "90% interval holds"],
            [table_row(*group) for group in groups.items() if group[1]],
        )
    print_table(["all limits", *header, "90% interval holds"], [table_row("**all**", rows)])
    lost = max(np.exp(-row["best"]) - np.exp(-row["chi"]) for row in rows)
    print(f"The most coherence lost against the best CPMG is {lost:.3f}.")
    moved = [row["chi"] / row["own_cpmg"] for row in rows if row["moved"]]
    worse = sum(change > 1 for change in moved)
    print(f"Moving pulses made it truly worse in {worse} of {len(moved)} cases.")
    seconds = [row["seconds"] for row in rows]
    print(f"CPU time a call: median {np.median(seconds):.1f} s, most {max(seconds):.1f} s.")


def main(labs, draws, first_seed):
    cases = [
        (lab, family, first_seed + seed)
        for lab, family in product(labs, FAMILIES)
        for seed in range(draws * LABS[lab][1])
    ]
    rows = [row for case in cases for row in run_case(*case)]
    (FOLDER / f"rows-{first_seed}.json").write_text(json.dumps(rows))
    report(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labs", nargs="+", choices=LABS, default=list(LABS))
    parser.add_argument("--draws", type=int, default=1, help="times each lab's share of spectra")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--refit", action="store_true", help="discard the kept campaigns")
    arguments = parser.parse_args()
    if arguments.refit:
        shutil.rmtree(FOLDER, ignore_errors=True)
    main(arguments.labs, arguments.draws, arguments.first_seed)
