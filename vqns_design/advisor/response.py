"""A suggestion's sensitivity as a smooth curve, for drawing."""

import numpy as np
import scipy

from vqns_design.advisor.suggestion import Suggestion
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.physics.filters import filter_function

# The standard deviation of the smoothing, as a share of the band in ln ω. It merges the teeth
# that each time has of its own. The advisor's profile is coarser, and needs more.
_SMOOTHING, _PROFILE_SMOOTHING = 0.015, 0.03
_POINTS = 400
# A filter's teeth are 1/N wide in ln ω, and are sampled this often, within these bounds.
_SAMPLES_PER_TOOTH, _SAMPLES = 3, (2000, 40_000)
# The band is sampled this many smoothings beyond its ends, so that they do not bend the curve.
_BEYOND = 3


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
    width = np.ptp(ends) * (_SMOOTHING if is_exact else _PROFILE_SMOOTHING)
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
    smooth = scipy.ndimage.gaussian_filter1d(values, width / (fine[1] - fine[0]), mode="nearest")
    at = np.linspace(ends[0], ends[1], _POINTS)
    shown = np.interp(at, fine, smooth)
    return np.exp(at), shown / (shown.max() or 1)
