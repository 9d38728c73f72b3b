"""The periodogram of a frequency record, in bins, and how each bin responds to noise."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy

from vqns_design.arrays import Array
from vqns_design.data.coarse_record import CoarseRecord
from vqns_design.data.record_tones import RecordTone, without_tones
from vqns_design.errors import InputError

# Fewer samples hold no whole period at a quarter of the highest frequency.
FEWEST_SAMPLES = 8
# A clock is even if this share of its intervals lie this near to whole steps, or are longer than
# this many, when their rounding no longer matters.
_EVEN_SHARE, _JITTER, _GAP = 0.95, 0.2, 4
# A sample weighs less once its error is this many times the median.
_POOR_SAMPLE = 2.0
# An octave is split while each bin keeps this many periodogram values, into no more than this.
_VALUES_PER_BIN, _BINS_PER_OCTAVE = 2, 3
# In ln ω, at the least.
BIN_WIDTH = float(np.log(2) / _BINS_PER_OCTAVE)
# An octave is left out with less than this of one value, or with fewer changes between cells.
_LEAST_COUNT, _FEWEST_CHANGES = 0.5, 4
# A bin's response is that of all its harmonics if they are this few, or else of one in each half.
_FEW_HARMONICS = 4
# Windows are kept in cells of half a bin, down to this factor below the lowest frequency.
_CELLS_PER_OCTAVE, _BELOW_LOWEST = 2 * _BINS_PER_OCTAVE, 16
# The level at the top is the median of so many bins.
_TOP_BINS = 3
# Relative to the largest: an artificial record can have no power at all in a bin.
_LEAST_POWER = 1e-20
# In its logarithm. A trial model can be this far below a bin without overflow.
_LARGEST_MISS = 100.0


def gamma_scores(misses: Array) -> Array:
    """Signed z such that k·z²/2 is Whittle's −ln likelihood of a mean of k periodogram values, less
    its least value. `misses` are ln(data/model)."""
    misses = np.minimum(misses, _LARGEST_MISS)
    return np.sign(misses) * np.sqrt(2 * np.maximum(np.expm1(misses) - misses, 0))


def gamma_weights(misses: Array) -> Array:
    """The factors on √k with which least squares in the logarithm has that likelihood's slope."""
    return np.sqrt(scipy.special.exprel(np.minimum(misses, _LARGEST_MISS)))


class _Clock(NamedTuple):
    """Its `step` in seconds, and the `places` (N,) of the samples in steps."""

    step: float
    places: Array
    is_even: bool

    @classmethod
    def of(cls, times: Array) -> Self:
        intervals = np.diff(times)
        usual = np.median(intervals[intervals > 0])
        whole = np.rint(intervals / usual)
        is_whole = (np.abs(intervals / usual - whole) < _JITTER) | (whole > _GAP)
        if np.mean(is_whole & ((whole > 0) | (intervals == 0))) >= _EVEN_SHARE:
            step = float(intervals[whole == 1].mean())
            return cls(step, np.append(0, np.cumsum(np.rint(intervals / step))), True)
        step = float(intervals[(intervals > 0) & (whole <= _GAP)].mean())
        return cls(step, (times - times[0]) / step, False)


def _octave_bins(size: int, coverage: float, is_top: bool = False) -> list[Array]:
    """Each bin's harmonics of `size` cells, with periods of 4 to 8 cells, or at the top 2 to 4."""
    lowest = size / (4 if is_top else 8)
    harmonics = np.arange(np.ceil(lowest), np.ceil(2 * lowest)).astype(int)
    if (count := len(harmonics) * coverage) < _LEAST_COUNT:
        return []
    parts = int(np.clip(count / _VALUES_PER_BIN, 1, _BINS_PER_OCTAVE))
    places = (parts * np.log2(harmonics / lowest)).astype(int)
    return [harmonics[places == place] for place in np.unique(places)[::-1]]


class _Bin(NamedTuple):
    omega: float
    power: float
    values: float
    white: float
    stated: float
    window: Array


def _responses(record: CoarseRecord, harmonics: Array) -> Iterator[Array]:
    """The weights of a few harmonics, scaled to stand for all of a bin's."""
    parts = len(harmonics) if len(harmonics) <= _FEW_HARMONICS else 2
    for part in np.array_split(harmonics, parts):
        yield np.sqrt(len(part)) * record.weights_of(int(part[len(part) // 2]))


@dataclass(frozen=True, eq=False)
class Periodogram:
    """B bins at rising frequencies `omega` (rad/s), of a record with a clock `step` in seconds.

    `power` (1/s) is scaled so that a flat S gives S, and is the mean of `counts` independent
    values. Its expectation is `windows` (B, n) times the sampled spectrum between the `edges`
    (n + 1,), in radians a step. Errors of the samples add `white` times their variance times the
    step, and the errors that were stated add `stated`. Rare jumps move all bins together, by the
    relative `common_spread`. `variance` is that of the whole record, in 1/s². Its `tones`
    were taken out first.
    """

    omega: Array
    power: Array
    counts: Array
    white: Array
    stated: Array
    windows: Array
    edges: Array
    step: float
    common_spread: float
    variance: float
    tones: tuple[RecordTone, ...]

    @classmethod
    def of(cls, times: Array, detunings: Array, sigma: Array | None) -> Self:
        """From clock `times` (s), and `detunings` with their errors (rad/s), all (N,)."""
        order = np.lexsort((detunings, times))
        clock, values = _Clock.of(times[order]), detunings[order] - detunings.mean()
        variances, weights = np.zeros(len(order)), np.ones(len(order))
        if sigma is not None:
            variances = sigma[order] ** 2
            weights = np.minimum(_POOR_SAMPLE**2 * np.median(variances) / variances, 1)
        octaves = int(np.log2(_BELOW_LOWEST * (clock.places[-1] + 1)))
        edges = np.pi * 2 ** (np.arange(-octaves * _CELLS_PER_OCTAVE, 1) / _CELLS_PER_OCTAVE)
        coarse = (CoarseRecord(clock.places, weights, 2**k, clock.is_even) for k in range(octaves))
        records = [record for record in coarse if record.changes >= _FEWEST_CHANGES]
        values, tones = without_tones(records, times[order] - times.min(), clock.step, values)
        # A failed Ramsey fit makes a lone spike, which is white and no jump.
        despiked = scipy.ndimage.median_filter(values, 3, mode="mirror")
        bins, common = [], 0.0
        for record in records:
            common = max(common, min(map(record.common_variance, (values, despiked))))
            groups = _octave_bins(record.size, record.coverage)
            if clock.is_even and record.width == 1:
                groups = _octave_bins(record.size, record.coverage, is_top=True) + groups
            for harmonics in groups:
                responses = list(_responses(record, harmonics))
                window = np.sum([record.window(own, edges) for own in responses], axis=0)
                squares = (np.abs(responses) ** 2).sum(0) / window.sum()
                cycles = np.exp(np.log(harmonics).mean()) / record.size / record.width
                bins.append(
                    _Bin(
                        2 * np.pi * cycles / clock.step,
                        record.powers(values, harmonics).sum() * clock.step / window.sum(),
                        len(harmonics) * record.coverage,
                        squares.sum(),
                        squares @ variances * clock.step,
                        window / window.sum(),
                    )
                )
        if not any(own.power for own in bins):
            raise InputError(
                "This frequency record has no stretch of samples that shows any noise. Check its "
                "clock and its frequency column."
            )
        bins.sort(key=lambda own: own.omega)
        omega, power, counts, white, stated, windows = map(np.array, zip(*bins, strict=True))
        power = np.maximum(power, _LEAST_POWER * power.max())
        whole = clock.step, float(np.sqrt(common)), float(detunings.var()), tones
        return cls(omega, power, counts, white, stated, windows, edges, *whole)

    def __len__(self) -> int:
        return len(self.omega)

    @property
    def band(self) -> tuple[float, float]:
        """The frequencies in rad/s of its lowest and highest bins."""
        return float(self.omega[0]), float(self.omega[-1])

    def holds(self, omega: Array | float) -> Array:
        """Whether each `omega` (rad/s) lies within its bins."""
        reach = np.exp(BIN_WIDTH / 2)
        return np.asarray((omega > self.omega[0] / reach) & (omega < self.omega[-1] * reach))

    @cached_property
    def top_level(self) -> float:
        """The power in 1/s of its highest bins, which the white floor cannot exceed."""
        return float(np.median((self.power / self.white)[-_TOP_BINS:]))
