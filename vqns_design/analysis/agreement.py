"""Where a refit confirms a spectrum. Two fits that miss the same data confirm nothing."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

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


class Outline(NamedTuple):
    """A fit on a grid of frequencies: S, its 90% interval, and where it misses its curves."""

    spectrum: Array
    low: Array
    high: Array
    is_missed: Array

    @classmethod
    def of(cls, fit: Estimate, omega: Array) -> "Outline":
        return cls(fit(omega), *fit.interval(omega), rests_on(fit, missed_curves(fit), omega))

    def holds(self, other: "Outline") -> Array:
        return (self.low <= other.spectrum) & (other.spectrum <= self.high)


def confirms(
    estimate: Estimate, refit: Outline, predicted: Mapping[int, Prediction], omega: Array
) -> Array:
    """Whether the `refit` bears out the `estimate` at each `omega` (rad/s).

    `predicted` has the refit's predictions of curves that it left out, by their position. The two
    fits share data, so their difference scatters no more than the less certain one does: a mere
    overlap of their intervals would hardly ever fail.
    """
    main = Outline.of(estimate, omega)
    unforeseen = [index for index, own in predicted.items() if own.reduced_chi2 > _MISSED_CHI2]
    is_missed = main.is_missed | refit.is_missed | rests_on(estimate, unforeseen, omega)
    return (main.holds(refit) | refit.holds(main)) & ~is_missed
