"""Closed loops on simulated qubits: the advisor against its rivals, with the same fitter.

Every loop starts from an FID and an echo, and adds 30 points a round. The rivals are told the true
decay time of each sequence, and the oracle the whole spectrum. The advisor is told nothing.
"""

import argparse
import json
from itertools import product

from benchmarks import advice_report, advice_rivals
from benchmarks.advice_lab import FLAWED_LABS, POINTS, SIGMA, Lab, Scenario
from benchmarks.advice_report import FIXED
from benchmarks.common import OUTPUT, process_pool
from benchmarks.families import FAMILIES
from benchmarks.flawed import score
from vqns_design import Advisor, Request, reconstruct

SCENARIOS = {
    "points": Scenario(
        "Every point costs the same", (*FIXED, "oracle", "coverage", "suggest", "sweeps", "plan"), 4
    ),
    "flawed": Scenario("Flawed labs", ("spread", "plan"), 4, len(FLAWED_LABS), flawed=True),
    "timed": Scenario("Lab time counted", (*FIXED, "plan", "probes"), 5, 4, timed=True),
    "narrow": Scenario(
        "Lab time counted, narrow target", ("spread", "mixture", "plan"), 5, 3, True, narrow=True
    ),
}


def advisor(lab, policy, estimate, **options):
    limits = lab.limits
    if policy == "probes":
        limits = limits.replace(probes=("train", "spinlock"), rabi=lab.band)
    if policy == "coverage":
        options["criterion"] = "coverage"
    if policy == "sweeps":
        options["sweep"] = "plain"
    request = Request(points=POINTS, target=lab.target, budget=lab.budget, sigma=SIGMA, **options)
    return Advisor(estimate, limits, request)


def next_round(lab, policy, index, estimate, oracle):
    """The steps, and the predicted ratio of the interval after them to that before."""
    if policy == "oracle":
        return oracle.next_round(), None
    if policy == "mixture":
        return advice_rivals.mixture(lab, index), None
    if policy in FIXED:
        return advice_rivals.schedule(lab, policy, index), None
    asked = advisor(lab, policy, estimate)
    advice = asked.suggest()[:1] if policy in ("coverage", "suggest") else asked.plan()
    return [(s.sequence, s.times, s.sigma) for s in advice], 1 - advice[-1].narrowing


def run_loops(job):
    """Some policies on one qubit. Returns a record for each policy and round."""
    name, family, seed, policies = job
    scenario = SCENARIOS[name]
    lab = Lab(scenario, family, seed)
    start, records = reconstruct(lab.starters, lab.band, seed), []
    for policy in policies:
        qubit, estimate, curves = lab.qubit(), start, list(lab.starters)
        oracle = advice_rivals.Oracle(lab) if policy == "oracle" else None
        for index in range(scenario.rounds):
            steps, predicted = next_round(lab, policy, index, estimate, oracle)
            before = estimate.mean_uncertainty(lab.target)
            curves += [qubit.measure(*step) for step in steps]
            estimate = reconstruct(curves, lab.band, seed)
            error, coverage = score(estimate, qubit, lab.target)
            place = {"family": family, "seed": seed, "lab": lab.name, "round": index + 1}
            observed = estimate.mean_uncertainty(lab.target) / before
            result = {"error": error, "coverage": coverage, "observed": observed}
            records.append(place | result | {"policy": policy, "predicted": predicted})
    return records


def run(executor, name, seeds, policies):
    """The loops of one scenario, on any concurrent.futures.Executor."""
    jobs = product([name], FAMILIES, seeds, [policies])
    return [record for records in executor.map(run_loops, jobs) for record in records]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
    parser.add_argument(
        "--policies", nargs="+", help="run only these, and keep the others' records"
    )
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    OUTPUT.mkdir(exist_ok=True)
    with process_pool(arguments.workers) as pool:
        for name in arguments.scenarios:
            scenario, first = SCENARIOS[name], arguments.first_seed
            policies = [p for p in scenario.policies if p in (arguments.policies or [p])]
            records = run(
                pool, name, range(first, first + (arguments.seeds or scenario.seeds)), policies
            )
            for policy in policies:
                own = [record for record in records if record["policy"] == policy]
                (OUTPUT / f"advice-{name}-{policy}.json").write_text(json.dumps(own))
    advice_report.main(SCENARIOS)
