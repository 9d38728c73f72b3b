"""What T1, or not knowing it, means for the spectrum.

Relaxation acts exactly as white noise of S = 1/T1 does. So the lowest S that the data show bounds
1/T1, and up to that much of S may be relaxation at every frequency.
"""

from typing import TYPE_CHECKING

import numpy as np

from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.units import format_band, format_time

if TYPE_CHECKING:
    from vqns_design.analysis.estimate import Estimate

# S is called an upper bound where relaxation could make up this share of it, or more.
MATERIAL_SHARE = 0.25
# A curve outlives T1 if this many points lie this many errors above all that T1 allows, with T1
# and the normalisation each this far off.
_FEWEST_ABOVE, _ERRORS_ABOVE, _T1_DEVIATIONS, _NORMALISATION_SLACK = 3, 3, 3, 1.1
_FREQUENCIES = 60
# More ranges than this would not fit on one line.
_RANGES_NAMED = 2


def fastest_relaxation(estimate: "Estimate") -> float:
    """The largest 1/T1 in 1/s that the data allow: the lowest top of S's interval."""
    omega = np.geomspace(*estimate.dataset.probed_band(), _FREQUENCIES)
    seen = estimate.constrained(omega)
    return float(estimate.interval(omega[seen] if seen.any() else omega)[1].min())


def upper_bound_words(estimate: "Estimate", band: tuple[float, float] | None = None) -> str:
    """Where S is an upper bound within a `band` (rad/s), as a clause; empty if nowhere."""
    if not (ranges := estimate.upper_bound_ranges(band)):
        return ""
    extent = format_band((ranges[0][0], ranges[-1][1]))
    if len(ranges) > _RANGES_NAMED:
        where = f"in parts of {extent}"
    elif len(ranges) == 1 and extent == format_band(estimate.band):
        where = "over the whole band"
    else:
        where = " and ".join(f"from {format_band(part)}" for part in ranges)
    return f"With no T1, S is only an upper bound {where}"


def _upper_bound(estimate: "Estimate") -> list[Finding]:
    if not (words := upper_bound_words(estimate)):
        return []
    reason = (
        f"{words}: relaxation could explain it, if T1 is as short as "
        f"{format_time(1 / estimate.fastest_relaxation)}. Measure T1, and set --t1."
    )
    return [Finding("good", "no T1", reason)]


def _outliving(estimate: "Estimate", t1: float) -> list[Finding]:
    dataset = estimate.dataset
    coherence, sigma = dataset.as_coherence()
    longest = t1 * np.exp(_T1_DEVIATIONS * estimate.settings.t1_uncertainty)
    allowed = _NORMALISATION_SLACK * np.exp(-dataset.probes.times / (2 * longest))
    above = np.bincount(dataset.curves, coherence - _ERRORS_ABOVE * sigma > allowed)
    # A contrast that had to be guessed from a late start makes any curve look long-lived.
    starts = np.array([m.times.min() for m in dataset.measurements])
    is_known = ~dataset.recordings.unknown_contrast | (starts < t1 * (_NORMALISATION_SLACK - 1))
    curves = np.flatnonzero((above >= _FEWEST_ABOVE) & is_known).tolist()
    reason = (
        f"T2 > 2·T1: the coherence of {name_curves(dataset, curves)} lasts longer than "
        f"T1 = {format_time(t1)} allows. Check T1, and the curves' time axis."
    )
    return [Finding("poor", "beyond T1", reason, tuple(curves))] if curves else []


def _all_relaxation(estimate: "Estimate", t1: float) -> list[Finding]:
    omega = np.geomspace(*estimate.band, _FREQUENCIES)
    if estimate.constrained(omega).any() or estimate(omega).max() > MATERIAL_SHARE / t1:
        return []
    reason = (
        "Relaxation explains the whole decay, so S may be 0. Quote only the top of its interval, "
        "as an upper bound."
    )
    return [Finding("good", "only T1", reason)]


def relaxation_findings(estimate: "Estimate") -> list[Finding]:
    t1 = estimate.settings.t1
    return (
        (_outliving(estimate, t1) or _all_relaxation(estimate, t1))
        if t1
        else _upper_bound(estimate)
    )
