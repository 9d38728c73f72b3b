"""Commands that keep the campaign: its settings and its curves."""

from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.analysis.names import source_names
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.edits import Added
from vqns_design.campaign.recall import Found, read_files
from vqns_design.cli import chips
from vqns_design.cli.common import Common
from vqns_design.cli.flags import FitFlags, LabFlags, flag
from vqns_design.cli.reading_flags import ReadFlags
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.readers.options import ReadOptions
from vqns_design.reports.documents import peak_data
from vqns_design.reports.ledger import added_view
from vqns_design.reports.rows import settings_words
from vqns_design.reports.terminal import status_view

MemoryFlag = Annotated[
    bool,
    typer.Option("--no-memory", help="Reuse none of the flags that like files were read with."),
]
QubitsFlag = Annotated[
    str | None, flag("NAMES", "For a chip in the folder of -c: q0-q4,q7, or a count.")
]


def _most_pulses(curve: Measurement) -> int:
    """That of a train's longest point, as in a suggestion."""
    return int(curve.sequence.pulses_at(curve.times).max())


def status_data(campaign: Campaign) -> dict[str, Any]:
    settings, stored = campaign.settings, campaign.entries
    entries = [
        entry.model_dump()
        | {
            "kind": entry.measurement.sequence.kind,
            "n_pulses": _most_pulses(entry.measurement),
            "name": name,
        }
        for entry, name in zip(stored, source_names([e.measurement for e in stored]), strict=True)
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


def added_data(found: list[Found], results: list[Added] | None) -> list[dict[str, Any]]:
    return [
        {
            "id": results[index].id if results else None,
            "is_new": results[index].is_new if results else None,
            "source": curve.source,
            "sequence": curve.sequence.name,
            "kind": curve.sequence.kind,
            "n_pulses": _most_pulses(curve),
            "signal": curve.signal,
            "times": curve.times.tolist(),
            "coherence": curve.coherence.tolist(),
            "sigma": None if curve.sigma is None else curve.sigma.tolist(),
            "notes": notes,
            "reused": reused,
        }
        for index, (curve, notes, _, reused) in enumerate(found)
    ]


def init(lab: LabFlags, fitting: FitFlags, common: Common, qubits: QubitsFlag = None) -> None:
    """Start a campaign, or one for each qubit of a chip. An existing file is never overwritten."""
    if qubits and common.path.suffix == ".json":
        raise InputError("--qubits starts a folder of campaigns. Name it, as in -c chip.")
    if qubits:
        chips.init(common, qubits, lab.given() | fitting.given())
        return
    if common.is_chip:
        raise InputError(
            f"{common.path} is a folder. Name a file for one qubit, or a chip's qubits with "
            "--qubits q0-q4."
        )
    campaign = Campaign.create(common.path, **lab.given(), **fitting.given())
    common.answer(
        lambda: status_data(campaign),
        lambda: (
            f"Started {common.path}: {settings_words(campaign.settings)}.\n"
            f"Next: `vqns-design suggest{common.flag}`, or `add` the curves that you have."
        ),
    )


def set_(lab: LabFlags, fitting: FitFlags, common: Common, qubits: QubitsFlag = None) -> None:
    """Change settings. The value 'none' clears one. A chip gains the --qubits that it lacks."""
    if common.is_chip or qubits:
        chips.configure(common, qubits, lab.given() | fitting.given())
        return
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
    no_memory: MemoryFlag = False,
) -> None:
    """Add measured curves, and show how they were understood. Like files need the flags once."""
    if common.is_chip:
        how = {"dry_run": dry_run, "memory": not no_memory}
        chips.add(common, files, reading.given() | how)
        return
    options = ReadOptions(**reading.given())
    # A dry run needs no campaign, but must show what the memory of one would do.
    is_needed = not dry_run or (not no_memory and common.path.expanduser().exists())
    campaign = common.open() if is_needed else None
    found = read_files(files, options, campaign.entries if campaign and not no_memory else [])
    results = campaign.add_found(found) if campaign and not dry_run else None
    common.answer(
        lambda: {"measurements": added_data(found, results)},
        lambda: added_view(found, results, campaign.entries if campaign else []),
    )
    if campaign and results:
        warn_about(campaign, [result.id for result in results if result.is_new], common)


def warn_about(campaign: Campaign, ids: list[int], common: Common) -> None:
    for warning in campaign.doubts_about(ids):
        common.say(f"Warning: {warning}")


def status(common: Common) -> None:
    """Show the settings, the curves, the last fit and what is pending."""
    if common.is_chip:
        chips.status(common)
        return
    campaign = common.open()
    common.answer(lambda: status_data(campaign), lambda: status_view(campaign))
