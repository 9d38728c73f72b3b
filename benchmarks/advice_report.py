"""Tables and the figure of the advice benchmark. Run it alone to redo them from saved records."""

import json

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter, ScalarFormatter

from benchmarks.common import OUTPUT, geometric_mean, print_table
from benchmarks.families import FAMILIES

ADVISED = ("coverage", "suggest", "plan")
TITLES = {
    "points": "Every point costs the same",
    "timed": "Lab time counted",
    "narrow": "Lab time counted, narrow target",
}


def values(records, key, **where):
    return [r[key] for r in records if all(r[name] == value for name, value in where.items())]


def error(records, **where):
    return geometric_mean(values(records, "error", **where))


def ratio(records, policy, other, **where):
    return error(records, policy=policy, **where) / error(records, policy=other, **where)


def history(records, policy):
    rounds = sorted(set(values(records, "round", policy=policy)))
    return np.array([error(records, policy=policy, round=k) for k in rounds])


def rounds_to_reach(errors, level):
    """Interpolated on log axes; before the first round, error is taken to fall as 1/√time."""
    if level >= errors[0]:
        return float((errors[0] / level) ** 2)
    falling = -np.log(np.minimum.accumulate(errors))
    return float(
        np.exp(
            np.interp(-np.log(level), falling, np.log(np.arange(1, len(errors) + 1)), right=np.inf)
        )
    )


def report(name, records):
    policies = list(dict.fromkeys(values(records, "policy")))
    histories = {policy: history(records, policy) for policy in policies}
    best_fixed = min(
        (errors for policy, errors in histories.items() if policy not in ADVISED),
        key=lambda e: e[-1],
    )
    rows = [
        [
            policy,
            *(f"{e:.3f}" for e in errors),
            *(f"{ratio(records, policy, other):.2f}" for other in ("ladder", "spread")),
            f"{len(errors) / rounds_to_reach(errors, best_fixed[-1]):.1f}×"
            if errors.min() <= best_fixed[-1]
            else "",
            f"{np.mean(values(records, 'coverage', policy=policy)):.0%}",
        ]
        for policy, errors in histories.items()
    ]
    print(f"{TITLES[name]}\n")
    rounds = [f"round {k}" if k == 1 else str(k) for k in range(1, len(best_fixed) + 1)]
    print_table(["policy", *rounds, "÷ ladder", "÷ spread", "saving", "90% interval holds"], rows)
    by_family = [
        [
            policy,
            *(f"{ratio(records, policy, 'spread', family=f):.2f}" for f in FAMILIES),
        ]
        for policy in ("suggest", "plan")
    ]
    print_table(["÷ spread", *FAMILIES], by_family)
    narrowing = [
        [
            f"{policy}, {key}",
            *(
                f"{geometric_mean(values(records, key, policy=policy, round=k + 1)):.2f}"
                for k in range(len(rounds))
            ),
        ]
        for policy in ("suggest", "plan")
        for key in ("predicted", "observed")
    ]
    print_table(["interval after ÷ before", *rounds], narrowing)


def figure(scenarios):
    page = Figure(figsize=(4 * len(scenarios), 3.6), layout="constrained")
    colours = {
        "ladder": "0.65",
        "spread": "k",
        "random": "0.4",
        "coverage": "#edae49",
        "suggest": "#d1495b",
        "plan": "#00798c",
    }
    for ax, (name, records) in zip(
        np.ravel(page.subplots(1, len(scenarios))), scenarios.items(), strict=True
    ):
        for policy in dict.fromkeys(values(records, "policy")):
            errors, style = history(records, policy), "o-" if policy in ADVISED else ".--"
            ax.loglog(
                np.arange(1, len(errors) + 1), errors, style, color=colours[policy], label=policy
            )
        ax.set(title=TITLES[name], xlabel="lab time, in rounds", ylabel="RMS error of S")
        ax.set_xticks(range(1, len(errors) + 1))
        ax.set_yticks(
            [
                tick
                for tick in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
                if ax.get_ylim()[0] < tick < ax.get_ylim()[1]
            ]
        )
        for axis, major in ((ax.xaxis, ScalarFormatter()), (ax.yaxis, PercentFormatter(1))):
            axis.set(major_formatter=major, minor_formatter=NullFormatter())
    page.legend(
        *page.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=6,
        frameon=False,
    )
    return page


def main():
    saved = {name: OUTPUT / f"advice-{name}.json" for name in TITLES}
    scenarios = {
        name: json.loads(path.read_text()) for name, path in saved.items() if path.exists()
    }
    for name, records in scenarios.items():
        report(name, records)
    figure(scenarios).savefig(OUTPUT / "advice.png", dpi=110)


if __name__ == "__main__":
    main()
