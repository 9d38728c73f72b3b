"""What T1, or not knowing it, means for the spectrum.

Relaxation acts exactly as white noise of S = 1/T1 does. So the lowest S that the data show bounds
1/T1, and up to that much of S may be relaxation at every frequency.
"""

from typing import TYPE_CHECKING

import numpy as np

from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.arrays import Array
from vqns_design.data.waiting import RoughT1
from vqns_design.inference.intervals import Interval
from vqns_design.model.drift import RelaxationDrift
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
# A set T1 disagrees with the curves beyond this many of its errors, and is a slip beyond this
# factor.
_SETTING_DEVIATIONS, _LARGEST_DRIFT = 2, 3.0
# The top of T1's interval over its bottom, beyond which the prior matters.
_VAGUE_T1 = 3.0
# Relative: T1 may have moved by about this much since it was measured, even if no curve shows it.
_LEAST_DRIFT = 0.05


def _seen_frequencies(estimate: "Estimate") -> Array:
    dataset = estimate.dataset
    omega = np.geomspace(*dataset.decay_band() or dataset.probed_band(), _FREQUENCIES)
    seen = estimate.constrained(omega)
    return omega[seen] if seen.any() else omega


def fastest_relaxation(estimate: "Estimate") -> float:
    """The largest 1/T1 in 1/s that the data allow: the lowest top of S's interval."""
    return float(estimate.interval(_seen_frequencies(estimate))[1].min())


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
        f"{format_time(1 / estimate.fastest_relaxation)}. Add a T1 curve (add FILE --sequence t1), "
        "or set --t1."
    )
    return [Finding("good", "no T1", reason)]


def _outliving(estimate: "Estimate", t1: float, longest: float) -> list[Finding]:
    dataset = estimate.dataset
    coherence, sigma = dataset.as_coherence()
    allowed = _NORMALISATION_SLACK * np.exp(-dataset.probes.times / (2 * longest))
    # A lock may settle above 0, and so seem to last for ever.
    is_tested = dataset.recordings.family[dataset.curves] == "sweep"
    above = np.bincount(dataset.curves, is_tested & (coherence - _ERRORS_ABOVE * sigma > allowed))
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


def _overruled_setting(estimate: "Estimate", t1: Interval) -> list[Finding]:
    given, uncertainty = estimate.settings.t1, estimate.settings.t1_uncertainty
    slack = np.exp(_SETTING_DEVIATIONS * uncertainty)
    if not given or t1.low / slack < given < t1.high * slack:
        return []
    reason = (
        f"The T1 curves give T1 = {format_time(t1.value)}, which is used in place of the "
        f"{format_time(given)} that was set (--t1)."
    )
    is_slip = abs(np.log(given / t1.value)) > np.log(_LARGEST_DRIFT)
    check = " That is more than T1 drifts: check the time unit of both." * bool(is_slip)
    return [Finding("doubtful" if is_slip else "good", "T1 setting", reason + check)]


def _t1_curves(estimate: "Estimate") -> tuple[int, ...]:
    return tuple(np.flatnonzero(estimate.dataset.recordings.family == "relaxation").tolist())


def _short_curves(estimate: "Estimate", t1: Interval) -> list[Finding]:
    dataset, curves = estimate.dataset, _t1_curves(estimate)
    longest = dataset.probes.times[dataset.probes.kinds == "relaxation"].max()
    if t1.high < _VAGUE_T1 * t1.low or t1.high < longest:
        return []
    reason = (
        f"T1 is hardly fixed by {name_curves(dataset, curves)}, which ends at "
        f"{format_time(longest)}: it may be longer than its interval says. Measure a T1 curve "
        "until it has decayed."
    )
    return [Finding("doubtful", "short T1 curve", reason, curves)]


def _overruled_curves(estimate: "Estimate", t1: Interval, rough: RoughT1) -> list[Finding]:
    """The flaws can bend a T1 curve to suit coherences that last longer than it allows."""
    if t1.low < _NORMALISATION_SLACK * rough.longest:
        return []
    curves = _t1_curves(estimate)
    reason = (
        f"The other curves need a T1 longer than the {format_time(rough.best)} of "
        f"{name_curves(estimate.dataset, curves)}. Check the time unit and axis of each."
    )
    return [Finding("poor", "beyond T1", reason, curves)]


def relaxation_findings(estimate: "Estimate") -> list[Finding]:
    if (t1 := estimate.t1) is None:
        return _upper_bound(estimate)
    if (rough := estimate.dataset.rough_t1) is None:
        given = estimate.settings.t1 or t1.value
        longest = given * np.exp(_T1_DEVIATIONS * estimate.settings.t1_uncertainty)
        return _outliving(estimate, given, longest) or _all_relaxation(estimate, given)
    drift = max(estimate.ensemble.usual_spreads(RelaxationDrift.name).mean(), _LEAST_DRIFT)
    conflict = _outliving(estimate, rough.best, rough.longest * np.exp(_T1_DEVIATIONS * drift))
    conflict = conflict or _overruled_curves(estimate, t1, rough)
    notes = conflict or _all_relaxation(estimate, t1.value) + _short_curves(estimate, t1)
    return notes + _overruled_setting(estimate, t1)
