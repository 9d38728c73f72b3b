"""Putting legends, labels and insets where they hide no data."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.legend import Legend
from matplotlib.path import Path
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, ScaledTranslation

from vqns_design.reports.journal.style import SMALL

Entries = Sequence[tuple[Any, str]]
"""Of a legend: a handle, or a tuple of them that are drawn over each other, and its label."""

# In points, kept clear around whatever is placed; and about a peak, which is never that thin.
_CLEARANCE, _LEADER_GAP = 2.0, 6.0
_CORNERS: tuple[Any, ...] = ("upper right", "lower left", "upper left", "lower right")
_MOST_COLUMNS = 4
# An outside legend may be this many inches wider than its Axes.
_LEGEND_OVERHANG = 0.2
_LEGEND: dict[str, Any] = {
    "fontsize": SMALL, "frameon": False, "handlelength": 1.7, "handletextpad": 0.45,
    "labelspacing": 0.25, "columnspacing": 0.9, "borderpad": 0,
}  # fmt: skip


def _traces(ax: Axes) -> Iterator[tuple[Path, bool]]:
    """Lines and areas on the page, and whether each is filled. A marker is a line of no length."""
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if line.get_marker() != "None":
            yield _strokes(np.repeat(path.vertices, 2, axis=0)), False
        if line.get_linestyle() != "None":
            yield path, False
    for collection in ax.collections:
        transform, paths = collection.get_transform(), collection.get_paths()
        if not isinstance(collection, LineCollection):
            yield from ((transform.transform_path(path), True) for path in paths)
        elif paths:
            yield _strokes(transform.transform(np.vstack([p.vertices for p in paths]))), False


def _strokes(ends: Any) -> Path:
    return Path(ends, np.resize([Path.MOVETO, Path.LINETO], len(ends)))


def _meets(path: Path, box: Bbox, filled: bool) -> bool:
    points = np.asarray(path.vertices)
    if filled:
        return path.intersects_bbox(box, filled=True)
    # matplotlib's own test joins the pieces of a broken line.
    joined = np.full(len(points), True if path.codes is None else np.equal(path.codes, Path.LINETO))
    starts, ends = points[:-1][joined[1:]], points[1:][joined[1:]]
    is_near = (np.maximum(starts, ends) >= box.min).all(1)
    is_near &= (np.minimum(starts, ends) <= box.max).all(1)
    return any(
        box.contains(*start) or Path([start, end]).intersects_bbox(box, filled=False)
        for start, end in zip(starts[is_near], ends[is_near], strict=True)
    )


def is_free(ax: Axes, box: Bbox, but: object = None) -> bool:
    """Whether a `box` on the page lies inside `ax`, clear of its data, labels and insets."""
    if not (ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)):
        return False
    box = box.padded(_CLEARANCE * ax.figure.dpi / 72)
    others = [text.get_window_extent() for text in ax.texts if text is not but]
    others += [inset.get_tightbbox() or inset.bbox for inset in ax.child_axes]
    return not any(box.overlaps(other) for other in others) and not any(
        _meets(path, box, filled) for path, filled in _traces(ax)
    )


def legend(ax: Axes, entries: Entries, *, inside: bool = True) -> Legend:
    """In a corner that is free, or else above the Axes, in as many columns as fit."""
    handles, labels = zip(*entries, strict=True)
    for corner in _CORNERS if inside else ():
        made = ax.legend(handles, labels, loc=corner, borderaxespad=0.7, **_LEGEND)
        if is_free(ax, made.get_window_extent()):
            return made
    dpi = ax.figure.dpi
    texts = [text for own in (ax, *ax.child_axes) for text in own.texts]
    top = max([ax.bbox.y1, *(text.get_window_extent().y1 for text in texts)])
    lift = ScaledTranslation(0, (top - ax.bbox.y1) / dpi + 0.04, ax.figure.dpi_scale_trans)
    for rows in range(-(-len(labels) // _MOST_COLUMNS), len(labels) + 1):
        made = ax.legend(
            handles, labels, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0,
            bbox_transform=ax.transAxes + lift, ncols=-(-len(labels) // rows), **_LEGEND,
        )  # fmt: skip
        if made.get_window_extent().width <= ax.bbox.width + _LEGEND_OVERHANG * dpi:
            break
    return made


def label_point(ax: Axes, text: str, point: tuple[float, float], first: int) -> bool:
    """Above a `point` of the data, or beside it with a leader: on the left first if `first` is
    −1, and on the right if it is 1. False if there is no room."""
    spot, per_point = ax.transData.transform(point), ax.figure.dpi / 72
    beside = [(way * x, y) for way in (first, -first) for x, y in ((9, 0), (9, 6), (14, 10))]
    for offset in ((0, 4), *beside):
        side = int(np.sign(offset[0]))
        label = ax.annotate(
            text, point, offset, textcoords="offset points", size=SMALL,
            ha=("center", "left", "right")[side], va="center" if side else "bottom",
        )  # fmt: skip
        box = label.get_window_extent()
        # Nothing may lie between a label and its point, or it would seem to name that.
        near = spot[0] + side * _LEADER_GAP * per_point
        way = Bbox([[min(box.x0, near), box.y0], [max(box.x1, near), box.y1]])
        if is_free(ax, way, but=label):
            if side:
                leader = {"arrowstyle": "-", "lw": 0.4, "shrinkA": 1, "shrinkB": 1.5}
                ax.annotate("", point, offset, textcoords="offset points", arrowprops=leader)
            return True
        label.remove()
    return False


def part_ticks(cells: Sequence[Axes]) -> None:
    """Drop the last x tick of any cell whose label would run into the next cell's first."""

    def shown(cell: Axes) -> list[Text]:
        low, high = cell.get_xlim()
        return [t for t in cell.get_xticklabels() if low <= t.get_position()[0] <= high]

    for left, right in pairwise(cells):
        own, others = shown(left), shown(right)
        if own and others:
            room = _CLEARANCE * left.figure.dpi / 72
            if own[-1].get_window_extent().x1 + room > others[0].get_window_extent().x0:
                left.set_xticks([label.get_position()[0] for label in own[:-1]])


def _corner_label(ax: Axes, text: str, corner: tuple[int, int]) -> Annotation:
    x, y = corner
    return ax.annotate(
        text, corner, (4.5 - 9 * x, 3 - 6 * y), "axes fraction", "offset points", size=SMALL,
        ha=("left", "right")[x], va=("bottom", "top")[y],
    )  # fmt: skip


def label_rows(rows: Sequence[Sequence[Axes]], names: Sequence[str]) -> None:
    """A name in each row of cells, all in the one corner where they hide least."""
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))

    def crowded(column: int, corner: tuple[int, int]) -> list[bool]:
        found = []
        for cells, name in zip(rows, names, strict=True):
            label = _corner_label(cells[column], name, corner)
            found.append(not is_free(cells[column], label.get_window_extent(), but=label))
            label.remove()
        return found

    places = {(k, c): crowded(k, c) for c in corners for k in range(len(rows[0]))}
    ranked = sorted(places, key=lambda place: sum(places[place]))
    for row, (cells, name) in enumerate(zip(rows, names, strict=True)):
        column, corner = next((place for place in ranked if not places[place][row]), ranked[0])
        label = _corner_label(cells[column], name, corner)
        if places[column, corner][row]:
            label.set_bbox({"facecolor": "w", "alpha": 0.75, "lw": 0, "pad": 0.8})
