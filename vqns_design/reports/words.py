"""Text for the terminal that is never taken for markup, and survives a console without UTF-8."""

import re
from collections.abc import Callable, Iterable, Sequence

from rich.console import Console, ConsoleOptions, RenderResult
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from vqns_design.analysis.names import shortened

Fact = tuple[str, str]
"""A label and its text. A line that continues the one above has an empty label."""
VERDICT_STYLES = {"good": "green", "doubtful": "yellow", "poor": "bold red"}
# Between two columns of a table, and the least of a name that can still be recognised.
_COLUMN_GAP, _SHORTEST_NAME = 2, 12
_SPARE_COLUMNS = ("RMS residual",)
# A line does not break before a unit or around ≤, ≥ and ±. The tie is a character of private use.
_UNBROKEN = re.compile(r"(?<=\d) (?=(?:[nµum]?s|[mkMG]?Hz|min)\b)| (?=[≤≥±] )|(?<=[≤≥±]) ")
_TIE = "\ue000"

_ASCII = str.maketrans(
    {
        "µ": "u",
        "μ": "u",
        "±": "+/-",
        "×": "x",
        "÷": "/",
        "χ": "chi",
        "²": "^2",
        "ω": "w",
        "π": "pi",
        "ξ": "xi",
        "σ": "sigma",
        "ρ": "rho",
        "τ": "tau",
        "β": "beta",
        "α": "alpha",
        "φ": "phi",
        "Φ": "Phi",
        "√": "sqrt ",
        "∝": "~",
        "γ": "gamma",
        "−": "-",
        "–": "-",
        "…": "...",
        "≥": ">=",
        "→": "->",
        "⟩": ">",
        "·": "*",
        "≤": "<=",
        "↑": "up",
        "↓": "down",
    }
)


def to_ascii(text: str) -> str:
    return text.translate(_ASCII).encode("ascii", "replace").decode()


class Words:
    """Literal text. Control characters, which a file name could hold, are shown as '?'.

    Without `wrap` it stays on one line, as a command must to be copied.
    """

    def __init__(self, text: object, style: str = "", *, wrap: bool = True) -> None:
        self._wrap = wrap
        self.text = Text(
            re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", str(text)),
            style,
            overflow="fold",
        )

    def _rich(self, options: ConsoleOptions) -> Text:
        text = Text(to_ascii(self.text.plain), self.text.style) if options.ascii_only else self.text
        text.overflow, text.no_wrap = "fold" if self._wrap else "ignore", not self._wrap
        return text

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        text = self._rich(options)
        if not self._wrap or _TIE in text.plain:
            yield text
            return
        tied = Text(_UNBROKEN.sub(_TIE, text.plain), text.style)
        for line in tied.wrap(console, options.max_width, overflow="fold"):
            yield Text(line.plain.replace(_TIE, " ").rstrip(), text.style)

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement.get(console, options, self._rich(options))


def _cell(value: object) -> Words:
    return value if isinstance(value, Words) else Words(value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], whole: int = 0) -> Table:
    """A plain table of literal text. Its first `whole` columns are the last to be wrapped."""
    grid = Table(box=None, pad_edge=False, header_style="bold")
    for index, name in enumerate(header):
        grid.add_column(Words(name), overflow="fold", no_wrap=index < whole)
    for row in rows:
        grid.add_row(*map(_cell, row))
    return grid


class NamedTable:
    """A table whose last column holds names, which are shortened to the room that is left.

    Where they would be unrecognisable, the columns that matter least give way.
    """

    def __init__(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self._header, self._rows = header, rows

    def within(
        self, width: int, spelt: Callable[[str], str] = str
    ) -> tuple[list[str], list[list[str]]]:
        """The header and the rows for a `width`, when each cell is `spelt` so."""
        *columns, (title, *names) = zip(self._header, *self._rows, strict=True)
        for spare in (None, *_SPARE_COLUMNS):
            columns = [column for column in columns if column[0] != spare]
            used = sum(max(len(spelt(cell)) for cell in column) + _COLUMN_GAP for column in columns)
            if (room := width - used - len(spelt("…")) + 1) >= _SHORTEST_NAME:
                break
        last = title, *shortened(names, max(room, _SHORTEST_NAME))
        header, *rows = map(list, zip(*columns, last, strict=True))
        return header, rows

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        spelt: Callable[[str], str] = to_ascii if options.ascii_only else str
        header, rows = self.within(options.max_width, spelt)
        widths = (
            max(len(spelt(cell)) for cell in cells) for cells in zip(header, *rows, strict=True)
        )
        fits = sum(width + _COLUMN_GAP for width in widths) - _COLUMN_GAP <= options.max_width
        cells = (
            [*(Words(cell, VERDICT_STYLES.get(cell, "")) for cell in row[:-1]), row[-1]]
            for row in rows
        )
        yield table(header, cells, whole=len(header) - 1 if fits else 0)


def labelled(rows: Iterable[tuple[str, object]], most: int | None = None) -> Table:
    """Labels on the left, and text that wraps beside them. Labels wrap at `most` characters."""
    grid = Table.grid(padding=(0, 1))
    grid.add_column(style="bold", no_wrap=most is None, max_width=most, overflow="fold")
    grid.add_column(overflow="fold")
    for label, value in rows:
        grid.add_row(Words(label), _cell(value))
    return grid
