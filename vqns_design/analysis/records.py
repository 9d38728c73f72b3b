"""A frequency record beside its model, and what limits it."""

from typing import NamedTuple

import numpy as np
import scipy

from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.analysis.flaws import percent
from vqns_design.arrays import Array, true_spans
from vqns_design.data.probes import Probes
from vqns_design.inference.ensemble import Ensemble
from vqns_design.inference.floor import near_floor
from vqns_design.model.records import RecordUnknowns
from vqns_design.units import format_frequency

# A common error below this is lost among those of the bins.
_NOTABLE_SPREAD = 0.03
# The top octave of nearly every record is near its floor; more bins than this are worth a word.
_USUAL_BINS_AT_FLOOR = 6


class RecordFit(NamedTuple):
    """A record's periodogram in B bins at `omega` (rad/s). All else is in 1/s, as S is.

    `power` is what was measured, and `low` to `high` the range of one standard error about it.
    `model` is what the fit expects there, and `floor` the part of that which is not S.
    """

    omega: Array
    power: Array
    low: Array
    high: Array
    model: Array
    floor: Array


def record_fit(ensemble: Ensemble, curve: int) -> RecordFit:
    """For the record at the position `curve`."""
    dataset = ensemble.model.dataset
    own, (experiment, times) = dataset.measurements[curve].periodogram, dataset.probes.curves[curve]
    probes = Probes([(experiment, times)], ids=[curve])
    floor = ensemble.model.predict(ensemble.parameters, probes, [RecordUnknowns.name]).signal
    logs = ensemble.fitted[dataset.slices[curve]], np.median(floor, axis=0)
    shares = scipy.special.gammaincinv(own.counts, scipy.special.ndtr([[1], [-1]])) / own.counts
    return RecordFit(own.omega, own.power, *own.power / shares, *np.exp(logs) * 2 / times)


def record_findings(ensemble: Ensemble) -> list[Finding]:
    """For each record: where it lies on its floor, its tones, and whether its jumps are few."""
    dataset, findings = ensemble.model.dataset, []
    is_near = near_floor(ensemble)
    for curve in np.flatnonzero(dataset.is_record).tolist():
        own, name = dataset.measurements[curve].periodogram, f"the {name_curves(dataset, [curve])}"
        first, last = true_spans(is_near[dataset.slices[curve]])[-1]
        if last - first >= _USUAL_BINS_AT_FLOOR or not first:
            reason = (
                f"From {format_frequency(own.omega[first])} up, {name} is near its white floor, "
                "which its errors or faster noise could make. It gives only an upper bound there."
            )
            findings.append(Finding("good", "floor", reason, (curve,)))
        if own.tones:
            listed = ", ".join(
                f"±{format_frequency(size)} at {format_frequency(omega)}"
                for omega, size in own.tones
            )
            reason = (
                f"The frequency in {name} swings steadily, by {listed}. That is left out of S, and "
                "may be the alias of a faster tone."
            )
            findings.append(Finding("good", "source", reason, (curve,)))
        if own.common_spread > _NOTABLE_SPREAD:
            reason = (
                f"The frequency in {name} moves in rare jumps, so their number sets the level of S "
                f"only to {percent(own.common_spread)}. That is allowed for."
            )
            findings.append(Finding("good", "modelled", reason, (curve,)))
    return findings
