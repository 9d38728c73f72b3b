"""The default fit, with no flags, on simulated labs with flaws: 7 curves × 60 points, σ = 0.015."""

import argparse
import time
from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.common import geometric_mean, print_table, process_pool
from benchmarks.families import FAMILIES
from benchmarks.flawed_cases import SIGMA, draw_case
from vqns_design import ImperfectQubit, InputError, Lorentzians, reconstruct
from vqns_design.simulation.labs import LABS, lab_names

# A spin or a tone has no true S, so frequencies this near to one, relatively, are not scored.
LEFT_OUT = 0.1
# A reported source is the true one within this relative distance.
SAME_FREQUENCY = 0.03
# A source that moves no point by this many σ may fairly be missed.
VISIBLE_SIGMAS = 5
# A good verdict misleads if the 90% interval holds less than this share of the truth.
MISLEADING_COVERAGE = 0.6
# As in the other benchmarks, so that the ideal row can be compared with them.
SCORED_FREQUENCIES = 300
OUTCOMES = ("named", "ambiguous", "missed")


def score(estimate, qubit, band):
    """The RMS of ln(estimate/truth), and the share of frequencies inside the 90% interval."""
    omega = np.geomspace(*band, SCORED_FREQUENCIES)
    for source in qubit.flaws.sources:
        omega = omega[np.abs(omega - source.frequency) > LEFT_OUT * source.frequency]
    truth, (low, high) = qubit.true_spectrum(omega), estimate.interval(omega, 0.9)
    error = np.sqrt(np.mean(np.log(estimate(omega) / truth) ** 2))
    return float(error), float(np.mean((low <= truth) & (truth <= high)))


def is_visible(source, qubit, curves):
    others = [other for other in qubit.flaws.sources if other is not source]
    without = ImperfectQubit(qubit.spectrum, flaws=replace(qubit.flaws, sources=others))
    return any(
        np.abs(without.coherence(*sweep) * (1 - source.factor(*sweep))).max()
        >= VISIBLE_SIGMAS * SIGMA
        for sweep in ((curve.sequence, curve.times) for curve in curves)
    )


def is_non_gaussian(source, qubit, curves):
    """Whether a fluctuator differs as visibly from Gaussian noise of the same spectrum."""
    twin = Lorentzians([source.coupling**2 / (2 * source.rate)], [0], [2 * source.rate])
    others = [other for other in qubit.flaws.sources if other is not source]
    without = ImperfectQubit(qubit.spectrum, flaws=replace(qubit.flaws, sources=others))
    return any(
        np.abs(without.coherence(*sweep) * (twin.coherence(*sweep) - source.factor(*sweep))).max()
        >= VISIBLE_SIGMAS * SIGMA
        for sweep in ((curve.sequence, curve.times) for curve in curves)
    )


def is_at(frequency, source):
    return abs(frequency - source.frequency) <= SAME_FREQUENCY * source.frequency


def matches(found, source):
    return found.kind == source.kind and is_at(found.frequency, source)


def outcome(source, estimate):
    """Which of `OUTCOMES` the fit makes of a true source."""
    if any(matches(found, source) for found in estimate.sources):
        return "named"
    reported = [*estimate.sources, *estimate.possible_sources]
    rivals = [(found.frequency, found.rivals) for found in reported]
    rivals += [(peak.center, peak.rivals) for peak in estimate.all_peaks]
    if any(matches(found, source) for found in estimate.possible_sources) or any(
        is_at(frequency, source) and source.kind in kinds for frequency, kinds in rivals
    ):
        return "ambiguous"
    return "missed"


def run_case(case, first_seed=0):
    """Draw, fit and score a (lab, family, seed). The result can pass between processes."""
    lab, family, seed = case
    qubit, curves, band = draw_case(lab, family, first_seed + seed)
    start = time.perf_counter()
    estimate = reconstruct(curves, band, seed)
    seconds = time.perf_counter() - start
    error, coverage = score(estimate, qubit, band)
    truths = qubit.flaws.sources
    return {
        "lab": lab, "family": family, "seed": first_seed + seed,
        "error": error, "coverage": coverage, "seconds": seconds,
        "poor": estimate.verdict == "poor", "doubtful": estimate.verdict == "doubtful",
        "misleading": estimate.verdict == "good" and coverage < MISLEADING_COVERAGE,
        "false_source": any(not any(matches(f, s) for s in truths) for f in estimate.sources),
        "outcomes": [outcome(s, estimate) for s in truths if is_visible(s, qubit, curves)],
        "telling": [
            outcome(s, estimate) for s in truths
            if s.kind == "fluctuator" and is_non_gaussian(s, qubit, curves)
        ],
    }  # fmt: skip


def fit_row(name, results):
    column = {key: [result[key] for result in results] for key in results[0]}
    shares = ("coverage", "poor", "doubtful", "misleading", "false_source")
    return [
        name,
        f"{geometric_mean(column['error']):.3f}",
        *(f"{np.mean(column[key]):.0%}" for key in shares),
        f"{np.median(column['seconds']):.1f}",
    ]


def source_row(name, results, key="outcomes"):
    outcomes = [found for result in results for found in result[key]]
    return [name, len(outcomes), *(f"{outcomes.count(k) / len(outcomes):.0%}" for k in OUTCOMES)]


def main(executor, labs=LABS, draws=3, first_seed=0):
    cases = [(lab, *rest) for *rest, lab in product(FAMILIES, range(draws), labs)]
    # A process takes all the labs of one spectrum, whose sweeps it then plans only once.
    results = list(executor.map(run_case, cases, [first_seed] * len(cases), chunksize=len(labs)))
    groups = {lab: [r for r in results if r["lab"] == lab] for lab in labs} | {"**all**": results}
    header = ["simulated lab", "RMS ln error", "90% interval holds", "poor", "doubtful"]
    print_table(
        [*header, f"good, but holds under {MISLEADING_COVERAGE:.0%}", "false source", "fit (s)"],
        [fit_row(*group) for group in groups.items()],
    )
    if rows := [source_row(k, v) for k, v in groups.items() if any(r["outcomes"] for r in v)]:
        if any(r["telling"] for r in results):
            rows.append(source_row("fluctuators that far from Gaussian", results, "telling"))
        print_table(["simulated lab", f"sources of {VISIBLE_SIGMAS}σ or more", *OUTCOMES], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labs", default=",".join(LABS), help="names, joined by commas")
    parser.add_argument("--draws", type=int, default=5, help="spectra of each family")
    parser.add_argument("--first-seed", type=int, default=1000)
    arguments = parser.parse_args()
    if arguments.draws < 1 or arguments.first_seed < 0:
        parser.error("--draws must be 1 or more, and --first-seed 0 or more.")
    try:
        chosen = lab_names(arguments.labs)
    except InputError as error:
        parser.error(str(error))
    with process_pool() as pool:
        main(pool, chosen, arguments.draws, arguments.first_seed)
