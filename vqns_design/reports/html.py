"""A campaign on one self-contained page."""

from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from vqns_design.advisor.dial import SHORT_TIME_UNITS
from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.campaign.briefing import Briefing
from vqns_design.campaign.campaign import Campaign
from vqns_design.reports import rows
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView
from vqns_design.reports.explanation import footnotes, tables
from vqns_design.reports.journal.page import WIDTHS, Block, compose
from vqns_design.reports.journal.planning import progress_blocks, sensitivity_blocks
from vqns_design.reports.journal.plotting import advice_of
from vqns_design.reports.journal.probes import decay_time_blocks
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.sheets import curve_sheets
from vqns_design.reports.methods import methods_paragraph
from vqns_design.reports.notes import remarks
from vqns_design.reports.readouts import readout_notes
from vqns_design.reports.source_rows import source_notes, source_tables
from vqns_design.reports.sweeps import sweep_rows
from vqns_design.reports.web_page import paragraphs, picture, table, whole_page
from vqns_design.reports.words import Fact
from vqns_design.units import best_unit, format_band, half_width

_RANKS_SHOWN = 5
# A record's thousands of even times are told by its start and step.
_MOST_TIMES_LISTED = 500


def _remarks(estimate: Estimate) -> str:
    kinds = {"Check": f"check {estimate.verdict}", "Also": "", "Note": "note"}
    return "".join(
        paragraphs([f"{label}: {text}"], kinds[label]) for label, text in remarks(estimate)
    )


def _panel(blocks: Sequence[Block], about: str) -> str:
    return picture(compose(blocks, 1.3 * WIDTHS["column"]), about) if blocks else ""


def _times(step: Suggestion) -> str:
    """Each total time, with every digit that an instrument needs."""
    unit, size = best_unit(float(step.times[len(step.times) // 2]), SHORT_TIME_UNITS)
    values = [f"{time / size:.9g}" for time in step.times]
    if len(values) > _MOST_TIMES_LISTED:
        values[3:-1] = ["…"]
    kind = "clock" if step.sequence.kind == "frequency record" else "total"
    name = f"{step.sequence}: {len(step.times):,} {kind} times in {unit}"
    return f"<dt>{escape(name)}</dt><dd>{' '.join(values)}</dd>"


def _explanation(explanation: Explanation) -> str:
    listings = "".join(
        f"<h3>{escape(title)}</h3>{table(rows.Rows(header, body))}"
        for title, header, body in tables(explanation)
    )
    notes = (f"{label}: {text}" if label else text for label, text in footnotes(explanation))
    return paragraphs([explanation.summary]) + listings + paragraphs(notes, "note")


def _advice(view: AdviceView, scale: Scale) -> str:
    """What `suggest` says, and then the best single sequences."""

    def told(facts: Iterable[Fact]) -> str:
        return paragraphs(f"{label}: {text}" if label else text for label, text in facts)

    if view.briefing.stop:
        return told(view.answer()) + told(view.evidence())
    blocks = sensitivity_blocks(*advice_of(view.briefing), scale, view.briefing.estimate)
    commands = escape("\n".join(view.commands()))
    return (
        told(view.answer())
        + (table(sweep_rows(view.sweeps)) if view.sweeps else "")
        + f"<dl>{''.join(map(_times, view.steps))}</dl>"
        + told(view.evidence())
        + _panel(blocks, "The sensitivity of the next measurements")
        + f"<p>Then:</p><pre>{commands}</pre>"
        + paragraphs(["If the whole round went to one sequence:"], "note")
        + table(rows.suggestion_rows(view.briefing.ranking[:_RANKS_SHOWN]))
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
    settings = campaign.settings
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
            table(rows.peak_rows(estimate.peaks, settings.field))
            if estimate.peaks
            else "<p>No significant peak.</p>"
        )
        + paragraphs(rows.peak_notes(estimate, settings.field)),
        "Spins, fluctuators and tones": "".join(map(table, source_tables(estimate)))
        + paragraphs(source_notes(estimate), "note"),
        "Explanation": _explanation(explanation),
        "What to measure next": _advice(advice, scale),
        "Fit of each curve": "".join(
            map(table, curves := rows.curve_tables(estimate, ids, campaign.entries))
        )
        + paragraphs(rows.decay_notes(curves), "note")
        + paragraphs(readout_notes(estimate, ids))
        + "".join(picture(sheet, "Each curve, its fit and its residuals") for sheet in sheets)
        + _panel(decay_time_blocks(estimate, scale), "The decay times of trains and spin locks"),
        "Rounds": table(rows.round_rows(campaign.rounds))
        + _panel(progress_blocks(campaign.rounds, settings.goal), "The interval, round by round"),
        "Methods": paragraphs([methods_paragraph(estimate, scale, explanation, excluded)]),
        "Data": table(rows.entry_rows(campaign.entries)),
    }
    head = f"""{paragraphs(["Settings: " + rows.settings_words(settings)], "note")}
<p>Verdict: <strong class="{estimate.verdict}">{estimate.verdict}</strong>
(reduced χ² {estimate.reduced_chi2:.2f}).</p>
{_remarks(estimate)}{paragraphs(summary)}
{picture(figure, "The spectrum, and the data behind it")}"""
    convention = "Tables give S two-sided, in 1/s, for β in H = β(t)σz/2."
    return whole_page(f"Noise spectrum: {campaign.path.stem}", head, sections, convention)
