"""Commands that fit the spectrum, test it and hand it on."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.tuning import best_trial
from vqns_design.campaign.campaign import Campaign
from vqns_design.cli import chips
from vqns_design.cli.cluster import WorkerFlags
from vqns_design.cli.common import Common, progress_bar
from vqns_design.cli.flags import (
    FitFlags,
    FrequencyFlag,
    chip_frequency,
    flag,
    parse_gyromagnetic_ratio,
    parsed_if_given,
)
from vqns_design.errors import InputError
from vqns_design.physics.conventions import Convention, Units
from vqns_design.reports.documents import fit_data, model_data, peak_data
from vqns_design.reports.export import estimate_outputs, estimate_paths
from vqns_design.reports.notes import brief_notes
from vqns_design.reports.terminal import check_view, fit_view, tuning_view
from vqns_design.units import parse_time


def fitted(campaign: Campaign, **options: Any) -> Estimate:
    with progress_bar() as progress:
        return campaign.fit(progress=progress, **options)


def fit(
    fitting: FitFlags,
    common: Common,
    where: WorkerFlags,
    time_limit: Annotated[
        str | None, flag("TIME", "Return what there is after about this long.")
    ] = None,
) -> None:
    """Reconstruct the spectrum. Settings given here are kept for later fits."""
    if common.is_chip and time_limit:
        raise InputError("--time-limit is for one qubit. Ctrl-C stops a chip, and loses no fit.")
    if common.is_chip:
        chips.fit(common, where, fitting.given())
        return
    where.refuse()
    campaign = common.open()
    limit = parsed_if_given("time_limit", time_limit, parse_time)
    estimate = fitted(campaign, time_limit=limit, **fitting.given())
    field = campaign.settings.field
    common.answer(
        lambda: fit_data(estimate, campaign.ids_of(estimate), field),
        lambda: fit_view(estimate, field),
    )


def export(
    common: Common,
    where: WorkerFlags,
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
    frequency: FrequencyFlag = None,
) -> None:
    """Write the spectrum, its interval, the peaks, sources and curves, with their convention."""
    ratio = parsed_if_given("gyromagnetic_ratio", gyromagnetic_ratio, parse_gyromagnetic_ratio)
    convention, at = Convention(units, one_sided, ratio), chip_frequency(frequency, common.is_chip)
    if common.is_chip and level != 0.9:
        raise InputError("A chip's table has 90% intervals. Drop --level, or export one qubit.")
    if common.is_chip:
        chips.export(common, where, file, convention, at)
        return
    where.refuse()
    campaign = common.open()
    estimate_paths(file)  # a bad name is refused before the fit
    estimate = fitted(campaign)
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


def check(common: Common, where: WorkerFlags) -> None:
    """Refit on subsets and under other settings, and say which features are robust."""
    campaign = common.open()
    estimate = fitted(campaign)
    with where.executor() as executor, progress_bar() as progress:
        result = campaign.check(progress=progress, executor=executor)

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
    where: WorkerFlags,
    trials: Annotated[int, typer.Option(min=1, help="Trials in all, earlier ones included.")] = 12,
) -> None:
    """Pick fit settings by held-out prediction. It resumes if interrupted."""
    campaign = common.open()
    with where.executor() as executor, progress_bar() as progress:
        history = campaign.tune(trials, progress=progress, executor=executor)
    common.answer(
        lambda: {"trials": list(map(asdict, history)), "best": asdict(best_trial(history))},
        lambda: tuning_view(history),
    )
