"""What a round would gain if one of the lab's limits were lifted."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from vqns_design.advisor.allocation import best_points
from vqns_design.advisor.appraisal import gain_of
from vqns_design.advisor.design import whitened
from vqns_design.advisor.forecast import Option
from vqns_design.advisor.limits import Limits
from vqns_design.advisor.ranking import Advisor
from vqns_design.advisor.request import Request
from vqns_design.advisor.wording import flag_of, limit_words
from vqns_design.physics.sequences import MAX_PULSES

# A limit on pulses is lifted by this factor: far enough to show a gain, and cheap to forecast.
_MORE_PULSES = 8
# Lifting is worth naming if it adds this much to the gain, and this share of it.
_LEAST_ADDED, _LEAST_RATIO = 0.02, 1.15
# One limit is named alone if lifting it brings this share of what lifting them all would.
_FAIR_SHARE = 0.5
_SHOWN = "families", "pulse_width", "block_gap", "min_spacing", "max_time", "max_pulses"


class Lifted(NamedTuple):
    """The limits whose lifting helps most, and the best sequence's gain before and after."""

    names: tuple[str, ...]
    before: float
    after: float


def even_families(limits: Limits) -> list[str]:
    """CPMG stands in for the uneven families, whose cost grows with their pulse number."""
    return ["cpmg" if name in ("udd", "pdd") else name for name in limits.families]


def lifted_values(limits: Limits, more_pulses: int) -> dict[str, Any]:
    """Each limit that restricts anything, with a value at which it would not."""
    values = {
        "max_pulses": min(more_pulses * max(limits.max_pulses, 1), MAX_PULSES),
        "min_spacing": 0.0,
        "pulse_width": 0.0,
        "clock_step": None,
        "max_time": None,
        "families": tuple(dict.fromkeys([*even_families(limits), "fid", "cpmg"])),
    }
    return {name: value for name, value in values.items() if value != getattr(limits, name)}


def _within(options: list[Option], limits: Limits) -> list[Option]:
    kept = []
    for option in options:
        sequence, count = option.sequence, option.sequence.n_pulses
        names = {sequence.name, sequence.family} if count else {"fid"}
        is_echo = count == 1 and bool({"udd", "pdd"} & {*limits.families})
        inside = (option.times >= limits.shortest(sequence)) & (
            option.times <= limits.longest(sequence)
        )
        is_allowed = sequence.kind != "sweep" or is_echo or names & {*limits.families}
        if is_allowed and count <= limits.max_pulses and inside.any():
            kept.append(option.where(inside))
    return kept


def best_to_lift(advisor: Advisor, names: Collection[str]) -> Lifted | None:
    """Among the limits with these `names`; None if lifting them all would gain little."""
    limits, forecast = advisor.limits, advisor.forecast
    values = {k: v for k, v in lifted_values(limits, _MORE_PULSES).items() if k in names}
    if not values or advisor.request.candidates:
        return None
    free = limits.replace(**values)
    ladder = [s for s in free.sequences(round_numbers=True) if s.family not in ("udd", "pdd")]
    options = forecast.options(ladder + [s for s in advisor.sequences if s.kind != "sweep"], free)

    def gain(lifted: Collection[str]) -> float:
        freer = limits.replace(**{name: values[name] for name in lifted})
        if not (usable := _within(options, freer)):
            return 0.0
        designs = best_points(usable, advisor.objective, replace(advisor.effort, limits=freer))
        return max(gain_of(whitened([d]), advisor.objective, forecast.n_runs) for d in designs)

    before, together = gain(()), gain(values)
    if together < (enough := max(before + _LEAST_ADDED, before * _LEAST_RATIO)):
        return None
    enough = max(enough, before + _FAIR_SHARE * (together - before))
    alone = {name: gain([name]) for name in values}
    if alone[best := max(alone, key=alone.__getitem__)] >= enough:
        return Lifted((best,), before, alone[best])
    # Where two limits bind together, lifting either does little, and each holds the rest back.
    holding = [name for name in values if gain(values.keys() - {name}) < enough]
    return Lifted(tuple(holding or values), before, together)


def _named(lifted: Lifted) -> str:
    return " and ".join(map(flag_of, lifted.names))


def _lifting(lifted: Lifted, limits: Limits) -> str:
    """A list of families has no higher value, so what it lacks is named."""
    others = " and ".join(flag_of(name) for name in lifted.names if name != "families")
    parts = [f"lifting {others}"] if others else []
    if "families" in lifted.names:
        lacking = " and ".join(name for name in ("fid", "cpmg") if name not in limits.families)
        parts.append(f"adding {lacking} to --families" if lacking else "lifting --families")
    return " and ".join(parts)


def _inferred(limits: Limits, given: Limits, request: Request) -> list[str]:
    overruled = ("families", "max_pulses") if request.candidates else ()
    return [n for n in _SHOWN if n in limits.stated and n not in (*given.stated, *overruled)]


def assumed_limits(limits: Limits, given: Limits, request: Request) -> str:
    """Those of a round's `limits` that were not `given`, in words."""
    return ", ".join(limit_words(name, limits) for name in _inferred(limits, given, request))


def assumptions(advisor: Advisor) -> str:
    """One line: the limits that were taken from the data, and what lifting them would gain."""
    if not (names := _inferred(advisor.limits, advisor.given, advisor.request)):
        return ""
    listed = assumed_limits(advisor.limits, advisor.given, advisor.request)
    # Nobody can shorten their pulses by changing a setting.
    if not (lifted := best_to_lift(advisor, {*names} - {"pulse_width"})):
        return f"{listed}; lifting these would gain little."
    change = f"from {lifted.before:.0%} to {lifted.after:.0%}"
    return f"{listed}; {_lifting(lifted, advisor.limits)} would raise one sweep's gain {change}."


def why_nothing_helps(advisor: Advisor) -> str:
    """For a round that is not worth running: the limit to lift, if any would help."""
    start = "No sequence within the limits would narrow the 90% interval much."
    limits = advisor.limits
    if advisor.request.candidates:
        return f"{start} Offer other --candidates, or choose another --target."
    if not (lifted := best_to_lift(advisor, lifted_values(limits, _MORE_PULSES))):
        return f"{start} Nor would lifting a limit: choose another --target, or stop here."
    now = " and ".join(limit_words(name, limits) for name in lifted.names)
    return f"{start} Lift {_named(lifted)} (now {now}) to gain {lifted.after:.0%}."
