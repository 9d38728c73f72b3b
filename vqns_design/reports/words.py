"""Text for the terminal that is never taken for markup, and survives a console without UTF-8."""

import re
from collections.abc import Iterable, Sequence

from rich.console import Console, ConsoleOptions, RenderResult
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

VERDICT_STYLES = {"good": "green", "doubtful": "yellow", "poor": "bold red"}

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
        "β": "beta",
        "γ": "gamma",
        "−": "-",
        "–": "-",
        "…": "...",
        "≥": ">=",
        "→": "->",
        "⟩": ">",
        "·": "*",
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
        yield self._rich(options)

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


def labelled(rows: Iterable[tuple[str, object]]) -> Table:
    """Labels on the left, and text that wraps beside them."""
    grid = Table.grid(padding=(0, 1))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in rows:
        grid.add_row(Words(label), _cell(value))
    return grid
