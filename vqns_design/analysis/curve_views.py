"""Curves as they are plotted: on the scale of a coherence, beside a fit that resolves its dips."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence

# A step this many times those beside it is a gap between two scans.
_GAP_STEPS = 8
# The fit is drawn at no fewer times than this, and at no fewer than were measured.
_FIT_POINTS = 300
# A curve has a dip if its fit recovers by this much coherence, and by this many errors.
_DIP_RECOVERY, _DIP_ERRORS = 0.08, 1.5


class CurveView(NamedTuple):
    """The curve at the position `index`, less its fitted baseline and over its fitted contrast.

    `times` (s), `values`, their standard `errors`, `scores` (residual over error) and `is_outlier`
    have shape (P,). `fit_times` and `fit` are NaN in any gap between two scans.
    """

    index: int  # type: ignore[assignment]
    sequence: PulseSequence
    times: Array
    values: Array
    errors: Array
    scores: Array
    is_outlier: Array
    fit_times: Array
    fit: Array

    @property
    def has_dip(self) -> bool:
        """Whether the coherence comes back. The fringes of an FID do not count."""
        fit = self.fit[np.isfinite(self.fit)]
        recovery = np.max(fit - np.minimum.accumulate(fit), initial=0)
        least = max(_DIP_RECOVERY, _DIP_ERRORS * float(np.median(self.errors)))
        return self.sequence.kind == "sweep" and self.sequence.n_pulses > 0 and recovery > least


def _scans(times: Array) -> list[Array]:
    """The distinct times in order, split at gaps."""
    distinct = np.unique(times)
    if len(steps := np.diff(distinct)) < 3:
        return [distinct]
    beside = np.pad(steps, 1, constant_values=np.inf)
    gaps = np.flatnonzero(steps > _GAP_STEPS * np.maximum(beside[:-2], beside[2:]))
    return [distinct[a:b] for a, b in pairwise([0, *(gaps + 1), len(distinct)])]


def _fit_times(sequence: PulseSequence, times: Array) -> Array:
    pieces, between = [], -(-_FIT_POINTS // len(np.unique(times)))
    for scan in _scans(times):
        places = np.linspace(0, len(scan) - 1, (len(scan) - 1) * between + 1)
        fine = np.interp(places, np.arange(len(scan)), scan)
        if isinstance(sequence, Train):
            fine = np.unique(sequence.snap(fine))
        pieces += [fine[(fine == 0) | (fine >= sequence.shortest_time * (1 - 1e-9))], [np.nan]]
    return np.concatenate(pieces[:-1])


def curve_view(estimate: Estimate, index: int) -> CurveView:
    """For the curve at the position `index`, which is not a frequency record."""
    curve, readout = estimate.measurements[index], estimate.readout(index)
    contrast, baseline = readout.contrast.value, readout.baseline.value
    own, fit_times = estimate.dataset.slices[index], _fit_times(curve.sequence, curve.times)
    fit, is_drawn = np.full(len(fit_times), np.nan), np.isfinite(fit_times)
    fit[is_drawn] = estimate.fitted_signal(index, fit_times[is_drawn])
    return CurveView(
        index,
        curve.sequence,
        curve.times,
        (curve.coherence - baseline) / contrast,
        estimate.dataset.sigma[own] / abs(contrast),
        estimate.residuals(index),
        estimate.noise.outliers[own],
        fit_times,
        (fit - baseline) / contrast,
    )


def curve_views(estimate: Estimate) -> list[CurveView]:
    """Every curve but the frequency records."""
    return [curve_view(estimate, int(k)) for k in np.flatnonzero(~estimate.dataset.is_record)]
