"""From a solver's runs to an Estimate with its peaks and its verdict."""

from dataclasses import replace

import numpy as np

from vqns_design.analysis import line_doubts
from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Finding, worst_first
from vqns_design.analysis.flaws import flaw_findings
from vqns_design.analysis.line_rivals import with_rivals
from vqns_design.analysis.locking import lock_findings
from vqns_design.analysis.peaks import find_spectral_peaks
from vqns_design.analysis.records import record_findings
from vqns_design.analysis.relaxation import relaxation_findings
from vqns_design.analysis.residuals import Residuals
from vqns_design.analysis.source_doubts import aliased_sources
from vqns_design.analysis.sources import find_sources
from vqns_design.data.dataset import PASSBAND_REACH
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.noise import Noise
from vqns_design.inference.settings import FitSettings
from vqns_design.units import counted, format_band

_CUT_SHORT = Finding(
    "doubtful",
    "time limit",
    "The fit stopped at its time limit: peaks may be missing and the interval too narrow.",
)
# The data probe less than this share of a band that lies far from them, in ln ω.
_LEAST_OVERLAP = 0.1
# A point with less χ than this does not probe S.
_LEAST_ATTENUATION = 0.01


def _far_band(estimate: Estimate) -> list[Finding]:
    probed, (low, high) = estimate.dataset.probed_band(), estimate.band
    overlap = np.log(min(high, probed[1]) / max(low, probed[0]))
    if overlap > _LEAST_OVERLAP * min(np.log(high / low), np.log(probed[1] / probed[0])):
        return []
    if estimate.constrained(estimate.frequencies()).mean() > _LEAST_OVERLAP:
        return []
    reason = (
        f"The band, {format_band(estimate.band)}, lies away from the {format_band(probed)} that "
        "the data probe, so S there is only extrapolated. Check the units, or measure in the band."
    )
    return [Finding("doubtful", "far band", reason)]


def _without_readout(band: tuple[float, float], ensemble: Ensemble) -> tuple[float, float]:
    """The probed band, less a top at which the pulses or the readout lost the signal, not S."""
    run, chunks = ensemble.take(np.arange(1)), ensemble.model.dataset.chunks
    chi = np.concatenate([run.attenuations(chunk.probes)[0] for chunk in chunks])
    probes = ensemble.model.dataset.probes
    top = probes.passbands[(chi > _LEAST_ATTENUATION) | probes.is_record].max(initial=0)
    return (band[0], top * PASSBAND_REACH) if band[0] < top < band[1] / PASSBAND_REACH else band


def _source_findings(estimate: Estimate) -> list[Finding]:
    kinds = [source.kind for source in estimate.sources]
    if not kinds:
        return []
    listed = ", ".join(counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
    apart = " Spins and tones are not part of S." if {"spin", "tone"} & {*kinds} else ""
    return [Finding("good", "source", f"Found beside the Gaussian noise: {listed}.{apart}")]


def judge(
    ensemble: Ensemble,
    noise: Noise,
    settings: FitSettings,
    band: tuple[float, float],
    *,
    is_open: bool,
    cut_short: bool,
) -> Estimate:
    """An open `band` (rad/s) was not the user's choice, and grows to hold every peak."""
    sources, residuals = find_sources(ensemble), Residuals(ensemble, noise)
    peaks = [with_rivals(p, sources, ensemble, noise) for p in find_spectral_peaks(ensemble)]
    peaks, spurious = line_doubts.spurious_harmonics(peaks, sources, ensemble)
    peaks, unseen = line_doubts.missing_fundamentals(peaks, ensemble, noise)
    if is_open:
        band = _without_readout(band, ensemble)
        for center in (peak.center for peak in peaks if peak.is_certain):
            band = min(band[0], center / PASSBAND_REACH), max(band[1], center * PASSBAND_REACH)
    curves = ensemble.model.dataset.measurements
    estimate = Estimate(
        curves, settings, band, ensemble, noise, tuple(peaks), (), (), residuals.reduced_chi2
    )
    # Among findings of one verdict, those that name a cause come before those that name a symptom.
    findings = [
        *_source_findings(estimate),
        *spurious,
        *unseen,
        *aliased_sources(ensemble, noise),
        *line_doubts.doubled_axis(peaks, sources, settings.field),
        *_far_band(estimate),
        *flaw_findings(ensemble),
        *relaxation_findings(estimate),
        *lock_findings(estimate),
        *record_findings(ensemble),
        *residuals.findings(),
        *line_doubts.ambiguous_lines(peaks),
        *line_doubts.assumed_fundamentals(peaks, ensemble),
        *line_doubts.ringing_peaks(peaks, ensemble),
        *[_CUT_SHORT] * cut_short,
    ]
    fits = residuals.curve_fits(findings)
    return replace(estimate, curves=fits, findings=worst_first(findings), complete=not cut_short)
