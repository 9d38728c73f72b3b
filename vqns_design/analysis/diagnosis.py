"""Finding the curve that disagrees with the rest, and the slip that would explain it."""

from collections.abc import Callable

import numpy as np

from vqns_design.analysis.estimate import Estimate
from vqns_design.analysis.findings import Finding, name_curves
from vqns_design.analysis.prediction import can_predict, predict
from vqns_design.analysis.slips import slips_of
from vqns_design.arrays import Array
from vqns_design.data.measurement import Measurement
from vqns_design.errors import InputError
from vqns_design.model.drift import RelaxationDrift, Strength
from vqns_design.model.readout import Baseline, Contrast
from vqns_design.physics.lorentzians import HEIGHT

Refit = Callable[[list[Measurement]], Estimate]

# Each costs a whole fit, and the ranking nearly always has the wrong curve first or second.
_SUSPECTS = 2
# Reduced χ² against the other curves' prediction: agreeing, and plainly not.
_AGREES, _DISAGREES = 2.5, 4.0
# In nats. A cause is named only if it beats every other by this much, which allows for there being
# a dozen slips, each of them less likely than a real change in the qubit.
_DECISIVE = 4.0
# A curve whose noise strength is this far from the others' in its logarithm, and this many times
# their own spread, may hold a slip.
_ODD_STRENGTH, _ODD_RATIO = 0.35, 2.5
# In errors: the standard deviation of a curve that shows nothing.
_FLAT = 2.0
# What else could be odd about a curve, as the spreads that it would then have.
_OTHER_CAUSES = (
    {Strength.name: Strength.flaw.odd_spread},
    {block.name: block.flaw.odd_spread for block in (Contrast, Baseline)},
)
_OTHER_T1 = {RelaxationDrift.name: RelaxationDrift.flaw.odd_spread}
# Reduced χ² of a fit: enough to look for a cause, and enough in one curve to call it failed.
_MISFIT, _FAILED = 2.0, 3.0
# A run that holds this many more lines than there are peaks is patching something.
_INVENTED_LINES = 3
# With fewer curves, nothing says which side of a disagreement is wrong.
_FEWEST_CURVES = 3


def _strengths(estimate: Estimate) -> Array:
    """Each curve's noise strength over that of the median curve."""
    strengths = estimate.ensemble.typical(Strength.name)
    return strengths / np.median(strengths)


def strange_curves(estimate: Estimate) -> list[int]:
    """Those that the fit could follow only with a flaw far beyond the others', the worst first."""
    distances = np.abs(np.log(_strengths(estimate)))
    strange = {k for flaw in estimate.flaws for k in flaw.odd}
    others = np.sqrt(((distances**2).sum() - distances**2) / max(len(distances) - 2, 1))
    strange.update(
        np.flatnonzero(distances > np.maximum(_ODD_STRENGTH, _ODD_RATIO * others)).tolist()
    )
    return sorted(strange, key=lambda k: -distances[k])


def _is_missed(estimate: Estimate, index: int) -> bool:
    """Whether the fit misses a curve, rather than finding its error bars too small."""
    causes = {f.cause for f in estimate.findings if index in f.curves and f.verdict != "good"}
    return estimate.curves[index].reduced_chi2 > _MISFIT and bool(causes - {"small errors"})


def needs_diagnosis(estimate: Estimate) -> bool:
    """A wrong curve shows as a misfit, or as flaws and lines that the fit invents to absorb it."""
    misfit = any(_is_missed(estimate, index) for index in range(len(estimate.curves)))
    lines = (estimate.ensemble.lines[..., HEIGHT] > 0).sum(1).mean()
    explained = any(
        f.cause in ("below zero", "beyond T1") and f.verdict == "poor" for f in estimate.findings
    )
    patched = lines > len(estimate.peaks) + _INVENTED_LINES or bool(strange_curves(estimate))
    return len(estimate.curves) >= _FEWEST_CURVES and not explained and (misfit or patched)


def _judged(estimate: Estimate, others: Estimate, index: int) -> tuple[Finding | None, bool]:
    """What is wrong with one curve, given the fit of the rest, and whether a slip is to blame."""
    curve, name = estimate.measurements[index], name_curves(estimate.dataset, [index])
    own = predict(others, curve)
    if own.reduced_chi2 < _DISAGREES:
        return None, False
    # In nats, less a constant. A slip that moves the curve to where nothing is known agrees with
    # it, but is surprising all the same.
    dataset, is_t1 = estimate.dataset, curve.sequence.kind == "relaxation"
    size, causes = len(dataset.time_order[index]), _OTHER_CAUSES + (_OTHER_T1,) * is_t1
    real = min(predict(others, curve, spreads).surprise for spreads in causes) * size
    # A flat curve agrees with any slip that moves it to where nothing happens.
    is_flat = np.std(curve.coherence) < _FLAT * np.median(dataset.sigma[dataset.slices[index]])
    trials = [] if is_flat else [(predict(others, slip), words) for words, slip in slips_of(curve)]
    slips = sorted(
        (p.surprise * size, words)
        for p, words in trials
        if max(p.reduced_chi2, p.surprise) < _AGREES
    )
    start = f"{name} disagrees with the other curves"
    if slips and slips[0][0] < real - _DECISIVE:
        best = [words for cost, words in slips if cost < slips[0][0] + _DECISIVE]
        reason = f"{start}, and agrees with {'; or with '.join(best)}."
        return Finding("poor", "odd curve", reason, (index,)), True
    if _is_missed(estimate, index):
        reason = (
            f"{start}, and no factor of 2 or N in its times or pulse number explains it. Check "
            "its normalisation, or exclude it."
        )
        return Finding("poor", "odd curve", reason, (index,)), False
    if real > _AGREES * size or (slips and slips[0][0] < real + _DECISIVE):
        reason = (
            f"{start}. The fit takes this for a change in the noise or the readout, but a wrong "
            "time axis or pulse number would look the same. Check those, or measure it again."
        )
        return Finding("doubtful", "odd curve", reason, (index,)), False
    return None, False


def find_odd_curve(estimate: Estimate, suspects: list[int], refit: Refit) -> Finding | None:
    """A curve without which the rest agree, and which they fail to predict."""
    fallback = None
    for index in suspects[:_SUSPECTS]:
        rest = [m for k, m in enumerate(estimate.measurements) if k != index]
        if not can_predict(rest, estimate.measurements[index], _FEWEST_CURVES - 1):
            continue
        try:
            others = refit(rest)
        except InputError:
            continue
        worst = max(fit.reduced_chi2 for fit in others.curves)
        if worst > _FAILED and others.reduced_chi2 > _MISFIT:
            continue
        finding, is_slip = _judged(estimate, others, index)
        if is_slip:
            return finding
        fallback = fallback or finding
    return fallback
