"""DDNS and FTNS of an estimate's curves, kept only where they mean something."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array, true_spans
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.inference.classical import SampledSpectrum, ddns, ftns

# FTNS is kept where it is this many times its own error, which comes from this many noisy copies.
_CLEAR_OF_ERROR, _COPIES = 3, 24
# A transform that depends on where the curve ends is ringing. It is tried with these shares of it.
_SHORTER = (0.7, 0.8, 0.9)
# Below this coherence, and this many errors, a curve has ended.
_ENDED, _ENDED_ERRORS = 1e-3, 2
# The end of a precise curve is not straightened, and its last noisy slope then rings through the
# transform. So it is also tried as if it had these errors.
_STRAIGHTENINGS = (0.0, 0.005, 0.02)
# A curve that stays above this has not shown enough of χ.
_DECAYED = 0.5
# The share of the sampling limit up to which straight pieces of χ follow the true one.
_OF_SAMPLING_LIMIT = 0.5


def _where_meaningful(
    curve: Measurement, noise_level: Array, transform: Callable[[Measurement], SampledSpectrum]
) -> SampledSpectrum:
    """NaN wherever it is not resolved, not sampled, or not clear of its error.

    The `curve`'s errors set how much of it is straightened, and `noise_level` (P,) is its true
    error. None of this looks at the estimate, so that the two can still disagree.
    """
    errors = np.maximum(noise_level, 0 if curve.sigma is None else curve.sigma)
    found, rng = transform(curve), np.random.default_rng(0)
    is_lost = curve.coherence < np.maximum(_ENDED_ERRORS * errors, _ENDED)
    end = min(curve.times[is_lost], default=curve.times.max())

    def again(values: Array, until: float) -> Array:
        kept = curve.times <= until
        other = Measurement(curve.sequence, curve.times[kept], values[kept], errors[kept])
        return transform(other)(found.omega) - found.values

    noise = [again(rng.normal(curve.coherence, noise_level), np.inf) for _ in range(_COPIES)]
    ringing = [again(curve.coherence, share * end) for share in _SHORTER]
    error = np.hypot(np.std(noise, axis=0), np.abs(ringing).max(0))
    # An echo's two halves each last half as long.
    factor = np.pi * (1 + curve.sequence.n_pulses)
    resolution, steps = factor / end, np.diff(np.union1d(0, curve.times[curve.times <= end]))
    reach = max(round(resolution / found.omega[1]), 1)
    is_clear = found.values > _CLEAR_OF_ERROR * scipy.ndimage.maximum_filter1d(error, reach)
    is_clear &= found.omega >= resolution
    is_clear &= found.omega <= _OF_SAMPLING_LIMIT * factor / steps.max()
    values = np.full(len(is_clear), np.nan)
    for first, last in true_spans(is_clear):
        if last - first >= reach:
            values[first : last + 1] = found.values[first : last + 1]
    return replace(found, values=values)


def _meaningful_ftns(
    curve: Measurement, errors: Array, band: tuple[float, float], t1: float | None, loss: float
) -> SampledSpectrum | None:
    """With the least straightening that leaves any of it in the `band`, since more blurs lines."""
    transform = partial(ftns, t1=t1, pulse_loss=loss)
    for least in _STRAIGHTENINGS if curve.coherence.min() < _DECAYED else ():
        plain = Measurement(curve.sequence, curve.times, curve.coherence, np.maximum(errors, least))
        with suppress(InputError):  # of another sequence, or of too few times
            found = _where_meaningful(plain, errors, transform)
            in_band = found.values[(found.omega > band[0]) & (found.omega < band[1])]
            if np.isfinite(in_band).sum() > 1:
                return found
    return None


def meaningful_cross_checks(estimate: Estimate) -> list[SampledSpectrum]:
    """DDNS, and FTNS of an FID and of an echo, as far as the data allow each.

    They are of the dephasing alone, as the estimate is. FTNS is NaN where it means nothing, and is
    left out if a source makes the noise other than Gaussian.
    """
    t1 = estimate.t1.value if estimate.t1 else None
    loss, found = estimate.readout(0).loss.value, []  # all curves share the loss
    with suppress(InputError):
        found.append(ddns(estimate.measurements, t1=t1, pulse_loss=loss))
    transforms: dict[int, SampledSpectrum] = {}
    longest_first = sorted(enumerate(estimate.measurements), key=lambda pair: -len(pair[1]))
    for index, curve in () if estimate.sources else longest_first:
        pulses, errors = (
            curve.sequence.n_pulses,
            estimate.noise.sigma[estimate.dataset.slices[index]],
        )
        is_plain = curve.signal == "coherence" and curve.detuning is None
        is_wanted = is_plain and curve.sequence.kind == "sweep" and pulses not in transforms
        if is_wanted and (result := _meaningful_ftns(curve, errors, estimate.band, t1, loss)):
            transforms[pulses] = result
    return found + [transforms[pulses] for pulses in sorted(transforms)]
