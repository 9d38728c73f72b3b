"""Curves and bands as rows of characters.

In colour, a curve is braille, with 2 × 4 dots a character, and a band is its background. Without
colour each character is one mark, in Unicode or ASCII. The plotting libraries for terminals give
no band behind a curve that rich and Textual can both show.

Coordinates here run from 0 to 1, rightwards and upwards.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from rich.console import Console, ConsoleOptions
from rich.text import Text

from vqns_design.arrays import Array

Look = Literal["fine", "plain", "ascii"]

DOTS_ACROSS, DOTS_UP = 2, 4
_BRAILLE = 0x2800
# Each dot's bit in a braille character, from the bottom row up.
_BITS = np.array([[0x40, 0x80], [0x04, 0x20], [0x02, 0x10], [0x01, 0x08]])
# Bands are dark, so that a white curve shows on them in a light terminal too.
_ON_BAND = "bright_white"
# Points are drawn as four dots each, if this share of them has a column of its own.
_ROOMY = 0.7


class Mark(NamedTuple):
    """How a layer is drawn: its `shape`, its plain characters, and its `colour`.

    A core is a band that shows only inside other bands, but there however thin it is.
    """

    shape: Literal["band", "core", "curve", "dotted", "points"]
    plain: str
    ascii: str
    colour: str = ""


MARKS = {
    "interval": Mark("band", "░", ":", "color(24)"),
    "unconstrained": Mark("band", "·", ".", "color(239)"),
    # Without colour it would hide the interval that it lies in.
    "predicted": Mark("core", "", "", "color(54)"),
    "line": Mark("curve", "•", "*"),
    "guess": Mark("dotted", "?", "?"),
    "fit": Mark("curve", "•", "*", "color(38)"),
    "zero": Mark("dotted", "─", "-", "color(244)"),
    "point": Mark("points", "o", "o", "color(208)"),
}


class Layer(NamedTuple):
    """One of MARKS at each x: at `low`, or for a band from `low` to `high`."""

    mark: str
    x: Array
    low: Array
    high: Array | None = None
    where: Array | None = None


def look_of(console: Console, options: ConsoleOptions) -> Look:
    if options.ascii_only:
        return "ascii"
    has_colour = console.color_system and not console.no_color and not options.legacy_windows
    return "fine" if has_colour else "plain"


def _level(values: Array, count: int) -> Array:
    """Which of `count` steps each value lies in. Both ends belong to the chart."""
    return np.floor(np.clip(values, -1, 2) * (count - 1e-9)).astype(int)


def _trace(x: Array, y: Array, across: int, up: int) -> tuple[Array, Array]:
    """The lowest and highest dot of a curve in each column. No narrow peak is stepped over."""
    edges = _level(np.interp(np.arange(across + 1) / across, x, y), up)
    # A column's first dot is the last of the column before, and drawing it twice is thicker.
    first, last = edges[:-1] + np.sign(np.diff(edges)), edges[1:]
    bottom, top = np.minimum(first, last), np.maximum(first, last)
    turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(y))))
    turns = turns[(x[turns] >= 0) & (x[turns] <= 1)]
    np.minimum.at(bottom, _level(x[turns], across), _level(y[turns], up))
    np.maximum.at(top, _level(x[turns], across), _level(y[turns], up))
    return bottom, top


def _dots(layer: Layer, across: int, up: int) -> Array:
    """Which dots (up, across) a layer covers."""
    rows, middles = np.arange(up)[:, None], (np.arange(across) + 0.5) / across
    if MARKS[layer.mark].shape == "points":
        dots = np.zeros((up, across), dtype=bool)
        dots[_level(layer.low.clip(0, 1), up), _level(layer.x.clip(0, 1), across)] = True
        return dots
    shown = True if layer.where is None else np.interp(middles, layer.x, 1.0 * layer.where) >= 0.5
    if layer.high is None:
        bottom, top = _trace(layer.x, layer.low, across, up)
    else:
        bottom, top = (np.interp(middles, layer.x, y) * up - 0.5 for y in (layer.low, layer.high))
        if MARKS[layer.mark].shape == "core":
            middle = np.rint((bottom + top) / 2)
            return (((rows >= bottom) & (rows <= top)) | (rows == middle)) & shown
        # A thinner band would show as blots, wherever it happens to cross the middle of a row.
        shown &= top - bottom >= 1
    return (rows >= bottom) & (rows <= top) & shown


def _plain_rows(layers: Sequence[Layer], width: int, height: int, look: Look) -> Iterator[Text]:
    grid = np.full((height, width), " ")
    for layer in layers:
        if character := getattr(MARKS[layer.mark], look):
            grid[_dots(layer, width, height)] = character
    return (Text("".join(row)) for row in grid[::-1])


def _braille(layer: Layer, width: int, height: int) -> Array:
    """The bits (height, width) of each character."""
    shape, up = MARKS[layer.mark].shape, DOTS_UP * height
    if shape == "points" and len(np.unique(_level(layer.x, width))) >= _ROOMY * len(layer.x):
        below, above = (
            _dots(layer._replace(low=layer.low + k / up), width, up) for k in (-0.5, 0.5)
        )
        dots = (below | above).repeat(DOTS_ACROSS, 1)
    else:
        dots = _dots(layer, DOTS_ACROSS * width, up)
    if shape == "dotted":
        dots[:, 1::2] = False
    return np.einsum("rucd,ud->rc", 1 * dots.reshape(height, DOTS_UP, width, DOTS_ACROSS), _BITS)


def _cell(bits: int, ink: str, lower: str, upper: str) -> tuple[str, str]:
    """A character and its style, from its dots and the colour of the band in each half."""
    if bits and (band := lower or upper):
        return chr(_BRAILLE + bits), f"{ink or _ON_BAND} on {band}"
    if bits:
        return chr(_BRAILLE + bits), ink
    if lower == upper:
        return " ", lower and f"on {lower}"
    if lower and upper:
        return "▄", f"{lower} on {upper}"
    return ("▄", lower) if lower else ("▀", upper)


def _fine_rows(layers: Sequence[Layer], width: int, height: int) -> Iterator[Text]:
    bits, inks = np.zeros((height, width), dtype=int), np.full((height, width), "", dtype=object)
    bands = np.full((2 * height, width), "", dtype=object)
    for layer in layers:
        mark = MARKS[layer.mark]
        if mark.shape == "band":
            bands[_dots(layer, width, 2 * height)] = mark.colour
        elif mark.shape == "core":
            bands[_dots(layer, width, 2 * height) & (bands != "")] = mark.colour
        else:
            own = _braille(layer, width, height)
            # A character has one colour, so it goes to the layer on top.
            bits = np.where((own > 0) & (inks != mark.colour), own, bits | own)
            inks[own > 0] = mark.colour
    for row in reversed(range(height)):
        cells = zip(bits[row], inks[row], bands[2 * row], bands[2 * row + 1], strict=True)
        yield Text.assemble(*(_cell(*cell) for cell in cells))


def draw(layers: Sequence[Layer], width: int, height: int, look: Look) -> Iterator[Text]:
    """The rows from the top. Later layers lie over earlier ones, and all curves over all bands."""
    if look == "fine":
        return _fine_rows(layers, width, height)
    return _plain_rows(layers, width, height, look)


def is_too_thin(layer: Layer, width: int, height: int, look: Look) -> bool:
    """Whether it is a band that is there, but shows nowhere."""
    is_there = MARKS[layer.mark].shape == "band" and (layer.where is None or layer.where.any())
    return bool(is_there and not _dots(layer, width, height * (2 if look == "fine" else 1)).any())


def sample(name: str, look: Look) -> Text:
    """Two characters of a mark, for a legend. Empty if it is not drawn in this look."""
    mark = MARKS[name]
    if look != "fine":
        return Text(2 * getattr(mark, look))
    if mark.shape in ("band", "core"):
        return Text("  ", f"on {mark.colour}")
    return Text({"curve": "⠒⠒", "dotted": "⠂⠂", "points": " ⠶"}[mark.shape], mark.colour)


def axis_mark(place: float | None, look: Look) -> str:
    """One row of a vertical axis, with a tick at this `place` within the row, from 0 to 1."""
    if look == "fine":
        tick = 0 if place is None else _BITS[min(int(place * DOTS_UP), DOTS_UP - 1), 0]
        return chr(_BRAILLE + _BITS[:, 1].sum() + tick)
    return ("|+" if look == "ascii" else "│┤")[place is not None]
