"""The command that shows a campaign in full, and writes its figure and its page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from rich.console import Group

from vqns_design.analysis.decay_time import fit_decay
from vqns_design.campaign.campaign import Campaign
from vqns_design.cli import chips
from vqns_design.cli.analysis import fitted
from vqns_design.cli.cluster import WorkerFlags
from vqns_design.cli.common import Common
from vqns_design.cli.figure_flags import FigureFlags
from vqns_design.cli.flags import (
    FrequencyFlag,
    chip_frequency,
    flag,
    parse_sequences,
    parsed_if_given,
)
from vqns_design.errors import InputError, VqnsError
from vqns_design.reports.documents import fit_data
from vqns_design.reports.outputs import Output, check_target
from vqns_design.reports.terminal import report_view
from vqns_design.reports.words import Words, labelled

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def _fit_compared(others: Sequence[Campaign]) -> None:
    for other in others:
        try:
            fitted(other)
        except VqnsError as error:
            raise InputError(f"--compare {other.path}: {error}") from None


def _figure(
    campaign: Campaign, path: Path, options: dict[str, Any]
) -> tuple[Output, dict[str, Any]]:
    """The file, and what there is to say of it."""
    from vqns_design.reports.figures import PRINT_DPI, figure_output, plot  # slow to import

    drawn = plot(campaign, **options)
    about = {
        "path": str(path),
        "panels": drawn.panels,
        "size_cm": [round(2.54 * inches, 1) for inches in drawn.get_size_inches().tolist()],
        "caption": drawn.caption,
        "cautions": drawn.cautions,
    }
    return figure_output(drawn, path, "figure", PRINT_DPI), about


def _page(
    campaign: Campaign, path: Path, options: dict[str, Any], common: Common
) -> tuple[Output, Sequence[str]]:
    """The file, and the cautions of its first figure."""
    from vqns_design.reports.figures import plot
    from vqns_design.reports.html import html_report

    briefing, estimate = campaign.brief(record=False), campaign.estimate()
    fixed: dict[str, Any] = {
        "panels": None,
        "width": "double",
        "components": estimate.explain().fits,
    }
    drawn = plot(campaign, **options | fixed)
    text = html_report(campaign, estimate, briefing, drawn, common.flag, options["units"])
    return Output.of_text(path, "report", text), drawn.cautions


def report(
    common: Common,
    look: FigureFlags,
    where: WorkerFlags,
    html: Annotated[Path | None, flag("FILE", "Also write one self-contained page.")] = None,
    figure: Annotated[
        Path | None, flag("FILE", "Also write a figure for a journal: PDF, SVG or PNG.")
    ] = None,
    predict: Annotated[
        str | None, flag("LIST", "Predict the T2 of these sequences: cpmg64,xy8-4.")
    ] = None,
    frequency: FrequencyFlag = None,
) -> None:
    """Show the spectrum, peaks and sources, and each curve's fit and T2; or compare a chip."""
    look.check(bool(figure), bool(html))
    for path, suffixes in ((html, (".html", ".htm")), (figure, FIGURE_SUFFIXES)):
        if path:
            check_target(path, *suffixes)
    sequences = parsed_if_given("predict", predict, parse_sequences, [])
    at = chip_frequency(frequency, common.is_chip)
    if common.is_chip:
        chips.report(common, where, look, (html, figure), at, sequences)
        return
    where.refuse()
    campaign, options = common.open(), look.options() if html or figure else {}
    estimate, settings = fitted(campaign), campaign.settings

    t2s = {str(s): estimate.t2(s.with_pulse_width(settings.limits.pulse_width)) for s in sequences}

    def data() -> dict[str, Any]:
        result = fit_data(estimate, campaign.ids_of(estimate), settings.field)
        for index, curve in enumerate(result["curves"]):
            curve["decay"] = (decay := fit_decay(estimate, index)) and decay._asdict()
        rounds = [
            past.model_dump(include={"curves", "verdict", "uncertainty"})
            for past in campaign.rounds
        ]
        return result | {
            "predicted_t2": {name: t2._asdict() for name, t2 in t2s.items()},
            "rounds": rounds,
        }

    _fit_compared(options.get("compare", ()))
    outputs, about, cautions = [], {}, list[str]()
    if html:
        output, cautions[:] = _page(campaign, html, options, common)
        outputs.append(output)
    if figure:
        output, about["figure"] = _figure(campaign, figure, options)
        outputs.append(output)
        cautions = about["figure"]["cautions"]
    kept = common.write(outputs)
    common.answer(lambda: data() | about | kept, lambda: report_view(campaign, estimate, t2s))
    facts = [("Caption", about["figure"]["caption"])] if figure else []
    facts += [("Caution", Words(caution, "yellow")) for caution in cautions]
    if facts:
        common.say(Group(Words(""), labelled(facts)))
    if html:
        common.say(f"Wrote {html}.")
    if figure:
        common.say(f"Wrote {figure}.")
