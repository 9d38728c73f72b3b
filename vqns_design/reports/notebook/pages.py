"""The HTML view of each kind of result."""

from functools import singledispatch

from vqns_design.advisor.protection.result import Protection
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.explaining.explanation import Explanation
from vqns_design.campaign.campaign import Campaign
from vqns_design.errors import CampaignError
from vqns_design.reports import protection, rows
from vqns_design.reports.explanation import footnotes, tables
from vqns_design.reports.notebook import advice
from vqns_design.reports.notebook.markup import facts, frame, notes, section, table
from vqns_design.reports.notes import remarks
from vqns_design.reports.source_rows import source_notes, source_tables
from vqns_design.spelling import respelled
from vqns_design.units import counted, format_band, half_width


@singledispatch
def page(subject: object) -> str:
    raise NotImplementedError(type(subject))


page.register(advice.suggestion_page)
page.register(advice.suggestions_page)
page.register(advice.briefing_page)


def _results(estimate: Estimate) -> str:
    """What was found, with all that limits its meaning."""
    field, labels = estimate.settings.field, [remark.label for remark in remarks(estimate)]
    reach = half_width(estimate.mean_uncertainty())
    told = [
        *zip(labels, estimate.reasons, strict=True),
        ("Reduced χ²", f"{estimate.reduced_chi2:.2f}"),
        ("90% interval", f"{reach} (RMS) over {format_band(estimate.band)}"),
        ("Where constrained", rows.parts_words(estimate)),
        ("Unconstrained", rows.unconstrained_words(estimate)),
        ("T1", respelled(rows.t1_words(estimate))),
    ]
    return (
        facts(told)
        + table(rows.peak_rows(estimate.peaks, field))
        + notes(rows.peak_notes(estimate, field))
        + "".join(map(table, source_tables(estimate)))
        + notes(map(respelled, source_notes(estimate)))
    )


@page.register
def _estimate(estimate: Estimate) -> str:
    curves = rows.curve_tables(estimate, range(len(estimate.curves)))
    # An estimate knows its curves by position, which is not their id in a campaign.
    indexed = (table(own._replace(header=["index", *own.header[1:]])) for own in curves)
    return frame(
        f"Estimate from {counted(len(estimate.curves), 'curve')}",
        _results(estimate),
        section("Fit of each curve", *indexed, notes(rows.decay_notes(curves))),
        verdict=estimate.verdict,
    )


@page.register
def _campaign(campaign: Campaign) -> str:
    """Only from what the file holds."""
    title = f"Campaign {campaign.path.name}"
    try:
        settings, entries, rounds = campaign.settings, campaign.entries, campaign.rounds
        estimate, pending = campaign.stored_estimate, campaign.pending
    except CampaignError as error:
        return frame(title, facts([("Error", str(error))]))
    in_use = [entry for entry in entries if entry.excluded is None]
    points = sum(len(entry.times) for entry in in_use)
    data = f"{counted(len(in_use), 'curve')}, {counted(points, 'point')}"
    if len(in_use) < len(entries):
        data += f"; {len(entries) - len(in_use):,} excluded"
    state = "out of date" if rounds else "none yet"
    state += "; estimate() fits the data" if in_use else "; suggest() says what to measure first"
    return frame(
        title,
        facts([("Settings", rows.settings_words(settings)), ("Data", data)]),
        _results(estimate) if estimate else facts([("Fit", state)]),
        section("Pending", table(advice.step_rows(pending)), is_open=True),
        section("Curves", table(rows.entry_rows(entries))),
        section("Rounds", table(rows.round_rows(rounds))),
        verdict=estimate.verdict if estimate else None,
    )


@page.register
def _explanation(explanation: Explanation) -> str:
    listings = (
        section(title, table(rows.Rows(header, cells)), is_open=not index)
        for index, (title, header, cells) in enumerate(tables(explanation))
    )
    return frame(
        "Explanation", facts([("", explanation.summary)]), *listings, facts(footnotes(explanation))
    )


@page.register
def _protection(found: Protection) -> str:
    cells, legend = protection.rows(found)
    evidence = [(label, respelled(text)) for label, text in protection.evidence(found)]
    return frame(
        "Protection",
        facts(protection.answer(found)),
        table(rows.Rows([*protection.HEADER], [*map(list, cells)])),
        notes(map(respelled, legend)),
        facts(evidence),
    )
