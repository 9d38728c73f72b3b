"""The points that the fit takes from each measurement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vqns_design.arrays import Array
from vqns_design.data.experiment import Experiment
from vqns_design.data.measurement import Measurement
from vqns_design.data.periodogram import Periodogram
from vqns_design.data.tracking import BriefFid, Tracked

# Times an FID's longest time: noise below this is static to it, to one part in 100,000.
_STATIC = 0.01
# Before the data: the share of a record's variance that an FID feels, unless that is more than
# this χ at its end.
_FELT_SHARE, _FELT_ATTENUATION = 0.3, 1.0


class Points(NamedTuple):
    """A curve's own `times`, `values` and errors `sigma`, (P,). For a record they are those of
    its bins, whose values are ln χ: see `Tracking`."""

    experiment: Experiment
    times: Array
    values: Array
    sigma: Array | None


def periodograms_of(curves: Sequence[Measurement]) -> list[Periodogram]:
    return [m.periodogram for m in curves if m.sequence.kind == "frequency record"]


def points_of(curve: Measurement, records: Sequence[Periodogram]) -> Points:
    """Those of a `curve` that is fitted beside these `records`."""
    if curve.sequence.kind == "frequency record":
        tracked, own = Tracked(curve.sequence, curve.periodogram), curve.periodogram
        values = np.log(own.power * tracked.times / 2)
        return Points(tracked, tracked.times, values, own.counts**-0.5)
    experiment, longest = curve.experiment, float(curve.times.max())
    if records and curve.sequence.name == "fid" and longest:
        cutoff = min(_STATIC / longest, *(np.pi / own.step for own in records))
        felt = _FELT_SHARE * max(own.variance for own in records)
        experiment = BriefFid(curve.sequence, cutoff, min(felt, 2 * _FELT_ATTENUATION / longest**2))
    return Points(experiment, curve.times, curve.coherence, curve.sigma)
