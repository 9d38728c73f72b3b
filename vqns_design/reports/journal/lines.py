"""Narrow lines: their labels, and the zoom that shows their shape."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.peaks import Peak
from vqns_design.reports.journal.page import Block, in_proportion, size_of, split
from vqns_design.reports.journal.placing import is_free, label_point, legend
from vqns_design.reports.journal.scales import superscript
from vqns_design.reports.journal.scene import Scene
from vqns_design.reports.journal.style import SMALL
from vqns_design.reports.journal.traces import draw_traces, grid

# A line whose full width is less than this share of the axis shows no shape there.
_NARROW_SHARE = 0.025
# In half widths, to either side.
_ZOOM_REACH = 5
_ABOUT_TOP = np.linspace(-0.5, 0.5, 11)
# In heights of the line: a neighbour taller than the first runs off a zoom that ends at the second.
_TALLEST_NEIGHBOUR, _ABOVE_OWN = 6, 1.6
# The share of the axis that a leader spans.
_NEIGHBOURHOOD = 0.05
_MOST_ZOOMS, _MOST_LABELS = 3, 6
# A possible peak that this share of the fits hold shows in their median.
_VISIBLE_SHARE = 0.5
# As shares of the Axes: an inset's size. In font sizes: the room for its text, left and below.
_INSET_SIZE, _INSET_TEXT = (0.3, 0.3), (2.6, 2.4)


class Line(NamedTuple):
    peak: Peak
    estimate: Estimate

    @property
    def window(self) -> tuple[float, float]:
        reach = min(
            _ZOOM_REACH * math.hypot(self.peak.width, self.peak.center_error), self.peak.center / 2
        )
        return self.peak.center - reach, self.peak.center + reach


def _lines(scene: Scene) -> list[Line]:
    """The peaks that show, the most significant first. One that campaigns share counts once."""
    found: list[Line] = []
    for one in scene.shown:
        (low, high), earlier = one.estimate.band, [line.window for line in found]
        for peak in (*one.estimate.peaks, *one.estimate.possible_peaks):
            is_new = not any(first < peak.center < last for first, last in earlier)
            if low < peak.center < high and peak.share >= _VISIBLE_SHARE and is_new:
                found.append(Line(peak, one.estimate))
    return found


def narrow_lines(scene: Scene) -> list[Line]:
    """The certain peaks that are too narrow for the spectrum's own axis."""
    extent = math.log(scene.band[1] / scene.band[0])
    return [
        line
        for line in _lines(scene)
        if line.peak.is_certain and 2 * line.peak.width / line.peak.center < _NARROW_SHARE * extent
    ][:_MOST_ZOOMS]


def _place_words(scene: Scene, line: Line) -> str:
    peak = line.peak
    doubt = " (possible)" if not peak.is_certain else " (or an alias)" * peak.is_disputed
    return scene.scale.frequency_words(peak.center, peak.width) + doubt


def _name(scene: Scene, line: Line) -> str:
    field = scene.field_of(line.estimate)
    nuclei = line.peak.nuclei(field)[:1] if field else ()
    return ", ".join([*map(superscript, nuclei), _place_words(scene, line)])


def _top(scene: Scene, estimate: Estimate, omega: Any) -> float:
    """How high S is drawn there, with as much of its interval as is worth the room."""
    high = np.max(estimate.interval(omega, scene.level)[1])
    return float(scene.scale.y(min(high, 2 * np.max(estimate(omega)))))


def label_lines(ax: Axes, scene: Scene) -> bool:
    """Each peak's frequency beside its top. Returns whether there was room for all."""
    placed = []
    for line in _lines(scene)[:_MOST_LABELS]:
        center, near = line.peak.center, line.peak.center + line.peak.width * _ABOUT_TOP
        point = scene.scale.x(center), _top(scene, line.estimate, near)
        # The lower side first, so that the leader crosses no neighbour.
        reach = (scene.band[1] / scene.band[0]) ** np.linspace(0, _NEIGHBOURHOOD, 100)
        is_left = line.estimate(center / reach).max() <= line.estimate(center * reach).max()
        placed.append(label_point(ax, _place_words(scene, line), point, -1 if is_left else 1))
    return all(placed)


def _zoom(ax: Axes, scene: Scene, line: Line) -> tuple[str, float]:
    """On linear axes. Returns the unit of frequency, and the top of the y axis."""
    draw_traces(ax, scene, line.window)
    grids = ((one.estimate, grid(one, line.window)) for one in scene.shown)
    highest = max(_top(scene, estimate, omega) for estimate, omega in grids if omega.size)
    own = _top(scene, line.estimate, line.peak.center + line.peak.width * _ABOUT_TOP)
    top = 1.08 * (highest if highest < _TALLEST_NEIGHBOUR * own else _ABOVE_OWN * own)
    ax.set_ylim(0, top)
    return scene.scale.frequency_axis(ax, line.window, log=False), top


def _density_ticks(ax: Axes, scene: Scene, top: float, count: int) -> str:
    """About `count` short ones, in the power of ten that suits `top`. Returns their unit."""
    power = math.floor(math.log10(top))
    ax.yaxis.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y / 10.0**power:.3g}"))
    unit = scene.scale.density_unit
    return f"10{superscript(str(power))} {unit}".replace(" 1/s", "/s") if power else unit


def _inset_place(ax: Axes) -> tuple[float, float] | None:
    """The lower left corner, as shares of `ax`, of an inset that hides nothing."""
    size = float(ax.xaxis.label.get_fontsize()) / 72
    left, below = np.multiply(_INSET_TEXT, size) / size_of(ax)
    wide, tall = _INSET_SIZE
    for y in (0.95 - tall, below + 0.04):
        for x in sorted(np.linspace(left + 0.03, 0.95 - wide, 9), key=lambda x: -abs(x - 0.42)):
            box = Bbox([[x - left, y - below], [x + wide + 0.02, y + tall]])
            if is_free(ax, box.transformed(ax.transAxes)):
                return x, y
    return None


def draw_inset(ax: Axes, scene: Scene, line: Line) -> bool:
    """A zoom inside the spectrum. False, with nothing drawn, if it would hide anything."""
    if not (corner := _inset_place(ax)):
        return False
    inset = ax.inset_axes((*corner, *_INSET_SIZE))
    inset.apply_aspect(inset.get_axes_locator()(inset, None))  # type: ignore[arg-type]
    unit, top = _zoom(inset, scene, line)
    inset.set_ylabel(_density_ticks(inset, scene, top, 3), size=SMALL, labelpad=1)
    inset.set_xlabel(f"{scene.scale.frequency_name.split()[-1]} ({unit})", size=SMALL, labelpad=1)
    inset.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    inset.tick_params(labelsize=SMALL, length=2, pad=1.5)
    inset.tick_params(axis="x", pad=3)
    return True


def _draw_zooms(ax: Axes, scene: Scene, lines: list[Line], has_legend: bool) -> None:
    lines = sorted(lines, key=lambda line: line.peak.center)
    cells = split(ax, [1], [1] * len(lines), (0, 0.33))[0] if len(lines) > 1 else [ax]
    units, tops = zip(
        *(_zoom(c, scene, line) for c, line in zip(cells, lines, strict=True)), strict=True
    )
    for cell, line, unit in zip(cells, lines, units, strict=True):
        name = _name(scene, line)
        cell.text(
            0.5, 1.03, name.replace(", ", "\n").replace(" (", "\n(") if len(lines) > 2 else name,
            transform=cell.transAxes, ha="center", va="bottom", size=SMALL,
        )  # fmt: skip
        cell.set_xlabel(unit if len(set(units)) > 1 else "", size=SMALL)
        density = _density_ticks(cell, scene, max(tops), 4)
    if len(set(units)) == 1:
        ax.set_xlabel(f"{scene.scale.frequency_name} ({units[0]})")
    ax.set_ylabel(f"S, {scene.scale.sides}\n({density})")
    if has_legend:
        scratch = ax.inset_axes((0, 0, 1, 1))
        entries = draw_traces(scratch, scene, scene.band)
        scratch.remove()
        legend(ax, entries, inside=len(lines) == 1)


def zoom_blocks(scene: Scene, has_legend: bool) -> list[Block]:
    """A row of zooms. It needs a legend of its own in a figure without the spectrum."""
    if not (lines := narrow_lines(scene)):
        return []
    caption = f"The narrow line{'s' * (len(lines) > 1)} of S, on linear axes."
    height = in_proportion(0.55 if len(lines) == 1 else 0.4)
    return [Block(lambda ax: _draw_zooms(ax, scene, lines, has_legend), height, caption)]
