"""A page of an exact width, filled with blocks. All lengths are in inches."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from vqns_design.errors import InputError
from vqns_design.reports.journal.style import journal_style

CM = 1 / 2.54
WIDTHS = {"column": 8.6 * CM, "double": 17.8 * CM}
_LENGTHS = {"mm": CM / 10, "cm": CM, "in": 1.0}
# Text keeps its size at any width, and labels would not fit a narrower page.
_NARROWEST, _WIDEST = 6 * CM, 50 * CM
_NARROWEST_OF_SEVERAL = 3.0
# Beside each block, for its ticks and label; and between one block's text and the next one's.
_LEFT, _RIGHT, _GAP = 0.55, 0.14, 0.07
_LETTER_HEIGHT = 0.13
# Height over width. A taller block would stretch its neighbour out of shape.
_TALLEST_BESIDE = 1.2
_SCREEN_DPI = 200


class Block(NamedTuple):
    """One lettered part of a figure. `draw` fills an Axes, and `height` is what that needs, given
    its width. `caption` says what it shows."""

    draw: Callable[[Axes], object]
    height: Callable[[float], float]
    caption: str = ""


def in_proportion(aspect: float) -> Callable[[float], float]:
    """A height of `aspect` times a column's width, which labels need, and more on a wider page."""
    column = WIDTHS["column"] - _LEFT - _RIGHT
    return lambda width: aspect * (max(width, column) * column) ** 0.5


class JournalFigure(Figure):
    """A Figure whose `savefig` embeds TrueType fonts and keeps the width, whatever the settings.

    `panels` are the names of those drawn, `caption` describes them, and `cautions` are what a
    reader of the figure must be told.
    """

    panels: Sequence[str] = ()
    caption: str = ""
    cautions: Sequence[str] = ()

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with journal_style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=1.5 * _SCREEN_DPI)
        return picture.getvalue(), {"width": round(self.get_figwidth() * 0.75 * _SCREEN_DPI)}


def width_in_inches(width: str | float) -> float:
    """From "column", "double", a length such as "12cm", or a number of inches."""
    text = f"{width}in" if isinstance(width, int | float) else str(width).strip().lower()
    match = re.fullmatch(r"(\d+\.?\d*)\s*(mm|cm|in)", text)
    inches = float(match[1]) * _LENGTHS[match[2]] if match else WIDTHS.get(text, 0)
    if not _NARROWEST <= inches <= _WIDEST:
        raise InputError(
            f"Cannot make a figure of the width {width!r}. Give column, double, or a length from "
            f"{_NARROWEST / CM:.0f}cm to {_WIDEST / CM:.0f}cm, such as 89mm or 3.4in."
        )
    return inches


def size_of(ax: Axes) -> tuple[float, float]:
    """Its width and height."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def split(
    host: Axes,
    heights: Sequence[float],
    widths: Sequence[float],
    gaps: tuple[float, float] = (0.05, 0.05),
) -> list[list[Axes]]:
    """Rows of Axes in place of `host`, which keeps only its labels and legend.

    `heights` and `widths` are relative, and `gaps` lie between rows and between columns.
    """

    def spans(sizes: Sequence[float], gap: float) -> list[tuple[float, float]]:
        gap = min(gap, 0.5 / len(sizes))
        shares = np.divide(sizes, sum(sizes)) * (1 - gap * (len(sizes) - 1))
        return list(zip(np.cumsum(shares + gap) - shares - gap, shares, strict=True))

    width, height = size_of(host)
    host.set(frame_on=False, xticks=[], yticks=[])
    # The cells' tick labels lie between the host and its own labels.
    size, outward = float(host.xaxis.label.get_fontsize()), rcParams["xtick.direction"] != "in"
    host.xaxis.labelpad, host.yaxis.labelpad = (
        (1.6 + outward / 2) * size,
        (2.5 + outward / 2) * size,
    )
    cells = []
    for top, tall in spans(heights, gaps[0] / height):
        columns = spans(widths, gaps[1] / width)
        cells.append(
            [host.inset_axes((left, 1 - top - tall, wide, tall)) for left, wide in columns]
        )
    for cell in (cell for row in cells for cell in row):
        # An inset has its place only from its first drawing, and legends are placed before that.
        cell.apply_aspect(cell.get_axes_locator()(cell, None))  # type: ignore[arg-type]
    return cells


def _letters() -> Iterator[str]:
    """(a), (b), … and then (a2), (b2), …"""
    return (
        f"({letter}{turn if turn > 1 else ''})" for turn in count(1) for letter in ascii_lowercase
    )


def _overhang(ax: Axes) -> tuple[float, float]:
    """How far its text reaches above it and below it."""
    whole = ax.get_tightbbox() or ax.bbox
    return (whole.y1 - ax.bbox.y1) / ax.figure.dpi, (ax.bbox.y0 - whole.y0) / ax.figure.dpi


def _rows(blocks: Sequence[Block], most: int, width: float) -> list[list[Block]]:
    """Up to `most` in each. One that would be tall at that `width` has a row to itself."""
    rows, is_open = list[list[Block]](), False
    for block in blocks:
        is_tall = block.height(width) > _TALLEST_BESIDE * width
        if is_tall or not is_open:
            rows.append([])
        rows[-1].append(block)
        is_open = not is_tall and len(rows[-1]) < most
    return rows


def compose(
    blocks: Sequence[Block], width: float, *, lettered: bool = True, columns: int | None = None
) -> JournalFigure:
    """The blocks in reading order, in as many `columns` as the `width` holds.

    Each is drawn at its final size. Then the rows move apart as far as their text needs.
    """
    most = columns or min(max(int(width / _NARROWEST_OF_SEVERAL), 1), len(blocks))
    rows = _rows(blocks, most, width / most - _LEFT - _RIGHT)
    lettered, names = lettered and len(blocks) > 1, _letters()
    with journal_style():
        figure = JournalFigure(figsize=(width, 1), dpi=_SCREEN_DPI)
        FigureCanvasAgg(figure)
        placed, captions, depth = [], [], _GAP / 2
        for row in rows:
            slot = width / (columns or len(row))
            inner = slot - _LEFT - _RIGHT
            # One that is merely left over is no taller than it would be beside another.
            usual = width / most - _LEFT - _RIGHT
            height, axes = max(min(b.height(inner), b.height(usual)) for b in row), []
            for column, block in enumerate(row):
                ax = figure.add_axes(((column * slot + _LEFT) / width, 0, inner / width, height))
                block.draw(ax)
                axes.append(ax)
            above, below = np.max([_overhang(ax) for ax in axes], axis=0)
            above = max(above, _LETTER_HEIGHT * lettered)
            for ax, block in zip(axes, row, strict=True):
                name = next(names) if lettered else ""
                captions.append(f"{name} {block.caption}".strip())
                if name:
                    _letter(ax, name, above)
                placed.append((ax, depth + above + height, height))
            depth += above + height + below + _GAP
        figure.set_figheight(depth)
        for ax, bottom, height in placed:
            box = ax.get_position()
            ax.set_position((box.x0, 1 - bottom / depth, box.width, height / depth))
    figure.caption = " ".join(captions)
    return figure


def _letter(ax: Axes, name: str, above: float) -> None:
    corner = ScaledTranslation(_GAP / 4 - _LEFT, above, ax.figure.dpi_scale_trans)
    ax.figure.text(0, 1, name, transform=ax.transAxes + corner, va="top", weight="bold")


def fill(ax: Axes, blocks: Sequence[Block]) -> None:
    """The blocks of one panel, on an Axes that the caller owns."""
    if len(blocks) == 1:
        blocks[0].draw(ax)
        return
    heights = [block.height(size_of(ax)[0]) for block in blocks]
    for (cell,), block in zip(split(ax, heights, [1], (0.7, 0)), blocks, strict=True):
        block.draw(cell)
