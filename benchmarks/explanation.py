"""Whether `explain` names the true model of a simulated qubit, and whether its intervals hold."""

import argparse
import json
from collections import Counter
from itertools import product

import numpy as np
from scipy.optimize import brentq

from benchmarks.common import OUTPUT, print_table, process_pool
from benchmarks.families import draw_spectrum, log_uniform
from benchmarks.flawed_cases import SIGMA, plan_sweeps
from vqns_design import ImperfectQubit, SimulatedQubit, attenuation_by_quadrature, reconstruct
from vqns_design.simulation.labs import draw_flaws

MODELS = (
    ("power law",),
    ("power law", "white"),
    ("lorentzian",),
    ("lorentzian", "white"),
    ("lorentzian", "lorentzian"),
    ("lorentzian", "line"),
    ("power law", "line"),
)
# No sum of the simple terms is one of these.
OTHER_SHAPES = ("plateau", "ohmic")
# Every other qubit is measured in one of these labs, in turn.
FLAWED = ("normalisation", "strength", "wander", "raw", "shots", "pulse-loss")


def spectrum_of(terms, omega):
    total = 0.0
    for kind, p in terms:
        if kind == "power law":
            total = total + p["amplitude"] * np.hypot(omega, p["cutoff"]) ** -p["exponent"]
        elif kind == "white":
            total = total + p["amplitude"] * np.ones_like(omega)
        else:
            is_bath = kind == "lorentzian"
            rms, center = (p["coupling"], 0) if is_bath else (p["rms_amplitude"], p["frequency"])
            width = 1 / p["correlation_time"] if is_bath else p["half_width"]
            for side in (-1, 1):
                total = total + rms**2 * width / (width**2 + (omega - side * center) ** 2)
    return total


def draw_terms(kinds, rng, most_pulses):
    """The echo decays in about unit time, and each further term rivals the first in the band."""
    top, terms = 2 * most_pulses**0.75, []
    for kind in kinds:
        place = log_uniform(rng, top / 5, top) if terms else 4.0
        level = spectrum_of(terms, place) * log_uniform(rng, 0.5, 3) if terms else 2.0
        if kind == "power law":
            exponent = rng.uniform(0.6, 2.4)
            own = {"amplitude": level * place**exponent, "exponent": exponent}
            own["cutoff"] = log_uniform(rng, 1e-4, 0.05)
        elif kind == "white":
            own = {"amplitude": level}
        elif kind == "lorentzian":
            rate = place if terms else log_uniform(rng, 1, 4 if kinds[1:] == (kind,) else top / 3)
            variance = level * (rate + place**2 / rate) / 2
            own = {"coupling": variance**0.5, "correlation_time": 1 / rate}
        else:
            width = place * log_uniform(rng, 0.01, 0.15)
            own = {"frequency": place, "half_width": width}
            own["rms_amplitude"] = (5 * level * width) ** 0.5
        terms.append((kind, own))
    return terms


def holding(terms, components):
    """For each true term that is listed as often as it occurs: whether each interval holds."""
    marks = []
    for kind in {kind for kind, _ in terms}:
        true, found = [p for k, p in terms if k == kind], [c for c in components if c.kind == kind]
        for own, component in zip(true, found, strict=True) if len(true) == len(found) else ():
            at = spectrum_of([(kind, own)], np.array(component.frequency))
            for name, (_, low, high) in component.parameters.items():
                value = at if name == "amplitude" else own[name]
                marks.append((f"{kind}: {name}", bool(low <= value <= high)))
    return marks


def holding_lifetimes(spectrum, lifetimes):
    """For the FID, for a middle sequence, and for the growth with N."""

    def time_to(decay, row):
        def excess(log_time):
            chi = attenuation_by_quadrature(spectrum, row.sequence, np.exp([log_time]))[0]
            return np.log(chi / decay)

        # The qubit's own search is only as fine as its grid, and so coarser than the intervals.
        near = SimulatedQubit(spectrum).decay_time(row.sequence, row.t2.value, np.exp(-decay))
        return np.exp(brentq(excess, np.log(near / 2), np.log(2 * near), xtol=1e-5))

    def holds(interval, value):
        return bool(interval.low <= value <= interval.high)

    marks, rows = [], lifetimes.rows
    for row in (rows[0], rows[len(rows) // 2]):
        stretch = np.log(1.9 / 0.22) / np.log(time_to(1.9, row) / time_to(0.22, row))
        marks += [("T2", holds(row.t2, time_to(1, row))), ("stretch", holds(row.stretch, stretch))]
    logs = np.log([(row.sequence.n_pulses, time_to(1, row)) for row in rows[1:]])
    return [*marks, ("power of N", holds(lifetimes.exponent, np.polyfit(*logs.T, 1)[0]))]


def draw_case(model, seed):
    index = [*MODELS, *OTHER_SHAPES].index(model)
    rng = np.random.default_rng([seed, index, 2])
    most = 2 ** int(rng.integers(5, 9))
    terms = draw_terms(model, rng, most) if model in MODELS else []
    spectrum = (lambda w: spectrum_of(terms, w)) if terms else draw_spectrum(model, rng, most)
    sweeps, band = plan_sweeps(SimulatedQubit(spectrum), most)
    lab = FLAWED[(seed // 2 + index) % len(FLAWED)] if seed % 2 else "ideal"
    own_seed = int(rng.integers(2**31))
    flaws = draw_flaws(lab, spectrum, band, most, own_seed)
    qubit = ImperfectQubit(spectrum, SIGMA, own_seed, flaws=flaws)
    return terms, spectrum, band, lab, [qubit.measure(*sweep) for sweep in sweeps]


def run_case(case):
    model, seed = case
    terms, spectrum, band, lab, curves = draw_case(model, seed)
    found = reconstruct(curves, seed=seed).explain()
    kinds, omega = Counter(c.kind for c in found.components), np.geomspace(*band, 100)
    rivals = [Counter(rival) + Counter(line=kinds["line"]) for rival in found.rivals]
    return {
        "model": " + ".join(model) if terms else model,
        "seed": seed,
        "lab": lab,
        "found": [c.kind for c in found.components],
        "fits": found.fits,
        "named": found.fits and kinds == Counter(model),
        "listed": found.fits and Counter(model) in [kinds, *rivals],
        "error": float(np.sqrt(np.mean(np.log(found(omega) / spectrum(omega)) ** 2))),
        "marks": holding(terms, found.components) if found.fits else [],
        "lifetimes": [] if "line" in model else holding_lifetimes(spectrum, found.lifetimes),
    }


def share(marks):
    value = np.mean(marks)
    return f"{100 * value:.0f} ± {(value * (1 - value) / len(marks)) ** 0.5:.0%}"


def report(records):
    rows = []
    for model in dict.fromkeys(r["model"] for r in records):
        own = [r for r in records if r["model"] == model]
        errors = [r["error"] for r in own if r["fits"]]
        shares = (f"{np.mean([r[key] for r in own]):.0%}" for key in ("fits", "named", "listed"))
        rows.append([model, *shares, f"{np.median(errors):.3f}" if errors else ""])
    print_table(["truth", "a model fits", "named", "named or rival", "its error"], rows)
    marks = [(name, held, r["lab"] == "ideal") for r in records for name, held in r["marks"]]
    groups = {name: [m[1] for m in marks if m[0] == name] for name in sorted({m[0] for m in marks})}
    groups["all, ideal labs"] = [held for _, held, is_ideal in marks if is_ideal]
    groups["all, flawed labs"] = [held for _, held, is_ideal in marks if not is_ideal]
    for name, held in (mark for r in records for mark in r["lifetimes"]):
        groups.setdefault(name, []).append(held)
    rows = [[name, len(own), share(own)] for name, own in groups.items()]
    print_table(["parameter", "intervals", "90% interval holds"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=36)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    cases = [*product(MODELS, seeds), *product(OTHER_SHAPES, seeds[:12])]
    with process_pool(arguments.workers) as pool:
        records = list(pool.map(run_case, cases))
    OUTPUT.mkdir(exist_ok=True)
    (OUTPUT / "explanation.json").write_text(json.dumps(records))
    report(records)
