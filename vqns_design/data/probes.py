"""Points of several experiments as one flat list."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.physics.jets import Jet
from vqns_design.physics.kernel import Sweep, likeness
from vqns_design.physics.timing import Locked, Periodic, Timing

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
    def kinds(self) -> Array:
        """The `kind` of each point's sequence."""
        return self._each(lambda experiment, times: np.full(len(times), experiment.sequence.kind))

    @cached_property
    def is_record(self) -> Array:
        """Whether each point is a bin of a frequency record's periodogram."""
        return self.kinds == "frequency record"

    @cached_property
    def dephases(self) -> Array:
        """Whether each point is a coherence, on which the noise and the sources act."""
        return ~self.is_record & (self.kinds != "relaxation")

    @cached_property
    def is_fid(self) -> Array:
        return (self.kinds == "sweep") & (self.pulses == 0)

    @cached_property
    def longest(self) -> float:
        """The longest time in seconds for which the qubit dephases; 0 if it never does."""
        return float(self.times[self.dephases].max(initial=0))

    @cached_property
    def relaxation_exposure(self) -> Array:
        """x in each point's factor e^{−x/T1}, in seconds."""
        return self._each(lambda experiment, times: experiment.relaxation_exposure(times))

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
        found[1][:] = False
        for experiment, points in self.groups.items():
            overlaps = np.abs(order[points] - np.c_[list(experiment.harmonics)]) < reach[points]
            for harmonic, row in zip(experiment.harmonics, overlaps, strict=True):
                found[harmonic][points] = row
        return dict(found)

    def lowest_harmonic(self, center: float, width: float) -> int:
        """The first odd harmonic with which selective points reach up to a line."""
        selective = self.selectivity > 1
        swept = selective & (self.kinds == "sweep")
        orders = (center - width) / self.passbands[swept] - 1 / self.selectivity[swept]
        if (fixed := selective & ~swept).any():
            # A passband that does not move reaches only what lies right on a harmonic.
            met = [k for k, points in self.passing(center, width).items() if points[fixed].any()]
            orders = np.append(orders, met)
        lowest = max(orders.min(), 1) if orders.size else 1
        return int(2 * np.ceil((lowest - 1) / 2) + 1)

    @cached_property
    def _timings(self) -> list[tuple[Timing, Array]]:
        """With their points. All periodic ones are joined, to be evaluated in one pass, and so
        are all locks."""
        each = [(e.timing(self.times[points]), points) for e, points in self.groups.items()]
        others = [pair for pair in each if not isinstance(pair[0], Periodic | Locked)]
        for kind in (Periodic, Locked):
            if rows := [(*timing, points) for timing, points in each if isinstance(timing, kind)]:
                first, second, points = map(np.concatenate, zip(*rows, strict=True))
                others.append((kind(first, second), points))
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

    @cached_property
    def _kernels(self) -> list[tuple[Callable[..., Jet], Array]]:
        """With their points. Alike trains are joined, and so are all locks."""
        kernels: list[tuple[Callable[..., Jet], Array]] = []
        alike: dict[Hashable, list[Experiment]] = defaultdict(list)
        for experiment, points in self.groups.items():
            if key := likeness(experiment.sequence):
                alike[key].append(experiment)
            else:
                kernels.append((partial(experiment.kernel, times=self.times[points]), points))
        for members in alike.values():
            joined = Sweep.joined([(e.sequence, self.times[self.groups[e]]) for e in members])
            kernels.append((joined.kernel, np.concatenate([self.groups[e] for e in members])))
        return kernels

    def kernel(self, z: Array, *, slope: bool = False) -> Jet:
        """See `physics.kernel.Probe`."""
        values = np.empty((*np.shape(z), len(self)), dtype=complex)
        slopes = np.empty_like(values) if slope else None
        for kernel, points in self._kernels:
            part = kernel(z, slope=slope)
            # Writing to a slice is several times faster than to a list of columns.
            is_run = len(points) and (np.diff(points) == 1).all()
            columns = slice(points[0], points[-1] + 1) if is_run else points
            values[..., columns] = part.value
            if slopes is not None:
                slopes[..., columns] = part.slope
        return Jet(values, slopes)
