"""Pieces of HTML for a notebook's cell. Each takes plain text, and escapes it.

A notebook may strip style sheets or be dark, so styles are inline and text keeps its colour.
"""

from collections.abc import Iterable, Sequence
from html import escape

from vqns_design.reports.rows import Rows

_COLOURS = {"good": "#2e9e57", "doubtful": "#c98a00", "poor": "#e0404b"}
_CELL = "text-align:left;vertical-align:top;padding:.15em 1.2em .15em 0"
# Thousands of curves would swell the notebook's file.
_MOST_ROWS = 60


def frame(title: str, *parts: str, verdict: str | None = None) -> str:
    """The whole view, around `parts` that are HTML already."""
    mark = f': <span style="color:{_COLOURS[verdict]}">{verdict}</span>' if verdict else ""
    # These classes keep MathJax from typesetting a file name with dollar signs in it.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="max-width:60em;line-height:1.4">'
        f'<div style="font-weight:bold">{escape(title)}{mark}</div>{"".join(parts)}</div>'
    )


def facts(pairs: Iterable[tuple[str, str | None]]) -> str:
    """A line for each text, after its label if it has one."""
    return "".join(
        f'<div style="margin:.2em 0"><b>{escape(label)}{": " * bool(label)}</b>{escape(text)}</div>'
        for label, text in pairs
        if text
    )


def notes(texts: Iterable[str | None]) -> str:
    return "".join(
        f'<div style="margin:.2em 0;opacity:.75">{escape(text)}</div>' for text in texts if text
    )


def table(listing: Rows) -> str:
    """Nothing without rows, and only the first and the last of very many."""
    header, rows = listing
    if not rows:
        return ""
    if (left_out := len(rows) - _MOST_ROWS) > 1:
        gap = ["…"] * (len(header) - 1) + [f"{left_out:,} more"]
        rows = [*rows[: _MOST_ROWS // 2], gap, *rows[-_MOST_ROWS // 2 :]]
    lines = _row("th", header) + "".join(_row("td", row) for row in rows)
    return f'<div style="overflow-x:auto"><table style="margin:.4em 0">{lines}</table></div>'


def section(title: str, *parts: str, is_open: bool = False) -> str:
    """`parts` that fold away under a `title`; nothing if they are empty."""
    if not any(parts):
        return ""
    return (
        f'<details{" open" * is_open} style="margin:.3em 0">'
        f'<summary style="cursor:pointer;display:list-item">{escape(title)}</summary>'
        f"{''.join(parts)}</details>"
    )


def _row(tag: str, cells: Sequence[str]) -> str:
    inner = "".join(f'<{tag} style="{_CELL}">{escape(cell)}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"
