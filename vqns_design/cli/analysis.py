"""Commands that fit the spectrum, test it and hand it on."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.analysis.decay_time import fit_decay
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.tuning import best_trial
from vqns_design.campaign.campaign import Campaign
from vqns_design.cli.common import Common, progress_bar
from vqns_design.cli.flags import FitFlags, flag, parse_sequences, parsed_if_given
from vqns_design.errors import InputError
from vqns_design.inference.classical import SampledSpectrum, cross_checks
from vqns_design.physics.conventions import Convention, Units
from vqns_design.reports.documents import fit_data, model_data, peak_data
from vqns_design.reports.export import estimate_outputs, estimate_paths
from vqns_design.reports.notes import brief_notes
from vqns_design.reports.outputs import Output, check_target
from vqns_design.reports.terminal import check_view, fit_view, report_view, tuning_view
from vqns_design.units import FIELD_UNITS, parse_frequency, parse_time

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def fitted(campaign: Campaign, **options: Any) -> Estimate:
    with progress_bar() as progress:
        return campaign.fit(progress=progress, **options)


def fit(
    fitting: FitFlags,
    common: Common,
    time_limit: Annotated[
        str | None, flag("TIME", "Return what there is after about this long.")
    ] = None,
) -> None:
    """Reconstruct the spectrum. Settings given here are kept for later fits."""
    campaign = common.open()
    limit = parsed_if_given("time_limit", time_limit, parse_time)
    estimate = fitted(campaign, time_limit=limit, **fitting.given())
    field = campaign.settings.field
    common.answer(
        lambda: fit_data(estimate, campaign.ids_of(estimate), field),
        lambda: fit_view(estimate, field),
    )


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


def _gyromagnetic_ratio(text: str) -> float:
    frequency, _, per = text.partition("/")
    if per not in ("T", "G"):
        raise InputError(
            f"Cannot read {text!r}. Give γ/2π per tesla or gauss, such as 28.025GHz/T."
        )
    return parse_frequency(frequency) / FIELD_UNITS[per]


def export(
    common: Common,
    file: Annotated[
        Path,
        typer.Argument(
            help="A .json file, or a .csv with -peaks, -curves, -sources and -records beside it."
        ),
    ] = Path("spectrum.csv"),
    units: Annotated[
        Units, typer.Option(case_sensitive=False, help="Hz gives Hz²/Hz against f.")
    ] = "rad/s",
    one_sided: Annotated[
        bool, typer.Option("--one-sided/--two-sided", help="One-sided is twice as high.")
    ] = False,
    gyromagnetic_ratio: Annotated[
        str | None, flag("γ/2π", "Gives field noise in T²/Hz: 28.025GHz/T.")
    ] = None,
    points: Annotated[
        int, typer.Option(min=2, max=100_000, help="Frequencies, besides those on peaks.")
    ] = 200,
    level: Annotated[float, typer.Option(help="The probability that the interval holds S.")] = 0.9,
) -> None:
    """Write the spectrum, its interval, the peaks, sources and curves, with their convention."""
    campaign = common.open()
    estimate_paths(file)  # a bad name is refused before the fit
    ratio = parsed_if_given("gyromagnetic_ratio", gyromagnetic_ratio, _gyromagnetic_ratio)
    convention, estimate = Convention(units, one_sided, ratio), fitted(campaign)
    outputs = estimate_outputs(
        estimate, file, convention,
        field=campaign.settings.field, points=points, level=level, ids=campaign.ids_of(estimate),
    )  # fmt: skip
    kept, paths = common.write(outputs), [output.path for output in outputs]
    about = convention.describe()
    common.answer(
        lambda: {
            "files": list(map(str, paths)),
            "convention": about,
            "verdict": estimate.verdict,
            **model_data(estimate, campaign.ids_of(estimate)),
            **kept,
        },
        lambda: (
            f"Wrote {', '.join(map(str, paths))}.\nS is {about['sides']}, in "
            f"{about['density_unit']} "
            f"against {units}. The fit is {estimate.verdict}."
            + "".join(f"\n{note}" for note in brief_notes(estimate))
        ),
    )


def check(common: Common) -> None:
    """Refit on subsets and under other settings, and say which features are robust."""
    campaign = common.open()
    estimate = fitted(campaign)
    with progress_bar() as progress:
        result = campaign.check(progress=progress)

    def data() -> dict[str, Any]:
        ids, field = campaign.ids_of(estimate), campaign.settings.field
        return {
            "verdict": estimate.verdict,
            "variants": [asdict(variant) for variant in result.variants],
            "held_out": [
                {"id": ids[index], **prediction._asdict()} for index, prediction in result.held_out
            ],
            "peaks": [
                peak_data(peak, field) | {"held": held, "tried": tried, "robust": robust}
                for peak, held, tried, robust in result.peaks
            ],
            "robust": result.robust,
            "fragile": result.fragile,
            "unconstrained": estimate.unconstrained,
            "upper_bound": estimate.upper_bound_ranges(),
        }

    common.answer(data, lambda: check_view(result, estimate))


def tune(
    common: Common,
    trials: Annotated[int, typer.Option(min=1, help="Trials in all, earlier ones included.")] = 12,
) -> None:
    """Pick fit settings by held-out prediction. It resumes if interrupted."""
    campaign = common.open()
    with progress_bar() as progress:
        history = campaign.tune(trials, progress=progress)
    common.answer(
        lambda: {"trials": list(map(asdict, history)), "best": asdict(best_trial(history))},
        lambda: tuning_view(history),
    )
