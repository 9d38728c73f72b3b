"""The figure of frequency records: each periodogram beside its model."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from vqns_design.analysis.estimate import Estimate
from vqns_design.reports.kinds import by_kind
from vqns_design.reports.scales import frequency_axis
from vqns_design.units import format_time

# More records than this are drawn, but would crowd the legend.
_MOST_NAMED = 4


def plot_records(ax: Axes, estimate: Estimate) -> None:
    """Each frequency record's periodogram with its errors, its fit, and its white floor.

    Args:
        ax: The axes to draw on.
        estimate: The fit to show.
    """
    if not (positions := by_kind(estimate.measurements).get("frequency record")):
        return
    fits = [estimate.periodogram(index) for index in positions]
    colours = colormaps["copper"](np.linspace(0.65, 0, len(fits)))
    for number, (index, fit, colour) in enumerate(zip(positions, fits, colours, strict=True)):
        hertz, errors = fit.omega / math.tau, np.abs([fit.low, fit.high] - fit.power)
        name = f"record of {format_time(np.ptp(estimate.measurements[index].times))}"
        label = name if number < _MOST_NAMED else None
        ax.errorbar(hertz, fit.power, errors, fmt="o", color=colour, ms=3, lw=0.8, label=label)
        ax.plot(hertz, fit.model, color=colour, lw=1.2)
        ax.plot(hertz, fit.floor, ":", color=colour, lw=1)
    ax.plot([], [], color="0.4", lw=1.2, label="fit")
    ax.plot([], [], ":", color="0.4", lw=1, label="white floor, not part of S")
    ax.set_yscale("log")
    powers = np.concatenate([[fit.power, fit.model] for fit in fits], axis=None)
    ax.set_ylim(powers.min() / 10, powers.max() * 10)
    omega = np.concatenate([fit.omega for fit in fits])
    frequency_axis(ax, (omega.min() / 1.5, omega.max() * 1.5))
    ax.set_ylabel("periodogram, two-sided (1/s)")
    ax.legend(fontsize="small", framealpha=0.8)
