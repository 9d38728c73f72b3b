"""The map of S by qubit and frequency."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from vqns_design.analysis.comparing.survey import Survey
from vqns_design.reports.journal.page import WIDTHS
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.style import INK, journal_style, literal

# In inches: a row whose name can be read, the most for all rows, and the room for the axes.
_ROW, _TALLEST, _MARGINS = 0.14, 8.0, 1.2
# The ratio to the median at which the colours end.
_FULL_RATIO = 8
# From a rung's frequency to the edge of its cell: ten rungs make a decade.
_HALF_RUNG = 10**0.05
# Darker than a ratio of 1, which is nearly white.
_UNCONSTRAINED = "0.65"
_CAPTION = (
    "Left: each qubit's S. Right: S over the chip's median at that frequency. Grey is "
    "not known, a ring marks a peak or a source, and a dashed line a frequency that is shared."
)
_BOUNDS_CAPTION = " A triangle marks where S is only an upper bound, for want of T1."


def caption(survey: Survey) -> str:
    return _CAPTION + _BOUNDS_CAPTION * bool(survey.upper_bounds.any())


def _draw(ax: Axes, survey: Survey, scale: Scale, values: Any, **colours: Any) -> Any:
    omega = survey.omega
    edges = np.r_[omega[0] / _HALF_RUNG, np.sqrt(omega[1:] * omega[:-1]), omega[-1] * _HALF_RUNG]
    rows = np.arange(len(survey.portraits) + 1) - 0.5
    mesh = ax.pcolormesh(scale.x(edges), rows, values, rasterized=True, **colours)
    size = min(3.5, 0.7 * 72 * _TALLEST / len(rows))
    bounded, at = np.nonzero(survey.upper_bounds & np.isfinite(values))
    ax.plot(scale.x(omega[at]), bounded, "v", ms=0.8 * size, mfc=INK, mec="w", mew=size / 14)
    for row, own in enumerate(survey.portraits.values()):
        lines = [p.center for p in own.peaks] + [s.frequency for s in own.sources if s.frequency]
        ax.plot(scale.x(lines), [row] * len(lines), "o", ms=size, mfc="w", mec=INK, mew=size / 7)
    for line in survey.shared_lines:
        ax.axvline(scale.x(line.frequency), color=INK, lw=0.6, ls=(0, (4, 3)), zorder=1.5)
    ax.set_facecolor(_UNCONSTRAINED)
    ax.set_ylim(rows[-1], rows[0])
    scale.frequency_axis(ax, (edges[0], edges[-1]))
    return mesh


def map_figure(survey: Survey, scale: Scale | None = None) -> Figure:
    """Two panels at the width of a page, in the units of `scale`."""
    scale, names = scale or Scale(), [*survey.portraits]
    spectra = scale.y(survey.spectra)
    span = (np.nanmin(spectra), np.nanmax(spectra)) if np.isfinite(spectra).any() else (1, 10)
    with journal_style():
        height = min(_ROW * len(names), _TALLEST) + _MARGINS
        figure = Figure((WIDTHS["double"], height), layout="constrained")
        left, right = figure.subplots(1, 2, sharey=True)
        panels = (
            (left, spectra, "viridis", LogNorm(*span), scale.density_label()),
            (right, survey.ratios, "RdBu_r", LogNorm(1 / _FULL_RATIO, _FULL_RATIO), "S / median"),
        )
        for ax, values, colours, norm, label in panels:
            mesh = _draw(ax, survey, scale, values, cmap=colours, norm=norm)
            bar = figure.colorbar(mesh, ax=ax, location="top", label=label, aspect=30, pad=0.02)
        bar.set_ticks([0.125, 0.25, 0.5, 1, 2, 4, 8], labels=["1/8", "1/4", "1/2", *"1248"])
        bar.minorticks_off()
        stride = int(np.ceil(_ROW * len(names) / _TALLEST))
        left.set_yticks(range(0, len(names), stride), [*map(literal, names[::stride])])
    figure.caption = caption(survey)  # type: ignore[attr-defined]
    return figure
