"""Steady oscillations in a frequency record, which are taken out before its spectrum is.

A strong one would leak into every bin, and it is no part of S.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.coarse_record import CoarseRecord

# A tone and its first few harmonics; each costs a search.
_MOST_TONES = 6
# A harmonic is compared with the median of so many about it, and a shorter octave holds no tone.
_NEIGHBOURS, _FEWEST_HARMONICS = 65, 8
# Power over that median. Noise gets so far in under one of a million harmonics, if it has all
# its neighbours, and in one of 50,000 if it has the fewest.
_LEAST_RISE, _RISE_IF_FEW = 25.0, 200.0
# Within so many harmonics, a steady oscillation leaves no more than this share of the power, or
# than this many medians for each. What leaves more is a narrow line, and stays in S.
_REACH, _LEFT_SHARE, _LEFT_MEDIANS = 6, 0.01, 3.0
# A tone is confirmed in cells that are so many octaves narrower.
_FINER_OCTAVES = 3


class RecordTone(NamedTuple):
    """β = amplitude·cos(frequency·t + φ) as the samples show it, both in rad/s."""

    frequency: float
    amplitude: float


def _sharpest(coarse: CoarseRecord, values: Array) -> tuple[float, int, float]:
    """How far its most outstanding harmonic rises over the least for a tone, which one that is,
    and the median power about it."""
    harmonics = np.arange(1, (coarse.size + 1) // 2)
    is_own = harmonics >= coarse.size / 8
    is_own &= (harmonics < coarse.size / 4) | (coarse.width == 1)
    if (count := is_own.sum() * coarse.coverage) < _FEWEST_HARMONICS:
        return 0.0, 0, 0.0
    powers = coarse.powers(values, harmonics[is_own])
    medians = scipy.ndimage.median_filter(powers, min(_NEIGHBOURS, len(powers)), mode="mirror")
    least = max(_LEAST_RISE, _RISE_IF_FEW * _FEWEST_HARMONICS / count)
    rises = np.divide(powers, least * medians, out=np.zeros(len(powers)), where=medians > 0)
    best = int(rises.argmax())
    return float(rises[best]), int(harmonics[is_own][best]), float(medians[best])


def _fitted(
    coarse: CoarseRecord, values: Array, steps: Array, starts: Array, reach: float
) -> tuple[float, float, Array]:
    """The sinusoid within `reach` of one of the `starts`, in radians a step, that best explains the
    changes: its frequency, its amplitude and its values."""
    changes = coarse.changes_of(values)

    def fit(angle: float) -> tuple[float, Array, Array]:
        phases = angle * steps
        waves = np.array([np.cos(phases), np.sin(phases)])
        design = np.array([coarse.changes_of(wave) for wave in waves])
        sizes = np.linalg.lstsq(design @ design.T, design @ changes)[0]
        return float(((changes - sizes @ design) ** 2).sum()), sizes, sizes @ waves

    def refined(start: float) -> tuple[float, float]:
        best = scipy.optimize.minimize_scalar(lambda x: fit(start + x * reach)[0], bounds=(-1, 1))
        return best.fun, float(start + best.x * reach)

    _, sizes, wave = fit(angle := min(map(refined, starts))[1])
    return angle, float(np.hypot(*sizes)), wave


def _next_tone(
    octaves: Sequence[CoarseRecord], steps: Array, values: Array
) -> tuple[float, float, Array] | None:
    """The most outstanding one, as `_fitted` gives it."""
    found = sorted(((_sharpest(own, values), own) for own in octaves), key=lambda pair: pair[0])
    for (rise, harmonic, median), coarse in reversed(found):
        if rise < 1 or not (places := coarse.strongest(values, harmonic))[0].size:
            continue
        tone = _fitted(coarse, values, steps, *places)
        both = values, values - tone[-1]
        near = np.arange(max(harmonic - _REACH, 1), min(harmonic + _REACH, coarse.size // 2) + 1)
        before, after = (coarse.powers(own, near).sum() for own in both)
        is_steady = after < max(_LEFT_SHARE * before, _LEFT_MEDIANS * median * len(near))
        # Wide cells alias a fast tone. Taking such a ghost out would put it into the narrow ones.
        finer = octaves[max(octaves.index(coarse) - _FINER_OCTAVES, 0)]
        with_it, without = (np.linalg.norm(finer.changes_of(own)) for own in both)
        if is_steady and without < with_it:
            return tone
    return None


def without_tones(
    octaves: Sequence[CoarseRecord], times: Array, step: float, values: Array
) -> tuple[Array, tuple[RecordTone, ...]]:
    """The `values` (N,) less their tones, and those. `times` (N,) rise from 0 s, a `step` apart,
    and the `octaves` come finest first."""
    tones: list[RecordTone] = []
    while len(tones) < _MOST_TONES and (found := _next_tone(octaves, times / step, values)):
        angle, amplitude, wave = found
        values = values - wave
        tones.append(RecordTone(angle / step, amplitude))
    return values, tuple(tones)
