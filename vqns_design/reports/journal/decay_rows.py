"""Points, error bars and fits on one row of Axes, which is several where the x axis is cut."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, MultipleLocator

from vqns_design.analysis.curve_views import CurveView
from vqns_design.reports.journal.decay_axes import Group
from vqns_design.reports.journal.page import size_of
from vqns_design.reports.journal.placing import part_ticks
from vqns_design.reports.journal.style import SHADE, Look

Series = Sequence[CurveView]

# Points an inch, beyond which markers shrink; and points that would swell a vector file.
_CROWDED, _MOST_AS_VECTORS = 40, 2000
# In inches: a lower cell has fewer ticks and smaller markers.
_LOW_CELL = 0.8
# Residuals are shaded out to this many errors, which hold 95% of those of a good fit.
USUAL_SCORE = 2


def _draw_points(ax: Axes, group: Group, view: CurveView, look: Look, residuals: bool) -> Line2D:
    """One curve. Returns its handle for a legend."""
    x, y = group.x(view.sequence, view.times), view.scores if residuals else view.values
    if group.is_log:
        x = np.where(x > 0, x, np.nan)
    low, high = ax.get_xlim()
    crowding = np.count_nonzero((x >= low) & (x <= high)) / size_of(ax)[0] / _CROWDED
    size = float(
        np.clip(2.4 / max(crowding, 0.1) ** 0.5, 0.9, 2.4 if size_of(ax)[1] > _LOW_CELL else 1.6)
    )
    style: dict[str, Any] = {"color": look.colour, "rasterized": len(x) > _MOST_AS_VECTORS}
    if not residuals:
        faint = 0.75 if crowding < 2 else 0.25
        ax.vlines(x, y - view.errors, y + view.errors, lw=min(size / 3, 0.5), alpha=faint, **style)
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


def _y_range(views: Sequence[CurveView], residuals: bool) -> tuple[float, float]:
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


def _set_y_axis(ax: Axes, span: tuple[float, float], residuals: bool) -> None:
    ax.set_ylim(span)
    is_low = size_of(ax)[1] < _LOW_CELL
    if residuals:
        ax.axhspan(-USUAL_SCORE, USUAL_SCORE, color=SHADE, lw=0, zorder=0)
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
    if len(has_t1) > 1:
        return "normalised signal"
    return "polarisation" if True in has_t1 else "coherence"


def fill_row(
    cells: Sequence[Axes], group: Group, series: Sequence[Series], styles: Sequence[Look],
    residuals: bool,
) -> tuple[str, list[Line2D]]:  # fmt: skip
    """The same curves in each window of a cut axis. Returns the x label and their handles."""
    windows = group.windows(len(cells))
    like = windows[-1][1] if len(windows) > 1 else None
    for place, (cell, window) in enumerate(zip(cells, windows, strict=True)):
        label = group.set_axis(cell, window, like)
        _set_y_axis(cell, _y_range(group.views, residuals), residuals)
        handles = [
            [_draw_points(cell, group, view, look, residuals) for view in own][0]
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
