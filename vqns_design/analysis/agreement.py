"""Where a refit confirms a spectrum. Two fits that miss the same data confirm nothing."""

from collections.abc import Mapping, Sequence

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.prediction import Prediction
from vqns_design.arrays import Array

# Reduced χ² of residuals three times their errors: more than error bars are commonly off by.
_MISSED_CHI2 = 10.0
# In ln ω: a curve whose passband is at most this much further away than the nearest also counts.
_EQUALLY_NEAR = 0.1


def missed_curves(estimate: Estimate) -> list[int]:
    """The positions of the curves that the fit does not describe."""
    return [
        index
        for index, fit in enumerate(estimate.curves)
        if fit.verdict == "poor" or fit.reduced_chi2 > _MISSED_CHI2
    ]


def rests_on(estimate: Estimate, curves: Sequence[int], omega: Array) -> Array:
    """Whether any of these `curves` is among the nearest in passband to each `omega` (rad/s)."""
    probes = estimate.dataset.probes
    has_passband = (probes.times > 0) & (probes.dephases | probes.is_record)
    distances = np.full((len(estimate.curves), len(omega)), np.inf)
    for curve, part in enumerate(estimate.dataset.slices):
        if (own := probes.passbands[part][has_passband[part]]).size:
            distances[curve] = np.abs(np.log(omega / omega.clip(own.min(), own.max())))
    is_near = distances <= distances.min(0) + _EQUALLY_NEAR
    # A T1 curve has no passband, and passes into S everywhere.
    return (is_near | np.isinf(distances))[list(curves)].any(0)


def confirms(
    estimate: Estimate, refit: Estimate, predicted: Mapping[int, Prediction], omega: Array
) -> Array:
    """Whether the `refit` bears out the `estimate` at each `omega` (rad/s).

    `predicted` has the refit's predictions of curves that it left out, by their position. The two
    fits share data, so their difference scatters no more than the less certain one does: a mere
    overlap of their intervals would hardly ever fail.
    """

    def holds(fit: Estimate, other: Estimate) -> Array:
        (low, high), values = fit.interval(omega), other(omega)
        return (low <= values) & (values <= high)

    unforeseen = [index for index, own in predicted.items() if own.reduced_chi2 > _MISSED_CHI2]
    is_missed = rests_on(estimate, [*missed_curves(estimate), *unforeseen], omega)
    is_missed |= rests_on(refit, missed_curves(refit), omega)
    return (holds(estimate, refit) | holds(refit, estimate)) & ~is_missed
