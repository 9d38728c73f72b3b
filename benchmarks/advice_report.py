"""Tables and the figure of the advice benchmark, from its saved records."""

import json

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter, ScalarFormatter

from benchmarks.common import OUTPUT, geometric_mean, print_table

FIXED = ("ladder", "spread", "mixture")
RESAMPLINGS = 400
STYLES = {
    "ladder": ("0.7", ".--"),
    "spread": ("k", ".--"),
    "mixture": ("0.45", "x--"),
    "oracle": ("#6a4c93", ".:"),
    "coverage": ("#b5a642", "o-"),
    "suggest": ("#d1495b", "o-"),
    "sweeps": ("#edae49", "o-"),
    "plan": ("#00798c", "o-"),
    "probes": ("#30a14e", "o-"),
}


class Loops:
    """One policy's records, as arrays of (loops, rounds) in one order for every policy."""

    def __init__(self, records):
        self._records = sorted(records, key=lambda r: (r["family"], r["seed"], r["round"]))
        self.rounds = max(record["round"] for record in records)

    def __getitem__(self, key):
        return np.array([record[key] for record in self._records]).reshape(-1, self.rounds)

    def history(self, chosen=slice(None)):
        return np.exp(np.log(self["error"][chosen]).mean(0))


def ratio(loops, other, chosen=slice(None)):
    """Of errors over all rounds. The same qubits serve both, so the standard error is of pairs."""
    logs = np.log(loops["error"] / other["error"])[chosen].mean(1)
    value = np.exp(logs.mean())
    return f"{value:.2f} ± {value * logs.std(ddof=1) / len(logs) ** 0.5:.2f}"


def holds(loops, chosen=slice(None)):
    shares = 100 * loops["coverage"][chosen].mean(1)
    return f"{shares.mean():.0f} ± {shares.std(ddof=1) / len(shares) ** 0.5:.0f}%"


def rounds_to_reach(errors, level):
    """Interpolated on log axes; outside the rounds, error is taken to fall as 1/√time."""
    errors = np.minimum.accumulate(errors)
    if not errors[-1] < level < errors[0]:
        end = 0 if level >= errors[0] else len(errors) - 1
        return float((end + 1) * (errors[end] / level) ** 2)
    rounds = np.log(np.arange(1, len(errors) + 1))
    return float(np.exp(np.interp(-np.log(level), -np.log(errors), rounds)))


def saving(loops, rival):
    """How many times sooner than the rival's last round its error is reached."""

    def among(chosen):
        return loops.rounds / rounds_to_reach(loops.history(chosen), rival.history(chosen)[-1])

    count = len(loops["error"])
    resampled = np.random.default_rng(0).integers(count, size=(RESAMPLINGS, count))
    return f"{among(slice(None)):.1f} ± {np.std([among(chosen) for chosen in resampled]):.1f}"


def report(title, policies):
    spread = policies["spread"]
    best = min((p for p in policies if p in FIXED), key=lambda p: policies[p].history()[-1])
    rounds = ["round 1", *range(2, spread.rounds + 1)]
    rivals = list(dict.fromkeys(["spread", best]))
    print(f"{title}, {len(spread['error'])} loops\n")
    rows = [
        [
            name,
            *(f"{error:.3f}" for error in loops.history()),
            *("1" if name == rival else ratio(loops, policies[rival]) for rival in rivals),
            "1" if name == best else saving(loops, policies[best]),
            holds(loops),
        ]
        for name, loops in policies.items()
    ]
    print_table(["policy", *rounds, *(f"÷ {r}" for r in rivals), "saving", "holds"], rows)

    plan = policies["plan"]
    kinds = plan["lab" if len(set(plan["lab"].flat)) > 1 else "family"][:, 0]
    rows = [
        [kind, ratio(plan, spread, kinds == kind), holds(plan, kinds == kind)]
        for kind in dict.fromkeys(kinds)
    ]
    print_table(["plan", "÷ spread", "holds"], rows)
    rows = [
        [key, *(f"{geometric_mean(column):.2f}" for column in plan[key].T)]
        for key in ("predicted", "observed")
    ]
    print_table(["plan: interval after ÷ before", *rounds], rows)


def figure(scenarios):
    page = Figure(figsize=(3.6 * len(scenarios), 3.6), layout="constrained")
    lines, axes = {}, np.ravel(page.subplots(1, len(scenarios)))
    for ax, (title, policies) in zip(axes, scenarios.items(), strict=True):
        for name, loops in policies.items():
            (colour, style), rounds = STYLES[name], np.arange(1, loops.rounds + 1)
            (lines[name],) = ax.loglog(rounds, loops.history(), style, color=colour, ms=4)
        ax.set(title=title, xlabel="rounds", ylabel="RMS error of S", xticks=rounds)
        low, high = ax.get_ylim()
        ax.set_yticks([y for y in (0.01, 0.02, 0.03, 0.04, 0.05, 0.1, 0.2) if low < y < high])
        for axis, major in ((ax.xaxis, ScalarFormatter()), (ax.yaxis, PercentFormatter(1, 0))):
            axis.set(major_formatter=major, minor_formatter=NullFormatter())
    page.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines), frameon=False)
    return page


def main(scenarios):
    drawn = {}
    for name, scenario in scenarios.items():
        paths = {policy: OUTPUT / f"advice-{name}-{policy}.json" for policy in scenario.policies}
        saved = {
            p: Loops(json.loads(path.read_text())) for p, path in paths.items() if path.exists()
        }
        if {"spread", "plan"} <= set(saved):
            report(scenario.title, saved)
            drawn |= {} if scenario.narrow else {scenario.title: saved}
    if drawn:
        figure(drawn).savefig(OUTPUT / "advice.png", dpi=110)
