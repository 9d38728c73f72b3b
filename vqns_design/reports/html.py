"""One self-contained page: no scripts, and nothing to fetch."""

import base64
import io
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape

from matplotlib.figure import Figure

from vqns_design import __version__
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.campaign.briefing import Briefing
from vqns_design.campaign.campaign import Campaign
from vqns_design.reports import rows
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView, Fact
from vqns_design.reports.explanation import footnotes, tables
from vqns_design.reports.journal.page import WIDTHS, Block, compose
from vqns_design.reports.journal.planning import progress_blocks, sensitivity_blocks
from vqns_design.reports.journal.plotting import advice_of
from vqns_design.reports.journal.probes import decay_time_blocks
from vqns_design.reports.journal.scales import SECONDS, Scale
from vqns_design.reports.journal.sheets import curve_sheets
from vqns_design.reports.methods import CREDIT, methods_paragraph
from vqns_design.reports.notes import remarks
from vqns_design.reports.readouts import readout_notes
from vqns_design.reports.source_rows import source_notes, source_tables
from vqns_design.reports.sweeps import sweep_rows
from vqns_design.units import best_unit, format_band, half_width

_RANKS_SHOWN = 5
# Figures are shown this large, so that their text is about as large as the page's.
_PIXELS_PER_INCH = 140
# A record's thousands of even times are told by its start and step.
_MOST_TIMES_LISTED = 500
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


def _table(listing: rows.Rows) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in listing.header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
        for row in listing.rows
    )
    return f'<div class="table"><table><tr>{head}</tr>{body}</table></div>'


def _paragraphs(texts: Iterable[str | None], kind: str = "") -> str:
    return "".join(f'<p class="{kind}">{escape(text)}</p>' for text in texts if text)


def _remarks(estimate: Estimate) -> str:
    kinds = {"Check": f"check {estimate.verdict}", "Also": "", "Note": "note"}
    return "".join(
        _paragraphs([f"{label}: {text}"], kinds[label]) for label, text in remarks(estimate)
    )


def _picture(figure: Figure, about: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", dpi=2 * _PIXELS_PER_INCH, metadata={"Date": None})
    pixels = figure.get_figwidth() * _PIXELS_PER_INCH
    caption = escape(getattr(figure, "caption", ""))
    return (
        f'<figure><img alt="{about}" style="width: {pixels:.0f}px" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _panel(blocks: Sequence[Block], about: str) -> str:
    return _picture(compose(blocks, 1.3 * WIDTHS["column"]), about) if blocks else ""


def _times(step: Suggestion) -> str:
    """Each total time, with every digit that an instrument needs."""
    unit, size = best_unit(float(step.times[len(step.times) // 2]), SECONDS)
    values = [f"{time / size:.9g}" for time in step.times]
    if len(values) > _MOST_TIMES_LISTED:
        values[3:-1] = ["…"]
    kind = "clock" if step.sequence.kind == "frequency record" else "total"
    name = f"{step.sequence}: {len(step.times):,} {kind} times in {unit}"
    return f"<dt>{escape(name)}</dt><dd>{' '.join(values)}</dd>"


def _explanation(explanation: Explanation) -> str:
    listings = "".join(
        f"<h3>{escape(title)}</h3>{_table(rows.Rows(header, body))}"
        for title, header, body in tables(explanation)
    )
    notes = (f"{label}: {text}" if label else text for label, text in footnotes(explanation))
    return _paragraphs([explanation.summary]) + listings + _paragraphs(notes, "note")


def _advice(view: AdviceView, scale: Scale) -> str:
    """What `suggest` says, and then the best single sequences."""

    def told(facts: Iterable[Fact]) -> str:
        return _paragraphs(f"{label}: {text}" if label else text for label, text in facts)

    if view.briefing.stop:
        return told(view.answer()) + told(view.evidence())
    blocks = sensitivity_blocks(*advice_of(view.briefing), scale, view.briefing.estimate)
    commands = escape("\n".join(view.commands()))
    return (
        told(view.answer())
        + (_table(sweep_rows(view.sweeps)) if view.sweeps else "")
        + f"<dl>{''.join(map(_times, view.steps))}</dl>"
        + told(view.evidence())
        + _panel(blocks, "The sensitivity of the next measurements")
        + f"<p>Then:</p><pre>{commands}</pre>"
        + _paragraphs(["If the whole round went to one sequence:"], "note")
        + _table(rows.suggestion_rows(view.briefing.ranking[:_RANKS_SHOWN]))
    )


def html_report(
    campaign: Campaign,
    estimate: Estimate,
    briefing: Briefing,
    figure: Figure,
    campaign_flag: str = "",
    scale: Scale | None = None,
) -> str:
    """The page, with `figure` at its top, and S in the units of `scale`."""
    scale, explanation = scale or Scale(), estimate.explain()
    settings, title = campaign.settings, escape(campaign.path.stem)
    advice = AdviceView(briefing, LabFiles.of(campaign, campaign_flag), has_notes=False)
    ids = campaign.ids_of(estimate)
    summary = [
        f"The 90% interval is {half_width(estimate.mean_uncertainty())} (RMS) over "
        f"{format_band(estimate.band)}. "
        f"Unconstrained: {rows.unconstrained_words(estimate)}."
    ]
    if parts := rows.parts_words(estimate):
        summary.append(f"Where S is constrained, it is {parts}.")
    if t1 := rows.t1_words(estimate):
        summary.append(f"T1: {t1}.")
    excluded = sum(entry.excluded is not None and not entry.undone for entry in campaign.entries)
    sheets = curve_sheets(estimate, ids, scale)
    sections = {
        "Peaks": (
            _table(rows.peak_rows(estimate.peaks, settings.field))
            if estimate.peaks
            else "<p>No significant peak.</p>"
        )
        + _paragraphs(rows.peak_notes(estimate, settings.field)),
        "Spins, fluctuators and tones": "".join(map(_table, source_tables(estimate)))
        + _paragraphs(source_notes(estimate), "note"),
        "Explanation": _explanation(explanation),
        "What to measure next": _advice(advice, scale),
        "Fit of each curve": "".join(
            map(_table, curves := rows.curve_tables(estimate, ids, campaign.entries))
        )
        + _paragraphs(rows.decay_notes(curves), "note")
        + _paragraphs(readout_notes(estimate, ids))
        + "".join(_picture(sheet, "Each curve, its fit and its residuals") for sheet in sheets)
        + _panel(decay_time_blocks(estimate, scale), "The decay times of trains and spin locks"),
        "Rounds": _table(rows.round_rows(campaign.rounds))
        + _panel(progress_blocks(campaign.rounds, settings.goal), "The interval, round by round"),
        "Methods": _paragraphs([methods_paragraph(estimate, scale, explanation, excluded)]),
        "Data": _table(rows.entry_rows(campaign.entries)),
    }
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Noise spectrum: {title}</title><style>{_STYLE}</style></head><body>
<h1>Noise spectrum: {title}</h1>
<p class="note">Made on {date.today().isoformat()} by vqns-design {__version__}.</p>
{_paragraphs(["Settings: " + rows.settings_words(settings)], "note")}
<p>Verdict: <strong class="{estimate.verdict}">{estimate.verdict}</strong>
(reduced χ² {estimate.reduced_chi2:.2f}).</p>
{_remarks(estimate)}{_paragraphs(summary)}
{_picture(figure, "The spectrum, and the data behind it")}
{"".join(f"<h2>{name}</h2>{content}" for name, content in sections.items() if content)}
<p class="note">Tables give S two-sided, in 1/s, for β in H = β(t)σz/2.
The method is that of {CREDIT}.</p>
</body></html>
"""
