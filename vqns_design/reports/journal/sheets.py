"""Every curve by itself, over its residuals: for checking a fit, not for print."""

from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes

from vqns_design.analysis.curve_views import curve_view
from vqns_design.analysis.estimate import Estimate
from vqns_design.reports.journal.decay_axes import groups
from vqns_design.reports.journal.decay_rows import fill_row, window_widths, y_label
from vqns_design.reports.journal.page import WIDTHS, Block, JournalFigure, compose, split
from vqns_design.reports.journal.probes import draw_record
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.style import SMALL, looks, sequence_label
from vqns_design.reports.kinds import is_record

_COLUMNS, _CURVES_PER_SHEET, _HEIGHT = 2, 12, 1.45


def _draw_curve(ax: Axes, estimate: Estimate, position: int, id: int, scale: Scale) -> None:
    sequence, fit = estimate.measurements[position].sequence, estimate.curves[position]
    words = f"{id}: {sequence_label(sequence)}, reduced χ² {fit.reduced_chi2:.2f}, {fit.verdict}"
    ax.annotate(words, (0, 1), (0, 2), "axes fraction", "offset points", size=SMALL, va="bottom")
    if is_record(sequence):
        draw_record(ax, estimate, [position], scale)
        return
    (group,) = groups(estimate, [curve_view(estimate, position)], "auto", scale)
    upper, lower = split(ax, [5, 2], window_widths(group), (0.04, 0.06))
    for cells, residuals in ((upper, False), (lower, True)):
        label, _ = fill_row(cells, group, group.series, looks(1), residuals)
    for cell in upper:
        cell.tick_params(labelbottom=False)
    upper[0].set_ylabel(y_label(group.views, residuals=False))
    lower[0].set_ylabel("residual\n/ error", size=SMALL)
    ax.set_xlabel(label)


def curve_sheets(estimate: Estimate, ids: Sequence[int], scale: Scale) -> Iterator[JournalFigure]:
    """A few curves to a figure, each under its id."""
    blocks = [
        Block(
            partial(_draw_curve, estimate=estimate, position=k, id=id, scale=scale),
            lambda _: _HEIGHT,
        )
        for k, id in enumerate(ids)
    ]
    for start in range(0, len(blocks), _CURVES_PER_SHEET):
        own = blocks[start : start + _CURVES_PER_SHEET]
        sheet = compose(own, WIDTHS["double"], lettered=False, columns=_COLUMNS)
        sheet.caption = ""
        yield sheet
