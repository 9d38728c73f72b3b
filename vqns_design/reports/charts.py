"""Charts drawn in characters. They read the same without colour, and in ASCII."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from vqns_design.arrays import Array
from vqns_design.reports.words import to_ascii

_LEFT, _RIGHT = 12, 13
# The columns that a tick and its label take, as in "╵100 kHz ".
_LABEL_WIDTH = 9
_LEVELS = {False: " ▁▂▃▄▅▆▇█", True: " .:-=+*#@"}
# Each mark as (Unicode, ASCII, style).
_MARKS = {
    "interval": ("░", ":", "cyan"),
    "unconstrained": ("·", ".", "dim"),
    "predicted": ("▓", "=", "magenta"),
    "line": ("•", "*", "bold cyan"),
    "guess": ("?", "?", "dim"),
    "point": ("o", "o", "yellow"),
    "zero": ("─", "-", "dim"),
    "spin": ("▲", "^", "bold red"),
    "tone": ("~", "~", "bold magenta"),
    "bound": ("↓", "v", "dim"),
}


class Layer(NamedTuple):
    """Marks from `low` to `high` at each x, joined up unless they are points."""

    mark: str
    x: Array
    low: Array
    high: Array | None = None
    where: Array | None = None


class Strip(NamedTuple):
    """A row of bars under the chart, for values from 0 to 1."""

    label: str
    x: Array
    values: Array
    note: str = ""
    style: str = ""


class Pins(NamedTuple):
    """A row under the chart, with a mark at each x."""

    label: str
    mark: str
    x: Array
    note: str = ""


@dataclass
class Chart:
    """A rich renderable that takes the width on offer."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    layers: Sequence[Layer]
    x_label: Callable[[float], str] | None
    height: int = 8
    log_x: bool = True
    log_y: bool = True
    strips: Sequence[Strip] = field(default_factory=list)
    pins: Sequence[Pins] = field(default_factory=list)

    @staticmethod
    def _fraction(values: Array, limits: tuple[float, float], log: bool) -> Array:
        values, low, high = (
            np.log(np.maximum(v, 1e-300)) if log else np.asarray(v) for v in (values, *limits)
        )
        return (values - low) / ((high - low) or 1.0)

    def _columns(self, x: Array, values: Array, width: int) -> Array:
        """One value a column: the largest there, so that a narrow line is not stepped over."""
        position = self._fraction(x, self.x_range, self.log_x) * width
        result = np.interp(np.arange(width) + 0.5, position, values)
        inside = (position >= 0) & (position < width)
        np.maximum.at(result, position[inside].astype(int), values[inside])
        return result

    def _grid(self, width: int) -> Array:
        grid, rows = (
            np.full((self.height, width), "", dtype=object),
            np.arange(self.height)[:, None],
        )
        for layer in self.layers:
            low, high = (
                self._fraction(y, self.y_range, self.log_y) * (self.height - 1)
                for y in (layer.low, layer.low if layer.high is None else layer.high)
            )
            if layer.mark == "point":
                columns = np.rint(self._fraction(layer.x, self.x_range, self.log_x) * (width - 1))
                grid[
                    np.rint(low).clip(0, self.height - 1).astype(int),
                    columns.clip(0, width - 1).astype(int),
                ] = "point"
                continue
            top = np.rint(self._columns(layer.x, high, width))
            bottom = top if layer.high is None else np.rint(-self._columns(layer.x, -low, width))
            shown = (
                True
                if layer.where is None
                else self._columns(layer.x, layer.where.astype(float), width) > 0.5
            )
            grid[(rows >= bottom) & (rows <= top) & shown] = layer.mark
        return grid[::-1]

    def _axis(self, width: int, label: Callable[[float], str], is_ascii: bool) -> str:
        low, high = self.x_range
        ticks = np.linspace(low, high, 5)
        if self.log_x and high > 4 * low:
            decades = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.log10(high)) * 2 * np.pi
            ticks = np.outer(decades, [1, 2, 5] if high < 100 * low else [1]).ravel()
            if width / np.log10(high / low) < _LABEL_WIDTH:  # only 1 mHz, 1 Hz, 1 kHz, …
                ticks = ticks[np.rint(np.log10(ticks / (2 * np.pi))) % 3 == 0]
        line = ""
        for tick, place in zip(ticks, self._fraction(ticks, self.x_range, self.log_x), strict=True):
            column = min(int(place * width), width - 1)
            if -1e-9 <= place <= 1 + 1e-9 and (column > len(line) or not line):
                line = line.ljust(column) + ("|" if is_ascii else "╵") + label(tick)
        return to_ascii(line) if is_ascii else line

    def _pin_row(self, pins: Pins, width: int, is_ascii: bool) -> Text:
        places = self._fraction(pins.x, self.x_range, self.log_x) * width
        columns, mark = set(places.astype(int).clip(0, width - 1)), _MARKS[pins.mark]
        row = "".join(mark[is_ascii] if column in columns else " " for column in range(width))
        parts = f"{pins.label:<{_LEFT}}", (row, mark[2]), f" {pins.note}"
        return Text.assemble(*parts, no_wrap=True, overflow="crop")

    def lines(self, total_width: int, is_ascii: bool) -> Iterator[Text]:
        width = max(total_width - _LEFT - _RIGHT, 10)
        values = (np.geomspace if self.log_y else np.linspace)(*self.y_range[::-1], self.height)
        for row, (marks, value) in enumerate(zip(self._grid(width), values, strict=True)):
            is_labelled = row in (0, self.height - 1) or (
                row == self.height // 2 and self.height > 4
            )
            label = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.2g}") if is_labelled else ""
            line = Text(
                f"{label:>{_LEFT - 2}} {'|' if is_ascii else '│'}", no_wrap=True, overflow="crop"
            )
            for mark in marks:
                line.append(*((_MARKS[mark][is_ascii], _MARKS[mark][2]) if mark else (" ",)))
            yield line
        if self.x_label:
            yield Text(
                " " * _LEFT + self._axis(width, self.x_label, is_ascii),
                no_wrap=True,
                overflow="crop",
            )
        for pins in self.pins:
            yield self._pin_row(pins, width, is_ascii)
        for strip in self.strips:
            levels = np.rint(8 * self._columns(strip.x, strip.values, width).clip(0, 1)).astype(int)
            bars = "".join(_LEVELS[is_ascii][level] for level in levels)
            text = f"{strip.label:<{_LEFT - 1}.{_LEFT - 1}} {bars} {strip.note}"
            yield Text(
                to_ascii(text) if is_ascii else text, strip.style, no_wrap=True, overflow="crop"
            )

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield from self.lines(options.max_width, options.ascii_only)
