"""Peaks that could as well be a spin or a tone, which act as narrow lines while they are weak."""

from dataclasses import replace

import numpy as np

from vqns_design.analysis.peaks import Peak, peak_attenuation
from vqns_design.analysis.shares import SIGNIFICANT_SHARE
from vqns_design.analysis.sources import Source
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.noise import Noise
from vqns_design.model.component import NARROW
from vqns_design.model.sources import SPIN, TONE

# Relative to their frequency: a source this near to a line, or within it, is the same feature.
_SAME_FREQUENCY = 0.02
# A source is excluded once its data would differ from the line's by this χ², which is 4σ.
_TOLD_APART = 16.0
# Trial sources, in the line's half widths from its centre and as multiples of its area.
_OFFSETS, _AREA_FACTORS = np.linspace(-1, 1, 5), np.geomspace(0.35, 1.4, 15)
# Beyond this χ a line leaves nothing from which to tell what the signal would be without it.
_SATURATED = 4.0


def _lookalikes(peak: Peak, ensemble: Ensemble, noise: Noise) -> list[str]:
    """The kinds of source that would give the same data as the line, within their errors."""
    if peak.width > NARROW * peak.center:
        return []
    dataset, kinds = ensemble.model.dataset, (SPIN, TONE)
    if dataset.is_only_recorded(peak.center):
        return [TONE.family]  # a spin moves no frequency, and a periodogram is blind to the rest
    centers, areas = peak.center + peak.width * _OFFSETS, peak.area / np.pi * _AREA_FACTORS
    trials = [kind.like_lines(centers, areas[:, None], None) for kind in kinds]
    run, chi2 = ensemble.take(np.array(peak.runs[:1])), np.zeros((len(kinds), len(trials[0])))
    for points, probes in dataset.chunks:
        line = np.exp(-np.minimum(peak_attenuation(peak, probes), _SATURATED))
        swing = run.model.predict(run.parameters, probes).swing[0] / line / noise.sigma[points]
        # A spin's A, which is free, decides what an FID shows.
        swing *= probes.selectivity > 0
        for row, kind, values in zip(chi2, kinds, trials, strict=True):
            row += (kind.effect(values, probes) - line) ** 2 @ swing**2
    return [kind.family for kind, row in zip(kinds, chi2, strict=True) if row.min() < _TOLD_APART]


def with_rivals(peak: Peak, sources: list[Source], ensemble: Ensemble, noise: Noise) -> Peak:
    """The peak, with the kinds of source that the data cannot tell it from."""
    reach = peak.width + _SAME_FREQUENCY * peak.center
    runs, rivals = set(peak.runs), list[str]()
    for source in sources:
        if abs(source.frequency - peak.center) < reach and source.share < SIGNIFICANT_SHARE:
            runs.update(source.runs)
            rivals += [source.kind, *source.rivals]
    rivals += _lookalikes(peak, ensemble, noise)
    return replace(
        peak,
        share=len(runs) / len(ensemble),
        runs=tuple(sorted(runs)),
        rivals=tuple(kind for kind in dict.fromkeys(rivals) if kind != "line"),
    )
