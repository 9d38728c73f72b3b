"""What goes with a verdict: the thing to check, and the notes that limit what S means."""

from typing import Literal, NamedTuple

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import name_curves
from vqns_design.analysis.relaxation import upper_bound_words
from vqns_design.campaign.history import Round
from vqns_design.reports.source_rows import sources_in_brief

Band = tuple[float, float]

_REFITS = {"raw": "as raw, with a contrast and a baseline", "fringes": "with Ramsey fringes"}


class Remark(NamedTuple):
    """Its label tells the one thing to do first from further faults, and from mere notes."""

    label: Literal["Check", "Also", "Note"]
    text: str


def remarks(estimate: Estimate) -> list[Remark]:
    return [
        Remark("Note" if finding.verdict == "good" else "Also" if k else "Check", finding.reason)
        for k, finding in enumerate(estimate.findings)
    ]


def round_remarks(past: Round) -> list[Remark]:
    """A round keeps only its findings' words, so after a fault a note cannot be told from one."""
    return [
        Remark("Note" if past.verdict == "good" else "Also" if k else "Check", reason)
        for k, reason in enumerate(past.reasons)
    ]


def round_upper_bound(past: Round) -> list[str]:
    return [reason for reason in past.reasons if "upper bound" in reason]


def upper_bound_notes(estimate: Estimate, band: Band | None = None) -> list[str]:
    """One short sentence, or none where S is no upper bound."""
    words = upper_bound_words(estimate, band)
    return [f"{words}."] if words else []


def refit_notes(estimate: Estimate) -> list[str]:
    notes = []
    for reading, words in _REFITS.items():
        if curves := [k for k, fit in enumerate(estimate.curves) if fit.refitted_as == reading]:
            notes.append(f"Refitted {words}: {name_curves(estimate.dataset, curves)}.")
    return notes


def brief_notes(estimate: Estimate, band: Band | None = None) -> list[str]:
    """The least that must go with any picture of S, for screens that have little room."""
    return [*upper_bound_notes(estimate, band), *refit_notes(estimate), *sources_in_brief(estimate)]
