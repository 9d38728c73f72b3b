"""How a round guards against the flaws that the fit has found."""

import numpy as np

from vqns_design.advisor.forecast import Option
from vqns_design.analysis.estimate import Estimate
from vqns_design.arrays import Array
from vqns_design.data.recordings import NO_GROUP

# A point shows the contrast if it keeps this share of the most coherence on offer.
REFERENCE_SHARE = 0.88
# Each curve of a plan then has this many points on average, so that references cost little.
POINTS_A_REFERENCE = 6
# Splitting a round's shots this many ways halves what drift does to it.
_PASSES = 4
_DRIFTS = {"wander": "baseline", "strength": "noise"}


def needs_references(estimate: Estimate) -> bool:
    """Whether most points come from curves whose contrast nobody has vouched for."""
    recordings, dataset = estimate.dataset.recordings, estimate.dataset
    is_free = recordings.unknown_contrast & (recordings.is_pooled | (recordings.group == NO_GROUP))
    is_decay = np.array([m.sequence.kind in ("sweep", "train") for m in estimate.measurements])
    counted = is_decay[dataset.curves]
    return bool(counted.any() and is_free[dataset.curves][counted].mean() > 0.5)


def with_reference(option: Option, times: Array) -> Array:
    """Rising `times`, with the first moved to where the contrast shows, unless one is there."""
    highest = np.interp(times, option.times, option.signal).max()
    if len(times) < 2 or highest >= REFERENCE_SHARE * option.signal.max():
        return times
    return np.sort([option.times[option.signal.argmax()], *times[1:]])


def passes(estimate: Estimate) -> tuple[int, str | None]:
    """Into how many passes to split a round, and what drifts if that is more than one."""
    drifting = [_DRIFTS[f.name] for f in estimate.flaws if f.name in _DRIFTS and f.spread.value]
    return (_PASSES, " and the ".join(drifting)) if drifting else (1, None)
