"""Peaks that may not be what they seem."""

from dataclasses import replace
from itertools import product

import numpy as np

from vqns_design.analysis.findings import Finding
from vqns_design.analysis.peaks import Peak, peak_attenuation
from vqns_design.analysis.shares import SIGNIFICANT_SHARE
from vqns_design.analysis.sources import Source
from vqns_design.arrays import Array
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.noise import Noise
from vqns_design.model.component import NARROW
from vqns_design.physics.nuclei import COMMON_NUCLEI, matching_nuclei
from vqns_design.physics.sequences import PHASE_BLOCKS
from vqns_design.units import format_frequency

# Relative to a peak: two windows, clear of it on either side, in which the level of S is taken.
_SIDES = np.outer([0.67, 1.5], np.geomspace(0.83, 1.2, 9))
# A fall by this factor across them is steeper than the comb can follow, and ringing is at most
# this many times the upper level.
_CLIFF, _TALLEST_RINGING = 20, 3
# Relative to their frequency: lines this near are at one place.
_SAME_FREQUENCY = 0.02
# Finite pulses make an XY sequence respond to a line when its passband is at these multiples of it
# (Loretz and co-workers, Phys. Rev. X 5, 021009).
_SPURIOUS_RATIOS = {"2": 2, "4": 4, "4/3": 4 / 3, "4/5": 4 / 5}
# In errors: a dip that the data show, and a coherence that is large enough to show one.
_SEEN_DIP, _VISIBLE = 1.5, 5
# A filter must be this selective to test one line's fundamental.
_SELECTIVE = 4
_LARGEST_EXPONENT = 30


def ambiguous_lines(peaks: list[Peak]) -> list[Finding]:
    """Runs that agree on a line, but not on which harmonic saw it."""
    for peak in sorted(peaks, key=lambda peak: -peak.share):
        if peak.is_disputed:
            places = " or ".join(format_frequency(f) for f in (peak.center, *peak.aliases[:3]))
            reason = (
                f"The data leave open where a peak is: {places}, which are aliases of each other."
            )
            return [Finding("doubtful", "alias", reason)]
    return []


def ringing_peaks(peaks: list[Peak], ensemble: Ensemble) -> list[Finding]:
    """Low peaks right at a cliff in S, which the fit may have put there to build the cliff."""
    for peak in peaks:
        spectrum = np.median(ensemble.spectra(_SIDES.ravel() * peak.center), axis=0)
        lower, upper = np.sort(np.exp(np.log(spectrum).reshape(_SIDES.shape).mean(1)))
        is_ringing = upper > _CLIFF * lower and peak.height < _TALLEST_RINGING * upper
        if peak.is_certain and is_ringing:
            reason = (
                f"S has a sharp edge near {format_frequency(peak.center)}. "
                "Peaks beside it may be the fit's ringing, and not real."
            )
            return [Finding("doubtful", "edge", reason)]
    return []


def _is_certain_line(peak: Peak) -> bool:
    return peak.is_certain and peak.width < NARROW * peak.center


def _resonances(sources: list[Source]) -> list[float]:
    """The frequencies of the spins and tones that are reported."""
    return [s.frequency for s in sources if s.frequency and s.share >= SIGNIFICANT_SHARE]


def spurious_harmonics(
    peaks: list[Peak], sources: list[Source], ensemble: Ensemble
) -> tuple[list[Peak], list[Finding]]:
    """Lines that XY pulses of finite width would make of another line, where no width is given."""
    curves = tuple(
        index
        for index, m in enumerate(ensemble.model.dataset.measurements)
        if m.sequence.family in PHASE_BLOCKS and not (m.sequence.pulse_width or m.ideal_pulses)
    )
    if not curves:
        return peaks, []
    parents = [p.center for p in peaks if _is_certain_line(p)] + _resonances(sources)
    judged, findings = [], []
    for peak in peaks:
        # A weak line is often put on an alias, so those count as well.
        for parent, (label, ratio) in product(parents, _SPURIOUS_RATIOS.items()):
            places = np.array([peak.center, *peak.aliases])
            is_there = np.abs(places / (ratio * parent) - 1).min() < _SAME_FREQUENCY
            if is_there and peak.width < NARROW * peak.center:
                peak = replace(peak, doubt=f"at {label}× the peak at {format_frequency(parent)}")
                reason = (
                    f"The peak at {format_frequency(peak.center)} lies {peak.doubt}, where XY "
                    "pulses of finite width make a false one. Give the width with --pulse-width."
                )
                findings.append(Finding("doubtful", "pulse width", reason, curves))
                break
        judged.append(peak)
    return judged, findings[:1]


def _lacks_own_dip(peak: Peak, ensemble: Ensemble, noise: Noise) -> bool:
    """Whether harmonics show the line, while its own passband was measured and does not."""
    dataset = ensemble.model.dataset
    probes = dataset.probes
    # The curves' flaws are left out, since they may have been fitted to cancel the dip.
    known = dataset.recordings
    contrast = np.where(known.unknown_contrast, ensemble.typical("contrast"), 1)[dataset.curves]
    baseline = np.where(known.unknown_baseline, ensemble.typical("baseline"), 0)[dataset.curves]
    coherence = np.concatenate([ensemble.of_qubit(c.probes).signal.mean(0) for c in dataset.chunks])
    chi = np.minimum(peak_attenuation(peak, probes), _LARGEST_EXPONENT)
    without = np.minimum(coherence * np.exp(chi), 1)
    expected = (without - coherence) * contrast / noise.sigma
    seen = (baseline + contrast * without - dataset.values) / noise.sigma

    def score(points: Array) -> float:
        return float(expected[points] @ seen[points] / (np.linalg.norm(expected[points]) or 1))

    passing = probes.passing(peak.center, peak.width)[1]
    direct = passing & (probes.selectivity >= _SELECTIVE)
    direct &= np.abs(without * contrast) > _VISIBLE * noise.sigma
    return bool(direct.any()) and score(direct) < _SEEN_DIP and score(~passing) > _VISIBLE


def missing_fundamentals(
    peaks: list[Peak], ensemble: Ensemble, noise: Noise
) -> tuple[list[Peak], list[Finding]]:
    """Lines that harmonics alone vouch for, although their own passband was measured."""
    judged, findings = [], []
    for peak in peaks:
        is_testable = _is_certain_line(peak)
        if is_testable and len(peak.harmonics) > 1 and _lacks_own_dip(peak, ensemble, noise):
            peak = replace(peak, doubt="no dip at its own passband")
            reason = (
                f"The peak at {format_frequency(peak.center)} shows only through harmonics, and "
                "the data have no dip at its own passband. Measure there with more pulses."
            )
            findings.append(Finding("doubtful", "no dip", reason))
        judged.append(peak)
    return judged, findings[:1]


def doubled_axis(peaks: list[Peak], sources: list[Source], field: float | None) -> list[Finding]:
    """A line at twice or half a common nucleus's frequency, while none is at a nucleus's own."""
    lines = [(p.center, p.center_error) for p in peaks if _is_certain_line(p)]
    lines += [(frequency, 0.0) for frequency in _resonances(sources)]
    if not field or any(matching_nuclei(*line, field) for line in lines):
        return []
    for (center, error), (word, ratio) in product(lines, {"twice": 2, "half": 0.5}.items()):
        for nucleus in matching_nuclei(
            center / ratio, min(error, _SAME_FREQUENCY * center) / ratio, field
        ):
            if nucleus in COMMON_NUCLEI:
                reason = (
                    f"The peak at {format_frequency(center)} is at {word} the frequency of "
                    f"{nucleus}. Check the time axis: pulse spacing, or half of it?"
                )
                return [Finding("doubtful", "axis", reason)]
    return []


def _is_placed(peak: Peak, probes: Probes) -> bool:
    """Whether three times its frequency was measured, or a lock, with no harmonics, sees it."""
    is_swept = probes.kinds == "sweep"
    return bool(
        probes.passbands[is_swept].max(initial=0) >= 3 * peak.center
        or probes.passing(3 * peak.center, 3 * peak.width)[1][~is_swept].any()
        or probes.passing(peak.center, peak.width)[1][probes.kinds == "spin lock"].any()
    )


def assumed_fundamentals(peaks: list[Peak], ensemble: Ensemble) -> list[Finding]:
    """A line that only its prior keeps from being three times as high."""
    probes, field = ensemble.model.dataset.probes, ensemble.model.context.settings.field
    for peak in peaks:
        is_assumed = _is_certain_line(peak) and peak.harmonics == (1,)
        is_named = field and peak.nuclei(field)
        if is_assumed and not (is_named or peak.is_disputed or _is_placed(peak, probes)):
            reason = (
                f"The peak at {format_frequency(peak.center)} is taken to be where its dip is. A "
                f"stronger one at {format_frequency(3 * peak.center)} would give the same dip, and "
                "nothing was measured there."
            )
            return [Finding("good", "alias", reason)]
    return []
