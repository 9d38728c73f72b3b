"""The best member of each family of sequences, for one total time."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from vqns_design.advisor.limits import EVEN_ABOVE, Limits
from vqns_design.advisor.protection.mean_noise import MeanNoise
from vqns_design.advisor.protection.scores import Scorer, Trial
from vqns_design.advisor.protection.timing import as_played, fits, intervals_of, member
from vqns_design.arrays import Array
from vqns_design.physics.sequences import PulseSequence, block_size

# Each pulse has errors that no fit knows of, so twice the pulses must save 0.14% of χ: this power.
_THRIFT = 0.002
# Above EVEN_ABOVE pulses an odd number, which leaves pulse errors, must be better by this factor.
_ODD_PRICE = 1.003
# Every size is tried up to this many, and beyond as many again, spaced in ln N. Blocks with gaps
# and uneven families cost far more each.
_EVERY_SIZE, _EVERY_SIZE_WITH_GAPS, _EVERY_UNEVEN_SIZE = 1024, 48, 16
MOST_UNEVEN_PULSES = 1024
# The best few of a screening are tried as they are played. Each that is not evenly spaced costs
# time for every pulse, which is bounded too.
_MOST_TRIALS, _MOST_TRIED_PULSES = 12, 600
# No more are tried once they could not be better by this factor.
_SAME = 1.002


def price(chi: float, n_pulses: int) -> float:
    """What sequences are ranked by: `chi`, with a slight preference for few and even pulses."""
    is_odd = n_pulses > EVEN_ABOVE and n_pulses % 2
    return chi * max(n_pulses, 1) ** _THRIFT * (_ODD_PRICE if is_odd else 1)


def price_of(trial: Trial) -> float:
    """Rounded, so that sequences of the same timing tie."""
    return float(f"{price(trial.score, trial.sequence.n_pulses):.9g}")


def _sizes(most: int, every: int) -> Array:
    beyond = np.rint(np.geomspace(every, most, every)) if most > every else np.empty(0)
    return np.union1d(np.arange(1, min(most, every) + 1), beyond).astype(int)


def _largest(holds: Callable[[int], bool], most: int) -> int:
    """The largest number up to `most` that `holds`, as all below it do; 0 if none does."""
    low = 0
    while low < most:
        middle = math.ceil((low + most) / 2)
        low, most = (middle, most) if holds(middle) else (low, middle - 1)
    return low


class Families:
    """Searches within the `limits`, for the total time of the `scorer`."""

    def __init__(self, scorer: Scorer, limits: Limits) -> None:
        self._scorer, self._limits, self._duration = scorer, limits, scorer.duration
        self._screened: dict[str, dict[PulseSequence, float]] = {}

    @cached_property
    def _noise(self) -> MeanNoise:
        return MeanNoise(self._scorer.ensemble)

    def most_pulses(self, family: str) -> int:
        """The most that fit, in whole blocks."""
        size, limits = block_size(family), self._limits
        most = limits.max_pulses // size
        if family in ("udd", "pdd"):
            most = min(most, MOST_UNEVEN_PULSES)
        return size * _largest(
            lambda n: fits(member(family, size * n, limits), self._duration, limits), most
        )

    def _screen_even(self, family: str) -> dict[PulseSequence, float]:
        size, limits = block_size(family), self._limits
        every = _EVERY_SIZE_WITH_GAPS if limits.block_gap and size > 1 else _EVERY_SIZE
        counts = size * _sizes(self.most_pulses(family) // size, every)
        designs = [member(family, count, limits) for count in counts]
        return dict(zip(designs, self._scorer.screen(designs), strict=True)) if designs else {}

    def _screen_uneven(self, family: str) -> dict[PulseSequence, float]:
        counts = _sizes(self.most_pulses(family), _EVERY_UNEVEN_SIZE)
        if family == "pdd":  # an even number of its pulses does not refocus a static detuning
            counts = np.unique(counts - 1 + counts % 2)
        relaxed = self._scorer.ensemble.quantity("relaxation")[:, 0].mean() * self._duration / 2
        designs = (member(family, count, self._limits) for count in counts)
        return {d: relaxed + self._noise.decay(intervals_of(d, self._duration))[0] for d in designs}

    def played(self, design: PulseSequence) -> Trial | None:
        """A `design` on the clock; None if it then breaks a limit."""
        sequence = as_played(design, self._duration, self._limits)
        return None if sequence is None else self._scorer.trial(design, sequence)

    def _best_trial(self, screened: dict[PulseSequence, float]) -> Trial | None:
        """Rounding and drift seldom help, so the screening bounds what the rest could reach."""
        best, tried, pulses = None, 0, 0
        for design in sorted(screened, key=screened.__getitem__):
            if tried == _MOST_TRIALS or (best and screened[design] * _SAME >= price_of(best)):
                break
            sequence = as_played(design, self._duration, self._limits)
            is_slow = sequence is not None and sequence.family in ("udd", "pdd", "custom")
            if sequence is None or (is_slow and pulses >= _MOST_TRIED_PULSES):
                continue
            trial = self._scorer.trial(design, sequence)
            tried, pulses = tried + 1, pulses + is_slow * sequence.n_pulses
            best = trial if best is None or price_of(trial) < price_of(best) else best
        return best

    def best(self, family: str, most: float = math.inf) -> Trial | None:
        """Of a `family`, with at `most` so many pulses; None if none can be played."""
        if family not in self._screened:
            screen = self._screen_uneven if family in ("udd", "pdd") else self._screen_even
            self._screened[family] = screen(family)
        screened = self._screened[family].items()
        return self._best_trial(
            {d: price(x, d.n_pulses) for d, x in screened if d.n_pulses <= most}
        )
