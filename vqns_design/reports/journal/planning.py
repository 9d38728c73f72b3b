"""Where the next measurements look, and how the interval has narrowed so far."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from vqns_design.advisor.response import smooth_sensitivity
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.campaign.history import Round
from vqns_design.campaign.progress import Narrowing, narrowing
from vqns_design.reports.journal.page import Block, in_proportion, size_of, split
from vqns_design.reports.journal.placing import legend
from vqns_design.reports.journal.scales import Scale, power_label
from vqns_design.reports.journal.style import (
    BLUE,
    DASHES,
    GREEN,
    INK,
    PURPLE,
    VERMILION,
    sequence_label,
)
from vqns_design.units import NINETY_PERCENT, WIDEST_LOG_INTERVAL, format_band

_MOST_STEPS = 4
# Round values of the interval's reach, as a factor less 1.
_REACHES = np.array([
    0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 4, 9, 29, 99, 999, 1e5 - 1, 1e8 - 1,
])  # fmt: skip
_INCHES_PER_TICK = 0.17


def _reach(uncertainty: Any) -> Array:
    """From a standard deviation of ln S, to ln of the factor by which the 90% interval reaches."""
    return np.clip(NINETY_PERCENT * np.asarray(uncertainty), 1e-4, WIDEST_LOG_INTERVAL)


def _reach_axis(ax: Axes, shown: Array) -> str:
    """A y axis for values of `_reach`, in per cent or as a factor. Returns which."""
    low, high = shown.min() / 1.6, shown.max() * 1.6
    ax.set(yscale="log", ylim=(low, high))
    ticks = [tick for tick in np.log1p(_REACHES) if low < tick < high]
    ax.set_yticks(ticks[:: max(int(np.ceil(len(ticks) * _INCHES_PER_TICK / size_of(ax)[1])), 1)])
    ax.yaxis.set_minor_locator(NullLocator())
    if shown.max() < np.log(2):
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{100 * np.expm1(y):.3g}"))
        return "± %"
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: power_label(np.exp(y))))
    return "factor"


def drawable(steps: Sequence[Suggestion]) -> list[Suggestion]:
    """Those with a profile. A T1 curve responds to no frequency."""
    return [step for step in steps if step.profile and step.sequence.kind != "relaxation"]


def draw_sensitivity(
    ax: Axes, steps: Sequence[Suggestion], scale: Scale, estimate: Estimate | None = None
) -> list[tuple[Any, str]]:
    """The `drawable` steps. Returns their entries for a legend."""
    entries = []
    looks = zip(cycle((BLUE, VERMILION, GREEN, PURPLE)), cycle(("-", *DASHES)))
    for step, (colour, dash) in zip(steps, looks, strict=False):
        omega, values = smooth_sensitivity(step, estimate)
        (line,) = ax.plot(scale.x(omega), values, ls=dash, color=colour, lw=1.1)
        entries.append((line, sequence_label(step.sequence)))
    scale.frequency_axis(ax, (omega[0], omega[-1]))
    ax.set(ylim=(0, 1.06), yticks=[0, 1], ylabel="sensitivity ω·S·G:\nresponse to δS/S")
    return entries


def _draw_advice(
    ax: Axes, steps: Sequence[Suggestion], is_plan: bool, scale: Scale, estimate: Estimate | None
) -> None:
    (upper,), (lower,) = split(ax, [2, 3], [1], (0.06, 0))
    # In a plan each step's forecast counts those before it.
    last = [step for step in steps if step.profile][-1 if is_plan else 0]
    assert last.profile is not None
    omega, now, after = last.profile.omega, _reach(last.profile.before), _reach(last.profile.after)
    (present,) = upper.plot(scale.x(omega), now, color="0.6", lw=1.6)
    (future,) = upper.plot(scale.x(omega), after, color=INK, ls=DASHES[2], lw=0.8)
    scale.frequency_axis(upper, (omega[0], omega[-1]))
    upper.set(xlabel="", ylabel=f"90% interval\n({_reach_axis(upper, np.append(now, after))})")
    upper.tick_params(labelbottom=False)
    entries = draw_sensitivity(lower, drawable(steps)[:_MOST_STEPS], scale, estimate)
    then = "the plan" if is_plan and len(steps) > 1 else sequence_label(last.sequence)
    legend(ax, [(present, "now"), (future, f"after {then}"), *entries], inside=False)


def sensitivity_blocks(
    steps: Sequence[Suggestion], is_plan: bool, scale: Scale, estimate: Estimate | None
) -> list[Block]:
    """The `steps` are all to be measured if it `is_plan`, and else are rivals, the best first."""
    if not drawable(steps):
        return []
    caption = (
        "Above, the reach of the 90% interval of S, now and as predicted. Below, the sensitivity "
        "of each advised measurement: its response to a relative change δS/S at each frequency, "
        "which is ω·S times the filter function weighted by the coherence, G. It is smoothed, and "
        "scaled to a maximum of 1."
    )
    return [
        Block(
            lambda ax: _draw_advice(ax, steps, is_plan, scale, estimate),
            in_proportion(0.75),
            caption,
        )
    ]


def draw_progress(ax: Axes, found: Narrowing, goal: float | None) -> None:
    reach = _reach(found.uncertainties)
    (line,) = ax.plot(found.numbers, reach, "o-", color=BLUE, ms=3.5, lw=1)
    entries = [(line, f"RMS over {format_band(found.band)}")]
    if goal:
        entries.append((ax.axhline(np.log1p(goal), color=INK, ls=DASHES[2], lw=0.8), "goal"))
    unit = _reach_axis(ax, np.append(reach, [np.log1p(goal)] if goal else []))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="round", ylabel=f"90% interval ({unit})")
    ax.set_xlim(found.numbers[0] - 0.3, found.numbers[-1] + 0.3)
    legend(ax, entries)


def progress_blocks(rounds: Sequence[Round], goal: float | None) -> list[Block]:
    """Empty before there are two rounds to compare."""
    if not rounds or len((found := narrowing(rounds)).numbers) < 2:
        return []
    caption = f"The 90% interval of S after each round, as its RMS over {format_band(found.band)}."
    return [Block(lambda ax: draw_progress(ax, found, goal), in_proportion(0.5), caption)]
