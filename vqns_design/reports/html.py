"""One self-contained page: no scripts, and nothing to fetch."""

import base64
import io
from collections.abc import Iterable
from html import escape

from matplotlib.figure import Figure

from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.briefing import Briefing
from vqns_design.campaign.campaign import Campaign
from vqns_design.reports import rows
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView, Fact
from vqns_design.reports.notes import remarks
from vqns_design.reports.readouts import readout_notes
from vqns_design.reports.source_rows import source_notes, source_tables
from vqns_design.reports.sweeps import sweep_rows
from vqns_design.units import format_band, half_width

_RANKS_SHOWN = 5
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2526; }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 .4rem; border-bottom: 1px solid #ccd; }
img { width: 100%; } .table { overflow-x: auto; } table { border-collapse: collapse; }
th, td { text-align: left; padding: .15rem 1.4rem .15rem 0; font-variant-numeric: tabular-nums; }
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


def _advice(view: AdviceView) -> str:
    """What `suggest` says, and then the best single sequences."""

    def told(facts: Iterable[Fact]) -> str:
        return _paragraphs(f"{label}: {text}" if label else text for label, text in facts)

    if view.briefing.stop:
        return told(view.answer()) + told(view.evidence())
    commands = escape("\n".join(view.commands()))
    return (
        told(view.answer())
        + (_table(sweep_rows(view.sweeps)) if view.sweeps else "")
        + told(view.evidence())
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
) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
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
    sections = {
        "Peaks": (
            _table(rows.peak_rows(estimate.peaks, settings.field))
            if estimate.peaks
            else "<p>No significant peak.</p>"
        )
        + _paragraphs(rows.peak_notes(estimate, settings.field)),
        "Spins, fluctuators and tones": "".join(map(_table, source_tables(estimate)))
        + _paragraphs(source_notes(estimate), "note"),
        "What to measure next": _advice(advice),
        "Fit of each curve": "".join(
            map(_table, rows.curve_tables(estimate, ids, campaign.entries))
        )
        + _paragraphs(readout_notes(estimate, ids)),
        "Rounds": _table(rows.round_rows(campaign.rounds)),
        "Data": _table(rows.entry_rows(campaign.entries)),
    }
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Noise spectrum: {title}</title><style>{_STYLE}</style></head><body>
<h1>Noise spectrum: {title}</h1>
{_paragraphs([rows.settings_words(settings)], "note")}
<p>Verdict: <strong class="{estimate.verdict}">{estimate.verdict}</strong>
(reduced χ² {estimate.reduced_chi2:.2f}).</p>
{_remarks(estimate)}{_paragraphs(summary)}
<img alt="The spectrum, the fitted curves, the sensitivity of the next experiments, and progress"
 src="data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}">
{"".join(f"<h2>{name}</h2>{content}" for name, content in sections.items() if content)}
<p class="note">S(ω) is the two-sided spectrum of β in H = β(t)σz/2, in angular frequency.
Made by vqns-design, after the method of Shitara and Montoya-Castillo (arXiv:2411.17064).</p>
</body></html>
"""
