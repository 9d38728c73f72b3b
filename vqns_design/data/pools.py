"""Which curves that are not normalised were read out alike, although nobody said so.

The curves of a pool have about one contrast and baseline, so a short one borrows them from the
rest. How closely they agree is left to the fit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vqns_design.data.first_guess import Guess
from vqns_design.data.measurement import Measurement
from vqns_design.data.scatter import scatter
from vqns_design.physics.sequences import ProbeKind, PulseSequence

# In errors: a curve that moves this far shows the direction of its own decay.
_CLEAR_SWING = 6
# As coherences on the pool's scale: where such a curve may start, and where it may end.
_START_RANGE, _END_RANGE = (0.1, 1.4), (-0.3, 1.0)
# More shots can lower the noise this many times. Beyond that the curve is in another unit.
_MOST_NOISE_RATIO = 30
# A curve without a direction of its own is upside down if it lies this far on the wrong side.
_FLIPPED_BELOW = -0.25
# In errors: a level nearer to the baseline than this may be on the wrong side by chance.
_FLIP_ERRORS = 3


def readout_family(sequence: PulseSequence) -> ProbeKind:
    """Curves share a contrast and a baseline only within one of these. A T1 curve has twice the
    swing of a coherence, and a lock need not end where a coherence does."""
    return "sweep" if sequence.kind == "train" else sequence.kind


class Pool(NamedTuple):
    """The positions of its `curves`, the first of which sets the scale, and their `signs`."""

    curves: list[int]
    signs: list[float]


class _Outline(NamedTuple):
    guess: Guess
    mean: float
    noise: float
    """NaN where the curve is too short to tell."""
    has_direction: bool

    @classmethod
    def of(cls, curve: Measurement, guess: Guess) -> "_Outline":
        stated = curve.sigma
        noise = scatter(curve.times, curve.coherence) if stated is None else np.median(stated)
        is_clear = abs(guess.contrast) > _CLEAR_SWING * noise
        return cls(guess, float(curve.coherence.mean()), float(noise), bool(is_clear))

    def sign_beside(self, leader: "_Outline") -> float:
        """The sign of its contrast in the leader's pool, or 0 if it does not belong there."""
        contrast, baseline = leader.guess.contrast, leader.guess.baseline
        if not contrast or self.noise * _MOST_NOISE_RATIO < leader.noise:
            return 0
        if not self.has_direction:
            level = (self.mean - baseline) / contrast
            is_flipped = (
                level < _FLIPPED_BELOW and not self.noise > abs(level * contrast) / _FLIP_ERRORS
            )
            return (abs(level) < _START_RANGE[1]) * np.sign(contrast) * (-1 if is_flipped else 1)
        scale = np.copysign(contrast, self.guess.contrast)
        end = (self.guess.baseline - baseline) / scale
        start = end + self.guess.contrast / scale
        fits = _START_RANGE[0] < start < _START_RANGE[1] and _END_RANGE[0] < end < _END_RANGE[1]
        return fits * np.sign(scale)


def find_pools(curves: Sequence[Measurement], guesses: Sequence[Guess]) -> list[Pool]:
    """Pools of two or more, among the curves that have no group and are not normalised."""
    outlines = {
        index: _Outline.of(curve, guess)
        for index, (curve, guess) in enumerate(zip(curves, guesses, strict=True))
        if curve.signal != "coherence" and curve.group is None
    }
    pools: list[Pool] = []
    for index in sorted(outlines, key=lambda index: -abs(guesses[index].contrast)):
        for pool in pools:
            first, own = curves[pool.curves[0]], curves[index]
            is_alike = (first.signal, first.population) == (own.signal, own.population)
            is_alike &= readout_family(first.sequence) == readout_family(own.sequence)
            if is_alike and (sign := outlines[index].sign_beside(outlines[pool.curves[0]])):
                pool.curves.append(index)
                pool.signs.append(sign)
                break
        else:
            pools.append(Pool([index], [np.sign(guesses[index].contrast)]))
    return [pool for pool in pools if len(pool.curves) > 1]
