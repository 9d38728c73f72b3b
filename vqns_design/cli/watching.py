"""The command that adds files as they appear, and advises after each."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.campaign.briefing import for_people
from vqns_design.campaign.watch import FolderWatch
from vqns_design.chip.chip import Chip
from vqns_design.chip.watch import ChipWatch
from vqns_design.cli import chips
from vqns_design.cli.advising import PlanFlag, advice_data, advise
from vqns_design.cli.cluster import WorkerFlags
from vqns_design.cli.common import Common, complain
from vqns_design.cli.flags import AdviceFlags, flag, parsed, parsed_if_given
from vqns_design.cli.keeping import MemoryFlag, added_data, warn_about
from vqns_design.cli.reading_flags import ReadFlags
from vqns_design.errors import VqnsError
from vqns_design.readers.options import ReadOptions
from vqns_design.reports.chip.documents import plan_data
from vqns_design.reports.chip.terminal import routed_view
from vqns_design.reports.ledger import added_view
from vqns_design.units import parse_time

# Short beside the time that a file takes to settle, and long enough to leave the disk idle.
_POLL_SECONDS = 0.25
Summary = dict[str, Any]
Turn = Callable[[], bool]
"""Adds what has settled and advises. Says whether any file had."""


def _refused(error: str, summary: Summary) -> None:
    complain(error)
    summary["errors"].append(error)


def _advise(common: Common, summary: Summary, advice: Callable[[], tuple[Any, Summary]]) -> None:
    """A fit that fails must not end the watch, since the next file may mend it."""
    try:
        view, data = advice()
    except VqnsError as error:
        complain(str(error))
    else:
        common.say(view)
        summary |= data


def _campaign_turn(
    common: Common, watching: tuple[Any, ...], options: Summary, plan: bool, summary: Summary
) -> Turn:
    campaign = common.open()
    watcher, summary["measurements"] = FolderWatch(campaign, *watching), []

    def advice() -> tuple[Any, Summary]:
        view = advise(common, campaign, options, plan)
        return view, advice_data(view, plan)

    def turn() -> bool:
        for arrival in (arrivals := watcher.poll()):
            if arrival.error:
                _refused(arrival.error, summary)
            else:
                common.say(added_view(arrival.readings, arrival.added, campaign.entries))
                summary["measurements"] += added_data(arrival.readings, arrival.added)
        if new := [id for arrival in arrivals for id, is_new in arrival.added if is_new]:
            warn_about(campaign, new, common)
            _advise(common, summary, advice)
        return bool(arrivals)

    return turn


def _chip_turn(
    common: Common,
    watching: tuple[Any, ...],
    options: Summary,
    where: WorkerFlags,
    summary: Summary,
) -> Turn:
    chip = Chip.open(common.path)
    watcher, summary["files"] = ChipWatch(chip, *watching), []

    def advice() -> tuple[Any, Summary]:
        view = chips.advise(common, where, options)
        return view, plan_data(view.plan)

    def turn() -> bool:
        for path, routed, error in (arrivals := watcher.poll()):
            if routed:
                common.say(routed_view(routed, chip[routed.first].entries))
                summary["files"].append({"path": str(path), **chips.routed_data(routed)})
            else:
                _refused(str(error), summary)
        if any(arrival.routed and arrival.routed.changed for arrival in arrivals):
            _advise(common, summary, advice)
        return bool(arrivals)

    return turn


def watch(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that the instrument writes to.")
    ],
    reading: ReadFlags,
    advice: AdviceFlags,
    common: Common,
    where: WorkerFlags,
    plan: PlanFlag = False,
    glob: Annotated[str, typer.Option(help="Only files whose names match this.")] = "*",
    settle: Annotated[
        str, typer.Option(metavar="TIME", help="A file is finished once unchanged for this long.")
    ] = "2s",
    idle_limit: Annotated[
        str | None, flag("TIME", "Stop after this long without a new file.")
    ] = None,
    no_memory: MemoryFlag = False,
) -> None:
    """Add each finished file as it appears, and print fresh advice. Ctrl-C stops."""
    for_people(options := advice.given())
    patience = parsed_if_given("idle_limit", idle_limit, parse_time, math.inf)
    given, rest = ReadOptions(**reading.given()), parsed("settle", settle, parse_time)
    watching, summary = (
        (folder, given, glob, rest, not no_memory),
        Summary(errors=[], suggestions=[]),
    )
    if common.is_chip:
        turn = _chip_turn(common, watching, options, where, summary)
    else:
        where.refuse()
        turn = _campaign_turn(common, watching, options, plan, summary)
    common.say(f"Watching {folder}. Ctrl-C stops.")
    last_activity = time.monotonic()
    with suppress(KeyboardInterrupt):
        while time.monotonic() - last_activity < patience:
            if turn():
                last_activity = time.monotonic()
            time.sleep(_POLL_SECONDS)
    common.answer(lambda: summary, lambda: "Stopped watching.")
