"""What must not pass silently into a paper with a figure."""

from vqns_design.analysis.estimate import Estimate
from vqns_design.units import format_band, format_frequency

# A few ranges say where; more would only bury the warning.
_MOST_RANGES = 4


def ranges_words(ranges: list[tuple[float, float]]) -> str:
    if len(ranges) > _MOST_RANGES:
        return f"in {len(ranges)} ranges within {format_band((ranges[0][0], ranges[-1][1]))}"
    return " and ".join(
        f"{'from' if ' to ' in words else 'at'} {words}" for words in map(format_band, ranges)
    )


def alias_words(estimate: Estimate) -> list[str]:
    return [
        f"The peak at {format_frequency(peak.center)} could be an alias, since "
        + ("the fits disagree on it." if peak.is_disputed else "only filter harmonics reach it.")
        for peak in estimate.peaks
        if peak.is_disputed or (peak.harmonics and 1 not in peak.harmonics)
    ]


def cautions_of(estimate: Estimate) -> list[str]:
    """For a fit that is not good, an upper bound, an unconstrained range and any alias."""
    found = []
    if estimate.verdict != "good":
        found.append(f"The fit is {estimate.verdict}. {estimate.reasons[0]}")
    if not estimate.ensemble.intervals.includes_data_noise:
        found.append("The paper's method gives an interval that leaves out the noise in the data.")
    if bounded := estimate.upper_bound_ranges():
        found.append(f"With no T1, S is only an upper bound {ranges_words(bounded)}.")
    if free := estimate.unconstrained:
        found.append(f"S is unconstrained {ranges_words(free)}, and should not be quoted there.")
    return found + alias_words(estimate)
