"""Curves that are not what they were declared to be, and what they would be instead.

These are only suspicions. An advised curve rightly starts in mid-decay, so the fits of both
readings decide.
"""

from collections.abc import Sequence

import numpy as np

from vqns_design.data.measurement import Measurement
from vqns_design.data.scatter import scatter

# Fewer points show neither a start nor a plateau.
_FEWEST_POINTS = 8
# A coherence is off 1 or 0 by more than a rough normalisation, and by this many errors.
_ROUGH, _ERRORS = 0.12, 4
# A curve shows its start if it begins within this share of its longest time.
_EARLY = 0.15
# Its ends are averaged over this share of its points, and a plateau must hold over this share.
_END_SHARE, _PLATEAU_SHARE = 0.1, 0.4
# A plateau changes by less than this share of the curve's whole fall.
_FLAT = 0.08


def seems_raw(curve: Measurement) -> bool:
    """Whether a "coherence" does not start near 1, or levels off away from 0."""
    if curve.signal != "coherence" or curve.detuning is not None:
        return False
    if len(np.unique(curve.times)) < _FEWEST_POINTS:
        return False
    order = np.argsort(curve.times)
    times, values = curve.times[order], curve.coherence[order]
    noise = scatter(times, values) if curve.sigma is None else float(np.median(curve.sigma))
    few = max(round(_END_SHARE * len(times)), 2)
    start, end = np.median(values[:few]), np.median(values[-few:])
    margin = _ROUGH + _ERRORS * noise / np.sqrt(few)
    if times[0] <= _EARLY * times[-1]:
        # A true decay that has lost this much by its first point goes on falling about as fast.
        first = np.median(values[: 3 if few > 2 else 1])
        later = np.interp(max(4 * times[1], times[few]), times, values)
        if abs(1 - first) > margin and abs(first - later) < max(abs(first), margin) * abs(
            1 - first
        ):
            return True
    if curve.sequence.kind == "spin lock":
        return False  # every fit allows for where a lock settles
    tail = values[times > times[-1] - _PLATEAU_SHARE * np.ptp(times)]
    if (
        len(tail) < _FEWEST_POINTS / 2
        or abs(end) < margin
        or abs(start - end) < 2 * _ERRORS * noise
    ):
        return False
    change = tail[: len(tail) // 2].mean() - tail[len(tail) // 2 :].mean()
    return bool(abs(change) < _FLAT * abs(start - end) + 2 * noise / np.sqrt(len(tail)))


def reread(curve: Measurement, reading: str | None) -> Measurement:
    """The curve as "raw", or with "fringes"; or as it is."""
    if reading == "raw":
        return curve.replace(signal="raw")
    return curve.replace(detuning="auto") if reading == "fringes" else curve


def reread_all(curves: Sequence[Measurement], readings: Sequence[str | None]) -> list[Measurement]:
    return [reread(curve, reading) for curve, reading in zip(curves, readings, strict=True)]
