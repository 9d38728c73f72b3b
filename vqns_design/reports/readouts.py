"""The fitted readouts in words: contrasts, baselines, detunings and the loss per pulse."""

from collections.abc import Sequence

from vqns_design.analysis.estimate import Estimate
from vqns_design.reports.kinds import is_record
from vqns_design.units import format_frequency, format_with_error

_LEVELS = ("contrast", "baseline")
_UNKNOWN_LEVELS = {"coherence": (), "scaled": ("contrast",), "raw": _LEVELS}
_REFITS = {None: "", "raw": ", refitted as raw", "fringes": ", refitted with fringes"}


def _curve_parts(estimate: Estimate, index: int, odd_in: Sequence[str]) -> list[str]:
    """Its unknown levels, and any that was taken as known but turned out odd."""
    curve, fit, parts = estimate.measurements[index], estimate.readout(index), []
    for name in _LEVELS:
        if name in _UNKNOWN_LEVELS[estimate.dataset.recordings.signal[index]] or name in odd_in:
            value, low, high = getattr(fit, name)
            parts.append(f"{name} {format_with_error(value, (high - low) / 2)}")
    if curve.detuning is not None:
        value, low, high = fit.detuning
        parts.append(f"detuning {format_frequency(value, (high - low) / 2)}")
    return parts


def _pool_notes(estimate: Estimate, ids: Sequence[int]) -> list[str]:
    recordings, pools = estimate.dataset.recordings, dict[int, list[int]]()
    for index, group in enumerate(recordings.group):
        if recordings.is_pooled[index]:
            pools.setdefault(group, []).append(index)
    return [
        f"Curves {', '.join(str(ids[k]) for k in pool)} seem read out alike, and inform each "
        f"other's {' and '.join(_UNKNOWN_LEVELS[recordings.signal[pool[0]]])}."
        for pool in pools.values()
        if len(pool) > 1
    ]


def readout_notes(estimate: Estimate, ids: Sequence[int]) -> list[str]:
    """Each value comes with half its 90% interval, and the loss with both ends."""
    notes, flaws = [], estimate.flaws
    for index, (id, fit) in enumerate(zip(ids, estimate.curves, strict=True)):
        if is_record(estimate.measurements[index].sequence):
            continue
        odd_in = [flaw.name for flaw in flaws if index in flaw.odd]
        if parts := _curve_parts(estimate, index, odd_in):
            notes.append(f"Curve {id}{_REFITS[fit.refitted_as]}: {', '.join(parts)}.")
    notes += _pool_notes(estimate, ids)
    if (loss := estimate.readout(0).loss).value:
        value, low, high = (f"{100 * share:.2g}%" for share in loss)
        notes.append(f"Contrast lost per pulse: {value} ({low} to {high}).")
    return notes
