"""The parts of a self-contained page: no scripts, and nothing to fetch. All text is escaped."""

import base64
import io
from collections.abc import Iterable
from datetime import date
from html import escape

from matplotlib.figure import Figure

from vqns_design import __version__
from vqns_design.reports import rows
from vqns_design.reports.methods import CREDIT

# Figures are shown this large, so that their text is about as large as the page's.
_PIXELS_PER_INCH = 140
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2526; }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 .4rem; border-bottom: 1px solid #ccd; }
h3 { font-size: 1rem; margin: 1rem 0 .2rem; }
figure { margin: 1rem 0; } img { max-width: 100%; } figcaption { color: #566; }
dt { font-weight: 600; } dd { margin: 0 0 .5rem; font-family: monospace; }
.table { overflow-x: auto; } table { border-collapse: collapse; }
th, td { text-align: left; padding: .15rem 1.4rem .15rem 0; font-variant-numeric: tabular-nums; }
td:not(:last-child) { white-space: nowrap; }
.good { color: #1b7a3d; } .doubtful { color: #9a6700; } .poor { color: #c1121f;}
pre { white-space: pre-wrap; background: #f3f5f5; padding: .5rem; }
.note { color: #566; } .table + .table { margin-top: 1rem; }
.check { font-weight: 600; border-left: 4px solid; padding-left: .7rem; }
"""


def table(listing: rows.Rows) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in listing.header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
        for row in listing.rows
    )
    return f'<div class="table"><table><tr>{head}</tr>{body}</table></div>'


def paragraphs(texts: Iterable[str | None], kind: str = "") -> str:
    return "".join(f'<p class="{kind}">{escape(text)}</p>' for text in texts if text)


def picture(figure: Figure, about: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", dpi=2 * _PIXELS_PER_INCH, metadata={"Date": None})
    pixels = figure.get_figwidth() * _PIXELS_PER_INCH
    caption = escape(getattr(figure, "caption", ""))
    return (
        f'<figure><img alt="{about}" style="width: {pixels:.0f}px" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def whole_page(title: str, head: str, sections: dict[str, str], convention: str) -> str:
    """`head` and the contents of the `sections` are HTML. An empty section is left out."""
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{escape(title)}</title><style>{_STYLE}</style></head><body>
<h1>{escape(title)}</h1>
<p class="note">Made on {date.today().isoformat()} by vqns-design {__version__}.</p>
{head}
{"".join(f"<h2>{name}</h2>{content}" for name, content in sections.items() if content)}
<p class="note">{convention}
The method is that of {CREDIT}.</p>
</body></html>
"""
