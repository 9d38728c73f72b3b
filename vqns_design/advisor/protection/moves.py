"""Single pulses moved from their places, and the test of whether that truly helps.

Half of the runs choose the times and the other half judge them, so that a sequence which only
suits the accidents of some runs shows no improvement.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from vqns_design.advisor.limits import Limits
from vqns_design.advisor.protection.mean_noise import MeanNoise
from vqns_design.advisor.protection.scores import LEVEL, Scorer, Trial
from vqns_design.advisor.protection.timing import intervals_of, least_intervals, phase_family
from vqns_design.arrays import Array
from vqns_design.inference.ensemble import TINY
from vqns_design.inference.intervals import Interval, summary
from vqns_design.physics.sequences import PulseSequence

CHOOSING, JUDGING = slice(0, None, 2), slice(1, None, 2)
# Half of fewer runs has no 90% interval to speak of.
FEWEST_RUNS = 32
# In a longer train the search is slow, and the ends, where most is won, count for little.
MOST_MOVED_PULSES = 512
# The share of χ that moving must save at the low end of its interval, to be worth the trouble.
LEAST_IMPROVEMENT = 0.02
# It must still do so if the noise at unconstrained frequencies is this much weaker or stronger.
_UNSEEN_FACTOR = 3.0
# Steps of a search: as many as take this many pulses times Lorentzians, within these bounds.
_WORK, _STEPS = 2e6, (15, 150)
# A search that starts symmetric in time stays so, and a sweep of the spacing spreads the filter off
# a line. The spacings start this much tighter at first and wider at last; a long train tries two.
_CHIRPS, _SHORT_TRAIN = (0.0, 0.2, 0.5), 128
# The search ends when a step changes ln χ by less.
_SETTLED = 1e-5
# Of the mean interval: where the limits allow pulses to touch, they still keep this far apart.
_LEAST_SHARE = 1e-3


class _Layout:
    """Any numbers (pulses + 1,) as intervals that keep the limits. Those of either sign of y add up
    to half of the time, so that a static detuning, which CPMG data cannot see, is refocused."""

    def __init__(self, start: PulseSequence, duration: float, limits: Limits) -> None:
        self._floor = _LEAST_SHARE * duration / start.n_pulses
        self._least = np.maximum(least_intervals(start, limits), self._floor)
        self._sign = np.arange(start.n_pulses + 1) % 2
        self.spare = duration / 2 - np.bincount(self._sign, self._least)

    def _totals(self, values: Array) -> Array:
        return np.bincount(self._sign, values)[self._sign]

    def numbers(self, intervals: Array) -> Array:
        spare = np.maximum(intervals - self._least, self._floor)
        return spare / spare.mean()

    def intervals(self, numbers: Array) -> Array:
        return self._least + self.spare[self._sign] * numbers / self._totals(numbers)

    def slopes(self, numbers: Array, by_intervals: Array) -> Array:
        totals = self._totals(numbers)
        mean = self._totals(numbers * by_intervals) / totals
        return self.spare[self._sign] * (by_intervals - mean) / totals


def _descend(
    noise: MeanNoise, start: PulseSequence, chirp: float, duration: float, limits: Limits
) -> tuple[float, PulseSequence] | None:
    """The least χ near `start`, and the sequence that has it; None if no pulse has room to move."""
    layout = _Layout(start, duration, limits)
    if layout.spare.min() <= 0:
        return None

    def objective(numbers: Array) -> tuple[float, Array]:
        chi, slopes = noise.decay(layout.intervals(numbers))
        chi = max(chi, TINY)
        return np.log(chi), layout.slopes(numbers, slopes) / chi

    stretch = np.linspace(1 - chirp, 1 + chirp, start.n_pulses + 1)
    steps = int(np.clip(_WORK / (start.n_pulses * len(noise.lines)), *_STEPS))
    found = scipy.optimize.minimize(
        objective,
        layout.numbers(intervals_of(start, duration)) * stretch,
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(_LEAST_SHARE, np.inf),
        options={"maxfun": steps, "ftol": _SETTLED},
    )
    positions = np.cumsum(layout.intervals(found.x))[:-1] / duration
    sequence = PulseSequence.custom(positions, phase_family(start))
    return found.fun, sequence.with_pulse_width(start.pulse_width)


def moved(scorer: Scorer, starts: Sequence[PulseSequence], limits: Limits) -> PulseSequence | None:
    """The best that moving the pulses of the `starts` gives, as the choosing runs see it."""
    noise = MeanNoise(scorer.ensemble.take(np.arange(len(scorer.ensemble))[CHOOSING]))
    movable = (start for start in dict.fromkeys(starts) if 1 < start.n_pulses <= MOST_MOVED_PULSES)
    ends = (
        _descend(noise, start, chirp, scorer.duration, limits)
        for start in movable
        for chirp in _CHIRPS[: None if start.n_pulses <= _SHORT_TRAIN else 2]
    )
    best = min(filter(None, ends), key=lambda end: end[0], default=None)
    return best[1] if best else None


def improvement(scorer: Scorer, trial: Trial, regular: Trial) -> Interval | None:
    """The share of the `regular` one's χ that the `trial` saves in the judging runs, with its 90%
    interval; None unless it survives the uncertainty."""

    def saved(factor: float) -> Interval:
        new, old = (
            (each.decays.mean(1) + (factor - 1) * scorer.unseen(each))[JUDGING]
            for each in (trial, regular)
        )
        return summary(1 - new / old, LEVEL)

    survives = trial.decays[JUDGING].mean() < regular.decays[JUDGING].mean() and all(
        saved(factor).low >= LEAST_IMPROVEMENT for factor in (1, _UNSEEN_FACTOR, 1 / _UNSEEN_FACTOR)
    )
    return saved(1) if survives else None
