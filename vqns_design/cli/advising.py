"""Commands that say what to measure next."""

import math
import sys
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign.briefing import Briefing, for_people
from vqns_design.campaign.campaign import Campaign
from vqns_design.campaign.watch import FolderWatch
from vqns_design.cli.analysis import fitted
from vqns_design.cli.common import Common, complain
from vqns_design.cli.flags import AdviceFlags, flag, parsed, parsed_if_given
from vqns_design.cli.keeping import MemoryFlag, added_data, warn_about
from vqns_design.cli.reading_flags import ReadFlags
from vqns_design.errors import InputError, VqnsError
from vqns_design.readers.options import ReadOptions
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView
from vqns_design.reports.documents import model_data
from vqns_design.reports.export import PLAN_SUFFIXES, plan_outputs
from vqns_design.reports.ledger import added_view
from vqns_design.reports.outputs import check_target
from vqns_design.units import parse_time

PlanFlag = Annotated[
    bool,
    typer.Option("--plan", help="Split the round over several sequences, as plain sweeps are."),
]
# Short beside the time that a file takes to settle, and long enough to leave the disk idle.
_POLL_SECONDS = 0.25


def advise(
    common: Common,
    campaign: Campaign,
    options: dict[str, Any],
    plan: bool,
) -> AdviceView:
    """Fit if need be, say what to measure, and record what is asked for."""
    # Checked first, so that a bad flag is reported before the fit and not after it.
    for_people(options)
    if campaign.measurements:
        fitted(campaign)
    briefing = campaign.brief(plan=plan, for_program=common.as_json, **options)
    ids = campaign.ids_of(briefing.estimate) if briefing.estimate else []
    return AdviceView(briefing, LabFiles.of(campaign, common.flag), ids=ids)


def _suggestions(briefing: Briefing, plan: bool) -> list[Suggestion]:
    """What a program is given: the round if it asked for a `plan`, and else a ranking."""
    return briefing.steps if plan else briefing.ranking


def advice_data(view: AdviceView, plan: bool = False) -> dict[str, Any]:
    briefing = view.briefing
    outlook, estimate = briefing.outlook, briefing.estimate
    model = model_data(estimate, view.ids) if estimate else {}
    return {
        "suggestions": [step.to_dict() for step in _suggestions(briefing, plan)],
        "sweeps": [step.to_dict() for step in briefing.steps],
        "is_plan": plan,
        "stop": briefing.stop is not None,
        "stop_reason": briefing.stop,
        "assumed": briefing.assumed,
        "notes": briefing.notes,
        "verdict": estimate and estimate.verdict,
        "unconstrained": estimate and estimate.unconstrained,
        "reasons": estimate and estimate.reasons,
        **{key: model.get(key) for key in ("upper_bound", "refitted", "sources")},
        "outlook": outlook and asdict(outlook) | {"message": outlook.message},
    }


def suggest(
    advice: AdviceFlags,
    common: Common,
    plan: PlanFlag = False,
    export: Annotated[
        Path | None,
        flag("FILE", "Write the experiment with its pulse times: .csv, .json or .qasm."),
    ] = None,
) -> None:
    """Say what to measure next, and why. Refits first if the data changed."""
    campaign = common.open()
    if export:
        check_target(export, *PLAN_SUFFIXES)
    view = advise(common, campaign, advice.given(), plan)
    # The file holds what has become pending.
    steps, briefing = view.steps, view.briefing
    if common.as_json and not plan:
        steps = briefing.ranking[: 1 if briefing.estimate else None]
    kept = common.write(plan_outputs(steps, export) if export else [])
    view.exported = str(export) if export else None
    common.answer(lambda: advice_data(view, plan) | kept, lambda: view)


def watch(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that the instrument writes to.")
    ],
    reading: ReadFlags,
    advice: AdviceFlags,
    common: Common,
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
    campaign, options = common.open(), advice.given()
    for_people(options)
    patience = parsed_if_given("idle_limit", idle_limit, parse_time, math.inf)
    given, rest = ReadOptions(**reading.given()), parsed("settle", settle, parse_time)
    watcher = FolderWatch(campaign, folder, given, glob, rest, memory=not no_memory)
    summary: dict[str, Any] = {"measurements": [], "errors": [], "suggestions": []}
    common.say(f"Watching {folder}. Ctrl-C stops.")
    last_activity = time.monotonic()
    with suppress(KeyboardInterrupt):
        while time.monotonic() - last_activity < patience:
            arrivals = watcher.poll()
            for arrival in arrivals:
                if arrival.error:
                    complain(arrival.error)
                    summary["errors"].append(arrival.error)
                else:
                    common.say(added_view(arrival.readings, arrival.added, campaign.entries))
                    summary["measurements"] += added_data(arrival.readings, arrival.added)
            if new := [id for arrival in arrivals for id, is_new in arrival.added if is_new]:
                warn_about(campaign, new, common)
                try:
                    common.say(view := advise(common, campaign, options, plan))
                    summary |= advice_data(view, plan)
                except VqnsError as error:
                    complain(str(error))
            if arrivals:
                last_activity = time.monotonic()
            time.sleep(_POLL_SECONDS)
    common.answer(lambda: summary, lambda: "Stopped watching.")


def explore(common: Common) -> None:
    """Browse candidates, curves and past rounds interactively."""
    campaign = common.open()
    if common.as_json or not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(
            "explore needs a terminal. Use `report` or `suggest` for output to a file or a pipe."
        )
    from vqns_design.reports.explore import Explorer  # Textual is slow to import

    Explorer(campaign, common.flag).run()
