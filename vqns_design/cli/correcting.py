"""Commands that put a mistake right. None of them deletes anything."""

from typing import Annotated, Any

import typer

from vqns_design.campaign.history import Entry
from vqns_design.campaign.selection import curve_words, id_ranges, parse_ids
from vqns_design.cli import chips
from vqns_design.cli.common import Common
from vqns_design.cli.keeping import status_data, warn_about
from vqns_design.cli.reading_flags import EditFlags
from vqns_design.reports.ledger import edited_view, undone_view

CurveIds = Annotated[
    list[str], typer.Argument(metavar="IDS", help="As `status` lists them: 3 5-7, or 3,5-7.")
]


def undo(common: Common) -> None:
    """Take back the last add, with all its curves. The data stay in the file."""
    if common.is_chip:
        chips.undo(common)
        return
    campaign = common.open()
    undone = campaign.undo()
    common.answer(
        lambda: status_data(campaign) | {"undone": undone.ids, "restored": undone.restored},
        lambda: undone_view(undone, campaign.entries, len(campaign.pending)),
    )


def _curve_data(entry: Entry) -> dict[str, Any]:
    shown = {"axis", "unit", "time_offset"}
    reading = entry.reading and entry.reading.model_dump(include=shown)
    return entry.model_dump() | {"population": entry.population, "reading": reading}


def edit(ids: CurveIds, changes: EditFlags, common: Common) -> None:
    """Read stored curves as `add` would have with these flags. The originals stay in the file."""
    campaign = common.open()
    results = campaign.edit(" ".join(ids), **changes.given())
    edited = [
        {"id": new.id, "before": _curve_data(old), "after": _curve_data(new), "notes": notes}
        for old, new, notes in results
    ]
    common.answer(lambda: status_data(campaign) | {"edited": edited}, lambda: edited_view(results))
    warn_about(campaign, [result.after.id for result in results], common)


def _subject(ids: list[int]) -> str:
    return f"{curve_words(ids).capitalize()} {'are' if len(ids) > 1 else 'is'}"


def exclude(
    ids: CurveIds,
    common: Common,
    reason: Annotated[str | None, typer.Option(help="Why; it is kept with the curves.")] = None,
) -> None:
    """Set curves aside. They are never deleted."""
    campaign, chosen = common.open(), parse_ids(" ".join(ids))
    campaign.exclude(chosen, reason)
    them = "them" if len(chosen) > 1 else "it"
    common.answer(
        lambda: status_data(campaign),
        lambda: f"{_subject(chosen)} set aside; `include {id_ranges(chosen)}` brings {them} back.",
    )


def include(ids: CurveIds, common: Common) -> None:
    """Use excluded curves again."""
    campaign, chosen = common.open(), parse_ids(" ".join(ids))
    campaign.include(chosen)
    common.answer(lambda: status_data(campaign), lambda: f"{_subject(chosen)} in use.")
    warn_about(campaign, chosen, common)
