"""Points of several experiments as one flat list."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.physics.jets import Jet
from vqns_design.physics.timing import Periodic, Timing

# Elements evaluated at a time: the temporaries of one block stay in the processor's cache.
_BLOCK = 12_000


class Probes:
    """P points, measured or only thought of, from curves of (experiment, total times in s).

    `ids` number the curves, by default from 0, and `curve_index` gives each point's curve.
    """

    def __init__(
        self, curves: Iterable[tuple[Experiment, Array]], ids: ArrayLike | None = None
    ) -> None:
        self.curves = [(experiment, np.ravel(times)) for experiment, times in curves]
        sizes = [len(times) for _, times in self.curves]
        self.ids = np.arange(len(sizes)) if ids is None else np.asarray(ids)
        self.times = np.concatenate([times for _, times in self.curves])
        self.curve_index = np.repeat(self.ids, sizes)
        ends = np.cumsum(sizes)
        self.slices = [slice(int(end - n), int(end)) for n, end in zip(sizes, ends, strict=True)]
        members = defaultdict(list)
        for (experiment, _), part in zip(self.curves, self.slices, strict=True):
            members[experiment].append(np.arange(part.start, part.stop))
        self.groups = {experiment: np.concatenate(parts) for experiment, parts in members.items()}
        """The points of each distinct experiment."""

    def __len__(self) -> int:
        return len(self.times)

    def take(self, points: Array | slice) -> "Probes":
        """Some of the points, in increasing order. Their curves keep their ids."""
        owners = np.repeat(np.arange(len(self.curves)), [len(t) for _, t in self.curves])[points]
        times, kept = self.times[points], np.unique(owners)
        return Probes(((self.curves[k][0], times[owners == k]) for k in kept), self.ids[kept])

    def _each(self, quantity: Callable[[Experiment, Array], Array]) -> Array:
        return np.concatenate([quantity(*curve) for curve in self.curves])

    @cached_property
    def passbands(self) -> Array:
        """The frequency in rad/s to which each point responds most; infinite at t = 0."""
        return self._each(lambda experiment, times: experiment.passband(times))

    @cached_property
    def selectivity(self) -> Array:
        """Each passband's frequency over its half width; 0 where static noise passes too."""
        return self._each(lambda experiment, times: experiment.selectivity(times))

    @cached_property
    def pulses(self) -> Array:
        """The number of π pulses at each point."""
        return self._each(lambda experiment, times: experiment.pulses(times))

    def passing(self, center: float, width: float) -> dict[int, Array]:
        """For each harmonic, the points at which it overlaps a line; both are in rad/s."""
        order = center / self.passbands
        reach = 1 / np.maximum(self.selectivity, 1) + order * width / center
        found: dict[int, Array] = defaultdict(lambda: np.zeros(len(self), dtype=bool))
        for experiment, points in self.groups.items():
            overlaps = np.abs(order[points] - np.c_[list(experiment.harmonics)]) < reach[points]
            for harmonic, row in zip(experiment.harmonics, overlaps, strict=True):
                found[harmonic][points] = row
        return dict(found)

    def lowest_harmonic(self, center: float, width: float) -> int:
        """The first odd harmonic with which selective points reach up to a line."""
        selective = self.selectivity > 1
        orders = (center - width) / self.passbands[selective] - 1 / self.selectivity[selective]
        lowest = max(orders.min(), 1) if orders.size else 1
        return int(2 * np.ceil((lowest - 1) / 2) + 1)

    @cached_property
    def _timings(self) -> list[tuple[Timing, Array]]:
        """With their points. All periodic ones are joined, to be evaluated in one pass."""
        each = [(e.timing(self.times[points]), points) for e, points in self.groups.items()]
        others = [pair for pair in each if not isinstance(pair[0], Periodic)]
        if rows := [(*timing, points) for timing, points in each if isinstance(timing, Periodic)]:
            pulses, half_spacings, points = map(np.concatenate, zip(*rows, strict=True))
            others.append((Periodic(pulses, half_spacings), points))
        return others

    def factor(self, source: Callable[..., Array], *parameters: Array) -> Array:
        """One of `physics.sources` at these points, for n sets of `parameters` (n,): (n, P).

        It is computed in the precision of the parameters.
        """
        precision = parameters[0].dtype
        values = np.empty((len(parameters[0]), len(self)), precision)
        for exact, points in self._timings:
            timing = type(exact)(*(array.astype(precision, copy=False) for array in exact))
            step = max(_BLOCK // max(len(points), 1), 1)
            for rows in (slice(k, k + step) for k in range(0, len(values), step)):
                values[rows, points] = source(timing, *(p[rows, None] for p in parameters))
        return values

    def kernel(self, z: Array, *, slope: bool = False) -> Jet:
        """See `physics.kernel.Probe`."""
        values = np.empty((*np.shape(z), len(self)), dtype=complex)
        slopes = np.empty_like(values) if slope else None
        for experiment, points in self.groups.items():
            part = experiment.kernel(z, self.times[points], slope=slope)
            # Writing to a slice is several times faster than to a list of columns.
            is_run = len(points) and points[-1] - points[0] + 1 == len(points)
            columns = slice(points[0], points[-1] + 1) if is_run else points
            values[..., columns] = part.value
            if slopes is not None:
                slopes[..., columns] = part.slope
        return Jet(values, slopes)
