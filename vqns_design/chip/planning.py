"""A chip's next round: chosen for a sample of its qubits, and then judged on every one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vqns_design.advisor.errands import as_note
from vqns_design.advisor.lifting import assumed_limits
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.reach import allowed_spread
from vqns_design.advisor.request import Request
from vqns_design.advisor.shared_round import SharedRound, gain_from
from vqns_design.advisor.starter import first_steps
from vqns_design.advisor.stopping import outlook
from vqns_design.advisor.suggestion import Suggestion, Suggestions
from vqns_design.analysis.estimate import Estimate
from vqns_design.campaign.briefing import completed
from vqns_design.campaign.dials import latest_readings
from vqns_design.campaign.history import Advice
from vqns_design.campaign.keys import inputs_of
from vqns_design.campaign.results import with_advice
from vqns_design.campaign.state import State
from vqns_design.campaign.store.records import ReadingRecord
from vqns_design.chip.members import NO_CURVES, Members
from vqns_design.chip.outcomes import Outcomes
from vqns_design.chip.standing import Standing, fitted_standings
from vqns_design.errors import InputError
from vqns_design.inference.progress import Progress
from vqns_design.spelling import respelled
from vqns_design.units import counted, format_band
from vqns_design.workers import Workers

# The round is chosen for this many qubits, evenly spread from the quietest to the noisiest. More
# would cost time and memory, and hardly change it.
_SAMPLE = 16
# A qubit needs its own round if that gains as much as this many shared ones, and at least this.
_SHARED_ROUNDS, _LEAST_OWN_GAIN = 2, 0.1
# A time may pass a limit by this share, which is rounding.
_ROUNDING = 1e-9
_BARRED = "The chip's round breaks its own limits."


class OwnRound(NamedTuple):
    """The `steps` that one qubit needs, and the `reason`. They come besides the chip's round,
    unless that `is_barred` by the qubit's own limits."""

    steps: Suggestions
    reason: str
    is_barred: bool = False


class ChipPlan(Suggestions):
    """The steps of one round, to be played on all the qubits at once.

    `gains` has, by name, the share by which it is expected to narrow each qubit's interval. `own`
    has an `OwnRound` for each qubit that it serves badly. `failures` says why others have no fit,
    `doubted` are those whose fit is not good, and `finished` those for which the goal needs no more
    data. `stop` says why to measure nothing more, if that is the advice. `assumed` and `notes` are
    as in a Briefing. `typical` names the qubit whose files, read as in `readings`, set the units.
    """

    def __init__(self, steps: Sequence[Suggestion] = ()) -> None:
        super().__init__(steps)
        self.is_plan = True
        self.gains: dict[str, float] = {}
        self.own: dict[str, OwnRound] = {}
        self.failures: dict[str, str] = {}
        self.doubted: list[str] = []
        self.finished: list[str] = []
        self.stop: str | None = None
        self.assumed = ""
        self.notes: tuple[str, ...] = ()
        self.typical: str | None = None
        self.readings: dict[str, ReadingRecord] = {}


class _Served(NamedTuple):
    gain: float
    own: OwnRound | None
    is_finished: bool
    needs_t1: Suggestion | None


def _is_barred(steps: Sequence[Suggestion], limits: Limits, shared: Limits) -> bool:
    """Whether they pass one of the `limits` of a qubit that does not have the `shared` ones."""
    families = {sequence.family for sequence in limits.sequences()}
    return limits != shared and any(
        ("max_pulses" in limits.stated and step.n_pulses > limits.max_pulses)
        or ("families" in limits.stated and step.sequence.family not in families)
        or step.times.min() < limits.shortest(step.sequence) * (1 - _ROUNDING)
        or step.times.max() > (limits.max_time or math.inf) * (1 + _ROUNDING)
        for step in steps
    )


def _first_round(limits: Limits, request: Request) -> Suggestions:
    return Suggestions.of(first_steps(limits, request, split=True), is_plan=True)


def _own_first_rounds(
    members: Members, names: list[str], plan: ChipPlan, request: Request, shared: Limits
) -> None:
    """For those of these qubits, which have no fit, that cannot play the chip's round."""

    def own(name: str) -> OwnRound | None:
        limits = members.file(name).read().settings.limits
        is_barred = _is_barred(plan, limits, shared)
        return OwnRound(_first_round(limits, request), _BARRED, True) if is_barred else None

    plan.own |= {name: found for name, found in members.each(own, names).items() if found}


def _judge(
    estimate: Estimate, state: State, steps: list[Suggestion], request: Request, shared: Limits
) -> _Served:
    """In a worker: what the round does for one qubit, beside what a round of its own would."""
    limits = state.settings.limits
    advisor = Advisor(estimate, limits, completed(request, state))
    is_finished = bool(advisor.request.goal) and outlook(advisor).finished
    is_barred = _is_barred(steps, limits, shared)
    gain = 0.0 if is_barred else gain_from(advisor, steps)
    needs_t1 = next((e for e in advisor.errands if e.sequence.kind == "relaxation"), None)
    if is_finished:
        return _Served(gain, None, True, None)
    own = advisor.plan()
    best, reason = own[-1].gain or 0, None
    if is_barred:
        reason = _BARRED
    elif own[-1].worthwhile and best > max(1 - (1 - gain) ** _SHARED_ROUNDS, _LEAST_OWN_GAIN):
        settled = next((step.settles for step in own if step.settles), None)
        what = f"settles the {settled}" if settled else f"probes {format_band(own[0].band)}"
        reason = f"The chip's round gains {gain:.0%}; its own {what}, and gains {best:.0%}."
    slim = Suggestions.of((replace(step, profile=None) for step in own), is_plan=True)
    return _Served(gain, OwnRound(slim, reason, is_barred) if reason else None, False, needs_t1)


def _sample(standings: Outcomes[Standing], goal: float | None) -> list[str]:
    """In the order of their noise. Poor fits, and those within the goal, count only if all are."""
    aim = allowed_spread(goal) if goal else 0
    trusted = [name for name, own in standings.items() if own.verdict != "poor"] or [*standings]
    wanting = [name for name in trusted if (standings[name].uncertainty or 0) > aim] or trusted
    wanting.sort(key=lambda name: standings[name].noise or 0)
    count = min(_SAMPLE, len(wanting))
    return [wanting[int((k + 0.5) * len(wanting) / count)] for k in range(count)]


def plan_chip(
    members: Members, request: Request, workers: Workers, progress: Progress | None
) -> ChipPlan:
    """See `Chip.plan`."""
    standings, settings = fitted_standings(members, workers, progress), members.shared_settings()
    shared = request.replace(
        target=request.target or settings.band, goal=request.goal or settings.goal
    )
    if not standings:
        if real := [(n, why) for n, why in standings.failures.items() if why != NO_CURVES]:
            raise InputError(f"No qubit has a fit. {real[0][0]}: {real[0][1]}")
        plan = ChipPlan(_first_round(settings.limits, shared))
        _own_first_rounds(members, [*standings.failures], plan, shared, settings.limits)
        return plan

    sample = _sample(standings, shared.goal)
    typical = members.file(sample[len(sample) // 2]).read()
    shared = shared.replace(dials=completed(request, typical).dials)
    common = SharedRound([members.estimate(name) for name in sample], settings.limits, shared)
    plan = ChipPlan(Suggestions.of(common.plan(), is_plan=True))
    plan.typical, plan.readings = sample[len(sample) // 2], latest_readings(typical.in_use)
    if listed := assumed_limits(common.limits, settings.limits, request):
        plan.assumed = f"{listed}."
    # A round of its own is compared at the same cost in lab time.
    equal = request.replace(budget=common.effort.budget)
    del common
    served = members.spread(
        [*standings], workers, progress, _judge, [*plan], equal, settings.limits
    )
    plan.failures = standings.failures | served.failures
    plan.doubted = [name for name, own in standings.items() if own.verdict != "good"]
    _sum_up(plan, served)
    _own_first_rounds(members, [*plan.failures], plan, shared, settings.limits)
    return plan


def _sum_up(plan: ChipPlan, served: Outcomes[_Served]) -> None:
    plan.gains = {name: own.gain for name, own in served.items()}
    plan.own = {name: own.own for name, own in served.items() if own.own}
    plan.finished = [name for name, own in served.items() if own.is_finished]
    if served and len(plan.finished) == len(served):
        plan.stop = "Every qubit with a fit has met the goal, or come as near as the limits allow."
    elif not plan[-1].worthwhile:
        plan.stop = "No round for the whole chip would narrow its intervals much."
    if plan.stop:
        plan[:] = [replace(step, worthwhile=False) for step in plan]
    notes = [] if plan.stop else list(plan[-1].notes)
    if curves := [own.needs_t1 for own in served.values() if own.needs_t1]:
        longest = curves[int(np.argsort([c.times[-1] for c in curves])[len(curves) // 2])]
        reason = f"T1 limits what is known of {counted(len(curves), 'qubit')}."
        notes.append(respelled(as_note(replace(longest, reason=reason))))
    plan.notes = tuple(notes)


def revision(state: State) -> str:
    """Changes with the curves and the settings on which advice rests."""
    return repr((inputs_of(state), hash(state.settings)))


def record(members: Members, plan: ChipPlan, revisions: dict[str, str]) -> None:
    """The round becomes pending for every qubit, with its own round for one that needs that.

    A qubit that has changed since its `revision` was taken keeps what was pending.
    """
    shared = [Advice.of(step) for step in plan if step.worthwhile]

    def keep(name: str) -> None:
        own = plan.own.get(name, OwnRound(Suggestions(), ""))
        advice = [*map(Advice.of, own.steps), *([] if own.is_barred else shared)]
        members.file(name).update(
            lambda s: with_advice(s, s, advice, advice) if revision(s) == revisions[name] else s
        )

    plan.failures = members.each(keep, [*revisions]).failures | plan.failures
