"""A chart for the terminal: its axes and legend, and the rows that go under it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal, NamedTuple

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from vqns_design.advisor.dial import SHORT_TIME_UNITS
from vqns_design.arrays import Array
from vqns_design.reports.raster import Layer, Look, axis_mark, draw, is_too_thin, look_of, sample
from vqns_design.reports.ticks import tick_number, ticks
from vqns_design.reports.words import to_ascii
from vqns_design.units import FREQUENCY_UNITS, best_unit

# The margins hold "sensitivity " and " ·· unconstrained".
_LEFT, _RIGHT, _NARROWEST = 12, 17, 10
# The columns that a tick and its label take, as in "╵100 kHz ".
_LABEL_WIDTH = 8
# A chart that is given no height takes this share of the screen's, within these bounds.
_SCREEN_SHARE, _HEIGHTS = 0.42, (10, 20)
# A full block would run into the strip above.
_BARS = {False: " ▁▂▃▄▅▆▇", True: " .:-=+*#@"}
# A small value gets the lowest bar, since a gap would read as zero.
_FAINTEST_BAR = 0.03
# Each pin as (Unicode, ASCII, style).
_PINS = {"spin": ("▲", "^", "red"), "tone": ("~", "~", "bold magenta"), "bound": ("↓", "v", "dim")}
# Each kind of x as the size of its plain unit, and the units that it is written in.
_X_UNITS = {
    "frequency": (math.tau, FREQUENCY_UNITS),
    "total time": (1.0, SHORT_TIME_UNITS),
}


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


def _fraction(values: Array, limits: tuple[float, float], log: bool) -> Array:
    values, low, high = (
        np.log(np.maximum(v, 1e-300)) if log else np.asarray(v) for v in (values, *limits)
    )
    return (values - low) / ((high - low) or 1.0)


@dataclass
class Chart:
    """A rich renderable that takes the width on offer.

    Its right margin has the lines of `y_name`, and a `legend` from marks to what they show.
    """

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    layers: Sequence[Layer]
    x_name: Literal["frequency", "total time"] | None
    height: int | None = None
    log_x: bool = True
    log_y: bool = True
    y_name: Sequence[str] = ()
    legend: dict[str, str] = field(default_factory=dict)
    strips: Sequence[Strip] = field(default_factory=list)
    pins: Sequence[Pins] = field(default_factory=list)

    def _across(self, x: Array) -> Array:
        return _fraction(x, self.x_range, self.log_x)

    def _up(self, y: Array) -> Array:
        return _fraction(y, self.y_range, self.log_y)

    def _scaled(self, layer: Layer) -> Layer:
        high = None if layer.high is None else self._up(layer.high)
        return layer._replace(x=self._across(layer.x), low=self._up(layer.low), high=high)

    def _y_axis(self, height: int, look: Look) -> list[str]:
        rows = [f"{axis_mark(None, look):>{_LEFT}}"] * height
        values = ticks(self.y_range, max(height * 2 // 5 + 1, 3), self.log_y)
        for value, place in zip(values, self._up(values).clip(0, 1 - 1e-9) * height, strict=True):
            rows[int(place)] = f"{tick_number(value)} {axis_mark(place % 1, look)}".rjust(_LEFT)
        return rows[::-1]

    def _margin(self, unseen: set[str], look: Look) -> list[Text]:
        lines = [Text(line, "bold") for line in self.y_name]
        for mark, words in self.legend.items():
            if mark not in unseen and (key := sample(mark, look)):
                lines.append(Text.assemble(key, f" {words}"))
            elif mark == "interval":
                lines += [Text(f"{words} is", "dim"), Text("too thin to show", "dim")]
        return lines

    def _x_axis(self, name: str, width: int, look: Look) -> Text:
        plain, units = _X_UNITS[name]
        low, high = self.x_range
        for most in range(max(width // _LABEL_WIDTH + 1, 2), 1, -1):
            line, is_crowded = "", False
            values = ticks((low / plain, high / plain), most, self.log_x)
            for value, place in zip(values, self._across(values * plain), strict=True):
                unit, size = best_unit(value, units)
                column = min(int(place * width), width - 1)
                if line and column <= len(line):
                    is_crowded = True
                    continue
                label = f"{value / size:.7g} {unit}" if value else "0"
                line = line.ljust(column) + ("|" if look == "ascii" else "╵") + label
            if not is_crowded:
                break
        return Text(f"{name:<{_LEFT}}{line}")

    def _pin_row(self, pins: Pins, width: int, look: Look) -> Text:
        columns = set((self._across(pins.x) * width).astype(int).clip(0, width - 1))
        mark = _PINS[pins.mark]
        row = "".join(mark[look == "ascii"] if k in columns else " " for k in range(width))
        return Text.assemble(f"{pins.label:<{_LEFT}}", (row, mark[2]), f" {pins.note}")

    def _strip_row(self, strip: Strip, width: int, look: Look) -> Text:
        position = self._across(strip.x) * width
        values = np.interp(np.arange(width) + 0.5, position, strip.values)
        # The largest in each column, so that a narrow filter is not stepped over.
        inside = (position >= 0) & (position < width)
        np.maximum.at(values, position[inside].astype(int), strip.values[inside])
        bars = _BARS[look == "ascii"]
        levels = np.maximum(np.rint((len(bars) - 1) * values.clip(0, 1)), values > _FAINTEST_BAR)
        row = "".join(bars[int(level)] for level in levels)
        return Text.assemble(f"{strip.label:<{_LEFT}}", (row, strip.style), f" {strip.note}")

    def lines(self, total_width: int, height: int, look: Look) -> Iterator[Text]:
        width = max(total_width - _LEFT - _RIGHT, _NARROWEST)
        layers = [*map(self._scaled, self.layers)]
        unseen = {layer.mark for layer in layers if is_too_thin(layer, width, height, look)}
        rows, legend = draw(layers, width, height, look), self._margin(unseen, look)
        parts = self._y_axis(height, look), rows, legend[:height]
        for axis, row, margin in zip_longest(*parts, fillvalue=""):
            yield Text.assemble(axis, row, " ", margin)
        if self.x_name:
            yield self._x_axis(self.x_name, width, look)
        yield from (self._pin_row(pins, width, look) for pins in self.pins)
        yield from (self._strip_row(strip, width, look) for strip in self.strips)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        look = look_of(console, options)
        height = self.height or int(np.clip(_SCREEN_SHARE * options.size.height, *_HEIGHTS))
        for line in self.lines(options.max_width, height, look):
            shown = Text(to_ascii(line.plain)) if look == "ascii" else line
            shown.no_wrap, shown.overflow = True, "crop"
            yield shown
