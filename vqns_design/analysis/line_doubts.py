"""Peaks that may not be what they seem."""

import numpy as np

from vqns_design.analysis.findings import Finding
from vqns_design.analysis.peaks import SIGNIFICANT_SHARE, Peak
from vqns_design.inference.ensemble import Ensemble
from vqns_design.units import format_frequency

# Relative to a peak: two windows, clear of it on either side, in which the level of S is taken.
_SIDES = np.outer([0.67, 1.5], np.geomspace(0.83, 1.2, 9))
# A fall by this factor across them is steeper than the comb can follow, and ringing is at most
# this many times the upper level.
_CLIFF, _TALLEST_RINGING = 20, 3


def ambiguous_lines(peaks: list[Peak]) -> list[Finding]:
    """Runs that agree on a line, but not on which harmonic saw it."""
    for peak in sorted(peaks, key=lambda peak: -peak.share):
        if peak.is_disputed:
            places = " or ".join(format_frequency(f) for f in (peak.center, *peak.aliases[:3]))
            reason = (
                f"The runs disagree on where a line is: {places}, which are aliases of each other."
            )
            return [Finding("doubtful", "alias", reason)]
    return []


def ringing_peaks(peaks: list[Peak], ensemble: Ensemble) -> list[Finding]:
    """Low peaks right at a cliff in S, which the fit may have put there to build the cliff."""
    for peak in peaks:
        spectrum = np.median(ensemble.spectra(_SIDES.ravel() * peak.center), axis=0)
        lower, upper = np.sort(np.exp(np.log(spectrum).reshape(_SIDES.shape).mean(1)))
        is_ringing = upper > _CLIFF * lower and peak.height < _TALLEST_RINGING * upper
        if peak.share >= SIGNIFICANT_SHARE and is_ringing:
            reason = (
                f"S has a sharp edge near {format_frequency(peak.center)}. "
                "Peaks beside it may be the fit's ringing, and not lines."
            )
            return [Finding("doubtful", "edge", reason)]
    return []
