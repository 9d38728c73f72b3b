"""A suggestion's sensitivity as a smooth curve, for drawing."""

import numpy as np

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.data.shapes import gaussian_mean
from vqns_design.physics.filters import filter_function

# The standard deviation of the smoothing, as a share of the band in ln ω: its least and its most,
# and that for the advisor's coarser profile.
_SMOOTHING, _PROFILE_SMOOTHING = (0.015, 0.06), 0.03
# Each time has a tooth of its own. They merge under this share of the larger steps between them.
_OF_STEP, _LARGER_STEPS = 0.6, 0.8
_POINTS = 400
# A filter's teeth are 1/N wide in ln ω, and are sampled this often, within these bounds.
_SAMPLES_PER_TOOTH, _SAMPLES = 3, (2000, 40_000)
# The band is sampled this many smoothings beyond its ends, so that they do not bend the curve.
_BEYOND = 3


def _smoothing(step: Suggestion, extent: float) -> float:
    steps = np.abs(np.diff(np.log(step.sequence.passband(step.times[step.times > 0]))))
    wanted = _OF_STEP * np.quantile(steps, _LARGER_STEPS) if steps.size else 0.0
    return float(np.clip(wanted, _SMOOTHING[0] * extent, _SMOOTHING[1] * extent))


def smooth_sensitivity(step: Suggestion, estimate: Estimate | None = None) -> tuple[Array, Array]:
    """Frequencies in rad/s over the target, and ω·S·G there with a maximum of 1; each (400,).

    Args:
        step: A suggestion that has a profile. G is summed over its times.
        estimate: The fit behind it, with which G is exact before it is smoothed. Without it the
            step's own profile is smoothed, which knows only the resolution of the background.
    """
    assert step.profile is not None
    ends = np.log(step.profile.omega[[0, -1]])
    is_exact = estimate is not None and step.sequence.kind in ("sweep", "train", "spin lock")
    width = _smoothing(step, np.ptp(ends)) if is_exact else np.ptp(ends) * _PROFILE_SMOOTHING
    teeth = (
        np.max(step.sequence.passband(step.times[-1:]) * step.times[-1]) / np.pi if is_exact else 0
    )
    count = int(np.clip(_SAMPLES_PER_TOOTH * teeth * np.ptp(ends), *_SAMPLES))
    fine = np.linspace(ends[0] - _BEYOND * width, ends[1] + _BEYOND * width, count)
    if estimate is not None and is_exact:
        omega, coarse = np.exp(fine), estimate.frequencies(_POINTS, tuple(np.exp(fine[[0, -1]])))
        spectrum = np.exp(np.interp(fine, np.log(coarse), np.log(estimate(coarse))))
        signal = np.abs(estimate.coherence(step.sequence, step.times))
        values = omega * spectrum * (signal @ filter_function(step.sequence, omega, step.times))
    else:
        values = np.interp(fine, np.log(step.profile.omega), step.profile.sensitivity)
    smooth = gaussian_mean(values, width / (fine[1] - fine[0]))
    at = np.linspace(ends[0], ends[1], _POINTS)
    shown = np.interp(at, fine, smooth)
    return np.exp(at), shown / (shown.max() or 1)
