"""Qubits that stand apart from the rest of their chip, by more than their own uncertainty."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from vqns_design.analysis.comparing.portrait import (
    LOW,
    UPPER_BOUND,
    VALUE,
    Portrait,
    level_map,
    rung_frequency,
)
from vqns_design.arrays import Array, true_spans

# With fewer qubits than this there is no rest to stand apart from.
FEWEST_TO_COMPARE = 5
# An outlier's whole 90% interval lies beyond this many standard deviations of the chip, taken from
# the median absolute deviation, and beyond this factor, below which a lab would hardly care.
_DEVIATIONS, _MAD_TO_DEVIATION, _LEAST_FACTOR = 3.0, 1.4826, 1.5
# The deviation of few qubits is itself uncertain: the limit widens by this many over their number.
_SMALL_CHIP = 6
# One rung alone is more likely a line, which is listed as such.
_FEWEST_RUNGS = 2


class Outlier(NamedTuple):
    """The `qubit`'s `quantity` is `ratio` times the chip's median; for S, over a `band` (rad/s)."""

    qubit: str
    quantity: Literal["T2", "S"]
    ratio: float
    band: tuple[float, float] | None = None


def _limit(logs: Array) -> tuple[float, float]:
    """The median of these logarithms, and how far from it an outlier begins."""
    median = float(np.median(logs))
    deviation = _MAD_TO_DEVIATION * float(np.median(np.abs(logs - median)))
    return median, max(
        _DEVIATIONS * (1 + _SMALL_CHIP / len(logs)) * deviation, np.log(_LEAST_FACTOR)
    )


def _short_lived(portraits: Mapping[str, Portrait]) -> list[Outlier]:
    times = {name: own.t2 for name, own in portraits.items() if own.t2}
    if len(times) < FEWEST_TO_COMPARE:
        return []
    median, reach = _limit(np.log([t2.value for t2 in times.values()]))
    return [
        Outlier(name, "T2", t2.value / float(np.exp(median)))
        for name, t2 in times.items()
        if np.log(t2.high) < median - reach
    ]


def _noisy(portraits: Mapping[str, Portrait]) -> list[Outlier]:
    rungs, levels = level_map(portraits)
    # An upper bound may be all relaxation, so S has no lower end there.
    with np.errstate(divide="ignore"):
        lows = np.log(np.where(levels[..., UPPER_BOUND] == 1, 0, levels[..., LOW]))
    values = np.log(levels[..., VALUE])
    known = [column[np.isfinite(column)] for column in values.T]
    # Only the quietest qubits reach the lowest frequencies, and a minority has no chip's median.
    fewest = max(FEWEST_TO_COMPARE, len(portraits) // 2 + 1)
    limits = [_limit(own) if len(own) >= fewest else (np.nan, np.nan) for own in known]
    medians, reaches = np.transpose(limits)
    found = []
    for name, own, low in zip(portraits, values - medians, lows - medians, strict=True):
        first, last = max(true_spans(low > reaches), key=np.ptp, default=(0, 0))
        if last - first + 1 >= _FEWEST_RUNGS:
            start, end = rung_frequency(rungs[[first, last]]).tolist()
            ratio = float(np.exp(np.median(own[first : last + 1])))
            found.append(Outlier(name, "S", ratio, (start, end)))
    return found


def find_outliers(portraits: Mapping[str, Portrait]) -> list[Outlier]:
    """Those that are worse than the rest, the worst first. A poor fit is no evidence either way."""
    trusted = {name: own for name, own in portraits.items() if own.verdict != "poor"}
    if len(trusted) < FEWEST_TO_COMPARE:
        return []
    return sorted(_short_lived(trusted) + _noisy(trusted), key=lambda o: -abs(np.log(o.ratio)))
