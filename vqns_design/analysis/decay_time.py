"""T2 as labs quote it: from an exponential through one curve, with no spectrum involved."""

from typing import Literal, NamedTuple

import numpy as np
import scipy

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array

# In χ²: how much a free exponent must gain before it replaces the plain exponential.
_STRETCH_GAIN = 9.0
# A curve that ends above this coherence has not shown its decay.
_DECAYED_BY = 0.6
# Beyond its free scales, a curve needs this many distinct times for a time and an exponent.
_FEWEST_TIMES = 6
# A train, a lock or a T1 curve decays steadily, so it needs fewer, and less of its decay: T2 may
# be this many times its length, if it is known to this share.
_FEWEST_STEADY_TIMES, _STEADY_REACH, _STEADY_ERROR = 3, 5.0, 0.25
# Bounds, far outside any real decay: ln of T2 over the sweep, amplitude, baseline, and exponent.
_BOUNDS = {"log_t2": (-12, 3), "amplitude": (0, 20), "baseline": (-5, 5), "stretch": (0.3, 12)}
_FREE_SCALES = {"coherence": [], "scaled": ["amplitude"], "raw": ["amplitude", "baseline"]}
_PLAIN = {"amplitude": 1.0, "baseline": 0.0, "stretch": 1.0}
# In coherence: a curve that rises this far after its lowest point has passed through a dip.
_RECOVERY = 0.1
_AT_T2 = float(np.exp(-1))


class DecayFit(NamedTuple):
    """signal = baseline + amplitude·exp(−(t/t2)^stretch); `error` is the standard error of t2."""

    t2: float
    error: float
    stretch: float


class Course(NamedTuple):
    """How a fitted curve runs, with the `time` (s) that tells most and the `coherence` there.

    It has a "dip", whose bottom this is; or a "crossing" of 1/e; or it "outlasts" its last time;
    or it has "decayed" by its first.
    """

    kind: Literal["dip", "crossing", "outlasts", "decayed"]
    time: float
    coherence: float


def course_of(estimate: Estimate, curve: int) -> Course | None:
    """What can be said of any `curve`, even where `fit_decay` finds no T2. None for a record."""
    if estimate.dataset.is_record[curve]:
        return None
    times = estimate.plotting_times(curve)
    contrast, baseline = (estimate.ensemble.typical(n)[curve] for n in ("contrast", "baseline"))
    values = (estimate.fitted_signal(curve, times) - baseline) / contrast
    if estimate.dataset.recordings.has_fringes[curve]:
        values = np.maximum.accumulate(np.abs(values)[::-1])[::-1]
    recovery = np.maximum.accumulate(values[::-1])[::-1] - values
    if (is_in_dip := recovery > _RECOVERY).any():
        bottom = np.where(is_in_dip, values, np.inf).argmin()
        return Course("dip", float(times[bottom]), float(values[bottom]))
    if not (has_decayed := values <= _AT_T2).any():
        return Course("outlasts", float(times[-1]), float(values[-1]))
    if not (first := has_decayed.argmax()):
        return Course("decayed", float(times[0]), float(values[0]))
    around = [first, first - 1]
    return Course("crossing", float(np.interp(_AT_T2, values[around], times[around])), _AT_T2)


def fit_decay(estimate: Estimate, curve: int) -> DecayFit | None:
    """None for a curve that does not show its own decay, such as a scan across a dip.

    A normalised coherence keeps its amplitude of 1, and only a raw signal or a spin lock has a
    baseline. For a lock this time is T1ρ, and for a T1 curve it is T1.
    """
    dataset, m = estimate.dataset, estimate.measurements[curve]
    if m.sequence.kind == "frequency record":
        return None
    free, is_steady = _FREE_SCALES[dataset.recordings.signal[curve]], m.sequence.kind != "sweep"
    if m.sequence.kind == "spin lock":
        free = _FREE_SCALES["raw"]
    values, sigma = (a[dataset.slices[curve]] for a in dataset.as_coherence())
    detuning, phase = (estimate.ensemble.typical(name)[curve] for name in ("detuning", "phase"))
    fringe, scaled = np.cos(detuning * m.times + phase), m.times / m.times.max()
    if len(np.unique(m.times)) < len(free) + (_FEWEST_STEADY_TIMES if is_steady else _FEWEST_TIMES):
        return None

    def scores(log_t2: float, amplitude: float, baseline: float, stretch: float) -> Array:
        decay = np.exp(-((scaled / np.exp(log_t2)) ** stretch))
        return (baseline + amplitude * fringe * decay - values) / sigma

    def fit(start: dict[str, float]) -> tuple[dict[str, float], float, float]:
        """The optimum, its χ², and the variance of ln T2 for each unit of reduced χ²."""
        found = scipy.optimize.least_squares(
            lambda x: scores(**_PLAIN | dict(zip(start, x, strict=True))),
            [*start.values()],
            bounds=np.transpose([_BOUNDS[name] for name in start]),
        )
        variances = dict(zip(start, np.diag(np.linalg.pinv(found.jac.T @ found.jac)), strict=True))
        return dict(zip(start, found.x, strict=True)), 2 * found.cost, variances["log_t2"]

    log_t2 = min(np.arange(-8, 1.0), key=lambda x: (scores(x, **_PLAIN) ** 2).sum())
    scales = {name: _PLAIN[name] for name in free}
    best, chi2, variance = fit({"log_t2": log_t2} | scales)
    stretched, stretched_chi2, stretched_variance = fit(best | {"stretch": 1.2})
    reduced_chi2 = stretched_chi2 / (len(m) - len(stretched))
    if len(m) < len(free) + _FEWEST_TIMES:
        reduced_chi2 = max(reduced_chi2, 1.0)  # too few points to show their own scatter
    if chi2 - stretched_chi2 > _STRETCH_GAIN * reduced_chi2:
        best, variance = stretched, stretched_variance
    t2 = float(np.exp(best["log_t2"]) * m.times.max())
    error = t2 * float(np.sqrt(reduced_chi2 * variance))
    late = values[np.argsort(m.times)[-max(len(m) // 10, 2) :]]
    is_shown = t2 <= m.times.max() and error <= t2 / 2 and np.abs(late).mean() <= _DECAYED_BY
    is_shown |= is_steady and t2 < _STEADY_REACH * m.times.max() and error < _STEADY_ERROR * t2
    # An exponential that plainly misses a dip below 1/e gives a number, but no T2.
    misses = scores(**_PLAIN | best) * sigma
    if np.mean(misses**2 - sigma**2) > _RECOVERY**2 and (course := course_of(estimate, curve)):
        is_shown &= course.kind != "dip" or course.coherence > _AT_T2
    return DecayFit(t2, error, float((_PLAIN | best)["stretch"])) if is_shown else None
