"""Frequency records beside their model, and the decay times of trains and spin locks."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from vqns_design.advisor.dial import SHORT_TIME_UNITS
from vqns_design.analysis.decay_time import fit_decay
from vqns_design.analysis.estimate import Estimate
from vqns_design.physics.sequences import ProbeKind
from vqns_design.reports.journal.page import Block, in_proportion
from vqns_design.reports.journal.placing import legend
from vqns_design.reports.journal.scales import Scale, density_axis, scaled_axis
from vqns_design.reports.journal.style import BLUE, DASHES, INK, VERMILION, looks
from vqns_design.reports.kinds import KINDS, by_kind, steady_frequency
from vqns_design.units import format_time

# More records than this are drawn, but would crowd the legend.
_MOST_NAMED = 4
_STEADY_LOOKS = {"train": ("s", BLUE), "spin lock": ("^", VERMILION)}


def draw_record(ax: Axes, estimate: Estimate, positions: list[int], scale: Scale) -> None:
    """The periodograms of the records at these `positions`, with their fits and white floors."""
    fits, entries = [estimate.periodogram(index) for index in positions], list[tuple[Any, str]]()
    for index, fit, (marker, colour) in zip(positions, fits, looks(len(fits)), strict=True):
        x = scale.x(fit.omega)
        ax.vlines(x, scale.y(fit.low), scale.y(fit.high), color=colour, lw=0.5)
        (points,) = ax.plot(x, scale.y(fit.power), marker, color=colour, ms=2.6, mew=0)
        ax.plot(x, scale.y(fit.model), color=colour, lw=0.9)
        ax.plot(x, scale.y(fit.floor), ls=DASHES[2], color=colour, lw=0.7)
        length = format_time(np.ptp(estimate.measurements[index].times))
        entries.append((points, f"record of {length}"))
    bins = scale.y(np.concatenate([[fit.low, fit.high, fit.model] for fit in fits], axis=None))
    floor = scale.y(max(fit.floor.max() for fit in fits))
    density_axis(ax, min(bins.min(), max(floor, bins.min() / 10)) / 2, bins.max() * 2)
    omega = np.concatenate([fit.omega for fit in fits])
    scale.frequency_axis(ax, (omega.min() / 1.5, omega.max() * 1.5))
    ax.set_ylabel(scale.density_label("power"))
    colour = BLUE if len(fits) == 1 else INK
    keys = [(Line2D([], [], color=colour, lw=0.9), "fit")]
    if floor > ax.get_ylim()[0]:
        keys.append((Line2D([], [], ls=DASHES[2], color=colour, lw=0.7), "floor, not part of S"))
    legend(ax, entries[:_MOST_NAMED] + keys)


def record_blocks(estimate: Estimate, scale: Scale) -> list[Block]:
    if not (positions := by_kind(estimate.measurements).get("frequency record")):
        return []
    caption = "The periodogram of the qubit's frequency, with one standard error, and its fit."
    return [
        Block(lambda ax: draw_record(ax, estimate, positions, scale), in_proportion(0.55), caption)
    ]


class _DecayPoint(NamedTuple):
    omega: float
    time: float
    error: float
    kind: ProbeKind


def _draw_decay_times(
    ax: Axes, estimate: Estimate, points: list[_DecayPoint], scale: Scale
) -> None:
    entries: list[tuple[Any, str]] = []
    for kind in dict.fromkeys(point.kind for point in points):
        omega, time, error = np.transpose([point[:3] for point in points if point.kind == kind])
        marker, colour = _STEADY_LOOKS[kind]
        ax.vlines(scale.x(omega), time - error, time + error, color=colour, lw=0.6)
        (marks,) = ax.plot(scale.x(omega), time, marker, color=colour, ms=3.5, mew=0)
        entries.append((marks, f"{KINDS[kind].decay} of a {KINDS[kind].noun}"))
    times = [point.time + side * point.error for point in points for side in (-1, 1)]
    if estimate.t1:
        times.append(2 * estimate.t1.value)
        entries.append((ax.axhline(times[-1], color=INK, ls=DASHES[2], lw=0.8), "2·T1"))
    unit = scaled_axis(ax.yaxis, (min(times) / 1.3, max(times) * 1.3), SHORT_TIME_UNITS)
    omegas = [point.omega for point in points]
    scale.frequency_axis(ax, (min(omegas) / 1.5, max(omegas) * 1.5))
    ax.set_ylabel(f"decay time ({unit})")
    legend(ax, entries)


def decay_time_blocks(estimate: Estimate, scale: Scale, fewest: int = 2) -> list[Block]:
    """Of the trains and locks that show their own decay, if they are not fewer than `fewest`."""
    points = [
        _DecayPoint(omega, decay.t2, decay.error, curve.sequence.kind)
        for index, curve in enumerate(estimate.measurements)
        if (omega := steady_frequency(curve.sequence)) and (decay := fit_decay(estimate, index))
    ]
    if len(points) < fewest:
        return []
    caption = "The decay time of each train or spin lock at its passband, with one standard error."
    return [
        Block(
            lambda ax: _draw_decay_times(ax, estimate, points, scale), in_proportion(0.55), caption
        )
    ]
