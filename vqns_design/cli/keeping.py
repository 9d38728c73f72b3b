"""Commands that keep the campaign: its settings and its curves."""

from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.edits import Added
from vqns_design.cli.common import Common
from vqns_design.cli.flags import FitFlags, LabFlags, ReadFlags
from vqns_design.readers.files import read_file
from vqns_design.readers.interpret import Reading
from vqns_design.readers.options import ReadOptions
from vqns_design.reports.documents import peak_data
from vqns_design.reports.rows import settings_words
from vqns_design.reports.terminal import added_view, status_view

CurveId = Annotated[int, typer.Argument(help="A curve's id, as `status` lists it.")]


def status_data(campaign: Campaign) -> dict[str, Any]:
    settings = campaign.settings
    entries = [
        entry.model_dump() | {"n_pulses": entry.measurement.sequence.n_pulses}
        for entry in campaign.entries
    ]
    rounds = [
        past.model_dump(
            include={
                "time",
                "curves",
                "method",
                "verdict",
                "reasons",
                "reduced_chi2",
                "uncertainty",
            }
        )
        | {"peaks": [peak_data(peak, settings.field) for peak in past.peaks]}
        for past in campaign.rounds
    ]
    return {
        "campaign": str(campaign.path),
        "settings": settings.model_dump(),
        "measurements": [entry for entry in entries if entry["excluded"] is None],
        "excluded": [entry for entry in entries if entry["excluded"] is not None],
        "is_fitted": campaign.is_fitted,
        "rounds": rounds,
        "pending": [step.to_dict() for step in campaign.pending],
    }


def added_data(readings: list[Reading], results: list[Added] | None) -> list[dict[str, Any]]:
    return [
        {
            "id": results[index].id if results else None,
            "is_new": results[index].is_new if results else None,
            "source": curve.source,
            "sequence": curve.sequence.name,
            "n_pulses": curve.sequence.n_pulses,
            "signal": curve.signal,
            "times": curve.times.tolist(),
            "coherence": curve.coherence.tolist(),
            "sigma": None if curve.sigma is None else curve.sigma.tolist(),
            "notes": notes,
        }
        for index, (curve, notes, _) in enumerate(readings)
    ]


def init(lab: LabFlags, fitting: FitFlags, common: Common) -> None:
    """Start a campaign. An existing file is never overwritten."""
    campaign = Campaign.create(common.path, **lab.given(), **fitting.given())
    common.answer(
        lambda: status_data(campaign),
        lambda: (
            f"Started {common.path}: {settings_words(campaign.settings)}.\n"
            f"Next: `vqns-design suggest{common.flag}`, or `add` the curves that you have."
        ),
    )


def set_(lab: LabFlags, fitting: FitFlags, common: Common) -> None:
    """Change settings. The value 'none' clears one."""
    campaign = common.open()
    campaign.configure(**lab.given(), **fitting.given())
    common.answer(
        lambda: status_data(campaign), lambda: f"Settings: {settings_words(campaign.settings)}."
    )


def add(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Data files; all are added, or none.")
    ],
    reading: ReadFlags,
    common: Common,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show what was understood.")
    ] = False,
) -> None:
    """Add measured curves, and show how they were understood."""
    options, campaign = ReadOptions(**reading.given()), None if dry_run else common.open()
    readings = [found for path in files for found in read_file(path, options)]
    results = campaign.add_all(found.measurement for found in readings) if campaign else None
    common.answer(
        lambda: {"measurements": added_data(readings, results)},
        lambda: added_view(readings, results),
    )
    if campaign and results:
        _warn_about(campaign, [result.id for result in results if result.is_new], common)


def exclude(
    id: CurveId,
    reason: Annotated[str, typer.Option(help="Why; it is kept with the curve.")],
    common: Common,
) -> None:
    """Set a curve aside. It is never deleted."""
    campaign = common.open()
    campaign.exclude(id, reason)
    common.answer(
        lambda: status_data(campaign),
        lambda: f"Curve {id} is set aside; `include {id}` brings it back.",
    )


def include(id: CurveId, common: Common) -> None:
    """Use an excluded curve again."""
    campaign = common.open()
    campaign.include(id)
    common.answer(lambda: status_data(campaign), lambda: f"Curve {id} is in use.")
    _warn_about(campaign, [id], common)


def _warn_about(campaign: Campaign, ids: list[int], common: Common) -> None:
    for warning in campaign.doubts_about(ids):
        common.say(f"Warning: {warning}")


def status(common: Common) -> None:
    """Show the settings, the curves, the last fit and what is pending."""
    campaign = common.open()
    common.answer(lambda: status_data(campaign), lambda: status_view(campaign))
