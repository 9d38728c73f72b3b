"""How the runs of an ensemble become a best value and an interval. Runs lie on the first axis."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.errors import InputError

# Beyond this level an ensemble has too few runs in its tails, and the interval is scaled.
_HIGHEST_SAMPLED_LEVEL = 0.9
# Past the comb every run falls as ω⁻⁴ or faster, which is no knowledge of S.
_FALL_BEYOND_COMB = 4


class Interval(NamedTuple):
    """A best value and the range around it."""

    value: float
    low: float
    high: float

    def __repr__(self) -> str:
        """With as few digits as tell the three apart, and one more."""
        apart = (n for n in range(2, 17) if len({f"{x:.{n}g}" for x in self}) == len({*self}))
        digits = next(apart, 16) + 1
        parts = (f"{name}={x:.{digits}g}" for name, x in zip(self._fields, self, strict=True))
        return f"Interval({', '.join(parts)})"


def checked_level(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level is a probability between 0 and 1, such as 0.9, not {level!r}.")
    return level


def quantile(samples: Array, probability: float) -> Array:
    """The Harrell–Davis quantile: a smooth average of the sorted runs."""
    count = len(samples)
    shape = (count + 1) * probability, (count + 1) * (1 - probability)
    weights = np.diff(scipy.special.betainc(*shape, np.arange(count + 1) / count))
    return np.tensordot(weights, np.sort(samples, axis=0), axes=1)


def central_interval(samples: Array, level: float) -> tuple[Array, Array]:
    """The range that holds `level` of the runs."""
    inner = min(checked_level(level), _HIGHEST_SAMPLED_LEVEL)
    if len(samples) == 1:
        return samples[0], samples[0]
    # Scaled so that normally distributed runs (Blom's scores) give exactly the normal interval.
    normal_runs = scipy.special.ndtri((np.arange(len(samples)) + 0.625) / (len(samples) + 0.25))
    stretch = scipy.special.ndtri((1 + level) / 2) / quantile(normal_runs, (1 + inner) / 2)
    middle = quantile(samples, 0.5)
    low, high = (quantile(samples, (1 + side * inner) / 2) - middle for side in (-1, 1))
    return middle + stretch * low, middle + stretch * high


def spread(samples: Array) -> Array:
    """A standard deviation that stray runs do not inflate: the 90% range as a normal's."""
    low, high = central_interval(samples, _HIGHEST_SAMPLED_LEVEL)
    return (high - low) / (2 * scipy.special.ndtri((1 + _HIGHEST_SAMPLED_LEVEL) / 2))


def summary(samples: Array, level: float) -> Interval:
    """The median and central interval of one number of any sign, given as (R,)."""
    return Interval(float(np.median(samples)), *map(float, central_interval(samples, level)))


class IntervalRule(ABC):
    """For a quantity that is above 0."""

    includes_data_noise: ClassVar[bool]

    @abstractmethod
    def middle(self, samples: Array) -> Array:
        """The best value."""

    @abstractmethod
    def range(self, samples: Array, level: float) -> tuple[Array, Array]:
        """The interval that is to hold the truth with probability `level`."""

    def spectrum_range(self, samples: Array, level: float, beyond: Array) -> tuple[Array, Array]:
        """That of S, at frequencies `beyond` times the top of the comb."""
        return self.range(samples, level)


class Quantiles(IntervalRule):
    """For runs that are draws from the posterior."""

    includes_data_noise = True

    def middle(self, samples: Array) -> Array:
        return np.exp(quantile(np.log(samples), 0.5))

    def range(self, samples: Array, level: float) -> tuple[Array, Array]:
        low, high = central_interval(np.log(samples), level)
        return np.exp(low), np.exp(high)

    def spectrum_range(self, samples: Array, level: float, beyond: Array) -> tuple[Array, Array]:
        low, high = self.range(samples, level)
        return low, high * np.maximum(beyond, 1) ** _FALL_BEYOND_COMB


class MeanAndDeviation(IntervalRule):
    """The paper's rule, for runs that differ only in where they started."""

    includes_data_noise = False

    def middle(self, samples: Array) -> Array:
        return samples.mean(0)

    def range(self, samples: Array, level: float) -> tuple[Array, Array]:
        half = scipy.special.ndtri((1 + checked_level(level)) / 2) * samples.std(0, ddof=1)
        return np.maximum(samples.mean(0) - half, 0), samples.mean(0) + half
