"""The decay under pulses at a fixed spacing, whose number grows."""

from dataclasses import dataclass

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.decoupling import Decoupling
from vqns_design.physics.protocols import Train
from vqns_design.physics.timing import Irregular, Periodic, Timing


@dataclass(frozen=True)
class GrowingTrain(Decoupling):
    """See Experiment for the methods."""

    sequence: Train

    def timing(self, times: Array) -> Timing:
        train, counts = self.sequence, self.pulses(times)
        if not train.block_gap:
            return Periodic(counts, np.full(times.shape, train.spacing / 2))
        # Pulses that take no time, after the end, change nothing.
        intervals = np.zeros((int(counts.max(initial=0)) + 1, len(times)))
        for point, (count, time) in enumerate(zip(counts.astype(int), times, strict=True)):
            intervals[: count + 1, [point]] = train.member(count).intervals_at(np.array([time]))
        return Irregular(intervals)

    def passband(self, times: Array) -> Array:
        return np.where(times > 0, self.sequence.passband(times), np.inf)
