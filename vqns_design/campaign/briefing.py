"""All that there is to say of the next round. Every screen and page shows this, so they agree."""

from dataclasses import dataclass, field
from typing import Any

from vqns_design.advisor.dial import role
from vqns_design.advisor.errands import as_note
from vqns_design.advisor.habits import with_probes_in_use
from vqns_design.advisor.lifting import assumptions, why_nothing_helps
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.stopping import Outlook, outlook
from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.dials import lab_dials, latest_readings
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import ReadingRecord
from vqns_design.spelling import respelled
from vqns_design.units import tagged
from vqns_design.views import Viewable


@dataclass(frozen=True, repr=False)
class Briefing(Viewable):
    """`steps` are all to be measured, and `ranking` has single sequences, the best first.

    The steps are several if it `is_plan`, and else the first of the ranking. `estimate` is None
    before there are data. `stop` says why to measure nothing more, if that is the advice. `assumed`
    is one line on the limits that were taken from the data. `notes` ask for a T1 curve or a
    frequency record, and say how to guard against the flaws that were found.
    """

    estimate: Estimate | None
    steps: Suggestions
    ranking: Suggestions
    is_plan: bool
    outlook: Outlook | None = None
    stop: str | None = None
    assumed: str = ""
    notes: tuple[str, ...] = ()
    readings: dict[str, ReadingRecord] = field(default_factory=dict)

    def __repr__(self) -> str:
        return tagged(f"Briefing: {'stop measuring' if self.stop else self.steps.in_brief()}")

    def reading_for(self, step: Suggestion) -> ReadingRecord | None:
        """How the lab's last file of a sequence like that of `step` was read, if it has one."""
        return self.readings.get(role(step.sequence))


def completed(request: Request, state: State) -> Request:
    """With the campaign's band and goal where it has none, and with the lab's dials."""
    settings = state.settings
    dials = request.dials or (lab_dials(state.in_use) if request.sweep == "plain" else {})
    return request.replace(
        target=request.target or settings.band, goal=request.goal or settings.goal, dials=dials
    )


def for_people(options: dict[str, Any]) -> Request:
    """Plain sweeps, unless the `options` ask for something else."""
    is_plain = options.get("criterion", "variance") == "variance"
    return Request(**{"sweep": "plain" if is_plain else "optimal"} | options)


def brief(
    state: State, estimate: Estimate | None, request: Request, plan: bool, for_program: bool
) -> Briefing:
    """See `Campaign.brief`."""
    request, readings = completed(request, state), latest_readings(state.in_use)
    limits, is_plain = state.settings.limits, request.sweep == "plain"
    if estimate is None:
        first = first_steps(limits, request, split=plan or is_plain)
        rivals = Suggestions.of(first_steps(limits, request), is_plan=False)
        return Briefing(None, Suggestions.of(first, is_plan=True), rivals, True, readings=readings)

    offered = with_probes_in_use(limits, estimate.measurements)
    advisor = asked = Advisor(estimate, limits if for_program else offered, request)
    if for_program and not plan and offered != limits:
        advisor = Advisor(estimate, offered, request)
    ranking, is_plan = asked.suggest(), plan or (is_plain and request.criterion == "variance")
    steps = advisor.plan() if is_plan else ranking[:1]
    view, stop = outlook(advisor) if request.goal else None, None
    if view and view.finished:
        stop = view.message
    elif not any(step.worthwhile for step in steps):
        stop = respelled(why_nothing_helps(advisor))
    kinds = {step.sequence.kind for step in steps if not stop}
    notes = [respelled(as_note(e)) for e in advisor.errands if e.sequence.kind not in kinds]
    assumed = "" if stop else respelled(assumptions(advisor))
    notes += () if stop else steps[-1].notes
    return Briefing(estimate, steps, ranking, is_plan, view, stop, assumed, tuple(notes), readings)
