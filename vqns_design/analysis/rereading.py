"""Fitting curves again where they seem not to be what they were declared, and saying so."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Finding, name_curves, worst_first
from vqns_design.analysis.readings import reread_all, seems_raw
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError

Fit = Callable[[list[Measurement]], Estimate]

# In nats. The other reading must win by the first to be taken, and lose by the second to be
# forgotten: a spectrum can mimic a plateau, but a curve that is not normalised is far commoner.
_DECISIVE, _REFUTED = 3.0, -6.0
# Two fits differ in earnest if they put the qubit's coherence this far apart, as an RMS.
_LARGEST_DISAGREEMENT = 0.06
# A raw reading whose contrast and baseline come this near to 1 and 0 confirms the declared one.
_AS_DECLARED = 0.01


def _disagree(one: Estimate, other: Estimate, curves: list[int]) -> bool:
    """Whether the choice between two fits matters. The flaws often make up for a wrong reading."""
    sweeps = ((m.sequence, m.times) for m in (one.measurements[k] for k in curves))
    gaps = (one.coherence(*sweep) - other.coherence(*sweep) for sweep in sweeps)
    return one is other or any(np.sqrt(np.mean(gap**2)) > _LARGEST_DISAGREEMENT for gap in gaps)


def _with_finding(estimate: Estimate, finding: Finding) -> Estimate:
    return replace(estimate, findings=worst_first([finding, *estimate.findings]))


def _refitted(
    estimate: Estimate, curves: list[int], reading: str, fit: Fit
) -> tuple[Estimate, float]:
    """The fit with these curves under another reading, and the nats by which it wins."""
    readings = [reading if k in curves else None for k in range(len(estimate.curves))]
    if (declared := estimate.ensemble.log_evidence) is None:
        return estimate, 0.0
    try:
        other = fit(reread_all(estimate.measurements, readings))
    except InputError:
        return estimate, -np.inf
    fits = (
        replace(new, refitted_as=own or old.refitted_as)
        for new, old, own in zip(other.curves, estimate.curves, readings, strict=True)
    )
    told = [f for f in estimate.findings if f.cause == "not normalised"]
    other = replace(other, curves=tuple(fits), findings=worst_first([*told, *other.findings]))
    return other, (other.ensemble.log_evidence or -np.inf) - declared


def _is_normalised(raw: Estimate, curves: list[int]) -> bool:
    """On very precise data two searches differ by many nats, whatever the reading."""
    contrast, baseline = (raw.ensemble.typical(name)[curves] for name in ("contrast", "baseline"))
    return bool(np.abs([contrast - 1, baseline]).max() < _AS_DECLARED)


def _as_raw(estimate: Estimate, fit: Fit) -> Estimate:
    curves = [k for k, curve in enumerate(estimate.measurements) if seems_raw(curve)]
    if not curves:
        return estimate
    other, gain = _refitted(estimate, curves, "raw", fit)
    if other is not estimate and _is_normalised(other, curves):
        return estimate
    start = f"The signal of {name_curves(estimate.dataset, curves)} does not run from 1 to 0"
    if gain > _DECISIVE:
        reason = f"{start}, so it was fitted as raw, with a contrast and a baseline (--signal raw)."
        return _with_finding(other, Finding("good", "not normalised", reason, tuple(curves)))
    # Among curves that are normalised, one more is likely to be so too.
    is_outvoted = 2 * len(curves) < sum(m.signal == "coherence" for m in estimate.measurements)
    if gain > (0 if is_outvoted else _REFUTED) and _disagree(estimate, other, curves):
        reason = f"{start}. Is it normalised? If not, exclude it and add it with --signal raw."
        return _with_finding(estimate, Finding("doubtful", "not normalised", reason, tuple(curves)))
    return estimate


def _with_fringes(estimate: Estimate, fit: Fit) -> Estimate:
    dataset = estimate.dataset
    dipping = np.unique(dataset.curves[dataset.dips_below_zero & dataset.probes.is_fid])
    if not (curves := dipping.tolist()):
        return estimate
    other, gain = _refitted(estimate, curves, "fringes", fit)
    if other is estimate or gain < (_DECISIVE if estimate.sources else _REFUTED):
        return estimate
    reason = (
        f"The signal of {name_curves(dataset, curves)} swings below zero, so it was fitted with "
        "Ramsey fringes (--detuning auto)."
    )
    return _with_finding(other, Finding("good", "fringes", reason, tuple(curves)))


def fit_as_read_best(curves: list[Measurement], fit: Fit) -> Estimate:
    """The fit of the curves as declared, unless the evidence is for raw signals or for fringes."""
    return _with_fringes(_as_raw(fit(curves), fit), fit)
