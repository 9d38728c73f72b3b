"""The flaws that a fit found and allowed for, as numbers and in words."""

from typing import NamedTuple

import numpy as np

from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.analysis.shares import SIGNIFICANT_SHARE
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.intervals import Interval, summary
from vqns_design.model.drift import RelaxationDrift

# Beyond this many times what labs commonly show, a flaw more likely hides a mistake.
_SUSPICIOUS = 2.0
_LEVEL = 0.9
# A flaw that was expected is in most runs before any data, so it is named only if in nearly all.
_SHARE_IF_EXPECTED = 0.97
# For each flaw: what it does, what it does to an odd curve, and what to check if it is large.
_WORDS = {
    "strength": (
        "the noise varies by {} between curves",
        "{} had a different noise strength",
        "each curve's time axis and pulse number",
    ),
    "contrast": (
        "the contrast varies by {} between curves",
        "{} had a different contrast",
        "the normalisation",
    ),
    "baseline": (
        "the baseline varies by {} of the contrast between curves",
        "{} had a different baseline",
        "the normalisation",
    ),
    "wander": (
        "the baseline wanders by {} of the contrast within a sweep",
        "the baseline of {} wandered far",
        "the readout for drift, or interleave the points",
    ),
    "T1 drift": (
        "T1 varies by {} between curves",
        "{} had a different T1",
        "the time unit of each T1 curve",
    ),
    "lock offset": (
        "spin locks settle about {} of the contrast off the baseline",
        "{} settled far off the baseline",
        "the normalisation",
    ),
}


class FoundFlaw(NamedTuple):
    """`spread` is the standard deviation of an error that each curve has of its own, with its 90%
    interval. For "strength", "contrast" and "T1 drift" it is relative; for "baseline", "wander"
    and "lock offset" it is a share of the contrast. `odd` are the curves (by position) that lie
    far outside it."""

    name: str
    spread: Interval
    odd: tuple[int, ...]


def find_flaws(ensemble: Ensemble) -> list[FoundFlaw]:
    """Those that most runs need. The interval allows for the others too."""
    model, found = ensemble.model, []
    for name, spreads in ensemble.flaws.items():
        usual = ensemble.usual_spreads(name)
        odd = np.flatnonzero((spreads != usual[:, None]).mean(0) >= SIGNIFICANT_SHARE)
        is_expected = model.blocks[name].expects_flaw(model.dataset.recordings)
        is_common = np.mean(usual > 0) >= (_SHARE_IF_EXPECTED if is_expected else SIGNIFICANT_SHARE)
        if is_common or odd.size:
            value, low, high = summary(usual * is_common, _LEVEL)
            found.append(FoundFlaw(name, Interval(value, max(low, 0), high), tuple(odd.tolist())))
    return found


def percent(share: float) -> str:
    return f"{100 * share:.{1 if share < 0.03 else 0}f}%"


def flaw_findings(ensemble: Ensemble) -> list[Finding]:
    """What was modelled, and a doubt where a flaw is too large to be ordinary."""
    model, parts, findings = ensemble.model, [], []
    for name, (spread, _, _), odd in find_flaws(ensemble):
        common, single, check = _WORDS.get(name, (f"{name} varies by {{}}", "{} is odd", name))
        block, words = model.blocks[name], common.format(percent(spread))
        assert block.flaw is not None
        # Curves that share a readout only by inference may differ by any amount.
        is_excused = name != RelaxationDrift.name and block.expects_flaw(model.dataset.recordings)
        if spread > _SUSPICIOUS * block.flaw.usual and not is_excused:
            words = words[0].upper() + words[1:]
            reason = f"{words}. That is allowed for, but it is much: check {check}."
            findings.append(Finding("doubtful", "large flaw", reason))
        elif spread:
            parts.append(words)
        if odd:
            parts.append(single.format(name_curves(model.dataset, odd)))
    losses = ensemble.quantity("pulse loss")[:, 0]
    if np.mean(losses > 0) >= SIGNIFICANT_SHARE:
        parts.append(f"each pulse loses {100 * np.median(losses):.2g}% of the contrast")
    if parts:
        findings.append(Finding("good", "modelled", f"Allowed for: {'; '.join(parts)}."))
    return findings
