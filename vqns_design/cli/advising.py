"""Commands that say what to measure next."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.campaign.briefing import Briefing, for_people
from vqns_design.campaign.campaign import Campaign
from vqns_design.cli import chips
from vqns_design.cli.analysis import fitted
from vqns_design.cli.cluster import WorkerFlags
from vqns_design.cli.common import Common
from vqns_design.cli.flags import AdviceFlags, flag
from vqns_design.errors import InputError
from vqns_design.reports.add_commands import LabFiles
from vqns_design.reports.advice import AdviceView
from vqns_design.reports.documents import model_data
from vqns_design.reports.export import PLAN_SUFFIXES, plan_outputs
from vqns_design.reports.outputs import check_target

PlanFlag = Annotated[
    bool,
    typer.Option("--plan", help="Split the round over several sequences, as plain sweeps are."),
]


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
    where: WorkerFlags,
    plan: PlanFlag = False,
    export: Annotated[
        Path | None,
        flag("FILE", "Write the experiment with its pulse times: .csv, .json or .qasm."),
    ] = None,
) -> None:
    """Say what to measure next, and why. Refits first if the data changed."""
    if export:
        check_target(export, *PLAN_SUFFIXES)
    if common.is_chip:
        chips.suggest(common, where, advice.given(), export)
        return
    where.refuse()
    view = advise(common, common.open(), advice.given(), plan)
    # The file holds what has become pending.
    steps, briefing = view.steps, view.briefing
    if common.as_json and not plan:
        steps = briefing.ranking[: 1 if briefing.estimate else None]
    kept = common.write(plan_outputs(steps, export) if export else [])
    view.exported = str(export) if export else None
    common.answer(lambda: advice_data(view, plan) | kept, lambda: view)


def explore(common: Common) -> None:
    """Browse candidates, curves and past rounds interactively."""
    campaign = common.open()
    if common.as_json or not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(
            "explore needs a terminal. Use `report` or `suggest` for output to a file or a pipe."
        )
    from vqns_design.reports.explore import Explorer  # Textual is slow to import

    Explorer(campaign, common.flag).run()
