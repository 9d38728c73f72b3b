"""Decays with their error bars and fits, or their residuals: together, or as small multiples."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from vqns_design.analysis.estimate import Estimate
from vqns_design.reports.journal.decay_axes import Group
from vqns_design.reports.journal.decay_rows import (
    USUAL_SCORE,
    Series,
    fill_row,
    window_widths,
    y_label,
)
from vqns_design.reports.journal.page import Block, in_proportion, size_of, split
from vqns_design.reports.journal.placing import label_rows, legend, part_ticks
from vqns_design.reports.journal.scene import is_simulated
from vqns_design.reports.journal.style import INK, SMALL, looks, sequence_label

# More sequences than these cannot be told apart on one Axes. Dips hide each other sooner.
_MOST_TOGETHER, _MOST_DIPS_TOGETHER = 8, 2
# Beyond this many rows of a grid, neighbouring sequences share the cells of fewer rows.
_MOST_ROWS, _SHARED_ROWS = 10, 6
# In inches: the least width of a cell, and what each character of its title needs.
_CELL_WIDTH, _CHARACTER = 0.65, 0.056
# In inches: a cell's height, that of a line of its title, and the height of a row in a stack.
_CELL_HEIGHT, _TITLE_HEIGHT, _STACKED_HEIGHT = 0.4, 0.13, 0.42
# A few rows share this height, and so are taller.
_LEAST_HEIGHT = 2.1
# As a share of a cell's width.
_LAST_TICK = 0.8
_DAGGER = {"good": "", "doubtful": "†", "poor": "‡"}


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


def _stack_height(count: int, _width: float) -> float:
    return max(count * _STACKED_HEIGHT, _LEAST_HEIGHT)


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


def _family(group: Group) -> str:
    """'CPMG, ' if all are CPMG trains, which a small cell has no room to repeat; else nothing."""
    starts = {sequence_label(view.sequence).partition("τ")[0] for view in group.views}
    return starts.pop() if len(starts) == 1 else ""


def _grid_shape(group: Group, width: float) -> tuple[int, int, float]:
    """Its rows, its columns, and the inches that a cell's title needs."""
    longest = max(len(sequence_label(v.sequence)) for v in group.views) - len(_family(group))
    count, least = len(group.series), max(_CELL_WIDTH, _CHARACTER * (longest + 1))
    if count <= _MOST_ROWS * (most := max(int(width / least), 1)):
        # No more columns than make the grid about square, so that a few cells are larger.
        rows = math.ceil(
            count / min(most, math.ceil(math.sqrt(count * width / _LEAST_HEIGHT) - 0.5))
        )
        rows = min(rows, _MOST_ROWS)
        return rows, math.ceil(count / rows), _TITLE_HEIGHT
    return _SHARED_ROWS, max(int(width / (least + 2 * _CHARACTER)), 1), 2 * _TITLE_HEIGHT


def _grid_height(group: Group, width: float) -> float:
    rows, _, title = _grid_shape(group, width)
    return max(rows * (_CELL_HEIGHT + title) - title, _LEAST_HEIGHT)


def _few_ticks(cell: Axes) -> None:
    """Of a linear x axis: two that keep clear of the next cell."""
    if cell.get_xscale() == "linear":
        low, high = cell.get_xlim()
        last = low + _LAST_TICK * (high - low)
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        inside = [tick for tick in ticks if low <= tick <= last]
        cell.set_xticks(sorted({*inside[:1], *inside[-1:]}))


def _draw_grid(ax: Axes, estimate: Estimate, group: Group, residuals: bool) -> None:
    """A small cell for each sequence, all with the same axes."""
    series, (rows, columns, gap) = group.series, _grid_shape(group, size_of(ax)[0])
    shares = np.array_split(np.arange(len(series)), min(len(series), rows * columns))
    cells = [cell for row in split(ax, [1] * rows, [1] * columns, (gap, 0.06)) for cell in row]
    family = _family(group)
    for place, (cell, share) in enumerate(zip(cells, shares, strict=False)):
        own = [series[k] for k in share]
        label, _ = fill_row([cell], group, own, looks(len(own)), residuals)
        _few_ticks(cell)
        title = _name(estimate, own).replace(family, "")
        cell.annotate(
            title, (0, 1), (0, 1), "axes fraction", "offset points",
            size=SMALL, va="bottom",
        )  # fmt: skip
        cell.tick_params(labelleft=not place % columns, labelbottom=place + columns >= len(shares))
    for start in range(0, len(shares), columns):
        part_ticks(cells[start : min(start + columns, len(shares))])
    for unused in cells[len(shares) :]:
        unused.remove()
    ax.set(xlabel=label, ylabel=y_label(group.views, residuals))
    shared = [(Line2D([], [], ls=""), f"{family.rstrip(', ')} trains")] * bool(family)
    if keys := shared + _keys(estimate, group):
        legend(ax, keys, inside=False)


def _caption(estimate: Estimate, group: Group, residuals: bool) -> str:
    if residuals:
        return f"Data minus fit, in units of the errors; the shading spans ±{USUAL_SCORE}."
    stated = {bool(estimate.dataset.has_errors[view.position]) for view in group.views}
    origin = "" if all(stated) else f", {'partly ' * any(stated)}estimated from the scatter"
    kind = "Simulated decays" if is_simulated(estimate) else "Decays"
    words = f"{kind} (points, with one standard error{origin}) and their joint fit (lines)"
    if any(
        estimate.dataset.recordings.signal[view.position] != "coherence" for view in group.views
    ):
        words += ", normalised by the fitted contrast and baseline"
    if any(flaw.name == "wander" for flaw in estimate.flaws):
        words += ". The fit includes a baseline that wanders within each curve"
    has_tau = group.against == "frequency" or any(v.sequence.kind == "train" for v in group.views)
    return f"{words}.{' τ is the pulse spacing.' * has_tau}"


def decay_block(estimate: Estimate, group: Group, residuals: bool = False) -> Block:
    count = len(group.series)
    is_aside = count <= 2 and len(group.views) < len(estimate.measurements) / 2
    dipping = sum(any(view.dips for view in own) for own in group.series)
    is_stacked = group.against != "total" and dipping > _MOST_DIPS_TOGETHER and group.overlaps
    draw: Callable[..., None] = draw_together
    height = in_proportion(0.4 if residuals or is_aside else 0.6)
    if is_stacked and count <= _MOST_ROWS:
        draw, height = _draw_stacked, partial(_stack_height, count)
    elif count > _MOST_TOGETHER:
        draw, height = _draw_grid, partial(_grid_height, group)
    drawing = partial(draw, estimate=estimate, group=group, residuals=residuals)
    return Block(drawing, height, _caption(estimate, group, residuals))
