"""Curves as they are plotted: on the scale of a coherence, beside a fit that resolves its dips."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.data.shapes import prominent_maxima
from vqns_design.physics.protocols import Train
from vqns_design.physics.sequences import PulseSequence

# A step this many times those beside it is a gap, if a scan of this many times lies on each side.
_GAP_STEPS, _FEWEST_IN_SCAN = 8, 6
# The fit is drawn at about this many times at least, and between every two that were measured.
_FIT_POINTS = 300
# A dip is this deep in coherence, and in errors.
_DIP_DEPTH, _DIP_ERRORS = 0.08, 1.5


class CurveView(NamedTuple):
    """The curve at a `position`, less its fitted baseline and over its fitted contrast.

    `times` (s), `values`, their standard `errors`, `scores` (residual over error) and `is_outlier`
    have shape (P,). `fit_times` and `fit` are NaN in any gap between two scans. `dips` counts
    how often the fitted coherence comes back at the measured times, fringes and wander aside.
    """

    position: int
    sequence: PulseSequence
    times: Array
    values: Array
    errors: Array
    scores: Array
    is_outlier: Array
    fit_times: Array
    fit: Array
    dips: int


def _scans(times: Array) -> list[Array]:
    """The distinct times in order, split at gaps."""
    distinct, edges = np.unique(times), [0]
    steps = np.diff(distinct)
    for k in range(_FEWEST_IN_SCAN, len(distinct) - _FEWEST_IN_SCAN + 1):
        is_gap = steps[k - 1] > _GAP_STEPS * max(steps[k - 2], steps[k])
        if is_gap and k - edges[-1] >= _FEWEST_IN_SCAN:
            edges.append(k)
    return [distinct[a:b] for a, b in pairwise([*edges, len(distinct)])]


def _fit_times(sequence: PulseSequence, times: Array) -> Array:
    pieces, count = list[Array](), len(np.unique(times))
    for scan in _scans(times):
        places = np.linspace(0, len(scan) - 1, (len(scan) - 1) * max(_FIT_POINTS // count, 2) + 1)
        even = np.linspace(scan[0], scan[-1], _FIT_POINTS * len(scan) // count)
        fine = np.union1d(np.interp(places, np.arange(len(scan)), scan), even)
        if isinstance(sequence, Train):
            fine = np.unique(sequence.snap(fine))
        pieces += [fine[~sequence.is_too_short(fine)], np.full(1, np.nan)]
    return np.concatenate(pieces[:-1])


def _dips(estimate: Estimate, sequence: PulseSequence, times: Array, errors: Array) -> int:
    if sequence.kind != "sweep" or not sequence.n_pulses:
        return 0
    least = max(_DIP_DEPTH, _DIP_ERRORS * float(np.median(errors)))
    return len(prominent_maxima(-estimate.coherence(sequence, times), least))


def curve_view(estimate: Estimate, index: int) -> CurveView:
    """For the curve at the position `index`, which is not a frequency record."""
    curve, readout = estimate.measurements[index], estimate.readout(index)
    contrast, baseline = readout.contrast.value, readout.baseline.value
    own, fit_times = estimate.dataset.slices[index], _fit_times(curve.sequence, curve.times)
    fit, is_drawn = np.full(len(fit_times), np.nan), np.isfinite(fit_times)
    fit[is_drawn] = estimate.fitted_signal(index, fit_times[is_drawn])
    errors = estimate.dataset.sigma[own] / abs(contrast)
    return CurveView(
        index,
        curve.sequence,
        curve.times,
        (curve.coherence - baseline) / contrast,
        errors,
        estimate.residuals(index),
        estimate.noise.outliers[own],
        fit_times,
        (fit - baseline) / contrast,
        _dips(estimate, curve.sequence, np.unique(curve.times), errors),
    )


def curve_views(estimate: Estimate) -> list[CurveView]:
    """Every curve but the frequency records."""
    return [curve_view(estimate, int(k)) for k in np.flatnonzero(~estimate.dataset.is_record)]
