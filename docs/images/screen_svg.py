"""A terminal's lines as an SVG that looks the same in any browser.

Braille and block characters become shapes, since few monospaced fonts have them at the right width.
"""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import groupby

from rich.segment import Segment
from rich.style import Style
from rich.terminal_theme import TerminalTheme

WIDTH, HEIGHT, MARGIN = 9, 18, 14
_NORMAL = ["3b4048", "e06c75", "6fc276", "e5c07b", "61afef", "c678dd", "56b6c2", "d0d4da"]
_COLOURS = [tuple(bytes.fromhex(colour)) for colour in _NORMAL]
THEME = TerminalTheme((22, 25, 31), (220, 223, 228), _COLOURS, [*_COLOURS[:7], (255, 255, 255)])
# The (column, row) of each bit of a braille character.
_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]
# Each block as (left, top, width, height), in shares of a character.
_BLOCKS = {bar: (0, 1 - k / 8, 1, k / 8) for k, bar in enumerate("▁▂▃▄▅▆▇█", 1)}
_BLOCKS |= {"▀": (0, 0, 1, 0.5), "╵": (0.44, 0, 0.12, 0.5)}


def _box(x: float, y: float, width: float, height: float, fill: str) -> str:
    place = f'x="{x * WIDTH:g}" y="{y * HEIGHT:g}"'
    return f'<rect {place} width="{width * WIDTH:g}" height="{height * HEIGHT:g}" fill="{fill}"/>'


def _is_braille(character: str) -> bool:
    return "\u2800" <= character <= "\u28ff"


def _shapes(character: str, x: int, y: int, ink: str) -> str:
    if not _is_braille(character):
        left, top, width, height = _BLOCKS[character]
        return _box(x + left, y + top, width, height, ink)
    dots = (
        f"M{(x + (column + 0.5) / 2) * WIDTH:g} {(y + (row + 0.5) / 4) * HEIGHT:g}h.01"
        for bit, (column, row) in enumerate(_DOTS)
        if ord(character) >> bit & 1
    )
    return f'<path d="{"".join(dots)}" stroke="{ink}"/>'


def _elements(text: str, style: Style, x: int, y: int) -> Iterator[str]:
    ink = style.color.get_truecolor(THEME).hex if style.color else THEME.foreground_color.hex
    paper = style.bgcolor and style.bgcolor.get_truecolor(THEME, foreground=False).hex
    if style.reverse:
        ink, paper = paper or THEME.background_color.hex, ink
    if paper:
        yield _box(x, y, len(text), 1, paper)
    look = ' font-weight="bold"' * bool(style.bold) + ' opacity=".6"' * bool(style.dim)
    cells = ((x + k, character) for k, character in enumerate(text) if character != " ")
    for is_shape, group in groupby(cells, lambda cell: cell[1] in _BLOCKS or _is_braille(cell[1])):
        columns, characters = zip(*group, strict=True)
        if is_shape:
            yield from (_shapes(c, k, y, ink) for k, c in zip(columns, characters, strict=True))
        else:
            # Each character has its own place, whatever the width of the browser's font.
            places = " ".join(str(column * WIDTH) for column in columns)
            yield (
                f'<text x="{places}" y="{(y + 0.76) * HEIGHT:g}" fill="{ink}"{look}>'
                f"{escape(''.join(characters))}</text>"
            )


def screen_svg(lines: Sequence[Iterable[Segment]], columns: int) -> str:
    width, height = columns * WIDTH + 2 * MARGIN, len(lines) * HEIGHT + 2 * MARGIN
    elements = []
    for y, line in enumerate(lines):
        x = 0
        for segment in Segment.simplify(line):
            elements += _elements(segment.text, segment.style or Style(), x, y)
            x += segment.cell_length
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}">',
            "<style>g rect { shape-rendering: crispEdges } "
            "text { font-variant-ligatures: none }</style>",
            f'<rect width="{width}" height="{height}" rx="8" fill="{THEME.background_color.hex}"/>',
            f'<g transform="translate({MARGIN} {MARGIN})" stroke-width="2.8" '
            'stroke-linecap="round" font-size="15" '
            'font-family="DejaVu Sans Mono, Menlo, Consolas, Liberation Mono, monospace">',
            *elements,
            "</g></svg>\n",
        ]
    )
