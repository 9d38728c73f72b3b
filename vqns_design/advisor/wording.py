"""The advisor's sentences. Nothing here decides anything."""

from collections.abc import Iterable, Sequence

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.rationale import (
    DecidesAlias,
    FixesT1,
    Probing,
    Rationale,
    Settling,
    TellsKind,
    TestsLine,
)
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Verdict
from vqns_design.physics.sequences import PulseSequence
from vqns_design.units import format_band, format_frequency, format_time, half_width

# What can put a goal out of reach besides the lab's limits, which are named by their flags.
_OWN_LIMITS = {"t1": "T1 relaxation", "coherence": "the qubit's own coherence time"}
# The words for each limit that is a time, and the digits that it is shown to.
_LIMIT_VALUES = {
    "pulse_width": ("{} pulses", 4),
    "block_gap": ("{} between blocks", 3),
    "min_spacing": ("pulse spacing ≥ {}", 3),
    "max_time": ("total time ≤ {}", 2),
    "clock_step": ("a clock of {}", 3),
}
_KINDS = {"spin": "a spin", "tone": "a coherent tone", "line": "a peak of Gaussian noise"}
# Of the target's variance: more than this is most of it.
_MOST = 0.5
REFERENCE_NOTE = "Keep each sweep's highest points: they fix its unknown contrast."
_FIRST_REASONS = {
    "fid": "The FID sees the slowest noise, and its wide sweep finds the time scale.",
    "echo": "The echo sees the noise just above the FID's, and with it gives a first spectrum.",
}


def first_reason(sequence: PulseSequence) -> str:
    """Why a campaign without a fit should start with this sequence."""
    other = "It is among the shortest sequences on offer, and gives a first time scale."
    return _FIRST_REASONS.get(sequence.name, other)


def scale_reason(sequence: PulseSequence) -> str:
    """Why a first round of plain sweeps has this sequence."""
    if not sequence.n_pulses:
        return "The FID sees the slowest noise."
    return (
        f"Sweeps of {sequence} on several time scales find its decay. If you know T2 roughly, one "
        "sweep out to 3 × T2 does as well."
    )


def listed(parts: Iterable[str]) -> str:
    """'a, b and c', from one part or more."""
    *others, last = parts
    return f"{', '.join(others)}{' and ' * bool(others)}{last}"


def _either(frequencies: Sequence[float]) -> str:
    return " or ".join(map(format_frequency, frequencies[:2]))


def reason(rationale: Rationale) -> str:
    """One sentence on why to measure something."""
    match rationale:
        case DecidesAlias(center, rivals):
            return (
                f"It tells whether the peak is at {format_frequency(center)} or at its alias "
                f"{_either(rivals)}, which the data leave open."
            )
        case TestsLine(center, rivals, spacing):
            return (
                "It settles whether the peak, so far seen only through harmonics, is at "
                f"{format_frequency(center)}: that gives a dip at a spacing of "
                f"{format_time(spacing)}, and an alias at {_either(rivals)} gives none."
            )
        case TellsKind(center, kind, rival):
            return (
                f"It tells whether the feature at {format_frequency(center)} is {_KINDS[kind]} or "
                f"{_KINDS[rival]}: with this many pulses their dips differ."
            )
        case FixesT1():
            return "It measures T1, whose uncertainty passes into S at every frequency."
    return _probing(rationale)


def shared_reason(band: tuple[float, float]) -> str:
    """For a step of a chip's round."""
    return f"It probes {format_band(band)} on a typical qubit."


def question(rationale: Settling) -> str:
    """What a measurement settles, in a few words."""
    if isinstance(rationale, TellsKind):
        kinds = f"{rationale.kind} or {rationale.rival}".replace("line", "peak")
        return f"{kinds} at {format_frequency(rationale.center)}"
    return f"alias of {format_frequency(rationale.center)}"


def drift_note(passes: int, drifting: str) -> str:
    """How to measure where something drifts."""
    return (
        f"The {drifting} drifted: go through the round {passes} times with 1/{passes} of the "
        "shots, and add each pass."
    )


def limit_words(name: str, limits: Limits) -> str:
    """One limit with its value, such as "N ≤ 64"."""
    if name == "families":
        names: list[str] = [*limits.families, *["trains"] * limits.allows("train")]
        return f"only {listed(names)}"
    if name == "max_pulses":
        return f"N ≤ {limits.max_pulses:,}"
    words, digits = _LIMIT_VALUES[name]
    return words.format(format_time(getattr(limits, name), digits))


def flag_of(name: str) -> str:
    """The flag that sets the limit or the option of this `name`."""
    return f"--{name.replace('_', '-')}"


def _probing(rationale: Probing) -> str:
    start = f"It probes {format_band(rationale.band)}"
    if not rationale.worthwhile:
        return f"{start}, which would hardly narrow the interval over the target band."
    if rationale.spread is None:
        return f"{start}, and so limits what leaks in from there or from its harmonics."
    known = f"{start}, where S is known only to {half_width(rationale.spread)}"
    if rationale.variance_share <= _MOST:
        return f"{known}."
    return f"{known} and most of the uncertainty lies."


def warning(estimate: Estimate) -> str | None:
    """For advice on a fit that is not good."""
    if estimate.verdict == "good":
        return None
    cause = next(f.reason for f in estimate.findings if f.verdict == estimate.verdict)
    return f"This advice rests on a {estimate.verdict} fit. {cause}"


def goal_message(
    goal: float,
    met: bool,
    share_met: float,
    more: tuple[tuple[int, int], tuple[float, float] | None],
    out_of_reach: Sequence[tuple[tuple[float, float], str]],
    verdict: Verdict,
) -> str:
    """Where a campaign stands. `more` is the ranges of points and seconds still needed, and
    `out_of_reach` lists bands with what limits each."""
    status = f"The goal of ±{100 * goal:.3g}% is met on {share_met:.0%} of the band"
    stop = "but the fit is poor, so mend that first" if verdict == "poor" else "so you can stop"
    if met:
        return f"{status}, {stop}."
    parts, ((fewest, points), seconds) = [f"{status}."], more
    if points:
        cost = f" ({' to '.join(format_time(end, 2) for end in seconds)})" if seconds else ""
        where = "What is within reach" if out_of_reach else "The rest"
        parts.append(f"{where} needs {fewest:,} to {points:,} more points{cost}.")
    for band, limit in out_of_reach:
        name = _OWN_LIMITS.get(limit) or f"the setting {flag_of(limit)}"
        parts.append(f"{format_band(band)} is out of reach, limited by {name}.")
    if not points:
        # A better T1 may still help there, which a note of its own says.
        more_of = "decay curves" if any(limit == "t1" for _, limit in out_of_reach) else "measuring"
        parts.append(f"More {more_of} would gain little, {stop}.")
    return " ".join(parts)
