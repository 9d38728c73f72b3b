"""Decays with their error bars and fits, or their residuals: together, or as small multiples."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, MultipleLocator

from vqns_design.analysis.curve_views import CurveView
from vqns_design.analysis.estimate import Estimate
from vqns_design.reports.journal.decay_axes import Group
from vqns_design.reports.journal.page import Block, in_proportion, size_of, split
from vqns_design.reports.journal.placing import label_rows, legend, part_ticks
from vqns_design.reports.journal.scene import is_simulated
from vqns_design.reports.journal.style import INK, SHADE, SMALL, Look, looks, sequence_label

Series = Sequence[CurveView]

# More sequences than these cannot be told apart on one Axes. Dips hide each other sooner.
_MOST_TOGETHER, _MOST_DIPS_TOGETHER = 8, 2
# Beyond this many cells, neighbouring sequences share one.
_MOST_CELLS, _MOST_STACKED = 40, 10
# In inches: the least width of a cell of the grid, and the heights of a cell with its label.
_CELL_WIDTH, _CELL_HEIGHT, _STACKED_HEIGHT, _TITLE_HEIGHT = 0.85, 0.62, 0.42, 0.14
# The least height of a stack; and that under which a cell has fewer ticks and smaller markers.
_LEAST_STACK, _LOW_CELL = 2.3, 0.8
# Points an inch, beyond which markers shrink; and points that would swell a vector file.
_CROWDED, _MOST_AS_VECTORS = 40, 2000
_DAGGER = {"good": "", "doubtful": "†", "poor": "‡"}
_USUAL_SCORE = 2


def draw_points(ax: Axes, group: Group, view: CurveView, look: Look, residuals: bool) -> Line2D:
    """One curve. Returns its handle for a legend."""
    x, y = group.x(view.sequence, view.times), view.scores if residuals else view.values
    if group.is_log:
        x = np.where(x > 0, x, np.nan)
    low, high = ax.get_xlim()
    crowding = np.count_nonzero((x >= low) & (x <= high)) / size_of(ax)[0] / _CROWDED
    size = float(
        np.clip(2.4 / max(crowding, 0.1) ** 0.5, 0.9, 2.4 if size_of(ax)[1] > _LOW_CELL else 2.0)
    )
    style: dict[str, Any] = {"color": look.colour, "rasterized": len(x) > _MOST_AS_VECTORS}
    if not residuals:
        faint = 0.6 if crowding < 2 else 0.25
        ax.vlines(x, y - view.errors, y + view.errors, lw=size / 5, alpha=faint, **style)
        # Among crowded points a line of their own colour would be lost.
        colour = look.colour if crowding < 2 else "k"
        along = group.x(view.sequence, view.fit_times)
        ax.plot(along, view.fit, color=colour, lw=0.8 if crowding < 2 else 0.5, zorder=3)
    kept = ~view.is_outlier
    ax.plot(x[kept], y[kept], look.marker, ms=size, mew=0, **style)
    if not kept.all():
        ax.plot(x[~kept], y[~kept], "x", ms=3, mew=0.6, color=look.colour)
    return Line2D(
        [], [], marker=look.marker, color=look.colour, ms=3.2, mew=0, lw=0.8 * (not residuals)
    )


def y_range(views: Sequence[CurveView], residuals: bool) -> tuple[float, float]:
    """It holds every point that the fit used. An outlier beyond it would flatten the rest."""
    if residuals:
        reach = 1.1 * max(3, *(np.abs(v.scores[~v.is_outlier]).max(initial=0) for v in views))
        return -reach, reach
    ends = [
        (view.values + side * np.minimum(view.errors, 0.2))[~view.is_outlier]
        for view in views
        for side in (-1, 1)
    ]
    every = np.concatenate([*ends, *(view.fit for view in views)])
    low, high = np.nanmin(every), np.nanmax(every)
    low, high = (min(low, 0) if low < 0.5 else low), (max(high, 1) if high > 0.5 else high)
    high = max(high, low + 0.01)
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


def set_y_axis(ax: Axes, span: tuple[float, float], residuals: bool) -> None:
    ax.set_ylim(span)
    is_low = size_of(ax)[1] < _LOW_CELL
    if residuals:
        ax.axhspan(-_USUAL_SCORE, _USUAL_SCORE, color=SHADE, lw=0, zorder=0)
        ax.yaxis.set_major_locator(MaxNLocator(2 if is_low else 4, symmetric=True, integer=True))
        if is_low:
            ax.set_yticks(np.array([-1, 0, 1]) * round(span[1] * 0.6))
    elif span[0] <= 0 and 1 <= span[1] < span[0] + 3:
        ax.yaxis.set_major_locator(MultipleLocator(1 if is_low else 0.5))
    else:
        ax.yaxis.set_major_locator(MaxNLocator(2 if is_low else 4, steps=[1, 2, 5, 10]))


def y_label(views: Sequence[CurveView], residuals: bool) -> str:
    if residuals:
        return "residual / error"
    has_t1 = {view.sequence.kind == "relaxation" for view in views}
    return " or ".join(("coherence", "polarisation")[is_t1] for is_t1 in sorted(has_t1))


def _name(estimate: Estimate, series: Sequence[Series]) -> str:
    """Of one sequence, or of the first and last of several, with a dagger for a bad fit."""
    first, last = (sequence_label(own[0].sequence) for own in (series[0], series[-1]))
    verdicts = {estimate.curves[view.position].verdict for own in series for view in own}
    dagger = _DAGGER[
        "poor" if "poor" in verdicts else "doubtful" if "doubtful" in verdicts else "good"
    ]
    return (first if len(series) == 1 else f"{first} to\n{last}") + dagger


def _keys(estimate: Estimate, group: Group) -> list[tuple[Any, str]]:
    """The legend's entries that are not curves."""
    verdicts = {estimate.curves[view.position].verdict for view in group.views}
    keys = [
        (Line2D([], [], ls=""), f"{mark} {verdict} fit")
        for verdict, mark in _DAGGER.items()
        if mark and verdict in verdicts
    ]
    if any(view.is_outlier.any() for view in group.views):
        keys.append((Line2D([], [], ls="", marker="x", color=INK, ms=3, mew=0.6), "outlier"))
    return keys


def fill_row(
    cells: Sequence[Axes], group: Group, series: Sequence[Series], styles: Sequence[Look],
    residuals: bool,
) -> tuple[str, list[Line2D]]:  # fmt: skip
    """The same curves in each window of a cut axis. Returns the x label and their handles."""
    windows = group.windows(len(cells))
    like = windows[-1][1] if len(windows) > 1 else None
    for place, (cell, window) in enumerate(zip(cells, windows, strict=True)):
        label = group.set_axis(cell, window, like)
        set_y_axis(cell, y_range(group.views, residuals), residuals)
        handles = [
            [draw_points(cell, group, view, look, residuals) for view in own][0]
            for own, look in zip(series, styles, strict=True)
        ]
        if place:
            cell.tick_params(axis="y", which="both", left=False, labelleft=False)
            for side, cut in (("right", cells[place - 1]), ("left", cell)):
                cut.spines[side].set(linestyle=(0, (1, 2)), color="0.5")
    part_ticks(cells)
    return label, handles


def window_widths(group: Group) -> list[float]:
    """Of the windows: in proportion to their spans, but none too narrow for its ticks."""
    windows = np.array(group.windows())
    spans = np.ptp(np.log(windows) if group.is_log else windows, axis=1)
    return list(np.maximum(spans, spans.max() / 2))


def draw_together(
    ax: Axes, estimate: Estimate, group: Group, residuals: bool, may_cut: bool = True
) -> None:
    """All on one Axes. The legend names as many sequences as it can hold."""
    series, widths = group.series, window_widths(group) if may_cut else [1.0]
    cells = split(ax, [1], widths, (0, 0.06))[0] if len(widths) > 1 else [ax]
    label, handles = fill_row(cells, group, series, looks(len(series)), residuals)
    ax.set(xlabel=label, ylabel=y_label(group.views, residuals))
    named = np.unique(np.linspace(0, len(series) - 1, _MOST_TOGETHER).round().astype(int))
    entries = [(handles[k], _name(estimate, [series[k]])) for k in named]
    legend(ax, entries + _keys(estimate, group), inside=len(cells) == 1)


def _draw_stacked(ax: Axes, estimate: Estimate, group: Group, residuals: bool) -> None:
    """A row for each sequence, so that dips line up down the page."""
    rows = split(ax, [1] * len(group.series), window_widths(group), (0.03, 0.06))
    for cells, own in zip(rows, group.series, strict=True):
        label, _ = fill_row(cells, group, [own], looks(1), residuals)
        for cell in cells:
            cell.tick_params(labelbottom=cells is rows[-1])
    label_rows(rows, [_name(estimate, [own]) for own in group.series])
    ax.set(xlabel=label, ylabel=y_label(group.views, residuals))
    if keys := _keys(estimate, group):
        legend(ax, keys, inside=False)


def _grid_shape(group: Group, width: float) -> tuple[int, int]:
    cells = min(len(group.series), _MOST_CELLS)
    longest = max(len(sequence_label(view.sequence)) for view in group.views)
    least = _CELL_WIDTH * (0.75 if cells > 20 and longest < 11 else 1)
    rows = math.ceil(cells / max(int(width / least), 1))
    return rows, math.ceil(cells / rows)


def _draw_grid(ax: Axes, estimate: Estimate, group: Group, residuals: bool) -> None:
    """A small cell for each sequence, all with the same axes."""
    series, (rows, columns) = group.series, _grid_shape(group, size_of(ax)[0])
    shares = np.array_split(np.arange(len(series)), min(len(series), _MOST_CELLS))
    gap = _TITLE_HEIGHT * len(shares[0].tolist()[:2])
    cells = [cell for row in split(ax, [1] * rows, [1] * columns, (gap, 0.06)) for cell in row]
    for place, (cell, share) in enumerate(zip(cells, shares, strict=False)):
        own = [series[k] for k in share]
        label, _ = fill_row([cell], group, own, looks(len(own)), residuals)
        cell.annotate(
            _name(estimate, own), (0, 1), (0, 1), "axes fraction", "offset points",
            size=SMALL, va="bottom",
        )  # fmt: skip
        cell.tick_params(labelleft=not place % columns, labelbottom=place + columns >= len(shares))
    for start in range(0, len(shares), columns):
        part_ticks(cells[start : min(start + columns, len(shares))])
    for unused in cells[len(shares) :]:
        unused.remove()
    ax.set(xlabel=label, ylabel=y_label(group.views, residuals))
    if keys := _keys(estimate, group):
        legend(ax, keys, inside=False)


def _caption(estimate: Estimate, group: Group, residuals: bool) -> str:
    if residuals:
        return f"Data minus fit, in units of the errors; the shading spans ±{_USUAL_SCORE}."
    stated = {bool(estimate.dataset.has_errors[view.position]) for view in group.views}
    origin = "" if all(stated) else f", {'partly ' * any(stated)}estimated from the scatter"
    kind = "Simulated" if is_simulated(estimate) else "Measured"
    words = f"{kind} decays (points, with one standard error{origin}) and their joint fit (lines)"
    if any(
        estimate.dataset.recordings.signal[view.position] != "coherence" for view in group.views
    ):
        words += ", normalised by the fitted contrast and baseline"
    has_tau = group.against == "frequency" or any(v.sequence.kind == "train" for v in group.views)
    return f"{words}.{' τ is the pulse spacing.' * has_tau}"


def decay_block(estimate: Estimate, group: Group, residuals: bool = False) -> Block:
    count = len(group.series)
    is_aside = count <= 2 and len(group.views) < len(estimate.measurements) / 2
    dipping = sum(any(view.dips for view in own) for own in group.series)
    is_stacked = group.against != "total" and dipping > _MOST_DIPS_TOGETHER and group.overlaps
    draw, height = draw_together, in_proportion(0.4 if residuals or is_aside else 0.6)
    if is_stacked and count <= _MOST_STACKED:
        draw, height = _draw_stacked, lambda _: max(count * _STACKED_HEIGHT, _LEAST_STACK)  # type: ignore[assignment]
    elif count > _MOST_TOGETHER:
        tall = _CELL_HEIGHT * (0.8 if count > 20 else 1) + _TITLE_HEIGHT * (count > _MOST_CELLS)
        draw, height = _draw_grid, lambda width: _grid_shape(group, width)[0] * tall  # type: ignore[assignment]
    drawing = partial(draw, estimate=estimate, group=group, residuals=residuals)
    return Block(drawing, height, _caption(estimate, group, residuals))
