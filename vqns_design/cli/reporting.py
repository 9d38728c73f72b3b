"""The command that shows a campaign in full, and writes its figure and its page."""

from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.analysis.decay_time import fit_decay
from vqns_design.analysis.estimate import Estimate
from vqns_design.cli.analysis import fitted
from vqns_design.cli.common import Common
from vqns_design.cli.flags import flag, parse_sequences, parsed_if_given
from vqns_design.errors import InputError
from vqns_design.inference.classical import SampledSpectrum, cross_checks
from vqns_design.reports.documents import fit_data
from vqns_design.reports.outputs import Output, check_target
from vqns_design.reports.terminal import report_view

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def _cross_checks(estimate: Estimate) -> list[SampledSpectrum]:
    """DDNS and FTNS of the dephasing alone, which is what the estimate shows."""
    t1, loss = estimate.t1, estimate.readout(0).loss  # all curves share the loss
    return cross_checks(estimate.measurements, t1=t1.value if t1 else None, pulse_loss=loss.value)


def report(
    common: Common,
    html: Annotated[Path | None, flag("FILE", "Also write one self-contained page.")] = None,
    figure: Annotated[Path | None, flag("FILE", "Also write the figures: PNG, SVG or PDF.")] = None,
    predict: Annotated[
        str | None, flag("LIST", "Predict the T2 of these sequences: cpmg64,xy8-4.")
    ] = None,
    cross_check: Annotated[
        bool, typer.Option("--cross-check", help="Overlay DDNS and FTNS in the figure.")
    ] = False,
) -> None:
    """Show the spectrum, peaks and sources, each curve's fit and T2, and the progress by round."""
    campaign = common.open()
    for path, suffixes in ((html, (".html", ".htm")), (figure, FIGURE_SUFFIXES)):
        if path:
            check_target(path, *suffixes)
    if cross_check and not (html or figure):
        raise InputError(
            "--cross-check draws on a figure. Add --figure FILE.png or --html FILE.html."
        )
    sequences = parsed_if_given("predict", predict, parse_sequences, [])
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

    outputs = []
    if html or figure:
        from vqns_design.reports.figures import (  # matplotlib is slow to import
            figure_output,
            overview,
        )
        from vqns_design.reports.html import html_report

        briefing = campaign.brief(record=False)
        overlays = _cross_checks(estimate) if cross_check else []
        page = overview(
            estimate,
            campaign.rounds,
            briefing.steps,
            field=settings.field,
            goal=settings.goal,
            overlays=overlays,
        )
        if figure:
            outputs.append(figure_output(page, figure, "figure", dpi=200))
        if html:
            text = html_report(campaign, estimate, briefing, page, common.flag)
            outputs.append(Output.of_text(html, "report", text))
    kept = common.write(outputs)
    common.answer(lambda: data() | kept, lambda: report_view(campaign, estimate, t2s))
    if cross_check and not overlays:
        common.say("No cross-check applies: DDNS and FTNS need the decay of normalised curves.")
    for path in filter(None, (html, figure)):
        common.say(f"Wrote {path}.")
