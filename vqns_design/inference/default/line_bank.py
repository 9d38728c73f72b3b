"""Trial lines at every place and width that the data could show."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.dataset import Dataset
from vqns_design.data.probes import Probes
from vqns_design.inference.default.hypotheses import Component
from vqns_design.model.comb import Comb
from vqns_design.model.lines import LORENTZIAN, SLOW_BATH, line_values
from vqns_design.physics.lorentzians import line_attenuations

# A line can show through a filter's higher harmonics, this far above its passband.
_HIGHEST_HARMONIC = 12
# The scan's cost is in proportion.
_MOST_NARROW_LINES = 2400
# Narrow lines step by a share of the sharpest filter's width, or of the longest time's 1/t, since
# no filter is narrower than either; and by no more than a share of their frequency.
_STEP_IN_FILTERS, _STEP_IN_TIMES, _LONGEST_STEP = 0.2, 1.5, 0.1
# A train of fewer pulses has no sharper filter than this many give.
_LEAST_SELECTIVITY = 6
# Half width over step, at which neighbours overlap enough to leave no gap.
_OVERLAP = 0.6
# Half width over centre of the broad lines, a factor of 3 apart, which a fit bridges easily.
_BROAD_WIDTHS = (0.03, 0.1, 0.3)
# Baths, as (least width × longest time, step in ln width). Slow ones end where t·width nears 1.
_BATHS, _SLOW_BATHS, _SLOW_END = (0.03, 0.5), (1e-5, 1.0), 0.3
# A bath starts a little off ω = 0, where the slope in ln centre would vanish. So does the tail.
BATH_CENTER, _FIRST_TAIL = 0.2, 0.2
# Over the band of records, as (step in ln centre, half width over centre): within a bin, and broad.
_IN_RECORDS = ((0.1, 0.01), (0.3, 0.3))
# A trial line within this many half widths of a better one only repeats it.
_REPEATS_WITHIN = 3


def narrow_grid(dataset: Dataset, comb: Comb, probed: float) -> Array:
    """Frequencies in rad/s so close that every filter meets one. The decays reach to `probed`."""
    probes, passbands = dataset.probes, dataset.probes.passbands[dataset.probes.dephases]
    reach = max(min(passbands[np.isfinite(passbands)].max(), 2 * probed), probed)
    low, high = passbands.min() / 2, min(_HIGHEST_HARMONIC * reach, comb.centers[-1])
    finest, slowest = _finest_step(probes, high / low), _STEP_IN_TIMES / probes.longest
    grid = [low]
    while (last := grid[-1]) < high:
        grid.append(last + max(finest * last, min(slowest, _LONGEST_STEP * last)))
    return np.array(grid)


def _finest_step(probes: Probes, ratio: float) -> float:
    by_filter = _STEP_IN_FILTERS / max(probes.selectivity.max(), _LEAST_SELECTIVITY)
    return float(max(by_filter, np.log(ratio) / _MOST_NARROW_LINES))


def _ladder(first: float, last: float, step: float) -> Array:
    return np.exp(np.arange(np.log(first), np.log(last), step))


def _for_decays(dataset: Dataset, comb: Comb, probed: float) -> list[tuple[Array, Array]]:
    """Rows of (centres, half widths), the slow baths last."""
    narrow, longest = narrow_grid(dataset, comb, probed), dataset.probes.longest
    low, high = narrow[0], narrow[-1]
    rows = [(narrow, np.gradient(narrow) * _OVERLAP)]
    for ratio in _BROAD_WIDTHS:
        if ratio > 2 * _finest_step(dataset.probes, high / low):
            rows.append((centers := _ladder(low, high, ratio), ratio * centers))
    baths = _ladder(_BATHS[0] / longest, high, _BATHS[1])
    slow = _ladder(_SLOW_BATHS[0] / longest, _SLOW_END / longest, _SLOW_BATHS[1])
    return [*rows, (BATH_CENTER * baths, baths), (BATH_CENTER * slow, slow)]


def _for_records(dataset: Dataset) -> list[tuple[Array, Array]]:
    low, high = min(r.band[0] for r in dataset.records), max(r.band[1] for r in dataset.records)
    rows = [(centers := _ladder(low, high, step), ratio * centers) for step, ratio in _IN_RECORDS]
    baths = _ladder(low / 2, high, _BATHS[1])
    return [*rows, (BATH_CENTER * baths, baths)]


class LineBank:
    """B lines of unit area: narrow ones, rows of broad ones, and baths at ω ≈ 0."""

    def __init__(self, dataset: Dataset, comb: Comb) -> None:
        rows, slow = _for_records(dataset) if dataset.records else [], 0
        if decays := dataset.decay_band():
            rows += _for_decays(dataset, comb, decays[1])
            slow = len(rows[-1][0])
        self._centers, self._widths = (np.concatenate(part) for part in zip(*rows, strict=True))
        self._is_slow = np.arange(len(self)) >= len(self) - slow

    def __len__(self) -> int:
        return len(self._widths)

    def attenuations(self, probes: Probes) -> Array:
        """χ of each, (B, P)."""
        lines = np.c_[1 / self._widths, self._centers, self._widths, self._is_slow]
        return line_attenuations(lines, probes)

    def component(self, index: int, area: float) -> Component:
        values = line_values(area, self._centers[index], self._widths[index], _FIRST_TAIL)
        return Component.at(SLOW_BATH if self._is_slow[index] else LORENTZIAN, values)

    def repeats(self, index: int) -> Array:
        """Which trial lines (B,) a fit would take to the same place as this one."""
        distances = np.abs(self._centers - self._centers[index])
        near = distances < _REPEATS_WITHIN * self._widths[index] + self._widths
        return near & (self._is_slow == self._is_slow[index])
