"""A chip on one self-contained page."""

from vqns_design.analysis.comparing.survey import Survey
from vqns_design.campaign.settings import Settings
from vqns_design.reports.chip.figure import map_figure
from vqns_design.reports.chip.words import findings, qubit_rows, table_note, verdict_counts
from vqns_design.reports.journal.scales import Scale
from vqns_design.reports.journal.style import journal_style
from vqns_design.reports.rows import settings_words
from vqns_design.reports.web_page import paragraphs, picture, table, whole_page

_HEADINGS = {
    "Outliers": "Outliers",
    "Shared": "Lines that many qubits share",
    "Check": "Fits to check",
    "No fit": "Qubits with no fit",
}


def chip_report(survey: Survey, name: str, settings: Settings, scale: Scale) -> str:
    """The page of the chip that has this `name`, with S in the units of `scale`."""
    sections, heading = dict[str, str](), ""
    for label, text in findings(survey):
        heading = _HEADINGS.get(label, heading)
        sections[heading] = sections.get(heading, "") + paragraphs([text])
    with journal_style():
        sections["The map"] = picture(map_figure(survey, scale), "S by qubit and frequency")
    note = table_note(survey, f"{scale.sides}, in {scale.density_unit}")
    listing = qubit_rows(survey, scale.convention.density_factor)
    sections["Each qubit"] = paragraphs([note], "note") + table(listing)
    verdicts = [own.verdict for own in survey.portraits.values()]
    head = paragraphs([f"Settings: {settings_words(settings)}"], "note")
    head += paragraphs([verdict_counts(verdicts, len(survey.failures))])
    return whole_page(f"Noise on a chip: {name}", head, sections, "S is that of β in H = β(t)σz/2.")
