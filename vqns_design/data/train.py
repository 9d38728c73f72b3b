"""The decay under pulses at a fixed spacing, whose number grows."""

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.decoupling import ODD_HARMONICS
from vqns_design.data.experiment import Experiment
from vqns_design.physics.protocols import Train
from vqns_design.physics.timing import Irregular, Periodic, Timing


class GrowingTrain(Experiment):
    """See Experiment for the methods."""

    sequence: Train

    @property
    def harmonics(self) -> tuple[int, ...]:
        return ODD_HARMONICS

    def timing(self, times: Array) -> Timing:
        train, counts = self.sequence, self.pulses(times)
        if not train.block_gap:
            return Periodic(counts, np.full(times.shape, train.spacing / 2))
        # Pulses that take no time, after the end, change nothing.
        intervals = np.zeros((int(counts.max(initial=0)) + 1, len(times)))
        for point, (count, time) in enumerate(zip(counts.astype(int), times, strict=True)):
            intervals[: count + 1, [point]] = train.member(count).intervals_at(np.array([time]))
        return Irregular(intervals)
